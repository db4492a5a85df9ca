import { LIMITED } from "../../../../shaders/algebra/product.js";
import { UNUSED } from "../../../../shaders/ct-aux/common.js";
import { propagatorsKernel } from "../../../../shaders/ct-aux/propagators.js";
import { residualKernel } from "../../../../shaders/ct-aux/residual.js";
import { sortKernel } from "../../../../shaders/ct-aux/rows.js";
import { vertexWords } from "../../../../shaders/fermions/decisions.js";
import type { BatchedAlgebra, Limit } from "../../../gpu/algebra.js";
import type { Matrices } from "../../../gpu/matrices.js";
import type { CtSetup } from "../setup.js";
import type { Vertices } from "../slots.js";

/** The matrices N of a batch with their vertices. Each chain has its own extent, to which every product is cut. */
export class Inverses {
  matrices: Matrices;
  /** Σⱼ |Rᵢⱼ| for each row, at the last `refine`. */
  readonly norms: GPUBuffer;
  readonly buffers: Record<"vertices" | "extents" | "constants" | "table" | "classes", GPUBuffer>;
  /** What most kernels need to know. */
  readonly sizes: { count: number; spins: number; quads: number; sites: number; cellBits: number };
  private spare: Matrices;
  private readonly step: Matrices;
  private readonly origins: GPUBuffer;

  constructor(
    readonly algebra: BatchedAlgebra,
    setup: CtSetup,
    chains: number,
    readonly capacity: number,
  ) {
    const { spins, sites } = setup.system;
    const { propagator, classes } = setup;
    [this.matrices, this.spare, this.step] = [0, 1, 2].map(() => algebra.matrices(chains * spins, capacity, capacity));
    this.norms = algebra.buffer(chains * spins * capacity);
    this.origins = algebra.buffer(chains * capacity);
    this.sizes = { count: chains, spins, quads: capacity / 4, sites, cellBits: propagator.cellBits };
    this.buffers = {
      vertices: algebra.buffer(2 * chains * capacity),
      extents: algebra.buffer(chains),
      constants: algebra.buffer(vertexWords(setup.table)),
      table: algebra.buffer(Float32Array.from(propagator.coefficients)),
      classes: algebra.buffer(Int32Array.from([...classes.classOf[0], ...classes.classOf[1]])),
    };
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

  /** Closes the holes: row i of each chain becomes its row `origins[i]`. Call `setVertices` first. */
  sort(origins: readonly Int32Array[]): void {
    const { algebra, capacity, sizes, matrices, spare } = this;
    const words = new Uint32Array(sizes.count * capacity);
    for (const [chain, rows] of origins.entries()) words.set(rows, chain * capacity);
    algebra.gpu.write(this.origins, words);
    algebra.gpu.dispatch(sortKernel, {
      buffers: { ...this.buffers, origins: this.origins, inverse: matrices.buffer, sorted: spare.buffer },
      parameters: sizes,
      invocations: sizes.count * sizes.spins * capacity * sizes.quads,
    });
    [this.matrices, this.spare] = [spare, matrices];
  }

  /** Row i of `out` gets 𝒢(probe i, ·) λ, or 𝒢(·, probe i). `probeStep` is 0 if all chains have the same probes. */
  propagators(out: Matrices, probes: GPUBuffer, probeStep: number, kind: "scaled rows" | "columns"): void {
    const { rows, count } = out.place;
    const invocations = count * rows * this.sizes.quads;
    this.algebra.gpu.dispatch(propagatorsKernel, {
      buffers: { ...this.buffers, probes, out: out.buffer },
      parameters: { ...this.sizes, ...out.parameters("out"), rows, probeStep, reversed: Number(kind === "columns") },
      invocations,
      operations: 100 * invocations,
    });
  }

  /** One Newton-Schulz step, N ← N (2 − N⁻¹N), for compact rows. */
  refine(): void {
    const { algebra, matrices, spare, step, norms, sizes, capacity } = this;
    const bound = this.bound(LIMITED.rows | LIMITED.columns | LIMITED.inner);
    this.propagators(spare, this.buffers.vertices, capacity, "scaled rows");
    algebra.multiply(step, spare, matrices, { bound });
    algebra.gpu.dispatch(residualKernel, {
      buffers: { ...this.buffers, inverse: matrices.buffer, step: step.buffer, norms },
      parameters: sizes,
      invocations: sizes.count * sizes.spins * capacity,
      operations: 4 * sizes.count * sizes.spins * capacity ** 2,
    });
    algebra.clear(spare.buffer);
    algebra.multiply(spare, matrices, step, { bound });
    [this.matrices, this.spare] = [spare, matrices];
  }
}
