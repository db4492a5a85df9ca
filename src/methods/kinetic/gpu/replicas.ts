// Direct dynamics on the GPU, with one escape at a time on each thread.
import { OUTCOMES, type ReplicaKernel, replicaKernel } from "../../../../shaders/kinetic/replicas.js";
import type { Diagnostics } from "../../../formats/results.js";
import type { Gpu } from "../../../gpu/gpu.js";
import type { Words } from "../../../random/threefry.js";
import type { Batch, Emit } from "../../method.js";
import type { Lifetimes } from "../lifetimes.js";
import { goalOf, type KineticProblem } from "../options.js";
import { classesOf } from "../spin-classes.js";
import { CHAIN_WORDS, DynamicsBatch, HIGH, joinWords, LOW, MOST_ESCAPES, type SavedSpins } from "./batch.js";

/** Turns of all the loops in one invocation. */
const MOST_ITERATIONS = 2 ** 14;
const MOST_STEPS = 2048;
const QUEUED_LEGS = 16;

export class ReplicaBatch extends DynamicsBatch implements Batch<SavedSpins> {
  private readonly kernel: ReplicaKernel;
  private readonly outcomes: GPUBuffer;
  private readonly steps: number;

  constructor(
    gpu: Gpu,
    problem: KineticProblem,
    private readonly lifetimes: Lifetimes,
    keys: Words[],
  ) {
    super(gpu, problem, keys);
    const { model } = problem;
    const degrees = model.type === "ising" ? classesOf(model)?.classes.map(({ degree }) => degree) : undefined;
    this.kernel = replicaKernel(model.type === "pore");
    this.outcomes = this.own(4 * QUEUED_LEGS * this.count);
    this.steps = Math.min(MOST_STEPS, Math.floor(MOST_ITERATIONS / (2 + Math.max(0, ...(degrees ?? [])))));
  }

  async advance(legs: number, _warming: boolean, emit: Emit, limit = Infinity): Promise<void> {
    const { gpu, outcomes, count, size, steps, lifetimes } = this;
    const record = new Float64Array(lifetimes.measurements.layout.length);
    const parameters = { count, size, steps, goal: goalOf(this.problem), limit: Math.min(limit, MOST_ESCAPES) };
    const shared = { buffers: { ...this.buffers, outcomes }, invocations: count, operations: 150 * count * steps };
    for (let done = 0; done < legs; done += QUEUED_LEGS) {
      const queued = Math.min(QUEUED_LEGS, legs - done);
      for (let leg = 0; leg < queued; leg++)
        gpu.dispatch(this.kernel, { ...shared, parameters: { ...parameters, leg } });
      const parts = await gpu.read([outcomes, 4 * queued * count], [this.buffers.chains, CHAIN_WORDS * count]);
      const words = new Uint32Array(parts[0]);
      this.chains = new Uint32Array(parts[1]);
      for (let at = 0; at < words.length; at += 4) {
        if (words[at] === OUTCOMES.lost) throw new Error("The GPU cut a loop short, so the run was stopped.");
        if (words[at] !== OUTCOMES.escaped) continue;
        lifetimes.write(record.fill(0), joinWords(words[at + 1], words[at + 2]));
        emit((at / 4) % count, record);
      }
    }
  }

  diagnostics(): Diagnostics {
    let longest = 0;
    for (let at = 0; at < this.chains.length; at += CHAIN_WORDS)
      longest = Math.max(longest, joinWords(this.chains[at + LOW], this.chains[at + HIGH]));
    return { maxUnfinishedTime: longest / this.size };
  }

  save(): Promise<SavedSpins> {
    return this.saveSpins();
  }

  async load(saved: SavedSpins): Promise<void> {
    this.loadSpins(saved);
  }
}
