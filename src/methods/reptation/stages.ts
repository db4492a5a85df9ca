// The course of a task: optimise the trial state, measure it, find a projection that is long enough, and sample.

import { largest } from "../../lattice/couplings.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { FinishedStage, Outcome, Outlook, Stage } from "../method.js";
import type { ReptationProblem } from "./entry.js";
import { shellsOf } from "./jastrow.js";
import { needsLongerTrial } from "./projection.js";
import { reconfigure } from "./reconfiguration.js";

/** What the trial state's own stage found: the mean and the spread of the local energy, the rate of hops, and the worm's row sums. */
export type Calibration = { reference: number; spread: number; rate: number; rowSums: number[] };

export type StageInput =
  | { task: "optimise"; jastrow: number[] }
  | { task: "calibrate"; jastrow: number[]; reference: number }
  | { task: "project"; jastrow: number[]; projection: number; calibration: Calibration; isTrial?: boolean };

/** Sweeps of each step of the optimisation, over all chains. The early steps are far from the optimum and need few. */
const OPTIMISATION = [256, 256, 256, 512, 512, 1024, 2048];
const TRIAL_SWEEPS = 512;
const MOST_DOUBLINGS = 8;
const USUAL_PROJECTION = 8;

/** The hopping or the exchange: the unit of energy for the defaults. */
export function energyScaleOf({ model }: ReptationProblem): number {
  const scale =
    model.type === "xxz"
      ? 2 * model.spin * largest(model.Jxy)
      : Math.max(largest(model.t), Math.abs(model.second?.t ?? 0));
  return scale || 1;
}

export const inputOf = ({ input }: Stage): StageInput => input as StageInput;
const scalar = ({ observables }: Outcome, name: string): ScalarEstimate => observables[name] as ScalarEstimate;

export function nextStage(problem: ReptationProblem, history: FinishedStage[]): Stage {
  const { options, job } = problem;
  const perChain = (sweeps: number): number => Math.max(32, Math.ceil(sweeps / (job.run.chains ?? 1)));
  const last = history.at(-1);
  const before = last && inputOf(last.stage);
  const scale = energyScaleOf(problem);
  if (!last || !before || before.task === "optimise") {
    const given = options.jastrow !== "auto";
    const start =
      options.jastrow === "auto" ? new Array<number>(shellsOf(problem.lattice).count).fill(0) : options.jastrow;
    const jastrow = last && before && !given ? reconfigure(before.jastrow, last.observables, scale) : start;
    // A given factor still needs one stage, for the reference energy of the next.
    const sweeps = (given ? [64] : OPTIMISATION)[history.length];
    const input: StageInput =
      !last || sweeps
        ? { task: "optimise", jastrow }
        : { task: "calibrate", jastrow, reference: scalar(last, "local").mean };
    return { input, sweeps: perChain(sweeps ?? 1024), thermalization: 32 };
  }

  const trial = { sweeps: Math.max(perChain(TRIAL_SWEEPS), Math.ceil((job.run.sweeps ?? 0) / 8)) };
  if (before.task === "project") {
    const projection = 2 * before.projection;
    const isTrial = needsLongerTrial(last, before.calibration.spread) && Math.log2(projection * scale) < MOST_DOUBLINGS;
    return { input: { ...before, projection, isTrial }, ...(isTrial && trial) };
  }
  const calibration = {
    reference: scalar(last, "local").mean,
    spread: Math.sqrt(Math.max(0, scalar(last, "variance").mean)),
    rate: scalar(last, "rate").mean,
    rowSums: (last.observables.rowSums?.mean ?? []) as number[],
  };
  const isTrial = options.projection === "auto";
  const projection = options.projection === "auto" ? 1 / scale : options.projection;
  const input: StageInput = { task: "project", jastrow: before.jastrow, projection, calibration, isTrial };
  return { input, ...(isTrial && trial) };
}

/** A path like the last stage's, from typical values of what the earlier stages would find. */
export function outlook(problem: ReptationProblem, channels: number): Outlook {
  const { options, lattice, job } = problem;
  const scale = energyScaleOf(problem);
  const projection = options.projection === "auto" ? USUAL_PROJECTION / scale : options.projection;
  const jastrow = options.jastrow === "auto" ? new Array<number>(shellsOf(lattice).count).fill(0) : options.jastrow;
  const rate = 0.3 * scale * Math.max(1, lattice.bondCount);
  const calibration = { reference: -rate, spread: 0, rate, rowSums: new Array<number>(channels).fill(0) };
  const { chains = 1, sweeps = 0 } = job.run;
  // The optimisation's sweeps are short beside a path's, and the earlier projections add up to the last.
  const optimising = 2000 / (chains * projection * scale);
  const doubling = options.projection === "auto" ? Math.max(TRIAL_SWEEPS / chains, sweeps / 8) : 0;
  const timed: StageInput = { task: "project", jastrow, projection, calibration };
  return { timed: { input: timed }, sweeps: optimising + doubling, warmUps: 1 };
}
