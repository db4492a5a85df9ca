// From the chains' bins to estimates with errors, autocorrelation times and a verdict. docs/statistics.md has the rules.
import { type BinningCurve, Blocking, type ErrorBar, type Fault, sumOfSquares, type Value } from "./error-bar.js";
import type { Evidence } from "./evidence.js";
import type { Estimate, Measurements, Observable, Phase } from "./observable.js";
import { twoPhases } from "./phases.js";
import { lacksQuantities, type Series } from "./series.js";
import { type Judged, judge } from "./verdict.js";

export interface Analysis extends Judged {
  binning: Record<string, BinningCurve>;
}

/** What double precision leaves uncertain after the sums of a run, relative to the terms of an observable. */
const ARITHMETIC = 1e-12;
/**
 * An estimate is as uncertain as so many events that may have been missed. A run sees none of 6 expected ones, which
 * would put it 3 errors off, once in 400.
 */
const MISSED_EVENTS = 2;
/** From so many events on, their own scatter is error enough. */
const ENOUGH_EVENTS = 64;

/** The observable as a function of the raw means. Arrays that a series leaves out read as NaN. */
export function reweighted(
  { layout, weight }: Measurements,
  observable: { value(mean: Float64Array): number | ArrayLike<number> },
): Value {
  const weightAt = weight ? layout.at[weight.name] : -1;
  const divided = new Float64Array(layout.length).fill(Number.NaN);
  return (mean) => {
    const norm = weightAt < 0 ? 1 : mean[weightAt];
    for (let index = 0; index < mean.length; index++) divided[index] = index === weightAt ? norm : mean[index] / norm;
    const result = observable.value(divided);
    return typeof result === "number" ? [result] : result;
  };
}

interface Reading extends ErrorBar {
  name: string;
  observable: Observable;
  gradient?: Float64Array;
  curve?: BinningCurve;
}

/** The rounding error that the sampler declares for an entry of this size. */
function roundingOf({ rounding, unit }: Measurements, name: string, mean: number): number {
  return (rounding?.(name) ?? 0) * Math.max(unit?.(name) ?? 1, Math.abs(mean));
}

function read(measurements: Measurements, blocking: Blocking, name: string): Reading {
  const observable = measurements.observables[name];
  const value = reweighted(measurements, observable);
  const { mean } = blocking.coarse;
  const gradient = observable.axis ? undefined : blocking.gradientOf(value);
  const curve = gradient && blocking.binningCurve(gradient);
  // A variance is rounded as the two terms of its difference are, and an entry of an array as the whole array is.
  const terms = Math.sqrt(sumOfSquares(gradient?.map((slope, index) => slope && slope * mean[index]) ?? value(mean)));
  const noise = (entry: number): number =>
    Math.max(roundingOf(measurements, name, entry), ARITHMETIC * Math.max(Math.abs(entry), terms));
  return { name, observable, gradient, curve, ...blocking.errorBar(value, curve, noise) };
}

/** For each entry, the error that stands for events too rare for the run. `trials` counts its independent sweeps. */
function boundsOf(measurements: Measurements, { name, error }: Reading, mean: Float64Array, trials: number): number[] {
  const grains = reweighted(measurements, { value: (divided) => measurements.grain?.(name, divided) ?? 0 })(mean);
  return Array.from(error, (scatter, entry) => {
    const oneEvent = Math.abs(grains[grains.length === 1 ? 0 : entry]) / trials;
    return scatter < Math.sqrt(ENOUGH_EVENTS) * oneEvent ? MISSED_EVENTS * oneEvent : 0;
  });
}

function estimateOf(measurements: Measurements, reading: Reading, bounds: number[]): Estimate {
  const { name, observable, tau } = reading;
  const mean = Array.from(reading.mean, (entry) => entry + 0);
  const error = mean.map((value, entry) =>
    Math.hypot(reading.error[entry], roundingOf(measurements, name, value), bounds[entry]),
  );
  return observable.axis
    ? { mean, error, tau, converged: true, axis: observable.axis }
    : { mean: mean[0], error: error[0], tau, converged: true };
}

function evidenceOfBlocks(readings: Reading[], chains: Series[], sweeps: number, trials?: string): Evidence[] {
  const having = (fault: Fault): Reading[] => readings.filter((reading) => reading.fault === fault);
  const [short, drifting, disagreeing] = [having("short"), having("drift"), having("chains")];
  const namesOf = (some: Reading[]): string[] => some.map(({ name }) => name);
  const tau = Math.max(...short.map((reading) => reading.tau));
  const evidence: Evidence[] = [
    trials
      ? { kind: "fewTrials", what: trials, count: sweeps, about: namesOf(short) }
      : { kind: "short", perChain: sweeps / chains.length, tau, about: namesOf(short) },
    { kind: "drift", about: namesOf(drifting) },
  ];
  if (disagreeing.length > 0) {
    // Chains in different states agree on a variance, such as the specific heat, that is none of theirs.
    const spreads = disagreeing.some(({ observable }) => !observable.axis);
    const names = namesOf(disagreeing);
    evidence.push({ kind: "disagreement", names, ...(!spreads && { about: names }) });
  }
  if (chains.length === 1 && readings.length > 0 && readings.every(({ constant }) => constant))
    evidence.push({ kind: "frozen" });
  return evidence;
}

/** The two groups of chains, by the scalar that sets them furthest apart. */
function phasesOf(measurements: Measurements, chains: Series[], readings: Reading[]): [string, Phase[]] | undefined {
  const splits = readings.flatMap(({ name, fault, gradient }) => {
    const split = fault === "chains" && gradient && twoPhases(chains, gradient);
    return split ? [{ name, ...split }] : [];
  });
  if (splits.length === 0) return undefined;
  const { name, groups } = splits.reduce((best, split) => (split.separation > best.separation ? split : best));
  const phaseOf = (group: Series[]): Phase => {
    const { observables } = analyse(measurements, group, { phases: false });
    for (const internal of measurements.internal ?? []) delete observables[internal];
    return { chains: group.length, observables };
  };
  return [name, groups.map(phaseOf)];
}

/** Series that hold only scalars give only the observables that depend on nothing else. */
export function analyse(measurements: Measurements, allChains: Series[], wanted = { phases: true }): Analysis {
  const chains = allChains.filter((series) => series.count > 0);
  const sweeps = chains.reduce((sum, series) => sum + series.count, 0);
  if (sweeps < 2) {
    const finding = "fewer than two sweeps were measured, so there are no estimates";
    return { ...judge({ observables: {}, warnings: [] }, [{ kind: "unfinished", finding }]), binning: {} };
  }

  const { layout, weight, trials, internal = [] } = measurements;
  const blocking = new Blocking(chains, trials !== undefined);
  const { mean } = blocking.coarse;
  const complete = chains[0].width === layout.length;
  const applies = ({ applies }: Observable): boolean =>
    reweighted(measurements, { value: (divided) => Number(applies?.(divided) ?? true) })(mean)[0] === 1;
  const attempts = Object.entries(measurements.observables)
    .filter(([, observable]) => (complete || !observable.axis) && applies(observable))
    .map(([name]) => read(measurements, blocking, name));
  const isDefined = ({ mean, error, tau }: Reading): boolean => [...mean, ...error, tau].every(Number.isFinite);
  const isShown = ({ name }: Reading): boolean => !internal.includes(name);
  const readings = attempts.filter(isDefined);
  const shown = readings.filter(isShown);

  // How long an unseen event would have lasted is unknown, so the slowest scalar speaks for it. A fit to an array is too noisy for that.
  const taus = shown.flatMap(({ gradient, tau, constant }) => (gradient && !constant ? [tau] : []));
  const slowest = Math.max(0.5, ...taus);
  const observables: Record<string, Estimate> = {};
  const bounded: string[] = [];
  for (const reading of readings) {
    const bounds = boundsOf(measurements, reading, mean, sweeps / (2 * slowest));
    observables[reading.name] = estimateOf(measurements, reading, bounds);
    if (reading.constant && bounds.some((bound) => bound > 0) && isShown(reading)) bounded.push(reading.name);
  }

  const evidence = evidenceOfBlocks(shown, chains, sweeps, trials);
  if (weight) {
    const norm = blocking.coarse.of((raw) => [raw[layout.at[weight.name]]]);
    evidence.unshift({ kind: "weight", ...weight, mean: norm.mean[0], error: norm.error[0] });
  }
  for (const {
    name,
    observable,
    mean: [root],
    error: [error],
  } of shown)
    if (observable.isRoot) evidence.push({ kind: "root", name, mean: root, error, about: [name] });
  const [divider, phases] = (wanted.phases && phasesOf(measurements, chains, shown)) || [];
  if (divider && phases) evidence.unshift({ kind: "phases", divider, phases });
  const missing = complete ? attempts.filter((reading) => !isDefined(reading) && isShown(reading)) : [];
  evidence.push(
    { kind: "unseen", about: bounded },
    { kind: "undefined", names: missing.map(({ name }) => name), unrecorded: chains.some(lacksQuantities) },
  );
  const binning = Object.fromEntries(shown.flatMap(({ name, curve }) => (curve ? [[name, curve]] : [])));
  return { ...judge({ observables, warnings: [] }, evidence), binning, ...(phases && { phases }) };
}
