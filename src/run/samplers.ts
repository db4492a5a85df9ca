// Gives the runner one kind of sampler, whether it is a CPU chain, a GPU batch or a ladder of either.
import type { Gpu } from "../gpu/gpu.js";
import type { Batch, Chain, Sampling } from "../methods/method.js";
import { RandomStream, streamKey } from "../random/stream.js";
import type { Words } from "../random/threefry.js";
import type { State } from "../state.js";
import { Ladder } from "./tempering.js";
import type { WalkerState } from "./walker.js";

/** One temperature of a task. Without tempering there is only one. */
export interface Rung {
  sampling: Sampling;
  beta: number;
  /** Names its random streams. */
  task: number;
}

export interface SamplerSetup {
  rungs: Rung[];
  gpu: Gpu | undefined;
  stage: number;
  /** Sweeps between swaps, if there are several rungs. */
  swapInterval?: number;
}

/** No method has so many stages, so this one's streams are free for the swaps. */
const SWAP_STAGE = 0xffffffff;
/** A walker that starts afresh must not draw the numbers again that made its bins, so its stages count on from here. */
const STAGES_A_RESTART = 2 ** 20;

export type SavedChain = { chain: State; random: Int32Array };

interface BatchOfOne extends Batch<SavedChain> {
  chain: Chain;
}

function batchOfOne(chain: Chain, random: RandomStream, record: Float64Array): BatchOfOne {
  return {
    chain,
    logWeightRatios: async (otherBeta) => [chain.logWeightRatio?.(otherBeta) ?? Number.NaN],
    exchange(other, [swap]) {
      if (swap) chain.exchange?.(other.chain);
    },
    async advance(sweeps, warming, emit) {
      for (let sweep = 0; sweep < sweeps; sweep++) {
        chain.sweep(record, warming);
        if (chain.unfinished?.()) continue;
        emit(0, record);
        record.fill(0);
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
  { rungs, gpu, stage, swapInterval = 1 }: SamplerSetup,
  state: WalkerState,
): Promise<Batch> {
  const offset = STAGES_A_RESTART * (state.restarts ?? 0);
  const keysOf = (task: number, at: number): Words[] =>
    Array.from({ length: state.chains }, (_, index) =>
      streamKey({ seed: state.seed, task, chain: state.firstChain + index, stage: at }),
    );
  const create = async ({ sampling, task }: Rung): Promise<Batch> => {
    const keys = keysOf(task, stage + offset);
    if (gpu && sampling.createBatch) return sampling.createBatch(gpu, keys, state.previous, state.firstChain);
    if (gpu || !sampling.createChain) throw new Error("The method declares a back end for which it has no sampler.");
    const random = new RandomStream(keys[0]);
    const chain = sampling.createChain(random, (state.previous as SavedChain | undefined)?.chain, state.firstChain);
    return batchOfOne(chain, random, new Float64Array(sampling.measurements.layout.length));
  };
  const samplers = await Promise.all(rungs.map(create));
  return samplers.length === 1
    ? samplers[0]
    : new Ladder(
        samplers,
        rungs.map(({ beta }) => beta),
        keysOf(rungs[0].task, SWAP_STAGE - offset),
        swapInterval,
      );
}
