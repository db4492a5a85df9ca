// model.density for the methods that sample a finite lattice: short stages search for μ, and the job's own run follows.
// That run still misses the density a little. A probe at a nearby μ gives the slopes by which its estimates are corrected.

import { automatic, positive } from "../../input/fields.js";
import type { HubbardModel } from "../../models/hubbard.js";
import type { Evidence } from "../../stats/evidence.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import { movedByShare, remainderByShare } from "../../stats/remainder.js";
import type { FinishedStage, Outcome, Problem, Sampler, Stage } from "../method.js";
import { bandEdge, interactionScale } from "./limits.js";

type Tunable = Problem<HubbardModel, { densityTolerance: number | "auto"; timeDisplaced?: boolean }>;
/** `shift` is added to μ. The probe carries the shift that the search has `found`, and the job's own run is the `last`. */
type Input = { shift: number; found?: number; last?: boolean };

const DEFAULT_TOLERANCE = 0.003;
const FIRST_SWEEPS = 128;
const MOST_STAGES = 40;
/** Unless a tolerance is given: the shares of `run.seconds` for one stage, and for the whole search. */
const SHARE_OF_TIME = { stage: 1 / 16, search: 0.4 };
/** The change of the density at which the probe aims: so many times its noise, within a range that is still nearly linear. */
const PROBE_DISTANCE = { errors: 8, least: 0.05, most: 0.15 };
/** A slope changes by up to this × the change of the density. A line then errs by that × share × (1 − share) of the whole change. */
const CURVATURE = 2;
/** For forecasts: the stages of a search, and the sweeps of its long ones over all chains. */
const USUAL = { stages: 7, sweeps: 5000 };
/** A difference counts when it exceeds so many σ. */
const CLEAR = 3;

export const densityToleranceOption = automatic(positive.max(0.1), "a number above 0, at most 0.1").describe(
  `How close the tuning brings the density to model.density; if left out ${DEFAULT_TOLERANCE}, or the noise of a short run`,
);

interface Trial {
  shift: number;
  /** The density less its target. */
  miss: number;
  error: number;
}

function toleranceOf({ options }: Tunable): number {
  return options.densityTolerance === "auto" ? DEFAULT_TOLERANCE : options.densityTolerance;
}

function trialOf({ model }: Tunable, shift: number, { observables }: Outcome): Trial {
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

function stageAfter(problem: Tunable, history: FinishedStage[]): Stage & { input: Input } {
  const limits = limitsOf(problem);
  if (history.length === 0) return { input: { shift: 0 }, sweeps: FIRST_SWEEPS, ...timeOfStage(limits.seconds) };
  const latest = history[history.length - 1];
  const { found } = latest.stage.input as Input;
  if (found !== undefined) return { input: { shift: found, last: true } };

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

/**
 * Moves the estimates along the line through the probe, to the density that was asked for. The move is uncertain by the
 * density's own error, the probe's noise and the line's curvature. Where the probe's density does not clearly differ,
 * as in a gap, they stay, and the whole miss counts as their error.
 */
function atTarget(
  problem: Tunable,
  history: FinishedStage[],
  outcome: Outcome,
): Pick<Outcome, "observables"> & { evidence: Evidence[] } {
  const { observables } = outcome;
  const { miss, error } = trialOf(problem, 0, outcome);
  // A stored run may have had no probe.
  const probe = history.find(({ stage }) => (stage.input as Input).found !== undefined) ?? outcome;
  const probed = trialOf(problem, 0, probe);
  const distance = Math.abs(probed.miss - miss);
  const allowed =
    problem.options.densityTolerance === "auto" ? Math.max(DEFAULT_TOLERANCE, distance) : toleranceOf(problem);
  const finding = `the density of the final run misses model.density by ${miss.toPrecision(2)}`;
  const remedies = [{ action: "set model.mu near the reported chemicalPotential and run again" }];
  const doubts: Evidence[] =
    Math.abs(miss) > allowed + CLEAR * error ? [{ kind: "unfinished", finding, remedies }] : [];
  if (!(distance > CLEAR * Math.hypot(error, probed.error))) {
    const doubt = Math.hypot(miss, error);
    const errors = remainderByShare(observables, probe.observables, doubt / Math.max(distance, doubt) || 0);
    return {
      observables,
      evidence: [...doubts, { kind: "systematic", errors: { ...errors, density: Math.abs(miss) } }],
    };
  }
  const share = miss / (miss - probed.miss);
  const doubt = Math.hypot(
    error / distance,
    (share * probed.error) / distance,
    CURVATURE * distance * share * (1 - share),
  );
  const errors = remainderByShare(observables, probe.observables, doubt, Math.abs(share));
  return {
    observables: movedByShare(observables, probe.observables, share),
    evidence: [...doubts, { kind: "systematic", errors: { ...errors, density: 0 } }],
  };
}

export function refusesTolerance({ model, options }: Tunable): string | undefined {
  if (model.density !== undefined || options.densityTolerance === "auto") return undefined;
  return "method.densityTolerance applies with model.density. Give that, or remove it.";
}

/** The sampler itself where the job gives no density. */
export function withDensityTuning<Task extends Tunable>(sampler: Sampler<Task>): Sampler<Task> {
  return {
    prepare(problem, context) {
      const { model } = problem;
      if (model.density === undefined) return sampler.prepare(problem, context);
      const { shift, found, last } = context.input as Input;
      // The search needs nothing but scalars.
      const isWhole = last || found !== undefined;
      const options = isWhole ? problem.options : { ...problem.options, timeDisplaced: false };
      const sampling = sampler.prepare(
        { ...problem, options, model: { ...model, muShift: shift } },
        { backend: context.backend },
      );
      const kept = Object.entries(sampling.measurements.observables).filter(([, { axis }]) => isWhole || !axis);
      const observables = {
        ...Object.fromEntries(kept),
        chemicalPotential: { value: () => model.givenMu + shift },
      };
      return { ...sampling, measurements: { ...sampling.measurements, observables } };
    },

    nextStage: (problem, history) =>
      problem.model.density === undefined
        ? (sampler.nextStage?.(problem, history) ?? {})
        : stageAfter(problem, history),

    outlook(problem) {
      if (problem.model.density === undefined) return sampler.outlook?.(problem);
      const { sweeps = Infinity, chains = 1 } = problem.job.run;
      const long = Math.min(1.5 * sweeps, USUAL.sweeps / chains);
      const timed = { input: { shift: 0, last: true } };
      return { timed, sweeps: USUAL.stages * FIRST_SWEEPS + long, warmUps: USUAL.stages };
    },

    conclude(problem, history, outcome) {
      const { stage = {} } = outcome;
      if (problem.model.density === undefined) return sampler.conclude?.(problem, history, outcome) ?? {};
      const diagnostics = { ...outcome.diagnostics, tuningStages: history.length };
      if (stage.sweeps !== undefined || !outcome.observables.density) return { diagnostics };
      const measuredDensity = Number(outcome.observables.density.mean);
      return { diagnostics: { ...diagnostics, measuredDensity }, ...atTarget(problem, history, outcome) };
    },
  };
}
