import { amplitudeOf, type Operator } from "./operators.js";
import { flavoursOf, type Numbers, type System } from "./system.js";

/** `ways[m][k]` counts the ways to put k quanta on the modes from m on. */
function countWays(capacities: readonly number[], most: number): Float64Array[] {
  const ways = [new Float64Array(most + 1).fill(1, 0, 1)];
  for (const capacity of capacities.toReversed()) {
    const later = ways[0];
    ways.unshift(later.map((_, k) => later.subarray(Math.max(0, k - capacity), k + 1).reduce((a, b) => a + b)));
  }
  return ways;
}

export function totalOf(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export interface Sector {
  numbers: Numbers;
  size: number;
}

/** The ensemble's sectors that hold any state, counted without listing the states. */
export function sectorsOf(system: System): Sector[] {
  const { sectors, capacities } = system;
  if (sectors === "none") return [{ numbers: [], size: capacities.reduce((size, top) => size * (top + 1), 1) }];
  const counts = flavoursOf(system).map((modes) => countWays(modes, totalOf(modes))[0]);
  const extend = (lists: Numbers[], sizes: Float64Array): Numbers[] =>
    lists.flatMap((list) => Array.from(sizes.keys(), (number) => [...list, number]));
  return (sectors === "all" ? counts.reduce(extend, [[]]) : sectors)
    .map((numbers) => ({ numbers, size: numbers.reduce((size, k, flavour) => size * (counts[flavour][k] ?? 0), 1) }))
    .filter(({ size }) => size > 0);
}

/** The states of one sector in dictionary order. Their numbers are computed, so none is stored. */
export class Basis {
  readonly size: number;
  /** By mode, quanta of its flavour still to place, and occupation: the states that come before this choice. */
  private readonly earlier: Int32Array;
  private readonly rows: number;
  private readonly columns: number;
  /** 1 if the quanta of a flavour are limited, else 0. */
  private readonly limited: number;

  constructor(
    readonly system: System,
    readonly numbers: Numbers,
  ) {
    const { sites, capacities } = system;
    this.limited = Number(numbers.length > 0);
    this.rows = Math.max(0, ...numbers) + 1;
    this.columns = Math.max(...capacities) + 1;
    this.earlier = new Int32Array(capacities.length * this.rows * this.columns);
    let stride = 1;
    for (const [flavour, modes] of [...flavoursOf(system).entries()].reverse()) {
      const ways = countWays(modes, this.rows - 1);
      for (let site = sites - 1; site >= 0; site--) {
        for (let left = 0; left < this.rows; left++) {
          const row = ((flavour * sites + site) * this.rows + left) * this.columns;
          for (let n = 0, count = 0; n <= modes[site]; n++) {
            this.earlier[row + n] = count * stride;
            count += this.limited ? (ways[site + 1][left - n] ?? 0) : 1;
          }
        }
        if (!this.limited) stride *= modes[site] + 1;
      }
      if (this.limited) stride *= ways[0][numbers[flavour]] ?? 0;
    }
    this.size = stride;
  }

  indexOf(state: Uint16Array): number {
    const { earlier, rows, columns, limited } = this;
    const { sites } = this.system;
    let index = 0;
    for (let mode = 0, flavour = 0; mode < state.length; flavour++) {
      let left = limited && this.numbers[flavour];
      for (const end = mode + sites; mode < end; mode++) {
        index += earlier[(mode * rows + left) * columns + state[mode]];
        left -= limited * state[mode];
      }
    }
    return index;
  }

  /** Writes the occupations of a state into `state`. */
  read(index: number, state: Uint16Array): void {
    const { earlier, rows, columns, limited } = this;
    const { sites, capacities } = this.system;
    let rest = index;
    for (let mode = 0, flavour = 0; mode < state.length; flavour++) {
      let left = limited && this.numbers[flavour];
      for (const end = mode + sites; mode < end; mode++) {
        const row = (mode * rows + left) * columns;
        let n = limited ? Math.min(left, capacities[mode]) : capacities[mode];
        while (earlier[row + n] > rest) n--;
        state[mode] = n;
        rest -= earlier[row + n];
        left -= limited * n;
      }
    }
  }

  /**
   * Visits the states of this sector into which the terms take `state`, and returns the diagonal element,
   * which is not visited.
   */
  scatter(operator: Operator, state: Uint16Array, visit: (target: number, amplitude: number) => void): number {
    let diagonal = 0;
    for (const term of operator) {
      const amplitude = amplitudeOf(term, state);
      if (amplitude === 0) continue;
      let moved = 0;
      for (const { mode, shift } of term.factors) {
        state[mode] += shift;
        moved |= shift;
      }
      if (moved === 0) diagonal += amplitude;
      else {
        visit(this.indexOf(state), amplitude);
        for (const { mode, shift } of term.factors) state[mode] -= shift;
      }
    }
    return diagonal;
  }
}
