// The record of the determinantal lattice methods, and the observables made from it.

import { momentumAxis } from "../../lattice/pairs.js";
import type { Remedy } from "../../stats/evidence.js";
import { type Measurements, type Observable, RecordLayout, simpleAxis } from "../../stats/observable.js";
import { grainsOf, type RareEvents, unitsOf } from "./scales.js";
import type { HubbardSystem } from "./system.js";

/** Per site and times the sign, from Wick's theorem on a freshly rebuilt G. */
const WICK_SCALARS = [
  "wickSign",
  "wickKinetic",
  "wickDensity",
  "wickDouble",
  /** Σ Uᵢ (n↑ − ½)(n↓ − ½), and what the plain form adds to the interaction. */
  "wickInteraction",
  "wickFormShift",
  "staggered",
  /** H per site less its value at U = 0, and the square of that. */
  "total",
  "totalSquared",
] as const;

/** Per site and times the sign, gathered all along the sweep where the method can. */
const SWEEP_SCALARS = ["sign", "kinetic", "density", "interaction"] as const;

/** Sums over the pairs of each class. */
export const CORRELATIONS = ["spin", "charge", "pair", "hopping"] as const;

/** Arrays of the methods that measure in imaginary time or frequency. */
type TimeArray = "displacedSign" | "displaced" | "greenSums" | "scattering";

/** The share of a sweep's measured intervals that held a source (bridge.ts), and so have no weight. */
type BridgeScalar = "bridged";

type Quantity =
  (typeof WICK_SCALARS | typeof SWEEP_SCALARS | typeof CORRELATIONS)[number] | "profile" | TimeArray | BridgeScalar;
export type FermionLayout = RecordLayout<Quantity>;

export function fermionLayout(
  { pairs, sites }: HubbardSystem,
  more: Partial<Record<TimeArray, number>> = {},
  moreScalars: BridgeScalar[] = [],
): FermionLayout {
  const classes = pairs.sizes.length;
  return new RecordLayout<Quantity>([...SWEEP_SCALARS, ...WICK_SCALARS, ...moreScalars], {
    spin: classes,
    charge: classes,
    pair: classes,
    hopping: classes,
    profile: sites,
    ...more,
  });
}

/** The mean of ⟨nᵢ⟩⟨nⱼ⟩ over each class of pairs. */
export function densityProducts({ pairs }: HubbardSystem, layout: FermionLayout, mean: Float64Array): Float64Array {
  const density = layout.view(mean, "profile").map((sum) => sum / mean[layout.at.wickSign]);
  const products = new Float64Array(pairs.sizes.length);
  pairs.correlations.add(products, 1, density);
  return products;
}

const SIGN_REMEDIES: Remedy[] = [
  "longer",
  {
    lower:
      "beta, U or the size: this is the fermion sign problem, of which half filling on a bipartite lattice and U < 0 are free",
  },
];

function arrayObservables(system: HubbardSystem, layout: FermionLayout): Record<string, Observable> {
  const { pairs, sites, model } = system;
  const normalised =
    (name: (typeof CORRELATIONS)[number]) =>
    (mean: Float64Array): Float64Array => {
      const [means, sign] = [layout.view(mean, name).slice(), mean[layout.at.wickSign]];
      for (let index = 0; index < means.length; index++) means[index] /= pairs.sizes[index] * sign;
      return means;
    };
  const profile = (mean: Float64Array): Float64Array =>
    layout.view(mean, "profile").map((sum) => sum / mean[layout.at.wickSign]);
  const charge = (mean: Float64Array): Float64Array => {
    const products = densityProducts(system, layout, mean);
    return normalised("charge")(mean).map((entry, index) => entry - products[index]);
  };
  const correlations = [
    ["spinCorrelation", "spinStructureFactor", normalised("spin")],
    ["chargeCorrelation", "chargeStructureFactor", charge],
    ["pairCorrelation", "pairStructureFactor", normalised("pair")],
    ["densityMatrix", "momentumDistribution", normalised("hopping")],
  ] as const;
  const observables: Record<string, Observable> = {};
  for (const [name, , value] of correlations) observables[name] = { value, axis: pairs.axis };
  observables.densityProfile = {
    value: profile,
    axis: simpleAxis(
      "site",
      Array.from({ length: sites }, (_, site) => site),
    ),
  };
  const momenta = momentumAxis(model.lattice);
  if (!momenta) return observables;
  const transform = pairs.correlations.structureFactor(momenta);
  for (const [, name, value] of correlations)
    observables[name] = { value: (mean) => transform(value(mean)), axis: momenta };
  return observables;
}

/** Which of a method's estimators can be used. */
export interface Estimators {
  /** The sweep integrates the kinetic energy and the density over imaginary time. */
  timeAverages: boolean;
  /** Wick's theorem gives two-particle averages. It does not if configurations of zero weight would contribute to them. */
  twoParticle: boolean;
  rare: Omit<RareEvents, "countsSlots">;
}

const ONE_PARTICLE = [
  "energy",
  "kinetic",
  "density",
  "sign",
  "densityMatrix",
  "densityProfile",
  "momentumDistribution",
];

export function fermionMeasurements(
  system: HubbardSystem,
  layout: FermionLayout,
  beta: number,
  { timeAverages, twoParticle, rare }: Estimators,
): Measurements {
  type Value = (mean: Float64Array) => number;
  const { at } = layout;
  const { model, sites, legs, onSite, formShift } = system;
  const wick =
    (name: (typeof WICK_SCALARS)[number]): Value =>
    (mean) =>
      mean[at[name]] / mean[at.wickSign];
  const isUniform = (values: Float64Array): boolean => values.every((value) => value === values[0]);
  const bridged = layout.names.scalars.includes("bridged");
  const U = model.U.uniform ?? 0;
  // At weak coupling there are too few slots to measure with, and Wick's estimator has no spikes.
  const strong = beta * Math.abs(U) >= 2;
  const fromSlots = strong || legs === 2 || !twoParticle;
  const canIntegrate = timeAverages && strong && isUniform(onSite);
  // Between the boundaries G is not bridged, and its spikes have a finite variance only if the weight is a square.
  const integrates = (mean: Float64Array): boolean => canIntegrate && !(system.spins === 2 && mean[at.bridged] > 0);
  const [wickKinetic, wickDensity] = [wick("wickKinetic"), wick("wickDensity")];
  const kinetic: Value = (mean) => (integrates(mean) ? mean[at.kinetic] : wickKinetic(mean));
  const density: Value = (mean) => (integrates(mean) ? mean[at.density] : wickDensity(mean));
  const interaction: Value = fromSlots ? (mean) => mean[at.interaction] : wick("wickInteraction");
  const doubleFromSlots = fromSlots && legs === 1 && U !== 0;
  const double: Value = doubleFromSlots
    ? (mean) => interaction(mean) / U + density(mean) / 2 - 0.25
    : wick("wickDouble");
  const shift: Value = isUniform(formShift) ? (mean) => formShift[0] * (density(mean) - 0.5) : wick("wickFormShift");
  const [total, totalSquared] = [wick("total"), wick("totalSquared")];
  // The mean weight is that of the sign times the share of the time without a source.
  const sign: Value = (mean) => {
    if (!bridged) return mean[at.sign];
    return system.spins === 1 ? 1 : 1 / (1 / mean[at.sign] - mean[at.bridged]);
  };
  const all: Record<string, Observable> = {
    energy: { value: (mean) => kinetic(mean) + interaction(mean) + shift(mean) + system.constant / sites },
    kinetic: { value: kinetic },
    density: { value: density },
    doubleOccupancy: { value: double },
    localMoment: { value: (mean) => density(mean) - 2 * double(mean) },
    ...(legs === 1 && {
      specificHeat: { value: (mean) => beta * beta * sites * (totalSquared(mean) - total(mean) ** 2) },
    }),
    ...(system.staggering && { staggeredStructureFactor: { value: wick("staggered") } }),
    sign: { value: sign },
    ...arrayObservables(system, layout),
  };
  const valid = [...ONE_PARTICLE, ...(doubleFromSlots ? ["doubleOccupancy", "localMoment"] : [])];
  const everything = twoParticle || system.interactingSites.length === 0;
  return {
    layout,
    observables: Object.fromEntries(Object.entries(all).filter(([name]) => everything || valid.includes(name))),
    weight: { name: "sign", intermittent: bridged, remedies: SIGN_REMEDIES },
    ...(bridged && { zeroInOlderBins: ["bridged"] }),
    unit: unitsOf(system, beta),
    grain: grainsOf(system, layout, beta, { ...rare, countsSlots: fromSlots && rare.vertices < Infinity }),
    watched: ["sign", "kinetic", "density", "interaction", ...(twoParticle ? ["staggered"] : [])],
  };
}

/** What f32 leaves uncertain even where there is no noise. Long sums lose more, and the specific heat is β² times a difference. */
export function singlePrecisionRounding({ energyBound, sites }: HubbardSystem, beta: number): (name: string) => number {
  const usual = 5e-6 * Math.max(1, sites / 1024);
  return (name) =>
    name === "sign" ? 0 : usual * (name === "specificHeat" ? Math.max(1, (beta * energyBound) ** 2 / 16) : 1);
}
