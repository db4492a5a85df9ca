// Whether the path is long enough: three probes, read at its ends, halfway in and on the central stretch.

import { adjacency } from "../../lattice/graph.js";
import type { Lattice } from "../../lattice/lattice.js";
import { total } from "../../linalg/vectors.js";
import type { Evidence } from "../../stats/evidence.js";
import type { Observable, ScalarEstimate } from "../../stats/observable.js";
import type { Outcome } from "../method.js";
import type { PathLayout } from "./estimators.js";
import { stepsFrom } from "./jastrow.js";

const PROBES = ["the diagonal energy", "the order parameter", "the longest wave"];
const READINGS = ["pure", "end", "halfway", "variance", "covariance"] as const;
type Readings = Record<(typeof READINGS)[number], ScalarEstimate>;

/** The amplitude that a trial state is taken to have in a low level. */
const ADMIXTURE = 0.15;
/** A trial run passes once a probe keeps less than this from an end to the stretch. The next doubling squares it. */
const LONGEST_MEMORY = 0.15;

/** The distance from one site, less its mean: close to the longest wave that fits, whose levels are among the lowest. */
export function longWave({ siteCount, bonds }: Lattice): Float64Array {
  const steps = stepsFrom(adjacency(siteCount, bonds), 0);
  const mean = total(steps) / siteCount;
  return steps.map((distance) => distance - mean);
}

/** These are not reported. `end` and `halfway` are less `pure`, and `covariance` joins an end to the stretch's edge. */
export function probeObservables({ at }: PathLayout): Record<string, Observable> {
  return Object.fromEntries(
    PROBES.flatMap((_, probe) => {
      const of = (mean: Float64Array, name: keyof typeof at): number => mean[at[name] + probe] / mean[at.pathWeight];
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

function failingProbe({ observables }: Outcome, fails: (readings: Readings) => boolean): string | undefined {
  return PROBES.find((_, probe) => {
    const entries = READINGS.map((reading) => [reading, observables[`${reading}${probe}`]]);
    return entries.every(([, estimate]) => estimate) && fails(Object.fromEntries(entries));
  });
}

/**
 * If an estimate is off by d₀ at the ends and by d halfway in, a single level leaves d²/d₀ on the stretch. Twice that
 * allows for slower levels.
 */
function drifts({ pure, end, halfway }: Readings, sigmas: number): boolean {
  const size = Math.abs(halfway.mean);
  const bias = (2 * size * size) / Math.max(size, Math.abs(end.mean));
  return size > sigmas * halfway.error + 1e-9 * Math.abs(pure.mean) && bias > pure.error;
}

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
export function projectionEvidence(outcome: Outcome, spread: number): Evidence[] {
  const shift = (readings: Readings): number =>
    2 * admixtureOf(outcome, spread) * memoryOf(readings, 4) * Math.sqrt(readings.variance.mean);
  const probe = failingProbe(outcome, (readings) => drifts(readings, 4) || shift(readings) > 3 * readings.pure.error);
  if (!probe) return [];
  const projection = Number(outcome.diagnostics.projection.toPrecision(3));
  const finding = `this may not be the ground state: ${probe} still feels the ends of the path at projection = ${projection}`;
  return [{ kind: "unfinished", finding, remedies: [{ set: "method.projection", to: String(2 * projection) }] }];
}
