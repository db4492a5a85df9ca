// Whether the path is long enough: four probes, read at its ends, halfway in and on the central stretch.

import { adjacency } from "../../lattice/graph.js";
import type { Lattice } from "../../lattice/lattice.js";
import { total } from "../../linalg/vectors.js";
import type { Evidence } from "../../stats/evidence.js";
import type { Observable, ScalarEstimate } from "../../stats/observable.js";
import type { Outcome } from "../method.js";
import { type PathLayout, placeOf, type Reading } from "./estimators.js";
import { stepsFrom } from "./jastrow.js";

const PROBES = ["the diagonal energy", "the order parameter", "the longest wave", "the energy in the field"];
const READINGS = ["pure", "end", "halfway", "variance", "covariance"] as const;
type Readings = Record<(typeof READINGS)[number], ScalarEstimate>;

/** The amplitude that a trial state is taken to have in a low level. */
const ADMIXTURE = 0.15;
/** A trial run passes once a probe keeps less than this from an end to the stretch. The next doubling squares it. */
const LONGEST_MEMORY = 0.15;
/** While a probe keeps less than this, the slow levels have decayed far enough for their bias to be estimated. */
const ESTIMABLE_MEMORY = 0.3;

/** The distance from one site, less its mean: close to the longest wave that fits, whose levels are among the lowest. */
export function longWave({ siteCount, bonds }: Lattice): Float64Array {
  const steps = stepsFrom(adjacency(siteCount, bonds), 0);
  const mean = total(steps) / siteCount;
  return steps.map((distance) => distance - mean);
}

/** These are not reported. `end` and `halfway` are less `pure`, and `covariance` joins an end to the stretch's edge. */
export function probeObservables(layout: PathLayout): Record<string, Observable> {
  return Object.fromEntries(
    PROBES.flatMap((_, probe) => {
      const of = (mean: Float64Array, reading: Reading): number =>
        mean[placeOf(layout, reading, probe)] / mean[layout.at.pathWeight];
      const values: Record<keyof Readings, (mean: Float64Array) => number> = {
        pure: (mean) => of(mean, "interaction"),
        end: (mean) => of(mean, "end") - of(mean, "interaction"),
        halfway: (mean) => of(mean, "halfway") - of(mean, "interaction"),
        variance: (mean) => of(mean, "edgeSquare") - of(mean, "edge") ** 2,
        covariance: (mean) => of(mean, "endTimesEdge") - of(mean, "end") * of(mean, "edge"),
      };
      return READINGS.map((reading) => [`${reading}${probe}`, { value: values[reading] }]);
    }),
  );
}

function probesOf({ observables }: Outcome): [name: string, readings: Readings][] {
  return PROBES.flatMap((name, probe): [string, Readings][] => {
    const entries = READINGS.map((reading) => [reading, observables[`${reading}${probe}`]]);
    return entries.every(([, estimate]) => estimate) ? [[name, Object.fromEntries(entries)]] : [];
  });
}

function failingProbe(outcome: Outcome, fails: (readings: Readings) => boolean): string | undefined {
  return probesOf(outcome).find(([, readings]) => fails(readings))?.[0];
}

/**
 * If an estimate is off by d₀ at the ends and by d halfway in, a single level leaves d²/d₀ on the stretch. Twice that
 * allows for slower levels. It is 0 if noise hides d.
 */
function driftOf({ pure, end, halfway }: Readings, sigmas: number): number {
  const size = Math.abs(halfway.mean);
  const shows = size > sigmas * halfway.error + 1e-9 * Math.abs(pure.mean);
  return shows ? (2 * size * size) / Math.max(size, Math.abs(end.mean)) : 0;
}

const drifts = (readings: Readings, sigmas: number): boolean => driftOf(readings, sigmas) > readings.pure.error;

/**
 * The correlation between an end and the stretch, about exp(−gap × projection), or 0 if noise hides it. A level far below
 * 1/projection shifts the whole path alike and so makes no drift, but it shows here.
 */
function memoryOf({ pure, variance, covariance }: Readings, sigmas: number): number {
  const shows = covariance.mean > sigmas * covariance.error && variance.mean > 1e-9 * pure.mean ** 2;
  return shows ? covariance.mean / variance.mean : 0;
}

/** A level at the height Δ has at most the amplitude spread/Δ, where `spread` is that of the local energy. */
const admixtureOf = ({ diagnostics }: Outcome, spread: number): number =>
  Math.min(ADMIXTURE, spread * diagnostics.projection);

/** After a trial run: whether twice its projection may still be too short. */
export function needsLongerTrial(outcome: Outcome, spread: number): boolean {
  const share = Math.sqrt(admixtureOf(outcome, spread) / ADMIXTURE);
  const fails = (readings: Readings): boolean => drifts(readings, 2) || share * memoryOf(readings, 2) > LONGEST_MEMORY;
  return failingProbe(outcome, fails) !== undefined;
}

/** Each end with an amplitude c in a slow level shifts a probe by up to c × memory × its standard deviation. */
function shiftOf(readings: Readings, admixture: number, sigmas: number): number {
  return 2 * admixture * memoryOf(readings, sigmas) * Math.sqrt(Math.max(0, readings.variance.mean));
}

/** The pure estimates are taken to be off by as many errors as the worst probe. The energy converges twice as fast. */
export function remainderOfProbes(outcome: Outcome, spread: number): Evidence {
  const admixture = admixtureOf(outcome, spread);
  const inErrors = probesOf(outcome).map(([, readings]) => {
    const bias = Math.max(driftOf(readings, 3), shiftOf(readings, admixture, 3));
    // A probe that hardly ever changed on the stretch has no error to compare with.
    return bias && bias / Math.max(readings.pure.error, readings.halfway.error / 4);
  });
  const worst = Math.max(0, ...inErrors);
  const pure = Object.entries(outcome.observables).filter(([name]) => name !== "energy");
  const biases = pure.map(([name, { error }]) => [
    name,
    typeof error === "number" ? worst * error : error.map((entry) => worst * entry),
  ]);
  return { kind: "systematic", errors: Object.fromEntries(biases) };
}

/** `isEstimated`: the error bars hold what remains of the bias, so that only a level that has hardly decayed casts doubt. */
export function projectionEvidence(outcome: Outcome, spread: number, isEstimated: boolean): Evidence[] {
  const admixture = admixtureOf(outcome, spread);
  const probe = failingProbe(outcome, (readings) => {
    const shows = drifts(readings, 4) || shiftOf(readings, admixture, 4) > 3 * readings.pure.error;
    return shows && (!isEstimated || memoryOf(readings, 2) > ESTIMABLE_MEMORY);
  });
  if (!probe) return [];
  const projection = Number(outcome.diagnostics.projection.toPrecision(3));
  const finding = `this may not be the ground state: ${probe} still feels the ends of the path at projection = ${projection}`;
  return [{ kind: "unfinished", finding, remedies: [{ set: "method.projection", to: String(2 * projection) }] }];
}
