// The record of the determinantal lattice methods, and the observables made from it.
import { momentumAxis, structureFactorOf } from "../../lattice/pairs.js";
import { type Measurements, type Observable, RecordLayout, simpleAxis } from "../../stats/observable.js";
import type { HubbardSystem } from "./system.js";

/** Per site and times the sign, from Wick's theorem on a freshly rebuilt G. */
export const WICK_SCALARS = [
  "wickSign",
  "wickKinetic",
  "wickDensity",
  "wickDouble",
  /** Σ Uᵢ (n↑ − ½)(n↓ − ½), and what the plain form adds to it. */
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

type Quantity = (typeof WICK_SCALARS | typeof SWEEP_SCALARS | typeof CORRELATIONS)[number] | "profile";
export type FermionLayout = RecordLayout<Quantity>;

export function fermionLayout({ pairs, sites }: HubbardSystem): FermionLayout {
  const classes = pairs.sizes.length;
  return new RecordLayout<Quantity>([...SWEEP_SCALARS, ...WICK_SCALARS], {
    spin: classes,
    charge: classes,
    pair: classes,
    hopping: classes,
    profile: sites,
  });
}

const SIGN_ADVICE =
  "This is the fermion sign problem: run for longer, or lower beta, U or the size. Half filling on a bipartite lattice and U < 0 are free of it.";

function arrayObservables(system: HubbardSystem, layout: FermionLayout): Record<string, Observable> {
  const { pairs, sites, model } = system;
  const normalised =
    (name: (typeof CORRELATIONS)[number]) =>
    (mean: Float64Array): Float64Array =>
      layout.view(mean, name).map((sum, index) => sum / (pairs.sizes[index] * mean[layout.at.wickSign]));
  const profile = (mean: Float64Array): Float64Array =>
    layout.view(mean, "profile").map((sum) => sum / mean[layout.at.wickSign]);
  const charge = (mean: Float64Array): Float64Array => {
    const density = profile(mean);
    const products = new Float64Array(pairs.sizes.length);
    for (let i = 0; i < sites; i++)
      for (let j = 0; j < sites; j++) products[pairs.classOf[i * sites + j]] += density[i] * density[j];
    return normalised("charge")(mean).map((entry, index) => entry - products[index] / pairs.sizes[index]);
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
  const transform = structureFactorOf(model.lattice, pairs, momenta);
  for (const [, name, value] of correlations)
    observables[name] = { value: (mean) => transform(value(mean)), axis: momenta };
  return observables;
}

/** With `alongSweep`, which needs uniform U ≠ 0 and μ, the local observables come from the sweep's own estimators. */
export function fermionMeasurements(
  system: HubbardSystem,
  layout: FermionLayout,
  beta: number,
  alongSweep: boolean,
): Measurements {
  type Value = (mean: Float64Array) => number;
  const { at } = layout;
  const { model, sites } = system;
  const wick =
    (name: (typeof WICK_SCALARS)[number]): Value =>
    (mean) =>
      mean[at[name]] / mean[at.wickSign];
  const U = system.interaction[0];
  const kinetic: Value = alongSweep ? (mean) => mean[at.kinetic] : wick("wickKinetic");
  const density: Value = alongSweep ? (mean) => mean[at.density] : wick("wickDensity");
  const interaction: Value = alongSweep ? (mean) => mean[at.interaction] : wick("wickInteraction");
  const double: Value = alongSweep ? (mean) => interaction(mean) / U + density(mean) / 2 - 0.25 : wick("wickDouble");
  const formShift: Value = alongSweep ? (mean) => U * (density(mean) / 2 - 0.25) : wick("wickFormShift");
  const [total, totalSquared] = [wick("total"), wick("totalSquared")];
  const observables: Record<string, Observable> = {
    energy: { value: (mean) => kinetic(mean) + interaction(mean) + (model.form === "plain" ? formShift(mean) : 0) },
    kinetic: { value: kinetic },
    density: { value: density },
    doubleOccupancy: { value: double },
    localMoment: { value: (mean) => density(mean) - 2 * double(mean) },
    specificHeat: { value: (mean) => beta * beta * sites * (totalSquared(mean) - total(mean) ** 2) },
    ...(system.staggering && { staggeredStructureFactor: { value: wick("staggered") } }),
    sign: layout.scalar("sign"),
    ...arrayObservables(system, layout),
  };
  return {
    layout,
    observables,
    weight: { name: "sign", advice: SIGN_ADVICE },
    watched: ["sign", "kinetic", "density", "interaction", "staggered"],
  };
}

/** What f32 leaves uncertain even where there is no noise. The specific heat is β² times a difference. */
export function singlePrecisionRounding({ energyBound }: HubbardSystem, beta: number): (name: string) => number {
  return (name) =>
    name === "sign" ? 0 : 5e-6 * (name === "specificHeat" ? Math.max(1, (beta * energyBound) ** 2 / 16) : 1);
}
