// beta = "inf" for methods that sample at a finite temperature: β doubles until the estimates stop moving.
import type { Evidence } from "../stats/evidence.js";
import type { Estimate } from "../stats/observable.js";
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

export function trialSweeps({ job }: Problem, cooling: Cooling): number {
  return Math.max(cooling.trialSweeps ?? TRIAL_SWEEPS, Math.ceil((job.run.sweeps ?? 0) / 8));
}

function betaOf({ input }: Stage): number {
  return (input as { beta: number }).beta;
}

/** The watched scalars that differ between two stages by more than so many σ. */
export function moving(watched: readonly string[], before: Outcome, after: Outcome, sigmas: number): string[] {
  return watched.filter((name) => {
    const [old, fresh]: (Estimate | undefined)[] = [before.observables[name], after.observables[name]];
    if (!old || !fresh || old.axis || fresh.axis) return false;
    const rounding = 1e-10 * Math.max(1, Math.abs(old.mean));
    return Math.abs(fresh.mean - old.mean) > sigmas * Math.hypot(old.error, fresh.error) + rounding;
  });
}

function hasSettled({ watched, least }: Cooling, history: FinishedStage[]): boolean {
  const recent = history.slice(-QUIET_DOUBLINGS - 1);
  return (
    recent.length > QUIET_DOUBLINGS &&
    betaOf(recent[QUIET_DOUBLINGS].stage) >= least &&
    recent.slice(1).every((stage, index) => moving(watched, recent[index], stage, STILL).length === 0)
  );
}

/**
 * Extends a finite-temperature `prepare` to beta = "inf". Short trial stages double β until two doublings in a row
 * change nothing. The job's own run follows at twice that β again, since its errors are smaller than the trials'.
 * Each chain is handed its state from the stage before, at half the β.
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
      const kept = Object.entries(sampling.measurements.observables).filter(([name]) => !thermal.includes(name));
      return { ...sampling, measurements: { ...sampling.measurements, observables: Object.fromEntries(kept) } };
    },

    nextStage(problem, history) {
      if (problem.beta !== Infinity) return {};
      const cooling = coolingOf(problem);
      const input = { beta: cooling.first * 2 ** history.length };
      if (history.length >= MOST_DOUBLINGS || hasSettled(cooling, history)) return { input };
      return { input, sweeps: trialSweeps(problem, cooling) };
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
      const beta = cooling.first * 2 ** history.length;
      const diagnostics = { ...outcome.diagnostics, beta, doublings: history.length };
      const settled = hasSettled(cooling, history);
      if (!settled && history.length < MOST_DOUBLINGS) return { diagnostics };
      const moved = moving(cooling.watched, history[history.length - 1], outcome, MOVED);
      if (settled && moved.length === 0) return { diagnostics };
      const finding = settled
        ? `${moved.join(", ")} still moved`
        : "the estimates had not yet been seen to stand still";
      const [key, value] = cooling.setting?.(beta) ?? ["beta", beta];
      const unfinished: Evidence = {
        kind: "unfinished",
        finding: `this may not be the ground state: at the last doubling, to ${key} = ${value}, ${finding}`,
        remedies: [{ action: `set ${key} to a larger number and compare` }],
      };
      return { diagnostics, evidence: [unfinished] };
    },
  };
}
