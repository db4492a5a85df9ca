import type { Backend } from "../../formats/job.js";
import type { Diagnostics } from "../../formats/results.js";
import type { Evidence } from "../../stats/evidence.js";
import { adviceOf } from "../../stats/verdict.js";
import { interactionFrom } from "../fermions/decisions.js";
import type { CtSetup } from "./setup.js";

/** Counts of one sweep, averaged over the chains of a batch. */
export interface SweepTally {
  slots: number;
  changes: number;
  vertices: number;
  flips: number;
  /** Chains whose N had to be inverted afresh. */
  reinversions: number;
  /** How far N had strayed in each chain that was checked. */
  residuals: number[];
}

/** The mean residual above which the results are doubted. */
const PRECISION = {
  cpu: { most: 1e-5, remedies: [{ raise: "method.K" }] },
  gpu: { most: 0.1, remedies: [{ raise: "method.K" }, { set: "run.backend", to: '"cpu" for double precision' }] },
} as const;

/** The first rate is good to about 0.1, as is the count of one sweep at this action β Σ|U|. */
const WEIGHT_OF_FIRST_RATE = 40;

const FRESH = {
  sweeps: 0,
  measured: 0,
  slots: 0,
  changes: 0,
  vertices: 0,
  flips: 0,
  reinversions: 0,
  checks: 0,
  residual: 0,
  maxResidual: 0,
};

export type TuningState = typeof FRESH & { candidateRate: number };

/** The rate of candidates, which adapts during the warm-up, and the counters behind the diagnostics. */
export class Tuning {
  state: TuningState;

  /** A chain that starts warm keeps its rate. */
  constructor(
    private readonly setup: CtSetup,
    previous?: TuningState,
  ) {
    this.state = { ...FRESH, candidateRate: previous?.candidateRate ?? setup.firstCandidateRate };
  }

  /** Completes a record whose Wick estimators are in place. */
  record(record: Float64Array, sign: number, balance: number): void {
    const { layout, kappa, beta, sitesByStrength, system } = this.setup;
    const { at } = layout;
    record[at.sign] = sign;
    record[at.kinetic] = record[at.wickKinetic];
    record[at.density] = record[at.wickDensity];
    record[at.interaction] =
      interactionFrom(sign, balance, beta, kappa + 0.25 - this.state.candidateRate, sitesByStrength.total) /
      system.sites;
  }

  afterSweep(tally: SweepTally, warming: boolean): void {
    const { state } = this;
    const { kappa, action } = this.setup;
    if (!tally.residuals.every(Number.isFinite))
      throw new Error(
        `Numerical precision was lost: the matrix N overflowed or is not a number. ${adviceOf(PRECISION[this.setup.backend].remedies)}`,
      );
    state.sweeps++;
    if (warming && action > 0) {
      // The rate follows a mean of the density of vertices, in which sweep n weighs (n − 1) × action. So the first
      // sweep, which starts from no vertices, does not count, and the next ones are soon outweighed.
      const weight = (state.sweeps - 1) * action;
      const share = weight / (WEIGHT_OF_FIRST_RATE + (weight * state.sweeps) / 2);
      const averaged = state.candidateRate + share * (tally.vertices / action - state.candidateRate);
      state.candidateRate = Math.min(kappa + 0.5, Math.max(kappa + 0.1, averaged));
    }
    if (warming) return;
    state.measured++;
    for (const name of ["slots", "changes", "vertices", "flips", "reinversions"] as const) state[name] += tally[name];
    for (const residual of tally.residuals) {
      state.checks++;
      state.residual += Math.min(residual, 1);
      state.maxResidual = Math.max(state.maxResidual, residual);
    }
  }

  diagnostics(): Diagnostics {
    const { measured, slots, changes, vertices, flips, reinversions, checks, residual, maxResidual } = this.state;
    const { kappa, action, siteFlips } = this.setup;
    return {
      K: kappa * action,
      ...(slots > 0 && { vertices: vertices / measured, acceptance: changes / slots }),
      ...(siteFlips * measured > 0 && { siteFlipAcceptance: flips / (siteFlips * measured) }),
      ...(checks > 0 && { meanResidual: residual / checks, maxResidual }),
      ...(reinversions > 0 && { reinversions: reinversions / measured }),
    };
  }
}

export function residualEvidence({ meanResidual }: Diagnostics, backend: Backend): Evidence {
  const { most, remedies } = PRECISION[backend];
  const what = "the mean error of the matrix N between corrections";
  return { kind: "deviation", what, size: meanResidual, tolerance: most, remedies };
}
