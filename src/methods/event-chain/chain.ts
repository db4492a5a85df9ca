// What event chains and Metropolis share: the configuration, cluster moves, counters and the saved state.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Chain } from "../method.js";
import type { Snapshot } from "../snapshot.js";
import type { Plan, Sweep, System } from "./system.js";

/** The part that differs: how single units move. */
export interface Motion<Saved extends State = State> {
  /** Makes a sweep's moves, and fills in `moved` and `lifts`. */
  advance(sweep: Sweep): void;
  diagnostics(): Diagnostics;
  save(): Saved;
  load(saved: Saved): void;
}

export type MotionMaker = (system: System, positions: Float64Array, random: RandomStream) => Motion;

/** What `System.cluster` makes, where it is used. */
export type Collective = "clusters" | "expansions";

/** Sums since the warm-up ended; until then, over the last sweep. */
type Totals = { warming: boolean; sweeps: number; moved: number; clusterWork: number };

/** Clusters in a sweep, the fraction of one that is carried over, and running means of their cost and of the local moves'. */
type ClusterPace = { perSweep: number; owed: number; work: number; count: number; localWork: number };

export type SavedChain = {
  positions: Float64Array;
  sides: number[];
  memory: Float64Array | undefined;
  motion: State;
  totals: Totals;
  clusters: ClusterPace;
  counters: number[][];
};

function firstPositions(
  plan: Plan,
  random: RandomStream,
  previous: SavedChain | undefined,
  index: number,
): Float64Array {
  if (previous?.positions?.length !== plan.width * plan.units) return plan.start(random, index);
  const positions = previous.positions.slice();
  const sameBox = String(previous.sides) === String(plan.box?.sides ?? []);
  return sameBox || plan.adopt?.(positions, previous.sides, random) ? positions : plan.start(random, index);
}

export class FactorChain implements Chain<SavedChain> {
  readonly snapshot?: () => Snapshot;
  private readonly positions: Float64Array;
  private readonly system: System;
  private readonly motion: Motion;
  private readonly lifts = new Float64Array(9);
  private totals: Totals = { warming: true, sweeps: 0, moved: 0, clusterWork: 0 };
  private clusters: ClusterPace = { perSweep: 1, owed: 0, work: 0, count: 0, localWork: 0 };

  constructor(
    private readonly plan: Plan,
    makeMotion: MotionMaker,
    private readonly collective: Collective | undefined,
    private readonly random: RandomStream,
    previous: SavedChain | undefined,
    index: number,
  ) {
    this.positions = firstPositions(plan, random, previous, index);
    this.system = plan.create(this.positions);
    this.system.tidy();
    this.motion = makeMotion(this.system, this.positions, random);
    this.snapshot = this.system.snapshot;
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { system } = this;
    if (this.totals.warming) {
      this.totals = { warming, sweeps: 0, moved: 0, clusterWork: 0 };
      this.setCounters([]);
    }
    const sweep: Sweep = { warming, random: this.random, moved: 0, lifts: this.lifts };
    const before = this.evaluations();
    this.motion.advance(sweep);
    if (this.collective) this.moveClusters(warming, this.evaluations() - before);
    system.tidy();
    system.measure(record, sweep);
    this.totals.sweeps++;
    this.totals.moved += sweep.moved;
  }

  /** Events are given per unit of distance moved, and evaluations per unit and sweep. */
  diagnostics(): Diagnostics {
    const { sweeps, moved, clusterWork } = this.totals;
    const perUnit = 1 / (sweeps * this.plan.units);
    const rates = this.system.factors.flatMap(({ name, events, unconfirmed }) => [
      [`${name}EventRate`, events / moved],
      [`${name}UnconfirmedRate`, unconfirmed / moved],
    ]);
    return {
      distancePerSweep: moved * perUnit,
      evaluationsPerSweep: (this.evaluations() + clusterWork) * perUnit,
      ...Object.fromEntries(rates.filter(([, rate]) => Number(rate) > 0)),
      ...(this.collective && { [`${this.collective}PerSweep`]: this.clusters.perSweep }),
      ...this.system.diagnostics?.(),
      ...this.motion.diagnostics(),
    };
  }

  save(): SavedChain {
    return {
      positions: this.positions.slice(),
      sides: [...(this.plan.box?.sides ?? [])],
      memory: this.system.memory?.slice(),
      motion: this.motion.save(),
      totals: { ...this.totals },
      clusters: { ...this.clusters },
      counters: this.system.factors.map(({ evaluations, unconfirmed, events }) => [evaluations, unconfirmed, events]),
    };
  }

  load(saved: SavedChain): void {
    this.positions.set(saved.positions);
    this.system.tidy();
    this.system.memory?.set(saved.memory ?? []);
    this.motion.load(saved.motion);
    this.totals = { ...saved.totals };
    this.clusters = { ...saved.clusters };
    this.setCounters(saved.counters);
  }

  /** Their number is tuned to cost as much as the local moves, and then fixed: it must not depend on the clusters met. */
  private moveClusters(warming: boolean, localWork: number): void {
    const pace = this.clusters;
    for (pace.owed += pace.perSweep; pace.owed >= 1; pace.owed--) {
      const work = this.system.cluster?.(this.random, warming) ?? 0;
      this.totals.clusterWork += work;
      if (!warming) continue;
      pace.work += work;
      pace.count++;
    }
    if (!warming || pace.work === 0) return;
    pace.localWork = pace.localWork > 0 ? 0.95 * pace.localWork + 0.05 * localWork : localWork;
    pace.perSweep = Math.max(0.05, Math.min(2 * pace.perSweep, (pace.localWork * pace.count) / pace.work));
    pace.work *= 0.98;
    pace.count *= 0.98;
  }

  private evaluations(): number {
    return this.system.factors.reduce((sum, { evaluations }) => sum + evaluations, 0);
  }

  private setCounters(counters: number[][]): void {
    this.system.factors.forEach((factors, index) => {
      [factors.evaluations, factors.unconfirmed, factors.events] = counters[index] ?? [0, 0, 0];
    });
  }
}
