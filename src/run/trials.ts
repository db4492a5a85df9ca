// Records that are independent trials of unknown length, such as escapes. docs/statistics.md has the argument.

import { type Analysis, analyse } from "../stats/analysis.js";
import type { Evidence } from "../stats/evidence.js";
import type { Measurements } from "../stats/observable.js";
import type { Series } from "../stats/series.js";
import { judge } from "../stats/verdict.js";
import type { WalkerState } from "./walker.js";

/** With so many trials a chain on average, exponential ones leave a chain empty once in 3000. */
const SAFE_TRIALS = 8;
const PATIENCE_SECONDS = 60;
const PATIENCE_GAPS = 32;

const meanCount = (chains: Series[]): number => chains.reduce((sum, { count }) => sum + count, 0) / chains.length;

/** The same means, with the weight of `count` records. */
function withWeight(series: Series, count: number): Series {
  const factor = count / series.count;
  if (factor === 1) return series;
  const bins = series.bins.map((bin) => bin.map((sum) => sum * factor));
  return { ...series, count, binLength: series.binLength * factor, bins };
}

/**
 * A deadline cuts off long trials, and quick chains finish more: the pooled mean is too short. But given their number,
 * a chain's finished trials are exchangeable, so their mean has the expectation of the first one. Equal weights for all
 * chains therefore leave no bias, if every chain has finished one (Glynn and Heidelberger, ACM TOMACS 1, 3).
 */
export function analyseTrials(measurements: Measurements, walkers: WalkerState[]): Analysis {
  const { trials } = measurements;
  // Runs with other seeds may have had other budgets, so each keeps its own share.
  const runs = [...new Set(walkers.map(({ seed }) => seed))]
    .map((seed) => walkers.filter((walker) => walker.seed === seed && walker.legs).flatMap(({ measured }) => measured))
    .filter((run) => run.length > 0);
  const chains = runs.flat();
  const empty = chains.filter(({ count }) => count === 0).length;
  if (empty > 0 || chains.length === 0) {
    const finding =
      empty === chains.length
        ? `None of the ${trials} has ended, so there are no estimates.`
        : `${empty} of ${chains.length} chains are still in the first of their ${trials}. The quick ones alone would give a biased mean, so there are no estimates.`;
    return { observables: {}, binning: {}, warnings: [`${finding} Run for longer, or with fewer chains.`] };
  }
  const analysis = analyse(
    measurements,
    runs.flatMap((run) => {
      const count = meanCount(run);
      return run.map((series) => withWeight(series, count));
    }),
  );
  if (!runs.some((run) => meanCount(run) < SAFE_TRIALS && run.some(({ count }) => count !== run[0].count)))
    return analysis;
  const cutOff: Evidence = {
    kind: "unfinished",
    finding: `the run was cut off at fewer than ${SAFE_TRIALS} ${trials} a chain, when only a lucky run has estimates at all`,
    remedies: ["longer", { action: "fix their number with run.sweeps" }],
  };
  return { ...analysis, ...judge(analysis, [cutOff]) };
}

/** Tells when a run with no time limit should stop waiting for a trial to end. Times are in seconds. */
export class StallWatch {
  private latest: { time: number; work: number };

  constructor(private readonly start: { time: number; work: number }) {
    this.latest = start;
  }

  /** `work` is the number of finished trials. */
  hasStalled(time: number, work: number): boolean {
    if (work > this.latest.work) this.latest = { time, work };
    const { start, latest } = this;
    const meanGap = (latest.time - start.time) / (latest.work - start.work) || 0;
    return time - latest.time > PATIENCE_SECONDS + PATIENCE_GAPS * meanGap;
  }
}

export function stallEvidence(trials = "trials"): Evidence {
  return {
    kind: "unfinished",
    finding: `the run gave up, since none of the ${trials} ended in over ${PATIENCE_SECONDS} s and perhaps none ever will`,
    remedies: [{ action: "to wait longer, set run.seconds: it continues where it stopped" }],
  };
}
