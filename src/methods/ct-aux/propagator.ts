// The bare propagator 𝒢ₓᵧ(τ) = ⟨T cₓ(τ) c†ᵧ⟩₀, which is all that CT-AUX knows of a lattice or a bath.
// It is positive on the diagonal for 0 < τ < β, and antiperiodic.
import { GridTransform } from "../../lattice/fourier.js";
import { termOf } from "../fermions/vertex.js";
import type { Vertices } from "./slots.js";

/** Times are whole numbers of β/TICKS, so that both back ends order and subtract them exactly. */
export const TICK_BITS = 30;
export const TICKS = 2 ** TICK_BITS;
const LAST_TICK = (TICKS - 1) | 0;

/** Pairs of sites with the same propagator. */
export interface PropagatorClasses {
  count: number;
  /** For each spin, the class of the pair (x, y) at x × sites + y. */
  classOf: [up: Int32Array, down: Int32Array];
}

/** Cells of the table, a power of two. Cubic interpolation across 1/16 of the shortest time scale is good to 4 × 10⁻⁷. */
export function cellsFor(beta: number, energy: number): number {
  return 2 ** Math.max(5, Math.ceil(Math.log2(16 * beta * energy)));
}

export class PropagatorTable {
  /** For each class and cell, the cubic through the four nearest points, in the place within the cell. */
  readonly coefficients: Float64Array;
  readonly cellBits: number;
  /** Where each class is read. Those that a symmetry makes equal share the first of them, which then stays in the cache. */
  readonly starts: Int32Array;
  private readonly shift: number;
  private readonly tickWidth: number;

  /** `valuesOf` gives a class's 𝒢 at τ = 0⁺, β/cells, …, β⁻. */
  constructor(classes: number, cells: number, valuesOf: (index: number) => Float64Array) {
    this.cellBits = Math.log2(cells);
    this.shift = TICK_BITS - this.cellBits;
    this.tickWidth = cells / TICKS;
    this.coefficients = new Float64Array(4 * classes * cells);
    this.starts = new Int32Array(classes);
    const firstWith = new Map<string, number>();
    for (let index = 0; index < classes; index++) {
      const values = valuesOf(index);
      const key = [0, 5, cells / 2 - 3].map((point) => Math.round(1e10 * values[point])).join();
      const twin = firstWith.get(key) ?? -1;
      const isTwin = (value: number, cell: number): boolean =>
        cell === cells || Math.abs(value - this.coefficients[twin + 4 * cell]) < 1e-14;
      this.starts[index] = twin >= 0 && values.every(isTwin) ? twin : 4 * index * cells;
      firstWith.set(key, this.starts[index]);
      for (let cell = 0; cell < cells; cell++) {
        const first = Math.min(cells - 3, Math.max(0, cell - 1));
        const third = values[first + 3] - 3 * (values[first + 2] - values[first + 1]) - values[first];
        const second = values[first] - 2 * values[first + 1] + values[first + 2] + (cell - first - 1) * third;
        const at = 4 * (index * cells + cell);
        this.coefficients[at] = values[cell];
        this.coefficients[at + 1] = values[cell + 1] - values[cell] - second / 2 - third / 6;
        this.coefficients[at + 2] = second / 2;
        this.coefficients[at + 3] = third / 6;
      }
    }
  }

  /** 𝒢 at a difference of times between −TICKS and TICKS. Zero counts as 0⁺. */
  at(index: number, ticks: number): number {
    return interpolate(this.coefficients, this.starts[index], ticks, this.shift, this.tickWidth);
  }

  /** Fills the target with 𝒢 at direction × (ticks − τⱼ) for the vertices j. `starts` has the class's start for each site. */
  write(target: Float64Array, { time, label }: Vertices, starts: Int32Array, ticks: number, direction: number): void {
    const { coefficients, shift, tickWidth } = this;
    for (let j = 0; j < target.length; j++)
      target[j] = interpolate(
        coefficients,
        starts[termOf(label[j])],
        Math.imul(direction, ticks - time[j]),
        shift,
        tickWidth,
      );
  }
}

function interpolate(cubics: Float64Array, start: number, ticks: number, shift: number, tickWidth: number): number {
  const time = ticks & LAST_TICK;
  const cell = time >> shift;
  const place = ((time - (cell << shift)) | 0) * tickWidth;
  const at = (start + (cell << 2)) | 0;
  const value = cubics[at] + place * (cubics[at + 1] + place * (cubics[at + 2] + place * cubics[at + 3]));
  return value * ((ticks >> 31) | 1);
}

/** e^(−τE)/(1 + e^(−βE)) on the table's grid. */
export function levelPropagator(beta: number, cells: number, energy: number): Float64Array {
  return Float64Array.from({ length: cells + 1 }, (_, point) => {
    const time = (beta * point) / cells;
    return Math.exp(-energy * (energy < 0 ? time - beta : time)) / (1 + Math.exp(-beta * Math.abs(energy)));
  });
}

/** Frequencies up to 100 times the largest energy leave an error of 10⁻⁷ in `propagatorFromFrequencies`. */
export function frequenciesToSum(beta: number, energy: number): number {
  return Math.max(64, Math.ceil((100 * beta * energy) / (2 * Math.PI)));
}

/**
 * −g(τ) on the table's grid from g(iωₙ), with real and imaginary parts interleaved. If g → 1/(iω − level − variance/iω),
 * two poles with those moments are transformed exactly, and the rest falls as ω⁻⁴. Without `tail`, g itself must.
 */
export function propagatorFromFrequencies(
  beta: number,
  cells: number,
  values: Float64Array,
  tail?: { level: number; variance: number },
): Float64Array {
  const spread = Math.sqrt(Math.max(0, tail?.variance ?? 0));
  const poles = tail ? [tail.level - spread, tail.level + spread] : [];
  const folded = new Float64Array(2 * cells);
  for (let index = 0; 2 * index < values.length; index++) {
    const omega = ((2 * index + 1) * Math.PI) / beta;
    const at = 2 * (index % cells);
    folded[at] += values[2 * index];
    folded[at + 1] += values[2 * index + 1];
    for (const pole of poles) {
      folded[at] += pole / (2 * (pole * pole + omega * omega));
      folded[at + 1] += omega / (2 * (pole * pole + omega * omega));
    }
  }
  new GridTransform([cells]).forward(folded);
  const exact = poles.map((pole) => levelPropagator(beta, cells, pole));
  return Float64Array.from({ length: cells + 1 }, (_, point) => {
    const [angle, at] = [(Math.PI * point) / cells, 2 * (point % cells)];
    const rest = (-2 / beta) * (Math.cos(angle) * folded[at] + Math.sin(angle) * folded[at + 1]);
    return exact.reduce((sum, part) => sum + part[point] / 2, rest);
  });
}
