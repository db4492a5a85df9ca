import { exchangeKernel } from "../../../../shaders/classical/exchange.js";
import type { Diagnostics } from "../../../formats/results.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { ClassicalModel } from "../../../models/classical.js";
import { RandomStream } from "../../../random/stream.js";
import type { Words } from "../../../random/threefry.js";
import type { State } from "../../../state.js";
import type { Batch, Emit } from "../../method.js";
import type { Snapshot } from "../../snapshot.js";
import { freshMoments, layout, type Moments, Totals } from "../observables.js";

/** The buffers of a batch, and the sweep's number in two words for the random counters. */
export interface Queued {
  buffers: Record<"spins" | "keys" | "sums", GPUBuffer>;
  parameters: { count: number; sweep: number; era: number; firstSum: number };
}

/** One way to store and move spins on the device. */
export interface Engine {
  model: ClassicalModel;
  beta: number;
  /** Per chain. */
  words: number;
  sums: number;
  /** `index` is that of the chain in its task. */
  start(random: RandomStream, index: number): Uint32Array;
  /** Queues a sweep and its measurement. */
  sweep(queued: Queued, sweep: number): void;
  fill(totals: Totals, sums: Float64Array): void;
  snapshot(words: Uint32Array): Snapshot;
  /** Throws if a kernel could not finish its work. */
  verify?(): Promise<void>;
}

/** The arguments of `Sampling.createBatch`. */
export interface Members {
  keys: Words[];
  previous: State;
  firstIndex: number;
}

/** Starts take the host some sweeps each. Beyond this many sites in all, chains repeat them, in the same turn of four kinds. */
const STARTED_SITES = 2 ** 15;

function firstSpins(engine: Engine, { keys, firstIndex }: Members): Uint32Array {
  const { words, model } = engine;
  const spins = new Uint32Array(keys.length * words);
  const distinct = 4 * Math.ceil(STARTED_SITES / (4 * model.lattice.siteCount));
  for (const [chain, key] of keys.entries()) {
    if (chain < distinct) spins.set(engine.start(new RandomStream(key), firstIndex + chain), chain * words);
    else spins.copyWithin(chain * words, (chain - distinct) * words, (chain - distinct + 1) * words);
  }
  return spins;
}

type Saved = { spins: Uint32Array; sweeps: number; moments?: Moments };

/** Sweeps are queued until their sums fill this many words, and then read back together. */
const SUM_WORDS = 2 ** 18;
const MOST_QUEUED_SWEEPS = 256;

/** What all classical batches have in common. */
export class SpinBatch implements Batch<Saved> {
  private readonly buffers: Queued["buffers"] & { swaps: GPUBuffer };
  private readonly chains: number;
  private readonly queueLength: number;
  private readonly energies: Float64Array;
  private sweeps = 0;
  private moments = freshMoments();

  /** `device` owns the buffers. */
  constructor(
    private readonly device: BatchedAlgebra,
    private readonly engine: Engine,
    members: Members,
  ) {
    const { keys, previous } = members;
    this.chains = keys.length;
    const perSweep = 2 * engine.sums * this.chains;
    this.queueLength = Math.max(1, Math.min(MOST_QUEUED_SWEEPS, Math.floor(SUM_WORDS / perSweep)));
    this.energies = new Float64Array(this.chains);
    const spins = (previous as Saved | undefined)?.spins ?? firstSpins(engine, members);
    this.buffers = {
      spins: device.buffer(spins),
      keys: device.buffer(Uint32Array.from(keys.flat())),
      sums: device.buffer(perSweep * this.queueLength),
      swaps: device.buffer(this.chains),
    };
  }

  async advance(sweeps: number, warming: boolean, emit: Emit): Promise<void> {
    const { device, engine, buffers, chains } = this;
    const [totals, sums, record] = [
      new Totals(engine.model),
      new Float64Array(engine.sums),
      new Float64Array(layout.length),
    ];
    for (let done = 0; done < sweeps; done += this.queueLength) {
      const length = Math.min(this.queueLength, sweeps - done);
      device.clear(buffers.sums);
      for (let queued = 0; queued < length; queued++, this.sweeps++) {
        const parameters = {
          count: chains,
          sweep: this.sweeps >>> 0,
          era: Math.floor(this.sweeps / 2 ** 32),
          firstSum: queued * chains * engine.sums,
        };
        engine.sweep({ buffers, parameters }, this.sweeps);
      }
      const words = new Int32Array((await device.gpu.read([buffers.sums, 2 * length * chains * engine.sums]))[0]);
      await engine.verify?.();
      for (let entry = 0, word = 0; entry < length * chains; entry++) {
        for (let sum = 0; sum < sums.length; sum++, word += 2)
          sums[sum] = (words[word] >>> 0) + words[word + 1] * 2 ** 32;
        engine.fill(totals, sums);
        totals.record(record);
        totals.chooseSquare(record, this.moments, warming);
        this.energies[entry % chains] = totals.energy;
        emit(entry % chains, record);
      }
    }
  }

  async logWeightRatios(otherBeta: number): Promise<Float64Array> {
    return this.energies.map((energy) => (this.engine.beta - otherBeta) * energy);
  }

  exchange(other: this, swaps: Uint8Array): void {
    const { gpu } = this.device;
    const { words } = this.engine;
    gpu.write(this.buffers.swaps, Uint32Array.from(swaps));
    const buffers = { first: this.buffers.spins, second: other.buffers.spins, swaps: this.buffers.swaps };
    gpu.dispatch(exchangeKernel, {
      buffers,
      parameters: { count: this.chains, words },
      invocations: this.chains * words,
    });
  }

  diagnostics(): Diagnostics {
    return {};
  }

  async snapshot(): Promise<Snapshot> {
    return this.engine.snapshot(await this.download(1));
  }

  async save(): Promise<Saved> {
    return { spins: await this.download(this.chains), sweeps: this.sweeps, moments: { ...this.moments } };
  }

  async load({ spins, sweeps, moments = freshMoments() }: Saved): Promise<void> {
    this.moments = { ...moments };
    this.device.gpu.write(this.buffers.spins, spins);
    this.sweeps = sweeps;
  }

  dispose(): void {
    this.device.dispose();
  }

  private async download(chains: number): Promise<Uint32Array> {
    return new Uint32Array((await this.device.gpu.read([this.buffers.spins, chains * this.engine.words]))[0]);
  }
}
