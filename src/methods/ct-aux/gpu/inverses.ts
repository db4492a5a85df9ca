import { LIMITED } from "../../../../shaders/algebra/product.js";
import { UNUSED } from "../../../../shaders/ct-aux/common.js";
import { rankKernel, sortKernel } from "../../../../shaders/ct-aux/compact.js";
import { propagatorsKernel } from "../../../../shaders/ct-aux/propagators.js";
import { judgeKernel, residualKernel } from "../../../../shaders/ct-aux/residual.js";
import { vertexWords } from "../../../../shaders/fermions/decisions.js";
import type { BatchedAlgebra, Limit } from "../../../gpu/algebra.js";
import type { Matrices } from "../../../gpu/matrices.js";
import type { CtSetup } from "../setup.js";
import type { Vertices } from "../slots.js";
import type { Readout } from "./readout.js";

/** A Newton-Schulz step squares the residual. Above the first bound that is not enough, and above the second it may not converge. */
const REPEAT_ABOVE = 0.03;
const INVERT_ABOVE = 0.5;
const MOST_STEPS = 3;

/** What the host learns of one chain after `settle`. */
export interface Settled {
  vertices: Vertices;
  /** The largest row sum of |1 − N⁻¹N| that the moves had left, before any correction. */
  residual: number;
  /** The corrections cannot be trusted, and N must be inverted afresh. */
  isLost: boolean;
}

/** The matrices N of a batch with their vertices. Each chain has its own extent, to which every product is cut. */
export class Inverses {
  readonly matrices: Matrices;
  /** After `settle`, `starts` tells where the vertices of each site begin. */
  readonly buffers: Record<"vertices" | "extents" | "starts" | "constants" | "table" | "classes", GPUBuffer>;
  /** What most kernels need to know. */
  readonly sizes: { count: number; spins: number; quads: number; sites: number; cellBits: number };
  /** Queues what follows the moves: the rows are made compact and sorted, and N is corrected as often as it needs. */
  readonly settle: () => void;
  private readonly spare: Matrices;
  private readonly residual: Matrices;
  private readonly scratch: Record<"ranked" | "origins" | "norms" | "largest" | "unsettled", GPUBuffer>;

  constructor(
    readonly algebra: BatchedAlgebra,
    setup: CtSetup,
    chains: number,
    readonly capacity: number,
  ) {
    const { spins, sites } = setup.system;
    const { propagator, classes } = setup;
    [this.matrices, this.spare, this.residual] = [0, 1, 2].map(() =>
      algebra.matrices(chains * spins, capacity, capacity),
    );
    this.scratch = {
      ranked: algebra.buffer(2 * chains * capacity),
      origins: algebra.buffer(chains * capacity),
      norms: algebra.buffer(chains * spins * capacity),
      largest: algebra.buffer(MOST_STEPS * chains),
      unsettled: algebra.buffer(chains),
    };
    this.sizes = { count: chains, spins, quads: capacity / 4, sites, cellBits: propagator.cellBits };
    this.buffers = {
      vertices: algebra.buffer(2 * chains * capacity),
      extents: algebra.buffer(chains),
      starts: algebra.buffer(chains * (sites + 1)),
      constants: algebra.buffer(vertexWords(setup.table)),
      table: algebra.buffer(Float32Array.from(propagator.coefficients)),
      classes: algebra.buffer(Int32Array.from([...classes.classOf[0], ...classes.classOf[1]])),
    };
    this.settle = algebra.gpu.routine(() => {
      this.sortIntoSpare();
      for (let step = 0; step < MOST_STEPS; step++) this.refine(step);
    });
  }

  /** Cuts these extents of a product (bits of LIMITED) to the rows that each chain uses. */
  bound(extents: number): Limit {
    return { counts: this.buffers.extents, share: this.sizes.spins, extents };
  }

  /** Matrices of so many rows, with a column for each vertex. */
  strips(rows: number): Matrices {
    return this.algebra.matrices(this.sizes.count * this.sizes.spins, rows, this.capacity);
  }

  setVertices(chains: readonly Vertices[]): void {
    const words = new Uint32Array(2 * chains.length * this.capacity).fill(UNUSED);
    chains.forEach(({ time, label }, chain) => {
      for (let row = 0, at = 2 * chain * this.capacity; row < time.length; row++, at += 2)
        [words[at], words[at + 1]] = [time[row], label[row]];
    });
    this.algebra.gpu.write(this.buffers.vertices, words);
    this.algebra.gpu.write(
      this.buffers.extents,
      Uint32Array.from(chains, ({ time }) => time.length),
    );
  }

  /** Sets one problem's N from its rows. */
  upload(problem: number, order: number, rowOf: (row: number) => ArrayLike<number>): void {
    const { capacity } = this;
    const words = new Float32Array(capacity * capacity);
    for (let row = 0; row < order; row++) words.set(rowOf(row), row * capacity);
    this.algebra.gpu.write(this.matrices.buffer, words, problem * words.length);
  }

  /** Each problem's N, row by row. */
  async download(chains: readonly Vertices[]): Promise<Float32Array[]> {
    const { capacity, matrices } = this;
    const { count, spins } = this.sizes;
    const words = new Float32Array((await this.algebra.gpu.read([matrices.buffer, count * spins * capacity ** 2]))[0]);
    return Array.from({ length: count * spins }, (_, problem) => {
      const order = chains[Math.floor(problem / spins)].time.length;
      const values = new Float32Array(order * order);
      for (let row = 0, at = problem * capacity ** 2; row < order; row++, at += capacity)
        values.set(words.subarray(at, at + order), row * order);
      return values;
    });
  }

  /** The results of `settle`. */
  get outcome(): Readout<Settled> {
    const { capacity, buffers, scratch } = this;
    const { count } = this.sizes;
    return {
      parts: [
        [buffers.vertices, 2 * count * capacity],
        [buffers.extents, count],
        [scratch.largest, MOST_STEPS * count],
      ],
      ofChain([vertexBytes, extentBytes, normBytes], chain) {
        const order = new Uint32Array(extentBytes)[chain];
        const words = new Int32Array(vertexBytes, 8 * chain * capacity);
        const [time, label] = [new Int32Array(order), new Int32Array(order)];
        for (let row = 0; row < order; row++) {
          time[row] = words[2 * row];
          label[row] = words[2 * row + 1];
        }
        const norms = new Float32Array(normBytes);
        const [first, last] = [norms[chain], norms[(MOST_STEPS - 1) * count + chain]];
        return { vertices: { time, label }, residual: first, isLost: !(first <= INVERT_ABOVE && last <= REPEAT_ABOVE) };
      },
    };
  }

  /** Row i of `out` gets 𝒢(probe i, ·) λ, or 𝒢(·, probe i). `probeStep` is 0 if all chains have the same probes. */
  propagators(
    out: Matrices,
    probes: GPUBuffer,
    probeStep: number,
    kind: "scaled rows" | "columns",
    extents = this.buffers.extents,
  ): void {
    const { rows, count } = out.place;
    const invocations = count * rows * this.sizes.quads;
    this.algebra.gpu.dispatch(propagatorsKernel, {
      buffers: { ...this.buffers, extents, probes, out: out.buffer },
      parameters: { ...this.sizes, ...out.parameters("out"), rows, probeStep, reversed: Number(kind === "columns") },
      invocations,
      operations: 100 * invocations,
    });
  }

  private sortIntoSpare(): void {
    const { algebra, capacity, sizes, matrices, spare } = this;
    const buffers = { ...this.buffers, ...this.scratch, inverse: matrices.buffer, sorted: spare.buffer };
    const ranks = sizes.count * (capacity + sizes.sites + 1);
    algebra.gpu.dispatch(rankKernel, {
      buffers,
      parameters: sizes,
      invocations: ranks,
      operations: 4 * ranks * capacity,
    });
    algebra.gpu.dispatch(sortKernel, {
      buffers,
      parameters: sizes,
      invocations: sizes.count * sizes.spins * capacity * sizes.quads,
    });
  }

  /**
   * One Newton-Schulz step. The first is for all chains, and takes N from where the sort left it. A later one is cut to
   * nothing for the chains that the step before has settled, so the host need not look in between.
   */
  private refine(step: number): void {
    const { algebra, matrices, spare, residual, scratch, sizes, capacity } = this;
    const [present, other] = step === 0 ? [spare, matrices] : [matrices, spare];
    const extents = step === 0 ? this.buffers.extents : scratch.unsettled;
    const bound = { ...this.bound(LIMITED.rows | LIMITED.columns | LIMITED.inner), counts: extents };
    const buffers = { ...this.buffers, ...scratch };
    this.propagators(other, buffers.vertices, capacity, "scaled rows", extents);
    algebra.multiply(residual, other, present, { bound });
    algebra.gpu.dispatch(residualKernel, {
      buffers: { ...buffers, extents, inverse: present.buffer, copy: other.buffer, residual: residual.buffer },
      parameters: sizes,
      invocations: sizes.count * sizes.spins * capacity,
      operations: 4 * sizes.count * sizes.spins * capacity ** 2,
    });
    algebra.multiply(matrices, spare, residual, { bound, accumulate: true });
    algebra.gpu.dispatch(judgeKernel, {
      buffers,
      parameters: { ...sizes, step, tolerance: REPEAT_ABOVE },
      invocations: sizes.count,
    });
  }
}
