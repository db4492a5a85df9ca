import { sublatticeSigns } from "../../lattice/frustration.js";
import type { ClassicalModel } from "../../models/classical.js";
import { RecordLayout } from "../../stats/observable.js";

const NAMES = [
  "energy",
  "energySquared",
  "along",
  "absolute",
  "square",
  "fourth",
  "improvedSquare",
  "staggeredSquare",
  "staggeredFourth",
] as const;
export const layout = new RecordLayout(NAMES);
const { at } = layout;

export function hasAntiferromagneticBond({ J }: ClassicalModel): boolean {
  return J.distinct.some((value) => value < 0);
}

/** The sublattices, where a staggered order parameter is of interest. */
export function staggeringOf(model: ClassicalModel): Int8Array | undefined {
  return hasAntiferromagneticBond(model) ? sublatticeSigns(model.lattice.siteCount, model.lattice.bonds) : undefined;
}

/** Numbers that describe a spin: an indicator of each Potts state, or else its Cartesian components. */
export function componentsOf({ type, q }: ClassicalModel): number {
  return { ising: 1, potts: q, clock: 2, xy: 2, heisenberg: 3 }[type];
}

/** Running means of m² and m⁴ over the later part of a warm-up, and the number of records in it. */
export type Moments = { square: number; fourth: number; records: number };

export function freshMoments(): Moments {
  return { square: 0, fourth: 0, records: 0 };
}

/** Below this share of a Gaussian m's scatter, m² itself is less noisy than the clusters' estimate of it. */
const LEAST_SCATTER = 0.4;

/** What a sweep measures: the energy, and the sums of the spins' components over each sublattice. */
export class Totals {
  energy = 0;
  /** If `energy` is a noisy estimate: an estimate of the variance of that noise. */
  energyNoise = 0;
  /** The first sublattice (or the whole lattice), then the second. */
  readonly sums: Float64Array;
  /** A cluster method's estimate of m², if it has one. */
  improvedSquare: number | undefined;
  private readonly components: number;

  constructor(private readonly model: ClassicalModel) {
    this.components = componentsOf(model);
    this.sums = new Float64Array(2 * this.components);
  }

  record(record: Float64Array): void {
    const { type, q, h, lattice } = this.model;
    const sites = lattice.siteCount;
    const [square, staggered] = [this.square(1), this.square(-1)];
    const first = (this.sums[0] + this.sums[this.components]) / sites;
    record[at.energy] = this.energy / sites;
    record[at.energySquared] = record[at.energy] ** 2 - this.energyNoise / sites ** 2;
    // Without a field the mean vanishes by symmetry, even where no chain would live to see it turn.
    if (h.uniform !== 0) record[at.along] = type === "potts" ? (q * first - 1) / (q - 1) : first;
    record[at.absolute] = Math.sqrt(square);
    record[at.square] = square;
    record[at.fourth] = square * square;
    record[at.improvedSquare] = this.improvedSquare ?? square;
    record[at.staggeredSquare] = staggered;
    record[at.staggeredFourth] = staggered * staggered;
  }

  /**
   * Follows `record`. Clusters give the better estimate of ⟨m²⟩ in the disordered phase. In the ordered phase m² itself hardly
   * varies, and only it fits ⟨|m|⟩ closely enough for their difference. The Binder ratio of the warm-up tells the two apart.
   */
  chooseSquare(record: Float64Array, moments: Moments, warming: boolean): void {
    if (this.improvedSquare === undefined) return;
    if (warming) {
      const weight = Math.min(1, 3 / ++moments.records);
      moments.square += weight * (record[at.square] - moments.square);
      moments.fourth += weight * (record[at.fourth] - moments.fourth);
    }
    const freedom = this.model.type === "potts" ? this.components - 1 : this.components;
    const scatter = ((moments.fourth / moments.square ** 2 - 1) * freedom) / 2;
    if (scatter < LEAST_SCATTER) record[at.improvedSquare] = record[at.square];
  }

  private square(secondSign: number): number {
    const { sums, components, model } = this;
    let squares = 0;
    let total = 0;
    for (let component = 0; component < components; component++) {
      const sum = sums[component] + secondSign * sums[components + component];
      squares += sum * sum;
      total += sum;
    }
    return (
      (model.type === "potts" ? (model.q * squares - total * total) / (model.q - 1) : squares) /
      model.lattice.siteCount ** 2
    );
  }
}
