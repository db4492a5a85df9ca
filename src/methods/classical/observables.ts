import { sublatticeSigns } from "../../lattice/frustration.js";
import type { ClassicalModel } from "../../models/classical.js";
import { type Measurements, RecordLayout } from "../../stats/observable.js";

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

export function classicalMeasurements({ lattice }: ClassicalModel, beta: number, staggered: boolean): Measurements {
  const sites = lattice.siteCount;
  return {
    layout,
    observables: {
      energy: layout.scalar("energy"),
      specificHeat: { value: (mean) => beta * beta * sites * (mean[at.energySquared] - mean[at.energy] ** 2) },
      magnetization: layout.scalar("along"),
      absoluteMagnetization: layout.scalar("absolute"),
      magnetizationSquared: layout.scalar("improvedSquare"),
      susceptibility: { value: (mean) => beta * sites * (mean[at.improvedSquare] - mean[at.along] ** 2) },
      binderRatio: { value: (mean) => mean[at.fourth] / mean[at.square] ** 2 },
      ...(staggered && {
        staggeredMagnetizationSquared: layout.scalar("staggeredSquare"),
        staggeredBinderRatio: {
          value: (mean: Float64Array) => mean[at.staggeredFourth] / mean[at.staggeredSquare] ** 2,
        },
      }),
    },
    watched: ["energy", "along", "square", "staggeredSquare"],
  };
}
