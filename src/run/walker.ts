import { type Diagnostics, mergeDiagnostics } from "../formats/results.js";
import type { Batch, Emit } from "../methods/method.js";
import type { State } from "../state.js";
import type { LayoutNames } from "../stats/observable.js";
import { addRecord, binCapacity, emptySeries, type Series, scalarsOf } from "../stats/series.js";
import { createSampler, type SamplerSetup } from "./samplers.js";
import { applyCut, earliestStart, lookAt, nextLook, type Watch, warmUpSeries } from "./warm-up.js";
import { withoutNoiseOfWeight } from "./watched-ratios.js";

/**
 * One sampler (a CPU chain or a GPU batch) with its warm-up and its bins. Its course depends on nothing but its
 * own streams, so walkers can be spread over any threads, shards and restarts with the same outcome.
 */
export type WalkerState = {
  seed: number;
  firstChain: number;
  chains: number;
  /** That of the method whose sampler is saved here. Undefined until a sampler has run. */
  revision?: number;
  /** How often a sampler of another revision was replaced. Each new one has random streams of its own. */
  restarts?: number;
  /** The checkpoint format in which its first bins were stored, if that is an earlier one. */
  firstFormat?: number;
  /** It started without the configuration that its stage expects, and so needs a full warm-up. */
  cold?: boolean;
  warm: boolean;
  /** What the series hold. Undefined before the first sweep, and for bins of format 1. */
  layout?: LayoutNames;
  /** The scalars during the warm-up and the watch, one series for each rung and chain. Only the first chain's are kept afterwards. */
  warmUp: Series[];
  measured: Series[];
  watch?: Watch;
  diagnostics: Diagnostics;
  /** Those of replaced samplers, which still speak for their bins. */
  formerDiagnostics?: Diagnostics;
  /** Legs of work done, if the records are trials. */
  legs?: number;
  /** Undefined until the sampler has run. */
  sampler?: State;
  /** The sampler as it ended the stage before, until this stage's has run. */
  previous?: State;
};

export function newWalker(seed: number, firstChain: number, chains: number, previous?: State): WalkerState {
  return { seed, firstChain, chains, warm: false, warmUp: [], measured: [], diagnostics: {}, previous };
}

/** Whether it holds a sampler that this release cannot continue. */
export function isOutdated(walker: WalkerState, revision: number): boolean {
  return (walker.revision ?? revision) !== revision;
}

export interface Goal {
  /** Measured sweeps per chain. */
  sweeps: number;
  /** An automatic warm-up gives up here. */
  warmUpLimit: number;
}

export interface WalkerStatus {
  chains: number;
  warm: boolean;
  warmUpSweeps: number;
  /** Measured by the slowest chain, and by all together. Only trials put chains out of step. */
  sweeps: number;
  total: number;
  /** Measured work per chain: sweeps, or the legs of trials. */
  work: number;
}

export function statusOf({ chains, warm, warmUp, watch, measured, legs }: WalkerState): WalkerStatus {
  const counts = measured.slice(0, chains).map(({ count }) => count);
  const sweeps = counts.reduce((least, count) => Math.min(least, count), counts[0] ?? 0);
  const total = counts.reduce((sum, count) => sum + count, 0);
  const warmUpSweeps = watch ? watch.tuned + watch.dropped : (warmUp[0]?.count ?? 0);
  return { chains, warm, warmUpSweeps, sweeps, total, work: legs ?? sweeps };
}

export function hasReached({ warm, warmUpSweeps, sweeps }: WalkerStatus, goal: Goal): boolean {
  return sweeps >= goal.sweeps || (!warm && warmUpSweeps >= goal.warmUpLimit);
}

/** `scalars` and `bins` leave out the configuration, and `scalars` the arrays too. */
export type Detail = "scalars" | "bins" | "everything";

export interface WalkerSetup extends SamplerSetup {
  revision: number;
  /** The memory of one chain on all its rungs, which stands for the cost of a sweep. */
  chainBytes: number;
  thermalization: number | "auto";
  /** What the stage offers in place of an automatic warm-up. */
  stageThermalization?: number;
  /** Chains of the whole task, which sets how many bins each keeps. */
  taskChains: number;
}

export class Walker {
  /** Milliseconds spent on measured sweeps since this object was made. */
  measuringTime = 0;
  private sampler: Batch | undefined;
  private chunk = 1;
  private sweepTime = 0;

  constructor(
    private readonly setup: WalkerSetup,
    private readonly state: WalkerState,
  ) {
    if (state.warmUp.length > 0) return;
    const { layout, trials } = setup.rungs[0].sampling.measurements;
    state.layout = layout.names;
    state.measured = Array.from({ length: setup.rungs.length * state.chains }, () =>
      emptySeries(layout.length, layout.scalarCount, binCapacity(setup.taskChains, setup.rungs.length * layout.length)),
    );
    if (trials) state.legs = 0;
    this.beginWarmUp();
  }

  get status(): WalkerStatus {
    return statusOf(this.state);
  }

  /** Sweeps at least once, then until the goal or the deadline (on the clock of `performance.now`). */
  async advance(goal: Goal, deadline: number): Promise<void> {
    const sampler = await this.started();
    const { state } = this;
    do {
      const warming = !state.warm;
      const { warmUp, measured } = state;
      const watched = warming || state.watch?.open;
      const untilLook = watched ? this.nextLook() - warmUp[0].count : Infinity;
      const untilGoal = warming ? goal.warmUpLimit - warmUp[0].count : goal.sweeps - this.status.sweeps;
      const start = performance.now();
      const affordable = Math.max(1, Math.ceil((deadline - start) / this.sweepTime) || 1);
      const sweeps = Math.min(untilLook, untilGoal, affordable, 2 * this.chunk);
      const emit: Emit = (chain, record) => {
        if (watched) addRecord(warmUp[chain], record);
        if (!warming) addRecord(measured[chain], record);
      };
      await sampler.advance(sweeps, warming, emit, goal.sweeps);
      if (state.legs !== undefined) state.legs += sweeps;
      const spent = performance.now() - start;
      this.chunk = Math.max(this.chunk, sweeps);
      this.sweepTime = spent / sweeps;
      if (!warming) this.measuringTime += spent;
      if (sweeps === untilLook) this.judgeWarmUp(sampler);
    } while (performance.now() < deadline && !hasReached(this.status, goal));
  }

  /** Shares its arrays with the walker, so it is good until the next `advance`. */
  async snapshot(detail: Detail): Promise<WalkerState> {
    const { state, sampler } = this;
    const own = sampler?.diagnostics();
    const diagnostics = own && state.formerDiagnostics ? mergeDiagnostics([state.formerDiagnostics, own]) : own;
    const light = { ...state, diagnostics: diagnostics ?? state.diagnostics };
    if (detail === "everything") return sampler ? { ...light, sampler: await sampler.save() } : light;
    return {
      ...light,
      sampler: undefined,
      previous: undefined,
      measured: detail === "bins" ? state.measured : state.measured.map(scalarsOf),
    };
  }

  skipWarmUp(): void {
    Object.assign(this.state, { warm: true, watch: undefined });
  }

  dispose(): void {
    this.sampler?.dispose();
  }

  private async started(): Promise<Batch> {
    if (this.sampler) return this.sampler;
    if (isOutdated(this.state, this.setup.revision)) this.dropConfiguration();
    this.state.revision = this.setup.revision;
    this.sampler = await createSampler(this.setup, this.state);
    if (this.state.sampler !== undefined) await this.sampler.load(this.state.sampler);
    Object.assign(this.state, { sampler: undefined, previous: undefined });
    return this.sampler;
  }

  private dropConfiguration(): void {
    const { state } = this;
    Object.assign(state, { sampler: undefined, previous: undefined, cold: true, restarts: (state.restarts ?? 0) + 1 });
    if (this.status.total > 0) state.formerDiagnostics = state.diagnostics;
    this.beginWarmUp();
  }

  private beginWarmUp(): void {
    const { state } = this;
    const { layout, trials } = this.setup.rungs[0].sampling.measurements;
    state.warmUp = state.measured.map(() => warmUpSeries(layout.scalarCount, state.chains));
    delete state.watch;
    state.warm = this.thermalization === 0 || trials !== undefined;
  }

  private get thermalization(): number | "auto" {
    const { thermalization, stageThermalization } = this.setup;
    return thermalization === "auto" && !this.state.cold ? (stageThermalization ?? "auto") : thermalization;
  }

  private nextLook(): number {
    const [series] = this.state.warmUp;
    return this.thermalization === "auto" ? nextLook(series, series.count + 1) : this.thermalization;
  }

  private judgeWarmUp(sampler: Batch): void {
    const { state, setup } = this;
    const { warmUp, chains, watch } = state;
    if (this.thermalization !== "auto") {
      this.endWarmUp();
      return;
    }
    const { layout, weight, watched = layout.names.scalars } = setup.rungs[0].sampling.measurements;
    const groups = setup.rungs.map((_, rung) => warmUp.slice(rung * chains, (rung + 1) * chains));
    const look = lookAt(
      weight?.intermittent ? groups.map((group) => withoutNoiseOfWeight(group, layout.at[weight.name])) : groups,
      watched.map((name) => layout.at[name]),
      setup.taskChains,
    );
    const sweeps = warmUp[0].count;
    if (!watch && sampler.settled?.() === false) return;
    if (watch) state.measured = applyCut(watch, state.measured, look, sweeps);
    if (look.proven && !watch?.restless) this.endWarmUp();
    else if (!watch && look.calm && sweeps >= earliestStart({ ...setup, chains }) && state.measured[0].count === 0) {
      // A cut takes the earliest bins, so a walker that holds those of an earlier sampler must wait for proof.
      Object.assign(state, { warm: true, watch: { tuned: sweeps, dropped: 0, open: true } });
    }
  }

  private endWarmUp(): void {
    const { state } = this;
    Object.assign(state, { warm: true, warmUp: state.warmUp.filter((_, index) => index % state.chains === 0) });
    if (state.watch) state.watch.open = false;
  }
}
