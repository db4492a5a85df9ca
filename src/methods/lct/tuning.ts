import type { Backend } from "../../job/schema.js";
import { AliasTable } from "../../random/alias.js";
import { DriftMonitor, type DriftSample, type DriftState } from "../fermions/drift.js";
import { type FermionLayout, fermionLayout } from "../fermions/observables.js";
import { HubbardSystem } from "../fermions/system.js";
import type { Diagnostics } from "../method.js";
import { type LctProblem, type LctSettings, lctSettings } from "./settings.js";
import { type VertexTable, vertexTable } from "./vertex.js";

/** What all chains of a task share, on either back end. */
export interface LctSetup extends LctSettings {
  backend: Backend;
  beta: number;
  system: HubbardSystem;
  layout: FermionLayout;
  table: VertexTable;
  /** Draws a site in proportion to |U|; its total is Σ|U|. */
  sitesByInteraction: AliasTable;
}

export function lctSetup(problem: LctProblem, backend: Backend): LctSetup {
  const system = new HubbardSystem(problem.model);
  const settings = lctSettings(problem, backend, system.energyBound);
  return {
    ...settings,
    backend,
    beta: problem.beta,
    system,
    layout: fermionLayout(system),
    table: vertexTable(settings.kappa, system.relation),
    sitesByInteraction: new AliasTable(system.interaction.map(Math.abs)),
  };
}

/** Counts of one sweep, averaged over the chains of a batch. */
export interface SweepTally {
  slots: number;
  changes: number;
  vertices: number;
  drift: DriftSample;
}

export type TuningState = {
  drift: DriftState;
  counters: {
    candidateRate: number;
    sweeps: number;
    measured: number;
    slots: number;
    changes: number;
    vertices: number;
  };
};

/** The two settings that adapt during the warm-up, and the counters behind the diagnostics. */
export class Tuning {
  private readonly monitor: DriftMonitor;
  private counters: TuningState["counters"];

  constructor(private readonly setup: LctSetup) {
    this.monitor = new DriftMonitor(setup.intervals, setup.backend);
    this.counters = { candidateRate: setup.kappa + 0.35, sweeps: 0, measured: 0, slots: 0, changes: 0, vertices: 0 };
  }

  get intervals(): number {
    return this.monitor.state.intervals;
  }

  /** Λ, the density of empty slots per unit of time and |U|. Any value is exact; that of the vertices accepts best. */
  get candidateRate(): number {
    return this.counters.candidateRate;
  }

  get sweeps(): number {
    return this.counters.sweeps;
  }

  get settled(): boolean {
    return this.monitor.state.settled;
  }

  /**
   * The record's Σ U (n↑ − ½)(n↓ − ½) per site. Vertices have the density κ + |U|/4 − U (n↑ − ½)(n↓ − ½) and empty slots Λ,
   * so it follows from `balance` = Σ over slots of sign × (probability of a vertex − probability of none).
   * Each term is bounded, whereas Wick's estimator diverges where the determinant vanishes.
   */
  interactionFrom(sign: number, balance: number): number {
    const { kappa, sitesByInteraction, beta, system } = this.setup;
    return (sign * (kappa + 0.25 - this.candidateRate) * sitesByInteraction.total - balance / beta) / system.sites;
  }

  afterSweep(tally: SweepTally, warming: boolean): void {
    const { counters } = this;
    const { kappa, beta, sitesByInteraction } = this.setup;
    this.monitor.review(tally.drift, warming);
    counters.sweeps++;
    if (!warming) {
      counters.measured++;
      counters.slots += tally.slots;
      counters.changes += tally.changes;
      counters.vertices += tally.vertices;
    } else if (sitesByInteraction.total > 0) {
      const seen = tally.vertices / (beta * sitesByInteraction.total);
      const averaged = counters.candidateRate + (2 * (seen - counters.candidateRate)) / (counters.sweeps + 3);
      counters.candidateRate = Math.min(kappa + 0.5, Math.max(kappa, averaged));
    }
  }

  diagnostics(): Diagnostics {
    const { measured, slots, changes, vertices } = this.counters;
    const { kappa, beta } = this.setup;
    return {
      kappa,
      ...(slots > 0 && { vertices: vertices / measured, acceptance: changes / slots }),
      ...this.monitor.diagnostics(beta),
    };
  }

  save(): TuningState {
    return structuredClone({ drift: this.monitor.state, counters: this.counters });
  }

  load(saved: TuningState): void {
    ({ drift: this.monitor.state, counters: this.counters } = structuredClone(saved));
  }
}
