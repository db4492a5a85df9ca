// Conservative parallel dynamics on the GPU, with a thread for each block. The host puts the flips in order.
import { blockKernel, TICKS } from "../../../../shaders/kinetic/blocks.js";
import type { Diagnostics } from "../../../formats/results.js";
import type { Gpu } from "../../../gpu/gpu.js";
import type { Words } from "../../../random/threefry.js";
import type { Batch, Emit } from "../../method.js";
import { FlipLog } from "../flip-log.js";
import type { Lifetimes } from "../lifetimes.js";
import { goalOf, type KineticProblem } from "../options.js";
import { CHAIN_WORDS, DynamicsBatch, ESCAPES, joinWords, MOST_ESCAPES, type SavedSpins } from "./batch.js";
import { blockCount, roundsOf } from "./shape.js";

/** A chain's present escape. `horizon` is in attempts. */
type Course = { log: FlipLog; rounds: number; horizon: number };
type Saved = SavedSpins & {
  clocks: Uint32Array;
  courses: { entries: Float64Array; down: number; rounds: number; horizon: number }[];
};

const newCourse = (): Course => ({ log: new FlipLog(), rounds: 0, horizon: 0 });

export class BlockBatch extends DynamicsBatch implements Batch<Saved> {
  private readonly blocks: number;
  /** The first is current between legs. */
  private readonly clocks: GPUBuffer[];
  private readonly flips: GPUBuffer;
  private courses: Course[];

  constructor(
    gpu: Gpu,
    problem: KineticProblem,
    private readonly lifetimes: Lifetimes,
    keys: Words[],
  ) {
    super(gpu, problem, keys);
    this.blocks = blockCount(problem);
    const words = 4 * this.blocks * this.count;
    this.clocks = [this.own(words), this.own(words)];
    this.flips = this.own(4 + words * roundsOf(this.blocks));
    this.courses = keys.map(newCourse);
  }

  async advance(legs: number, _warming: boolean, emit: Emit, limit = Infinity): Promise<void> {
    const { gpu, blocks, count, chains, lifetimes } = this;
    const record = new Float64Array(lifetimes.measurements.layout.length);
    for (let leg = 0; leg < legs; leg++) {
      const clocks = await this.runRounds(Math.min(limit, MOST_ESCAPES));
      for (let chain = 0; chain < count; chain++) {
        const course = this.courses[chain];
        if (chains[CHAIN_WORDS * chain + ESCAPES] >= limit) continue;
        let [horizon, steps] = [Infinity, 0];
        for (let at = 4 * blocks * chain; at < 4 * blocks * (chain + 1); at += 4) {
          horizon = Math.min(horizon, this.attemptsAt(clocks[at], clocks[at + 1]));
          steps += clocks[at + 2];
        }
        Object.assign(course, { horizon, rounds: course.rounds + roundsOf(blocks) });
        const escaped = course.log.settle(horizon, goalOf(this.problem));
        if (escaped === undefined) continue;
        lifetimes.write(record.fill(0), escaped, [steps - blocks, (course.rounds - 1) * blocks]);
        emit(chain, record);
        this.courses[chain] = newCourse();
        chains[CHAIN_WORDS * chain + ESCAPES]++;
        gpu.write(this.clocks[0], new Uint32Array(4 * blocks), 4 * blocks * chain);
      }
      gpu.write(this.buffers.chains, chains);
    }
  }

  diagnostics(): Diagnostics {
    const longest = this.courses.reduce((most, { horizon }) => Math.max(most, horizon), 0);
    return { blocks: this.blocks, maxUnfinishedTime: longest / this.size };
  }

  async save(): Promise<Saved> {
    return {
      ...(await this.saveSpins()),
      clocks: await this.download(this.clocks[0], 4 * this.blocks * this.count),
      courses: this.courses.map(({ log, ...rest }) => ({
        ...rest,
        entries: Float64Array.from(log.entries),
        down: log.down,
      })),
    };
  }

  async load(saved: Saved): Promise<void> {
    this.loadSpins(saved);
    this.gpu.write(this.clocks[0], saved.clocks);
    this.courses = saved.courses.map(({ entries, down, ...rest }) => ({
      ...rest,
      log: Object.assign(new FlipLog(), { entries: Array.from(entries), down }),
    }));
  }

  /** While a block makes one attempt, the lattice makes one for each block. */
  private attemptsAt(low: number, high: number): number {
    return (joinWords(low, high) / TICKS) * this.blocks;
  }

  /** Runs a leg, logs its flips, and returns the blocks' clocks. */
  private async runRounds(limit: number): Promise<Uint32Array> {
    const { gpu, blocks, count, flips } = this;
    const parameters = { count, blocks, volume: this.size / blocks, limit };
    gpu.write(flips, new Uint32Array(1));
    for (let round = 0; round < roundsOf(blocks); round++) {
      const buffers = { ...this.buffers, before: this.clocks[round % 2], after: this.clocks[1 - (round % 2)], flips };
      gpu.dispatch(blockKernel, { buffers, parameters, invocations: count * blocks, operations: 300 * count * blocks });
    }
    const [length, clocks] = await gpu.read([flips, 1], [this.clocks[0], 4 * blocks * count]);
    const words = await this.download(flips, 4 + 4 * new Uint32Array(length)[0]);
    for (let at = 4; at < words.length; at += 4)
      this.courses[words[at]].log.add(this.attemptsAt(words[at + 1], words[at + 2]), 1 - 2 * words[at + 3]);
    return new Uint32Array(clocks);
  }
}
