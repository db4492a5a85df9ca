// With order on two sublattices, K mixes with K + Q: for spin σ a function is [[A(K), σB(K)], [σB(K), A(K + Q)]].
// In a paramagnet the staggered part B vanishes.
import { Complex } from "../fermions/complex.js";

/** Σ in the symmetric form of the interaction. */
export type SelfEnergy = {
  /** Re A, Im A, Re B and Im B, each at momentum × frequencies + frequency. */
  parts: Float64Array[];
  /** ⟨n↑ + n↓⟩/2, and ⟨n↑ − n↓⟩/2 on the first sublattice. They give the tail. */
  filling: number;
  order: number;
};

/** The observables that hold `parts`. */
export const PART_NAMES = [
  "selfEnergyReal",
  "selfEnergyImaginary",
  "staggeredSelfEnergyReal",
  "staggeredSelfEnergyImaginary",
] as const;

export type Pair = [diagonal: Complex, staggered: Complex];

/** Σσ → U (n₋σ − ½) + U² n₋σ (1 − n₋σ)/iω. */
export function tailAt({ filling, order }: Omit<SelfEnergy, "parts">, U: number, omega: number): Pair {
  return [
    new Complex(U * (filling - 0.5), (-U * U * (filling * (1 - filling) - order * order)) / omega),
    new Complex(-U * order, (-U * U * order * (2 * filling - 1)) / omega),
  ];
}

export function tabulated(
  momenta: number,
  frequencies: number,
  at: (momentum: number, frequency: number) => Pair,
): Float64Array[] {
  const parts = PART_NAMES.map(() => new Float64Array(momenta * frequencies));
  for (let index = 0; index < momenta * frequencies; index++) {
    const [diagonal, staggered] = at(Math.floor(index / frequencies), index % frequencies);
    [parts[0][index], parts[1][index], parts[2][index], parts[3][index]] = [
      diagonal.real,
      diagonal.imaginary,
      staggered.real,
      staggered.imaginary,
    ];
  }
  return parts;
}

/** The weights must add up to 1. */
export function blended(terms: readonly SelfEnergy[], weights: readonly number[]): SelfEnergy {
  const sum = (value: (term: SelfEnergy) => number): number =>
    terms.reduce((total, term, index) => total + weights[index] * value(term), 0);
  return {
    parts: terms[0].parts.map((values, part) => values.map((_, index) => sum((term) => term.parts[part][index]))),
    filling: sum((term) => term.filling),
    order: sum((term) => term.order),
  };
}

/** The part with particle-hole symmetry: A(K + Q) = −A(K)*, a real B, and half filling. `partners` holds K + Q. */
export function mirrored({ parts, order }: SelfEnergy, partners: readonly number[]): SelfEnergy {
  const frequencies = parts[0].length / partners.length;
  const opposite = (index: number): number =>
    partners[Math.floor(index / frequencies)] * frequencies + (index % frequencies);
  const parities = [-1, 1, 1, -1];
  return {
    parts: parts.map((values, part) =>
      values.map((value, index) => (value + parities[part] * values[opposite(index)]) / 2),
    ),
    filling: 0.5,
    order,
  };
}

/** A complex 2 × 2 matrix in K and K + Q, row by row. */
export class Block {
  constructor(readonly entries: readonly Complex[]) {}

  static of([diagonal, staggered]: Pair, [partner]: Pair): Block {
    return new Block([diagonal, staggered, staggered, partner]);
  }

  static readonly ONE = new Block([1, 0, 0, 1].map((entry) => new Complex(entry)));

  get pair(): Pair {
    return [this.entries[0], this.entries[1]];
  }

  plus({ entries }: Block, factor = 1): Block {
    return new Block(this.entries.map((entry, index) => entry.plus(entries[index].scaled(factor))));
  }

  times({ entries }: Block): Block {
    return new Block(
      [0, 1, 2, 3].map((index) =>
        this.entries[index & 2].times(entries[index & 1]).plus(this.entries[index | 1].times(entries[index | 2])),
      ),
    );
  }

  get inverse(): Block {
    const [a, b, c, d] = this.entries;
    const factor = a.times(d).minus(b.times(c)).inverse;
    return new Block([d, b.scaled(-1), c.scaled(-1), a].map((entry) => entry.times(factor)));
  }
}
