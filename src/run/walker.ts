import type { Gpu } from "../gpu/gpu.js";
import type { Batch, Chain, Diagnostics, Sampling } from "../methods/method.js";
import { RandomStream, streamKey } from "../random/stream.js";
import type { State } from "../state.js";
import { addRecord, binCapacity, emptySeries, type Series, scalarsOf } from "../stats/series.js";
import { isStationary } from "../stats/stationarity.js";

/**
 * One sampler (a CPU chain or a GPU batch) with its warm-up and its bins. Its course depends on nothing but its
 * own streams, so walkers can be spread over any threads, shards and restarts with the same outcome.
 */
export type WalkerState = {
  seed: number;
  firstChain: number;
  chains: number;
  warm: boolean;
  /** The scalars during the warm-up, one series a chain. Only the first chain's is kept afterwards. */
  warmUp: Series[];
  measured: Series[];
  diagnostics: Diagnostics;
  /** Undefined until the sampler has run. */
  sampler?: State;
  /** The sampler as it ended the stage before, until this stage's has run. */
  previous?: State;
};

export function newWalker(seed: number, firstChain: number, chains: number, previous?: State): WalkerState {
  return { seed, firstChain, chains, warm: false, warmUp: [], measured: [], diagnostics: {}, previous };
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
  sweeps: number;
}

export function statusOf({ chains, warm, warmUp, measured }: WalkerState): WalkerStatus {
  return { chains, warm, warmUpSweeps: warmUp[0]?.count ?? 0, sweeps: measured[0]?.count ?? 0 };
}

export function hasReached({ warm, warmUpSweeps, sweeps }: WalkerStatus, goal: Goal): boolean {
  return warm ? sweeps >= goal.sweeps : warmUpSweeps >= goal.warmUpLimit;
}

/** `scalars` and `bins` leave out the configuration, and `scalars` the arrays too. */
export type Detail = "scalars" | "bins" | "everything";

export interface WalkerSetup {
  sampling: Sampling;
  gpu: Gpu | undefined;
  task: number;
  stage: number;
  thermalization: number | "auto";
  /** Chains of the whole task, which sets how many bins each keeps. */
  taskChains: number;
}

type SavedChain = { chain: State; random: Int32Array };

function batchOfOne(chain: Chain, random: RandomStream, record: Float64Array): Batch<SavedChain> {
  return {
    async advance(sweeps, warming, emit) {
      for (let sweep = 0; sweep < sweeps; sweep++) {
        chain.sweep(record.fill(0), warming);
        emit(0, record);
      }
    },
    settled: () => chain.settled?.() ?? true,
    diagnostics: () => chain.diagnostics(),
    save: async () => ({ chain: chain.save(), random: random.save() }),
    async load(saved) {
      chain.load(saved.chain);
      random.load(saved.random);
    },
    dispose() {},
    snapshot: async () => chain.snapshot?.(),
    nudge: chain.nudge?.bind(chain),
  };
}

export async function createSampler(
  { sampling, gpu, task, stage }: Omit<WalkerSetup, "thermalization" | "taskChains">,
  state: WalkerState,
): Promise<Batch> {
  const keys = Array.from({ length: state.chains }, (_, index) =>
    streamKey({ seed: state.seed, task, chain: state.firstChain + index, stage }),
  );
  if (gpu && sampling.createBatch) return sampling.createBatch(gpu, keys, state.previous);
  if (gpu || !sampling.createChain) throw new Error("The method declares a back end for which it has no sampler.");
  const random = new RandomStream(keys[0]);
  const chain = sampling.createChain(random, (state.previous as SavedChain | undefined)?.chain);
  return batchOfOne(chain, random, new Float64Array(sampling.measurements.layout.length));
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
    const { length, scalarCount } = setup.sampling.measurements.layout;
    // Pooled chains need fewer bins each to judge the warm-up, and so can end it sooner.
    state.warmUp = Array.from({ length: state.chains }, () =>
      emptySeries(scalarCount, scalarCount, state.chains < 4 ? 64 : 32),
    );
    state.measured = Array.from({ length: state.chains }, () =>
      emptySeries(length, scalarCount, binCapacity(setup.taskChains)),
    );
    state.warm = setup.thermalization === 0;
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
      const series = warming ? state.warmUp : state.measured;
      const end = warming ? Math.min(this.nextWarmUpCheck(), goal.warmUpLimit) : goal.sweeps;
      const start = performance.now();
      const affordable = Math.max(1, Math.ceil((deadline - start) / this.sweepTime) || 1);
      const sweeps = Math.min(end - series[0].count, affordable, 2 * this.chunk);
      await sampler.advance(sweeps, warming, (chain, record) => addRecord(series[chain], record));
      const spent = performance.now() - start;
      this.chunk = Math.max(this.chunk, sweeps);
      this.sweepTime = spent / sweeps;
      if (!warming) this.measuringTime += spent;
      else if (this.warmUpIsOver(sampler)) Object.assign(state, { warm: true, warmUp: state.warmUp.slice(0, 1) });
    } while (performance.now() < deadline && !hasReached(this.status, goal));
  }

  /** Shares its arrays with the walker, so it is good until the next `advance`. */
  async snapshot(detail: Detail): Promise<WalkerState> {
    const { state, sampler } = this;
    const light = { ...state, diagnostics: sampler?.diagnostics() ?? state.diagnostics };
    if (detail === "everything") return sampler ? { ...light, sampler: await sampler.save() } : light;
    return {
      ...light,
      sampler: undefined,
      previous: undefined,
      measured: detail === "bins" ? state.measured : state.measured.map(scalarsOf),
    };
  }

  dispose(): void {
    this.sampler?.dispose();
  }

  private async started(): Promise<Batch> {
    if (this.sampler) return this.sampler;
    this.sampler = await createSampler(this.setup, this.state);
    if (this.state.sampler !== undefined) await this.sampler.load(this.state.sampler);
    Object.assign(this.state, { sampler: undefined, previous: undefined });
    return this.sampler;
  }

  /** An automatic warm-up is judged whenever its bins are full, at lengths that double. */
  private nextWarmUpCheck(): number {
    if (this.setup.thermalization !== "auto") return this.setup.thermalization;
    const { capacity, binLength, count } = this.state.warmUp[0];
    return capacity * binLength * (count === capacity * binLength ? 2 : 1);
  }

  private warmUpIsOver(sampler: Batch): boolean {
    const { warmUp } = this.state;
    const { capacity, binLength, count } = warmUp[0];
    if (this.setup.thermalization !== "auto") return count >= this.setup.thermalization;
    if (count !== capacity * binLength || sampler.settled?.() === false) return false;
    const { layout, watched } = this.setup.sampling.measurements;
    const indices =
      watched?.map((name) => layout.at[name]) ?? Array.from({ length: layout.scalarCount }, (_, index) => index);
    return indices.every((index) => isStationary(warmUp, index));
  }
}
