// What a sweep measures, and where it stands in the record.
import { Correlations, displacementCount } from "../../lattice/correlations.js";
import type { Lattice } from "../../lattice/lattice.js";
import { type WindingSteps, windingSteps } from "../../lattice/winding.js";
import { RecordLayout } from "../../stats/observable.js";
import { energyScale, type Order, orderOf, timeSlicesFor } from "./order.js";
import type { SiteModel, WorldLineModel } from "./site-model.js";

export interface MeasurementOptions {
  correlations: "auto" | "none" | "basic" | "full";
  timeSlices: number | "auto";
  replicas?: number | "auto";
}

/** With M = Σ x, Mₛ = Σ ±x and the order parameter O, each divided by the number of sites N. A bar is a time average. */
const SCALARS = [
  /** e = (β H̄_diagonal − kinks)/(βN), whose mean is ⟨H⟩/N. */
  "energy",
  /** e² − kinks/(βN)², whose mean is ⟨H²⟩/N². */
  "energySquare",
  "kinetic",
  /** Diagonal operators per βN, and how many the world lines lead one to expect. The two means are equal. */
  "diagonals",
  "diagonalDensity",
  /** The part of e that comes from the coins of a cluster update. Its mean is 0. */
  "flipNoise",
  /** −Σ field x̄ / N */
  "fieldEnergy",
  /** M̄, M̄², and M² and M⁴ at equal times; likewise for Mₛ. */
  "uniform",
  "uniformIntegral",
  "uniformSquare",
  "uniformFourth",
  "staggered",
  "staggeredIntegral",
  "staggeredSquare",
  "staggeredFourth",
  /** |O(q)|² at the smallest momentum. */
  "waveSquare",
  /** |mean over the slices of O exp(2πi nτ/β)|² for n = 0 and 1. */
  "staticOrder",
  "oscillatingOrder",
  /** Σ x²/N */
  "siteSquare",
  "windingSquare",
  "stiffness",
  "transverseSusceptibility",
  /** The transverse correlation summed over a site's partners, without the signs of the gauge. From worms only. */
  "transverseOrder",
  "transverseMagnetization",
  /** What one passage of a worm's head adds to the sum of the transverse correlation. */
  "passage",
] as const;

type Name =
  | (typeof SCALARS)[number]
  | "diagonal"
  | "transverse"
  | "orderInTime"
  | "localInTime"
  | "profile"
  | "scaledLoopSizes"
  | "loopSizes"
  | "sign"
  | "quadrupole";

export interface MeasurementPlan {
  sites: SiteModel;
  beta: number;
  order: Order;
  winding: WindingSteps;
  /** Turning all spins over leaves H as it is. */
  symmetric: boolean;
  /** The update measures transverse correlations. */
  transverse: boolean;
  /** The classes of pairs; absent if no arrays are measured. */
  classes: Correlations | undefined;
  /** `diagonal` and `transverse` hold the classes at each time up to β/2, and not only at τ = 0. */
  full: boolean;
  slices: number;
  /** The imaginary time that the strongest coupling sets. */
  sizeUnit: number;
  /** Of 2πτ/β at each slice. */
  cosines: Float64Array;
  sines: Float64Array;
  layout: RecordLayout<Name>;
}

/** Beyond this many classes of pairs, "auto" measures no arrays. */
const MOST_AUTOMATIC_CLASSES = 2 ** 14;
export const SIZE_BINS = 24;

/** Loops are sorted by their length in units of `sizeUnit`, in bins that double from here. The outer bins are open. */
export const SHORTEST_SIZE = 1 / 16;

export function sizeBin({ sizeUnit }: MeasurementPlan, length: number): number {
  return 32 - Math.clz32(Math.min(length / (SHORTEST_SIZE * sizeUnit), 1 << (SIZE_BINS - 2)));
}

export function measuresArrays(lattice: Lattice, { correlations }: MeasurementOptions): boolean {
  return correlations === "auto" ? displacementCount(lattice) <= MOST_AUTOMATIC_CLASSES : correlations !== "none";
}

export function measurementPlan(
  { model, beta, options }: { model: WorldLineModel; beta: number; options: MeasurementOptions },
  sites: SiteModel,
  transverse: boolean,
  extras: { sign?: boolean; quadrupole?: boolean } = {},
): MeasurementPlan {
  const { lattice } = model;
  const slices = options.timeSlices === "auto" ? timeSlicesFor(model, beta) : options.timeSlices;
  const classes = measuresArrays(lattice, options) ? new Correlations(lattice) : undefined;
  const full = options.correlations === "full";
  const times = slices / 2 + 1;
  const pairs = (classes?.count ?? 0) * (full ? times : 1);
  const bosons = model.type === "bose-hubbard";
  const arrays = {
    diagonal: pairs,
    transverse: transverse ? pairs : 0,
    orderInTime: times,
    localInTime: times,
    profile: bosons ? lattice.siteCount : 0,
    scaledLoopSizes: SIZE_BINS,
    // Only stored bins hold this one, whose unit of time is 1.
    loopSizes: SIZE_BINS,
    ...(extras.quadrupole && { quadrupole: classes?.count }),
  };
  const angles = new Float64Array(slices).map((_, slice) => (2 * Math.PI * slice) / slices);
  return {
    sites,
    beta,
    order: orderOf(model),
    winding: windingSteps(lattice),
    symmetric: !bosons && sites.field.every((field) => field === 0),
    transverse,
    classes,
    full,
    slices,
    sizeUnit: energyScale(model) > 0 ? 1 / energyScale(model) : beta,
    cosines: angles.map(Math.cos),
    sines: angles.map(Math.sin),
    layout: new RecordLayout<Name>(extras.sign ? [...SCALARS, "sign"] : SCALARS, classes && arrays),
  };
}
