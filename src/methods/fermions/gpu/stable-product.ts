import { driftKernel } from "../../../../shaders/fermions/drift.js";
import { logDeterminantKernel } from "../../../../shaders/fermions/log-determinant.js";
import { packKernel } from "../../../../shaders/fermions/pack.js";
import { rowSizesKernel } from "../../../../shaders/fermions/row-sizes.js";
import type { FermionSizes } from "../../../../shaders/fermions/sizes.js";
import { sortRowsKernel } from "../../../../shaders/fermions/sort-rows.js";
import { splitScalesKernel } from "../../../../shaders/fermions/split-scales.js";
import { type BatchedAlgebra, type FactorSpace, padded } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { ProductStart } from "../stable-product.js";

/** The stabilised product of ../stable-product.ts for every spin of every chain, with the Green's functions made from it. */
export class StableProducts {
  readonly q: Matrices;
  /** For each chain: the sign of its weight (which a rebuild sets if there are two spins), and (count, Σ log, Σ, largest) of its drifts. */
  readonly signs: GPUBuffer;
  readonly drifts: GPUBuffer;
  green: Matrices;
  private t: Matrices;
  private spare: Matrices;
  private readonly lower: Matrices;
  private readonly work: [Matrices, Matrices];
  private readonly scales: GPUBuffer;
  private readonly origins: GPUBuffer;
  private readonly decay: GPUBuffer;
  private readonly space: FactorSpace;
  private readonly start: { rows: Float32Array; scales: Float32Array } | undefined;
  private readonly count: number;
  private readonly side: number;
  private readonly kernels: {
    rowSizes: ReturnType<typeof rowSizesKernel>;
    sortRows: ReturnType<typeof sortRowsKernel>;
    splitScales: ReturnType<typeof splitScalesKernel>;
    pack: ReturnType<typeof packKernel>;
    logDeterminant: ReturnType<typeof logDeterminantKernel>;
    drift: ReturnType<typeof driftKernel>;
  };

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly sizes: FermionSizes,
    private readonly chains: number,
    starts?: ProductStart[],
  ) {
    const { sites, spins } = sizes;
    this.count = chains * spins;
    this.side = 4 * quads(sites);
    const square = (): Matrices => algebra.matrices(this.count, sites, sites);
    [this.q, this.t, this.spare, this.lower, this.green] = Array.from({ length: 5 }, square);
    this.work = [square(), square()];
    this.scales = algebra.buffer(2 * this.count * this.side);
    this.origins = algebra.buffer(2 * this.count * this.side);
    this.decay = algebra.buffer(2 * this.side);
    this.signs = algebra.buffer(chains);
    this.drifts = algebra.buffer(4 * chains);
    this.space = algebra.factorSpace(this.count, sites, sites);
    if (starts) {
      const [rows, scales] = [
        new Float32Array(this.count * sites * sites),
        new Float32Array(2 * this.count * this.side),
      ];
      for (let problem = 0; problem < this.count; problem++) {
        rows.set(starts[problem % spins].rows, problem * sites * sites);
        for (const [row, scale] of starts[problem % spins].scales.entries())
          scales[2 * (problem * this.side + row)] = scale;
      }
      this.start = { rows: padded(this.q, rows), scales };
    }
    const entries = spins * sites * quads(sites);
    this.kernels = {
      rowSizes: rowSizesKernel(sizes),
      sortRows: sortRowsKernel(sizes),
      splitScales: splitScalesKernel(sizes),
      pack: packKernel(sizes),
      logDeterminant: logDeterminantKernel(sizes),
      drift: driftKernel(sizes, algebra.team(entries, entries)),
    };
  }

  /** Sets e^(−wE), the free propagator across an interval. */
  setDecay(decay: Float64Array): void {
    const both = new Float32Array(2 * this.side);
    both.set(decay);
    both.set(
      decay.map((factor) => 1 / factor),
      this.side,
    );
    this.algebra.gpu.write(this.decay, both);
  }

  reset(): void {
    const { algebra, start } = this;
    for (const matrices of [this.q, this.t]) {
      if (start) algebra.gpu.write(matrices.buffer, start.rows);
      else algebra.setIdentity(matrices);
    }
    if (start) algebra.gpu.write(this.scales, start.scales);
    else algebra.clear(this.scales);
  }

  /** Ends an interval: applies the free propagator to Q and makes it orthogonal again. */
  refactor(): void {
    const { algebra, kernels, q, lower, scales, origins, decay } = this;
    const [mixing] = this.work;
    const perRow = { parameters: { count: this.count }, invocations: this.count * this.sizes.sites };
    algebra.gpu.dispatch(kernels.rowSizes, { buffers: { q: q.buffer, decay, scales }, ...perRow });
    algebra.gpu.dispatch(kernels.sortRows, {
      buffers: { q: q.buffer, scales, sorted: lower.buffer, origins },
      ...perRow,
    });
    algebra.orthogonalise(lower, q, this.space);
    algebra.gpu.dispatch(kernels.splitScales, {
      buffers: { lower: lower.buffer, origins, mixing: mixing.buffer, scales },
      ...perRow,
    });
    algebra.multiply(this.spare, mixing.transposed, this.t);
    [this.t, this.spare] = [this.spare, this.t];
  }

  newPacked(): Matrices {
    return this.algebra.matrices(this.count, this.sizes.sites, 2 * this.side);
  }

  pack(packed: Matrices): void {
    const buffers = { q: this.q.buffer, t: this.t.buffer, scales: this.scales, packed: packed.buffer };
    this.algebra.gpu.dispatch(this.kernels.pack, {
      buffers,
      parameters: { count: this.count },
      invocations: (this.count * this.side ** 2) / 4,
    });
  }

  /**
   * Replaces `green` by (1 + B_right B_left)⁻¹, and notes the sign and how far the old one had drifted.
   * With right · leftᵀ = L Q, it is (Q Q̃_left)ᵀ (L⁻¹ Q̃_right): a second QR serves where the CPU pivots an LU.
   */
  rebuild(right: Matrices, left: Matrices): void {
    const { algebra, lower, spare, decay, signs, drifts, chains } = this;
    const { sites } = this.sizes;
    const [solved, turned] = this.work;
    algebra.multiply(lower, right, left.transposed);
    algebra.orthogonalise(lower, spare, this.space);
    algebra.solveLower(solved, lower, right.block(0, 0, sites, sites), this.space);
    algebra.multiply(turned, spare, left.block(0, 0, sites, sites));
    algebra.multiply(spare, turned.transposed, solved);
    algebra.gpu.dispatch(this.kernels.drift, {
      buffers: { updated: this.green.buffer, rebuilt: spare.buffer, decay, lower: lower.buffer, signs, drifts },
      parameters: { count: chains },
      invocations: chains * this.kernels.drift.lanes,
    });
    [this.green, this.spare] = [spare, this.green];
  }

  /** log |det(1 + B)| of both spins for each chain, straight after a rebuild with this product on the right and 1 on the left. */
  async logWeights(): Promise<number[]> {
    const { algebra, count, scales, origins: shares } = this;
    const { sites, spins } = this.sizes;
    const buffers = { lower: this.lower.buffer, scales, shares };
    algebra.gpu.dispatch(this.kernels.logDeterminant, { buffers, parameters: { count }, invocations: count * sites });
    const rows = new Float32Array((await algebra.gpu.read([shares, count * sites]))[0]);
    return Array.from({ length: this.chains }, (_, chain) =>
      rows
        .subarray(chain * spins * sites, (chain + 1) * spins * sites)
        .reduce((sum, share) => sum + (2 / spins) * share, 0),
    );
  }
}
