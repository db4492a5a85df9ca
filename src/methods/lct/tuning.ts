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
  /** Site flips that were tried, and those accepted. */
  flipAttempts: number;
  flips: number;
  drift: DriftSample;
  /** Σ 1/F_b and Σ f_b/F_b over the boundaries at which a source could be drawn (fermions/bridge.ts). */
  bridge: { plain: number; sourced: number };
}

export function emptyTally(): SweepTally {
  const drift = { count: 0, logSum: 0, sum: 0, largest: 0 };
  return {
    slots: 0,
    changes: 0,
    vertices: 0,
    odd: 0,
    flipAttempts: 0,
    flips: 0,
    drift,
    bridge: { plain: 0, sourced: 0 },
  };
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
    flipAttempts: number;
    flips: number;
    /** Running means of the tally's two sums. Their ratio estimates ⟨f_b⟩, whatever the strength was. */
    bridge: SweepTally["bridge"];
    /** Absent until a sweep has been measured. */
    odd?: number;
  };
};

/** The settings that adapt during the warm-up, and the counters behind the diagnostics. */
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
      flipAttempts: 0,
      flips: 0,
      bridge: previous?.counters.bridge ?? { plain: 1, sourced: setup.bridge?.freeWeight ?? 1 },
    };
  }

  get intervals(): number {
    return this.monitor.state.intervals;
  }

  /** Λ, the density of empty slots per unit of time and |W|. Any value is exact; that of the vertices accepts best. */
  get candidateRate(): number {
    return this.counters.candidateRate;
  }

  /** w, the prior weight of a source at one boundary. Any value is exact; this one gives sources their share of the time. */
  get bridgeStrength(): number {
    const { setup, intervals } = this;
    const { plain, sourced } = this.counters.bridge;
    // Without a sign ⟨𝒢_pq²⟩ is a pair correlation, and at most about ¼. Beyond that, the warm-up has only met a long spike.
    const sourceWeight = Math.min(sourced / plain, 1 + (setup.bridge?.amplitude ?? 0) ** 2 / 4);
    const odds = setup.bridgeShare / (1 - setup.bridgeShare);
    const places = setup.bridge?.travels ? 1 : measuredIntervals(setup, intervals).count + 1;
    return odds / (sourceWeight * places);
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
      counters.flipAttempts += tally.flipAttempts;
      counters.flips += tally.flips;
      counters.odd = (counters.odd ?? 0) + tally.odd;
    } else if (termsByStrength.total > 0) {
      const { least, most } = ratesOf(this.setup);
      const seen = tally.vertices / (beta * termsByStrength.total);
      /** A mean in which each sweep counts in proportion to its number, so that the start is soon forgotten. */
      const averaged = (mean: number, latest: number): number => mean + (2 * (latest - mean)) / (counters.sweeps + 3);
      counters.candidateRate = Math.min(most, Math.max(least, averaged(counters.candidateRate, seen)));
      counters.bridge = {
        plain: averaged(counters.bridge.plain, tally.bridge.plain),
        sourced: averaged(counters.bridge.sourced, tally.bridge.sourced),
      };
    }
  }

  diagnostics(): Diagnostics {
    const { measured, slots, changes, vertices, flipAttempts, flips, odd } = this.counters;
    const { decoupling, beta } = this.setup;
    const { scheme: _, ...parameters } = decoupling;
    return {
      ...parameters,
      ...(flipAttempts > 0 && { siteFlipAcceptance: flips / flipAttempts }),
      ...(slots > 0 && { vertices: vertices / measured, acceptance: changes / slots }),
      ...(decoupling.scheme === "int" && odd !== undefined && { oddOrderFraction: odd / measured }),
      ...(decoupling.scheme === "int" && vertices > measured && { renewals: (changes * measured) / vertices }),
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
