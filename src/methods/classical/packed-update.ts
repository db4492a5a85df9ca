import { instantiator } from "../../linalg/instantiate.js";
import type { RandomStream } from "../../random/stream.js";
import type { Snapshot } from "../snapshot.js";
import { binary } from "./binary.generated.js";
import { type Counters, rejectionRate, type Storage, type Update } from "./chain.js";
import { HEAT_BATH, isHeatBathSweep, type KernelChoice } from "./kernels.js";
import type { Totals } from "./observables.js";
import { reversesAt } from "./options.js";
import type { PackedTorus } from "./packed.js";
import { acceptsReflection } from "./reflections.js";

/** The exports of assembly/index.ts, where they are described. */
interface Kernels extends Record<"SHAPE" | "SEED" | "RULES" | "COUNTS", WebAssembly.Global> {
  heapStart(): number;
  sweep(
    spins: number,
    words: number,
    axes: number,
    bits: number,
    rules: number,
    uncertain: number,
    scratch: number,
  ): number;
  measure(spins: number, words: number, axes: number, bits: number): void;
}

const instantiate = instantiator<Kernels>(binary);

interface Rules {
  /** The classes that need random numbers come first. */
  words: Int32Array;
  count: number;
  uncertain: number;
}

function rulesOf(torus: PackedTorus, choice: KernelChoice, beta: number): Rules {
  const classes = torus.flipClasses(choice, beta).sort((first, second) => first.threshold - second.threshold);
  const words = classes.flatMap(({ opposed, state, threshold }) => {
    const planes = [0, 1, 2, 3].map((plane) => -((opposed >> plane) & 1));
    return [...planes, -(state ?? 0), state === undefined ? 0 : -1, threshold, 0];
  });
  return {
    words: Int32Array.from(words),
    count: classes.length,
    uncertain: classes.filter(({ threshold }) => threshold < 2 ** 32).length,
  };
}

/** Runs the WebAssembly kernels on the spins of any chain of a task, which are copied in and out. */
export class PackedKernels implements Storage<Int32Array> {
  private readonly kernels: Kernels;
  private readonly memory: Int32Array;
  /** Word indices into `memory`. */
  private readonly at: Record<"seed" | "rules" | "counts" | "spins" | "scratch", number>;

  constructor(
    private readonly torus: PackedTorus,
    private readonly choice: KernelChoice,
  ) {
    const memory = new WebAssembly.Memory({ initial: 2 + Math.ceil((torus.words + torus.shape[0]) / 2 ** 14) });
    const kernels = instantiate(memory);
    const spins = 4 * Math.ceil(kernels.heapStart() / 16);
    this.kernels = kernels;
    this.memory = new Int32Array(memory.buffer);
    this.memory.set(torus.shape, kernels.SHAPE.value / 4);
    this.at = {
      seed: kernels.SEED.value / 4,
      rules: kernels.RULES.value / 4,
      counts: kernels.COUNTS.value / 4,
      spins,
      scratch: spins + torus.words + 16,
    };
  }

  /** With `reverses`, sweeps also offer to turn the whole magnet over. */
  updateAt(beta: number, reverses: boolean, random: RandomStream): Update<Int32Array> {
    const { torus } = this;
    const [own, heatBath] = [this.choice, HEAT_BATH].map((choice) => rulesOf(torus, choice, beta));
    const [field, isDue] = [torus.model.h.uniform ?? 0, reversesAt(torus.model, beta)];
    return {
      sweep: (spins, counters, totals) => {
        if (reverses && field !== 0 && isDue(counters.sweeps)) {
          this.measure(spins, totals);
          if (acceptsReflection(2 * beta * field * (totals.sums[0] + totals.sums[1]), random))
            for (let word = 0; word < spins.length; word++) spins[word] ^= torus.mask;
        }
        this.sweep(spins, counters, isHeatBathSweep(counters.sweeps) ? heatBath : own, random);
      },
      diagnostics: rejectionRate,
    };
  }

  measure(spins: Int32Array, totals: Totals): void {
    const { memory, at, torus } = this;
    memory.set(spins, at.spins);
    this.kernels.measure(4 * at.spins, torus.words, torus.shape.length, torus.bits);
    torus.fill(totals, memory[at.counts] >>> 0, memory[at.counts + 1], memory[at.counts + 2]);
  }

  snapshot(spins: Int32Array): Snapshot {
    return this.torus.snapshot(spins);
  }

  private sweep(spins: Int32Array, counters: Counters, rules: Rules, random: RandomStream): void {
    const { memory, at } = this;
    const { words, shape, bits } = this.torus;
    for (let word = 0; word < 16; word++) memory[at.seed + word] = random.bits();
    memory.set(rules.words, at.rules);
    memory.set(spins, at.spins);
    counters.moves += this.kernels.sweep(
      4 * at.spins,
      words,
      shape.length,
      bits,
      rules.count,
      rules.uncertain,
      4 * at.scratch,
    );
    counters.visits += words * bits;
    spins.set(memory.subarray(at.spins, at.spins + words));
  }
}
