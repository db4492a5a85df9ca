// beta = "inf" for methods that sample at a finite temperature: β doubles until the estimates stop moving.

import { targetsAmong } from "../formats/run-limits.js";
import type { Evidence } from "../stats/evidence.js";
import type { Estimate } from "../stats/observable.js";
import { remainderAfterDoublings } from "../stats/remainder.js";
import type { FinishedStage, Outcome, Problem, Sampler, Stage } from "./method.js";

export interface Cooling {
  /** β of the first stage, and the least β at which estimates that stand still may be believed. */
  first: number;
  least: number;
  /** For forecasts: the β by which estimates have usually been seen to stand still, if that is beyond `least`. */
  usual?: number;
  /** The scalars that must stop moving. Names that the task does not report are passed over. */
  watched: readonly string[];
  /** Observables that mean nothing in the ground state, and are left out. */
  thermal: readonly string[];
  /**
   * Set if the ground state should lie in one sector of a conserved number Q, which `name` tells. `response` names the
   * observable β var(Q) per site. Beside a level crossing two sectors mix up to a huge β, while the estimates hardly move.
   */
  conserved?: { name: string; response: string };
  /** The fewest sweeps of a trial stage, if not the usual number. */
  trialSweeps?: number;
  /** For a method in which β stands for something else: that job key, and its value. */
  setting?(beta: number): [key: string, value: number];
}

export const MOST_DOUBLINGS = 12;
/** Doublings in a row that must leave the estimates in place, within so many σ. */
const QUIET_DOUBLINGS = 2;
const STILL = 3;
const MOVED = 4;
const TRIAL_SWEEPS = 1024;
/** The share of the job's sweeps, or of its time, for each trial that may end the doubling. */
const TRIAL_SHARE = { ofSweeps: 1 / 8, ofSeconds: 1 / 32 };
/** So many more doublings may go to separate two sectors. Levels that are closer still count as crossing. */
const SEPARATING_DOUBLINGS = 6;
/** The variance of a conserved number that the job's own run may keep. Its effect joins the error bars. */
const MOST_MIXING = 0.02;

export function trialSweeps({ job }: Problem, cooling: Cooling): number {
  return Math.max(cooling.trialSweeps ?? TRIAL_SWEEPS, Math.ceil((job.run.sweeps ?? 0) * TRIAL_SHARE.ofSweeps));
}

/** A trial sees no bias below its own error. So in a job without `sweeps`, its length follows the job's other limits. */
function sweepsToKeepPace({ job: { run } }: Problem, { stage, seconds, observables }: FinishedStage): number {
  const before = stage.sweeps ?? 0;
  // A sweep takes twice as long at twice the β.
  const inTime = ((before / 2) * TRIAL_SHARE.ofSeconds * (run.seconds ?? Infinity)) / seconds;
  const targets = targetsAmong(run.targetError, observables);
  const shortfalls = targets.map(
    ([name, target]) => (Math.max(...[observables[name]?.error ?? 0].flat()) / target) ** 2,
  );
  const forTargets = targets.length > 0 ? before * TRIAL_SHARE.ofSweeps * Math.max(...shortfalls) : Infinity;
  const sweeps = Math.min(inTime, forTargets);
  return run.sweeps === undefined && Number.isFinite(sweeps) ? Math.ceil(sweeps) : 0;
}

function betaOf({ input }: Stage): number {
  return (input as { beta: number }).beta;
}

/** The watched scalars that differ between two stages by more than so many σ. */
export function moving(watched: readonly string[], before: Outcome, after: Outcome, sigmas: number): string[] {
  return watched.filter((name) => {
    const [old, fresh]: (Estimate | undefined)[] = [before.observables[name], after.observables[name]];
    if (!old || !fresh || old.axis || fresh.axis) return false;
    const rounding = 1e-10 * Math.abs(old.mean);
    return Math.abs(fresh.mean - old.mean) > sigmas * Math.hypot(old.error, fresh.error) + rounding;
  });
}

function standsStill({ watched, least }: Cooling, history: FinishedStage[]): boolean {
  const recent = history.slice(-QUIET_DOUBLINGS - 1);
  return (
    recent.length > QUIET_DOUBLINGS &&
    betaOf(recent[QUIET_DOUBLINGS].stage) >= least &&
    recent.slice(1).every((stage, index) => moving(watched, recent[index], stage, STILL).length === 0)
  );
}

/** The variance of the conserved number, which is the weight of the sectors next to the likeliest while that is small. */
function mixingOf({ lattice }: Problem, { conserved }: Cooling, { observables }: Outcome, beta: number): number {
  const response = conserved && observables[conserved.response];
  return response ? (Number(response.mean) * lattice.siteCount) / beta : 0;
}

/**
 * A sector with the weight p in a trial has about p² at twice the β. The job's own run, with some ten times the sweeps,
 * should meet it about once at most.
 */
function hasSettled(problem: Problem, cooling: Cooling, history: FinishedStage[]): boolean {
  if (!standsStill(cooling, history)) return false;
  const latest = history[history.length - 1];
  const separated = mixingOf(problem, cooling, latest, betaOf(latest.stage)) ** 2 * 10 * latest.sweeps <= 1;
  return separated || standsStill(cooling, history.slice(0, -SEPARATING_DOUBLINGS));
}

/** Why the job's own run, at `beta`, may not be in the ground state. */
function doubtOf(
  problem: Problem,
  cooling: Cooling,
  history: FinishedStage[],
  outcome: Outcome,
  beta: number,
): string | undefined {
  if (mixingOf(problem, cooling, outcome, beta) > MOST_MIXING)
    return `sectors of different ${cooling.conserved?.name} still mixed, as they do at a level crossing`;
  if (!standsStill(cooling, history)) return "the estimates had not yet been seen to stand still";
  const moved = moving(cooling.watched, history[history.length - 1], outcome, MOVED);
  return moved.length > 0 ? `${moved.join(", ")} still moved` : undefined;
}

/**
 * Extends a finite-temperature `prepare` to beta = "inf". Short trial stages double β until two doublings in a row
 * change nothing. The job's own run follows at twice that β again, since its errors are smaller than the trials'.
 * Each chain is handed its state from the stage before, at half the β. What the trials show of a remaining bias joins the errors.
 */
export function withGroundState<Task extends Problem>(
  prepare: Sampler<Task>["prepare"],
  coolingOf: (problem: Task) => Cooling,
): Sampler<Task> {
  return {
    prepare(problem, context) {
      if (problem.beta !== Infinity) return prepare(problem, context);
      const sampling = prepare({ ...problem, beta: betaOf(context) }, context);
      const { thermal } = coolingOf(problem);
      const { measurements } = sampling;
      return {
        ...sampling,
        measurements: { ...measurements, internal: [...(measurements.internal ?? []), ...thermal] },
      };
    },

    nextStage(problem, history) {
      if (problem.beta !== Infinity) return {};
      const cooling = coolingOf(problem);
      const input = { beta: history.length > 0 ? 2 * betaOf(history[history.length - 1].stage) : cooling.first };
      if (history.length >= MOST_DOUBLINGS || hasSettled(problem, cooling, history)) return { input };
      const mayCount = history.length > 0 && input.beta * 2 ** QUIET_DOUBLINGS >= cooling.least;
      const paced = mayCount ? sweepsToKeepPace(problem, history[history.length - 1]) : 0;
      return { input, sweeps: Math.max(trialSweeps(problem, cooling), paced) };
    },

    outlook(problem) {
      if (problem.beta !== Infinity) return undefined;
      const cooling = coolingOf(problem);
      const { first, least, usual = least } = cooling;
      const doublings = Math.max(QUIET_DOUBLINGS, Math.ceil(Math.log2(Math.max(least, usual) / first))) + 1;
      // One more doubling is common, so the forecast lies halfway to it.
      const beta = first * 2 ** Math.min(MOST_DOUBLINGS, doublings + 0.5);
      // The earlier β add up to the last.
      return { timed: { input: { beta } }, sweeps: trialSweeps(problem, cooling), warmUps: 1 };
    },

    conclude(problem, history, outcome) {
      if (problem.beta !== Infinity) return {};
      const cooling = coolingOf(problem);
      const { stage } = outcome;
      const beta = betaOf(stage);
      const diagnostics = { ...outcome.diagnostics, beta, doublings: history.length };
      if (stage.sweeps !== undefined) return { diagnostics };
      const errors = remainderAfterDoublings(
        outcome.observables,
        history.map(({ observables }) => observables),
      );
      const remainder: Evidence = { kind: "systematic", errors };
      const finding = doubtOf(problem, cooling, history, outcome, beta);
      if (!finding) return { diagnostics, evidence: [remainder] };
      const [key, value] = cooling.setting?.(beta) ?? ["beta", beta];
      const unfinished: Evidence = {
        kind: "unfinished",
        finding: `this may not be the ground state: at the last doubling, to ${key} = ${value}, ${finding}`,
        remedies: [{ action: `set ${key} to a larger number and compare` }],
      };
      return { diagnostics, evidence: [unfinished, remainder] };
    },
  };
}
