// model.density for the methods that sample a finite lattice: short stages search for μ, and the job's own run follows.
// That run still misses the density a little. A probe at a nearby μ gives the slopes by which its estimates are corrected.

import { automatic, positive } from "../../input/fields.js";
import type { Evidence } from "../../stats/evidence.js";
import type { Observable, ScalarEstimate } from "../../stats/observable.js";
import { remainderByShare } from "../../stats/remainder.js";
import type { FinishedStage, Outcome, Sampler } from "../method.js";
import {
  CLEAR,
  DEFAULT_TOLERANCE,
  FIRST_SWEEPS,
  type Input,
  stageAfter,
  type Tunable,
  toleranceOf,
  trialOf,
} from "./density-search.js";

/** A slope changes by up to this × the change of the density. A line then errs by that × its share of the way, times the whole change. */
const CURVATURE = 2;
/** For forecasts: the stages of a search, and the sweeps of its long ones over all chains. */
const USUAL = { stages: 7, sweeps: 5000 };

export const densityToleranceOption = automatic(positive.max(0.1), "a number above 0, at most 0.1").describe(
  `How close the tuning brings the density to model.density; if left out ${DEFAULT_TOLERANCE}, or the noise of a short run`,
);

/**
 * Moves each observable along the line through the probe's value, to the density that was asked for. The move is a function
 * of the means like any other, so the jackknife sees that it takes out the noise which an observable shares with the density.
 */
function movedToTarget(
  observables: Record<string, Observable>,
  probed: Record<string, number[]>,
  target: number,
): Record<string, Observable> {
  const moved = Object.entries(observables).map(([name, observable]): [string, Observable] => {
    const ends = probed[name];
    if (name === "density" || name === "sign" || ends?.length !== (observable.axis?.points.length ?? 1))
      return [name, observable];
    const along = (mean: Float64Array, values: ArrayLike<number>): number[] => {
      const density = Number(observables.density.value(mean));
      const share = (target - density) / (probed.density[0] - density);
      return Array.from(values, (value, entry) => value + share * (ends[entry] - value));
    };
    return observable.axis
      ? [name, { ...observable, value: (mean) => along(mean, observable.value(mean)) }]
      : [name, { ...observable, value: (mean) => along(mean, [observable.value(mean)])[0] }];
  });
  return Object.fromEntries(moved);
}

/**
 * The move is uncertain by the probe's noise and the line's curvature. Where there was none, as in a gap, the whole miss
 * counts as an error.
 */
function afterMiss(
  problem: Tunable,
  history: FinishedStage[],
  outcome: Outcome,
  wasMoved: boolean,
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
  if (!wasMoved) {
    const doubt = Math.hypot(miss, error);
    const errors = remainderByShare(observables, probe.observables, doubt / Math.max(distance, doubt) || 0);
    return {
      observables,
      evidence: [...doubts, { kind: "systematic", errors: { ...errors, density: Math.abs(miss) } }],
    };
  }
  const share = Math.abs(miss) / distance;
  const doubt = share * Math.hypot(probed.error / distance, CURVATURE * distance);
  const errors = remainderByShare(observables, probe.observables, doubt, share);
  const density = { ...(observables.density as ScalarEstimate), mean: Number(problem.model.density) };
  return {
    observables: { ...observables, density },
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
      const { shift, found, last, probed } = context.input as Input;
      // The search needs nothing but scalars.
      const isWhole = last || found !== undefined;
      const options = isWhole ? problem.options : { ...problem.options, timeDisplaced: false };
      const sampling = sampler.prepare(
        { ...problem, options, model: { ...model, muShift: shift } },
        { backend: context.backend },
      );
      const kept = Object.entries(sampling.measurements.observables).filter(([, { axis }]) => isWhole || !axis);
      const atThisMu = {
        ...Object.fromEntries(kept),
        chemicalPotential: { value: () => model.givenMu + shift },
      };
      const observables = probed ? movedToTarget(atThisMu, probed, model.density) : atThisMu;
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
      const { stage } = outcome;
      if (problem.model.density === undefined) return sampler.conclude?.(problem, history, outcome) ?? {};
      const diagnostics = { ...outcome.diagnostics, tuningStages: history.length };
      if (stage.sweeps !== undefined || !outcome.observables.density) return { diagnostics };
      const measuredDensity = Number(outcome.observables.density.mean);
      return {
        diagnostics: { ...diagnostics, measuredDensity },
        ...afterMiss(problem, history, outcome, (stage.input as Input).probed !== undefined),
      };
    },
  };
}
