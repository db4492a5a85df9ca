// model.density for the methods that sample a finite lattice: short stages search for μ, and the job's own run follows.
import { automatic, positive } from "../../input/fields.js";
import type { HubbardModel } from "../../models/hubbard.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { FinishedStage, Outcome, Problem, Sampler, Stage } from "../method.js";
import { bandEdge, interactionScale } from "./limits.js";

type Tunable = Problem<HubbardModel, { densityTolerance: number | "auto"; timeDisplaced?: boolean }>;
/** What is added to μ, and whether the stage is the job's own run. */
type Input = { shift: number; last?: boolean };

const DEFAULT_TOLERANCE = 0.003;
const FIRST_SWEEPS = 128;
const MOST_STAGES = 40;
const SHARE_OF_TIME = 1 / 8;
/** For forecasts: the stages of a search, and the sweeps of its long ones over all chains. */
const USUAL = { stages: 6, sweeps: 5000 };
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

/**
 * A secant step that ignores noise. The slope dn/dμ changes only on clear evidence, and is halved while the density
 * clearly misses and does not move, as on a Mott plateau. The step stays between the trials that clearly bracket the target.
 */
function nextShift(trials: readonly Trial[], energyScale: number): number {
  let slope = 1 / energyScale;
  trials.slice(1).forEach((trial, index) => {
    const before = trials[index];
    const seen = (trial.miss - before.miss) / (trial.shift - before.shift);
    if (seen > 0 && Math.abs(trial.miss - before.miss) > CLEAR * Math.hypot(trial.error, before.error)) slope = seen;
    else if (Math.abs(trial.miss) > CLEAR * trial.error) slope /= 2;
  });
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
function longestStage({ options, job }: Tunable, latest: FinishedStage): number {
  const { sweeps, seconds, targetError } = job.run;
  if (options.densityTolerance !== "auto" || targetError !== undefined) return Infinity;
  const inTime = ((latest.stage.sweeps ?? 0) * SHARE_OF_TIME * (seconds ?? Infinity)) / latest.seconds;
  return Math.max(FIRST_SWEEPS, sweeps ?? inTime);
}

function stageAfter(problem: Tunable, history: FinishedStage[]): Stage & { input: Input } {
  if (history.length === 0) return { input: { shift: 0 }, sweeps: FIRST_SWEEPS };
  const { model, beta } = problem;
  const trials = history.map((stage) => trialOf(problem, (stage.stage.input as Input).shift, stage));
  const { shift, miss, error } = trials[trials.length - 1];
  const tolerance = toleranceOf(problem);
  if (Math.hypot(miss, 2 * error) <= tolerance || history.length >= MOST_STAGES)
    return { input: { shift, last: true } };
  const input = { shift: nextShift(trials, bandEdge(model) + interactionScale(model) / 2 + 2 / beta) };
  const latest = history[history.length - 1];
  const [before, longest] = [latest.stage.sweeps ?? FIRST_SWEEPS, longestStage(problem, latest)];
  if (2 * before > longest && Math.abs(miss) <= 2 * error) return { input: { ...input, last: true } };
  const growth = Math.abs(miss) > 2 * CLEAR * error ? 1 : Math.min(4, Math.max(1, ((3 * error) / tolerance) ** 2));
  return { input, sweeps: Math.ceil(Math.min(longest, growth * before)) };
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
      const { shift, last } = context.input as Input;
      // The search needs nothing but scalars.
      const options = last ? problem.options : { ...problem.options, timeDisplaced: false };
      const sampling = sampler.prepare(
        { ...problem, options, model: { ...model, muShift: shift } },
        { backend: context.backend },
      );
      const kept = Object.entries(sampling.measurements.observables).filter(([, { axis }]) => last || !axis);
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
      if (problem.model.density === undefined) return sampler.conclude?.(problem, history, outcome) ?? {};
      const diagnostics = { ...outcome.diagnostics, tuningStages: history.length };
      const { miss, error } = trialOf(problem, 0, outcome);
      const tuning = stageAfter(problem, history).sweeps !== undefined;
      if (tuning) return { diagnostics };
      const searched =
        problem.options.densityTolerance === "auto" ? trialOf(problem, 0, history[history.length - 1]).error : 0;
      if (Math.abs(miss) <= toleranceOf(problem) + CLEAR * Math.hypot(error, searched)) return { diagnostics };
      const finding = `the density misses model.density by ${miss.toPrecision(2)}, more than method.densityTolerance`;
      const remedies = [{ action: "set model.mu near the reported chemicalPotential and run again" }];
      return { diagnostics, evidence: [{ kind: "unfinished", finding, remedies }] };
    },
  };
}
