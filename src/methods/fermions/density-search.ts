// The stages that find the μ of a given density: secant steps, then a probe at a nearby μ, and then the job's own run.
import type { HubbardModel } from "../../models/hubbard.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { FinishedStage, Outcome, Problem, Stage } from "../method.js";
import { bandEdge, interactionScale } from "./limits.js";

export type Tunable = Problem<HubbardModel, { densityTolerance: number | "auto"; timeDisplaced?: boolean }>;
/**
 * `shift` is added to μ. The probe carries the shift that the search has `found`. The job's own run is the `last`, and
 * carries the probe's means if its density was clearly another.
 */
export type Input = { shift: number; found?: number; last?: boolean; probed?: Record<string, number[]> };

export const DEFAULT_TOLERANCE = 0.003;
export const FIRST_SWEEPS = 128;
const MOST_STAGES = 40;
/** Unless a tolerance is given: the shares of `run.seconds` for one stage, and for the whole search. */
const SHARE_OF_TIME = { stage: 1 / 16, search: 0.4 };
/** The change of the density at which the probe aims: so many times its noise, within a range that is still nearly linear. */
const PROBE_DISTANCE = { errors: 8, least: 0.05, most: 0.15 };
/** A difference counts when it exceeds so many σ. */
export const CLEAR = 3;

interface Trial {
  shift: number;
  /** The density less its target. */
  miss: number;
  error: number;
}

export function toleranceOf({ options }: Tunable): number {
  return options.densityTolerance === "auto" ? DEFAULT_TOLERANCE : options.densityTolerance;
}

export function trialOf({ model }: Tunable, shift: number, { observables }: Outcome): Trial {
  const density = observables.density as ScalarEstimate | undefined;
  return { shift, miss: density ? density.mean - (model.density ?? 0) : 0, error: density?.error ?? Infinity };
}

/** dn/dμ. It changes only on clear evidence, and is halved while the density clearly misses and does not move, as on a Mott plateau. */
function slopeOf(trials: readonly Trial[], energyScale: number): number {
  let slope = 1 / energyScale;
  trials.slice(1).forEach((trial, index) => {
    const before = trials[index];
    const seen = (trial.miss - before.miss) / (trial.shift - before.shift);
    if (seen > 0 && Math.abs(trial.miss - before.miss) > CLEAR * Math.hypot(trial.error, before.error)) slope = seen;
    else if (Math.abs(trial.miss) > CLEAR * trial.error) slope /= 2;
  });
  return slope;
}

/** A secant step that ignores noise. It stays between the trials that clearly bracket the target. */
function nextShift(trials: readonly Trial[], energyScale: number): number {
  const slope = slopeOf(trials, energyScale);
  const { shift, miss, error } = trials[trials.length - 1];
  if (Math.abs(miss) <= error / 2) return shift;
  const reach = energyScale / 2;
  const wanted = shift - Math.min(reach, Math.max(-reach, miss / slope));
  const below = Math.max(...trials.filter((trial) => trial.miss < -CLEAR * trial.error).map((trial) => trial.shift));
  const above = Math.min(...trials.filter((trial) => trial.miss > CLEAR * trial.error).map((trial) => trial.shift));
  if (!(below < above && Number.isFinite(above - below))) return wanted;
  // Near an end of the bracket a secant may crawl; there bisection takes over.
  const margin = trials.slice(-3).every((trial) => trial.miss * miss > 0 && Math.abs(trial.miss) > CLEAR * trial.error)
    ? 0.25
    : 0;
  const share = (wanted - below) / (above - below);
  return share > margin && share < 1 - margin ? wanted : (below + above) / 2;
}

/** Unless a tolerance is given, the search is no more precise than the run that follows it. */
function limitsOf({ options, job: { run } }: Tunable): { sweeps: number; seconds: number } {
  if (options.densityTolerance !== "auto") return { sweeps: Infinity, seconds: Infinity };
  const sweeps = run.targetError === undefined ? Math.max(FIRST_SWEEPS, run.sweeps ?? Infinity) : Infinity;
  return { sweeps, seconds: run.seconds ?? Infinity };
}

function timeOfStage(seconds: number): Pick<Stage, "seconds"> {
  return seconds < Infinity ? { seconds: SHARE_OF_TIME.stage * seconds } : {};
}

/** It goes away from half filling, where a gap could hold the density still. */
function probeAt(
  found: number,
  problem: Tunable,
  latest: FinishedStage,
  slope: number,
  energyScale: number,
): Stage & { input: Input } {
  const { density = 1 } = problem.model;
  const { seconds = Infinity, chains = 1 } = problem.job.run;
  // The probe has half the sweeps of the search's last stage.
  const noise = Math.SQRT2 * trialOf(problem, 0, latest).error;
  const { errors, least, most } = PROBE_DISTANCE;
  const distance = Math.min(Math.max(least, errors * noise), most, density / 3, (2 - density) / 3);
  const shift = found + (density < 1 ? -1 : 1) * Math.min(distance / slope, energyScale / 4);
  const stage = { input: { shift, found }, sweeps: Math.max(FIRST_SWEEPS, Math.ceil((latest.stage.sweeps ?? 0) / 2)) };
  if (seconds === Infinity) return stage;
  // Only measured sweeps have the arrays, so the warm-up must end within the stage's time.
  const affordable = (latest.diagnostics.warmUpSweeps ?? 0) + latest.sweeps / chains;
  return { ...stage, ...timeOfStage(seconds), thermalization: Math.min(FIRST_SWEEPS, Math.ceil(affordable / 3)) };
}

export function stageAfter(problem: Tunable, history: FinishedStage[]): Stage & { input: Input } {
  const limits = limitsOf(problem);
  if (history.length === 0) return { input: { shift: 0 }, sweeps: FIRST_SWEEPS, ...timeOfStage(limits.seconds) };
  const latest = history[history.length - 1];
  const { found } = latest.stage.input as Input;
  if (found !== undefined) {
    const { miss, error } = trialOf(problem, 0, latest);
    const means = Object.entries(latest.observables).map(([name, { mean }]) => [name, [mean].flat()]);
    const isClear = Math.abs(miss) > CLEAR * Math.SQRT2 * error;
    return { input: { shift: found, last: true, ...(isClear && { probed: Object.fromEntries(means) }) } };
  }

  const { model, beta } = problem;
  const energyScale = bandEdge(model) + interactionScale(model) / 2 + 2 / beta;
  const trials = history.map((stage) => trialOf(problem, (stage.stage.input as Input).shift, stage));
  const endAt = (shift: number): Stage & { input: Input } =>
    probeAt(shift, problem, latest, slopeOf(trials, energyScale), energyScale);
  const { shift, miss, error } = trials[trials.length - 1];
  const tolerance = toleranceOf(problem);
  if (Math.hypot(miss, 2 * error) <= tolerance || history.length >= MOST_STAGES) return endAt(shift);
  const next = nextShift(trials, energyScale);
  const before = latest.stage.sweeps ?? FIRST_SWEEPS;
  const isOutOfTime = history.reduce((sum, { seconds }) => sum + seconds, 0) > SHARE_OF_TIME.search * limits.seconds;
  if (isOutOfTime || (2 * before > limits.sweeps && Math.abs(miss) <= 2 * error)) return endAt(next);
  const growth = Math.abs(miss) > 2 * CLEAR * error ? 1 : Math.min(4, Math.max(1, ((3 * error) / tolerance) ** 2));
  const sweeps = Math.ceil(Math.min(limits.sweeps, growth * before));
  return { input: { shift: next }, sweeps, ...timeOfStage(limits.seconds) };
}
