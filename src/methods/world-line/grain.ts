// What the least event that a run may miss adds to each observable of world lines: one excited site, two kinks or one winding.
import type { Correlations } from "../../lattice/correlations.js";
import type { WindingSteps } from "../../lattice/winding.js";
import { total } from "../../linalg/vectors.js";
import type { Evidence } from "../../stats/evidence.js";
import type { Measurements, Observable } from "../../stats/observable.js";

export type Grain = (mean: Float64Array) => number | Float64Array;

/** An excitation of more than so many T is too rare to matter, even if it goes unseen. */
const DEAREST_EXCITATION = 8;
/** With fewer pairs of kinks than this in a configuration, their number has a better bound than any run can give. */
const FEW_PAIRS = 0.01;

/** The sizes of the events. x is the diagonal variable of a site: Sᶻ, σᶻ or n. */
export interface Events {
  sites: number;
  beta: number;
  /** The change of x on an excited site, and a typical |x|. */
  jump: number;
  height(mean: Float64Array): number;
  /** The change of x on every site, if all of them may turn over together at a cost that a run could just miss. */
  turn?: number;
  /** Upper figures for what an excitation adds to the interaction, and to the term of the field or of μ. */
  interaction: number;
  field: number;
  /** Σ (matrix element)² over the kinks that can begin in one state. β² times it bounds the pairs of kinks. */
  squaredHopping: number;
  winding?: WindingSteps;
  /** That of a free condensate, for each boson. */
  freeStiffness?: number;
  pairs?: Correlations;
}

/** The part of each scalar that only kinks bring, for the least number of them. */
function kinkGrains({ sites, beta, winding }: Events): Record<string, number> {
  const energy = 2 / (beta * sites);
  const axes = winding?.turns.length ?? 0;
  const squares = (rows: number[][] = []): number => total(rows.flat().map((step) => step ** 2));
  const sideSquared = squares(winding?.lengths) / squares(winding?.turns);
  return {
    energy,
    kinetic: energy,
    totalEnergy: energy,
    pairingEnergy: energy,
    specificHeat: 2 / sites,
    ...(axes > 0 && { windingSquared: 1 / axes, stiffness: sideSquared / (axes * beta * sites) }),
  };
}

function excitationGrains(events: Events, observables: Record<string, Observable>): Record<string, Grain> {
  const { sites, beta, jump, height, interaction, field, pairs, turn = 0 } = events;
  const thermal = Math.min(interaction + field, DEAREST_EXCITATION / beta);
  // A costly excitation is still common if the field pays for it.
  const withoutField = Math.min(interaction, thermal + field);
  const valuesOf = (name: string, mean: Float64Array): Float64Array => {
    const value = observables[name].value(mean);
    return typeof value === "number" ? Float64Array.of(value) : Float64Array.from(value);
  };
  /** For an observable factor × (Σ ±x)²: the sum moves by one jump. */
  const ofSquare = (name: string, factor: number): Record<string, Grain> => ({
    [name]: (mean) =>
      valuesOf(name, mean).map((value) => jump * (2 * Math.sqrt(Math.abs(factor * value)) + factor * jump)),
  });
  const product = (mean: Float64Array): number => jump * (2 * height(mean) + jump);
  const ofPairs: Grain = (mean) =>
    Float64Array.from(pairs?.sizes ?? [sites], (size) =>
      Math.max(product(mean) / size, "density" in observables ? turn ** 2 : 0),
    );
  const shift = Math.max(jump / sites, turn);
  const response = beta * sites * shift ** 2;
  return {
    energy: () => ("density" in observables ? withoutField : thermal) / sites,
    potential: () => withoutField / sites,
    totalEnergy: () => thermal / sites,
    specificHeat: () => (beta * thermal) ** 2 / sites,
    magnetization: () => shift,
    density: () => shift,
    magnetizationProfile: () => Math.max(jump, turn),
    densityProfile: () => Math.max(jump, turn),
    susceptibility: () => response,
    compressibility: () => response,
    densitySquared: (mean) => Math.max(product(mean) / sites, turn ** 2),
    localTimeCorrelation: (mean) => product(mean) / sites,
    spinCorrelation: ofPairs,
    densityCorrelation: ofPairs,
    quadrupoleCorrelation: ofPairs,
    ...ofSquare("magnetizationSquared", 1 / sites ** 2),
    ...ofSquare("staggeredSusceptibility", beta / sites),
    ...ofSquare("staggeredStructureFactor", 1 / sites),
    ...ofSquare("structureFactor", 1 / sites),
    ...ofSquare("densityStructureFactor", 1 / sites),
    ...ofSquare("quadrupoleStructureFactor", 1 / sites),
    ...ofSquare("timeStructureFactor", 1 / sites),
    ...ofSquare("timeCorrelation", 1 / sites),
  };
}

export interface Unseen {
  grain: NonNullable<Measurements["grain"]>;
  /** The bound on what kinks add where they are too few for a run to see, after so many sweeps. */
  evidence(sweeps: number): Evidence[];
}

/**
 * `own` has the grains that depend on a method's estimators, and replaces the common ones.
 * `ownKinks` adds scalars that only kinks carry.
 */
export function unseenEvents(
  events: Events,
  observables: Record<string, Observable>,
  own: Record<string, Grain> = {},
  ownKinks: Record<string, number> = {},
): Unseen {
  const grains = { ...excitationGrains(events, observables), ...own };
  const ofKinks = { ...kinkGrains(events), ...ownKinks };
  const kinkPairs = events.beta ** 2 * events.squaredHopping;
  const bounded = kinkPairs < FEW_PAIRS;
  const { superfluidFraction, density } = observables;
  if (superfluidFraction && events.freeStiffness) {
    const perBoson = ofKinks.stiffness / events.freeStiffness;
    grains.superfluidFraction = (mean) => perBoson / Number(density.value(mean));
  }
  return {
    grain(name, mean) {
      const grain = grains[name]?.(mean) ?? 0;
      const kinks = bounded ? 0 : (ofKinks[name] ?? 0);
      return typeof grain === "number" ? grain + kinks : grain.map((entry) => entry + kinks);
    },
    evidence(sweeps) {
      const chance = Math.min(kinkPairs, 2 / sweeps);
      const errors = Object.fromEntries(Object.entries(ofKinks).map(([name, grain]) => [name, chance * grain]));
      return bounded ? [{ kind: "systematic", errors }] : [];
    },
  };
}

/** For a ratio over an amount that is itself made of few events, each of which adds `event` to it. */
export function ratioGrain(ratio: number, amount: number, event: number): number {
  return Math.abs((ratio * event) / amount);
}
