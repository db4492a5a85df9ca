import type { Diagnostics } from "../../formats/results.js";
import { interactionFrom } from "../fermions/decisions.js";
import { DriftMonitor, type DriftSample, type DriftState } from "../fermions/drift.js";
import { type LctSetup, measuredIntervals } from "./setup.js";

/** The rate of candidates to start from and its range, and the constant in the density of vertices. */
function ratesOf({ decoupling, intervals, beta, termsByStrength }: LctSetup): {
  first: number;
  least: number;
  most: number;
  offset: number;
} {
  if (decoupling.scheme === "bss") return { first: 0, least: 0, most: 0, offset: 0.25 };
  if (decoupling.scheme === "int") {
    // A pair move needs two slots in one interval.
    const least = Math.max(0.1, (2 * intervals.first) / (beta * termsByStrength.total || Infinity));
    return { first: least, least, most: Math.max(least, 0.5), offset: 0 };
  }
  const { kappa } = decoupling;
  return { first: kappa + 0.35, least: kappa, most: kappa + 0.5, offset: kappa + 0.25 };
}

/** The most slots per unit of time and |W|, on average, in continuous time. */
export function slotRate(setup: LctSetup): number {
  return 2 * ratesOf(setup).most;
}

/** Counts of one sweep, averaged over the chains of a batch. */
export interface SweepTally {
  slots: number;
  changes: number;
  vertices: number;
  /** 1 for an odd number of vertices. */
  odd: number;
  /** Accepted site flips. */
  flips: number;
  drift: DriftSample;
}

export type TuningState = {
  /** In a projection, its whole length. */
  beta: number;
  drift: DriftState;
  counters: {
    candidateRate: number;
    sweeps: number;
    measured: number;
    slots: number;
    changes: number;
    vertices: number;
    flips: number;
    /** Absent until a sweep has been measured. */
    odd?: number;
  };
};

/** The two settings that adapt during the warm-up, and the counters behind the diagnostics. */
export class Tuning {
  private readonly monitor: DriftMonitor;
  private counters: TuningState["counters"];

  /** With the tuning of the stage before, it starts from intervals that are no longer than those. */
  constructor(
    private readonly setup: LctSetup,
    previous?: TuningState,
  ) {
    const { intervals: range, beta, backend } = setup;
    const inherited = previous ? Math.round((previous.drift.intervals * beta) / previous.beta) : 0;
    const first = range.admit(Math.min(range.most, Math.max(range.first, inherited)));
    this.monitor = new DriftMonitor({ ...range, first }, backend);
    this.counters = {
      candidateRate: ratesOf(setup).first,
      sweeps: 0,
      measured: 0,
      slots: 0,
      changes: 0,
      vertices: 0,
      flips: 0,
    };
  }

  get intervals(): number {
    return this.monitor.state.intervals;
  }

  /** Λ, the density of empty slots per unit of time and |W|. Any value is exact; that of the vertices accepts best. */
  get candidateRate(): number {
    return this.counters.candidateRate;
  }

  get sweeps(): number {
    return this.counters.sweeps;
  }

  get settled(): boolean {
    return this.monitor.state.settled;
  }

  /** The record's interaction energy per site, from the balance of the measured intervals. */
  interactionFrom(sign: number, balance: number): number {
    const { setup, intervals } = this;
    const duration = (setup.beta * measuredIntervals(setup, intervals).count) / intervals;
    const excess = setup.scheme === "int" ? 0 : ratesOf(setup).offset - this.candidateRate;
    return interactionFrom(sign, balance, duration, excess, setup.termsByStrength.total) / setup.system.sites;
  }

  afterSweep(tally: SweepTally, warming: boolean): void {
    const { counters } = this;
    const { beta, termsByStrength } = this.setup;
    this.monitor.review(tally.drift, warming);
    counters.sweeps++;
    if (!warming) {
      counters.measured++;
      counters.slots += tally.slots;
      counters.changes += tally.changes;
      counters.vertices += tally.vertices;
      counters.flips += tally.flips;
      counters.odd = (counters.odd ?? 0) + tally.odd;
    } else if (termsByStrength.total > 0) {
      const { least, most } = ratesOf(this.setup);
      const seen = tally.vertices / (beta * termsByStrength.total);
      const averaged = counters.candidateRate + (2 * (seen - counters.candidateRate)) / (counters.sweeps + 3);
      counters.candidateRate = Math.min(most, Math.max(least, averaged));
    }
  }

  diagnostics(): Diagnostics {
    const { measured, slots, changes, vertices, flips, odd } = this.counters;
    const { decoupling, beta, siteFlips } = this.setup;
    const { scheme: _, ...parameters } = decoupling;
    return {
      ...parameters,
      ...(siteFlips * measured > 0 && { siteFlipAcceptance: flips / (siteFlips * measured) }),
      ...(slots > 0 && { vertices: vertices / measured, acceptance: changes / slots }),
      ...(decoupling.scheme === "int" && odd !== undefined && { oddOrderFraction: odd / measured }),
      ...this.monitor.diagnostics(beta),
    };
  }

  save(): TuningState {
    return structuredClone({ beta: this.setup.beta, drift: this.monitor.state, counters: this.counters });
  }

  load(saved: TuningState): void {
    ({ drift: this.monitor.state, counters: this.counters } = structuredClone(saved));
  }
}
