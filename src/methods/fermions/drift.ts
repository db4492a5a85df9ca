import type { Backend } from "../../formats/job.js";
import type { Diagnostics } from "../../formats/results.js";
import type { Evidence } from "../../stats/evidence.js";
import { adviceOf } from "../../stats/verdict.js";

/** Bounds on the typical drift: the geometric mean, over rebuilds, of the largest |updated G − rebuilt G|. */
const PRECISION = {
  cpu: { target: 1e-8, slack: 1e5, failure: 1e-4, remedies: [{ raise: "method.kappa" }, { lower: "U or beta" }] },
  gpu: {
    target: 2e-4,
    slack: 40,
    failure: 1e-2,
    remedies: [{ set: "run.backend", to: '"cpu" for double precision' }],
  },
} as const;

/** The number of stabilisation intervals to start from, and the range in which it may be tuned. */
export interface IntervalRange {
  first: number;
  fewest: number;
  most: number;
  /** The smallest allowed number that is not below the given one. `first` and `most` are allowed. */
  admit(intervals: number): number;
}

/** Rebuilds that are pooled before the drift is judged. */
const REBUILDS_PER_VERDICT = 32;

export type DriftState = {
  intervals: number;
  /** Raised whenever a number of intervals proves too few, so that tuning ends. */
  fewest: number;
  settled: boolean;
  recent: { count: number; logSum: number };
  measured: { count: number; logSum: number; sum: number; largest: number };
};

/** What is added up over rebuilds, with each drift limited to [10⁻³⁰, 1] in the sums. */
export interface DriftSample {
  count: number;
  logSum: number;
  sum: number;
  largest: number;
}

export function addDrift(sample: DriftSample, drift: number): void {
  sample.count++;
  sample.logSum += Math.log(Math.min(1, Math.max(1e-30, drift)));
  sample.sum += Math.min(1, drift);
  sample.largest = Math.max(sample.largest, drift);
}

/** Compares the updated G with the rebuilt one, tunes the stabilisation during the warm-up, and stops a run that loses precision. */
export class DriftMonitor {
  state: DriftState;

  constructor(
    private readonly range: IntervalRange,
    private readonly backend: Backend,
  ) {
    const measured = { count: 0, logSum: 0, sum: 0, largest: 0 };
    this.state = {
      intervals: range.first,
      fewest: range.fewest,
      settled: false,
      recent: { count: 0, logSum: 0 },
      measured,
    };
  }

  /** Takes a sweep's drifts. Afterwards `state.intervals` is the number that the next sweep should use. */
  review(sample: DriftSample, warming: boolean): void {
    const { state, range } = this;
    const { target, slack, failure } = PRECISION[this.backend];
    if (!Number.isFinite(sample.largest + sample.logSum))
      this.fail("the Green's function overflowed or is not a number");
    if (!warming) {
      state.measured.count += sample.count;
      state.measured.logSum += sample.logSum;
      state.measured.sum += sample.sum;
      state.measured.largest = Math.max(state.measured.largest, sample.largest);
    }
    state.recent.count += sample.count;
    state.recent.logSum += sample.logSum;
    if (state.recent.count < REBUILDS_PER_VERDICT) return;
    const typical = Math.exp(state.recent.logSum / state.recent.count);
    state.recent = { count: 0, logSum: 0 };
    const before = state.intervals;
    if (warming && typical > target && before < range.most) {
      state.fewest = before + 1;
      state.intervals = range.admit(Math.min(range.most, Math.ceil(1.25 * before)));
    } else if (typical > failure) {
      this.fail(`the Green's function typically drifts by ${typical.toExponential(1)} between rebuilds`);
    } else if (warming && typical < target / slack) {
      state.intervals = range.admit(Math.max(state.fewest, Math.floor(0.85 * before)));
    }
    state.settled = state.intervals === before || typical < target;
  }

  diagnostics(beta: number): Diagnostics {
    const { intervals, measured } = this.state;
    const drifts = {
      typicalDrift: Math.exp(measured.logSum / measured.count),
      meanDrift: measured.sum / measured.count,
      maxDrift: measured.largest,
    };
    return { stabilizationInterval: beta / intervals, ...(measured.count > 0 && drifts) };
  }

  private fail(symptom: string): never {
    const { range, state } = this;
    let first = "";
    if (range.most === range.fewest) first = "Lower method.stabilization or leave it out. ";
    else if (state.intervals < range.most) first = "A longer warm-up lets the stabilisation tune itself. ";
    throw new Error(`Numerical precision was lost: ${symptom}. ${first}${adviceOf(PRECISION[this.backend].remedies)}`);
  }
}

/** The tuning could not bring the typical drift near its target, or rare large errors are not rare enough. */
export function driftEvidence({ typicalDrift, meanDrift }: Diagnostics, backend: Backend): Evidence[] {
  const { failure, remedies } = PRECISION[backend];
  const what = "drift of the Green's function between rebuilds";
  return [
    { kind: "deviation", what: `the typical ${what}`, size: typicalDrift, tolerance: failure / 10, remedies },
    { kind: "deviation", what: `the mean ${what}`, size: meanDrift, tolerance: 2 * failure, remedies },
  ];
}
