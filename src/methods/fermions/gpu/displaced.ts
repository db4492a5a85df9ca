import { type DisplacedKernel, displacedKernel } from "../../../../shaders/fermions/displaced.js";
import type { BatchedAlgebra, FactorSpace } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { FermionLayout } from "../observables.js";
import type { HubbardSystem } from "../system.js";
import { type WickEstimators, wickShape } from "./wick.js";

/** The estimator of ../displaced.ts for a batch. It writes to the records of `wick`. */
export class DisplacedEstimators {
  private readonly orbitals: Matrices;
  private readonly lower: Matrices;
  private readonly rotation: Matrices;
  private readonly wide: Matrices[];
  private readonly greens: Matrices;
  private readonly space: FactorSpace;
  private readonly kernel: DisplacedKernel;
  private readonly side: number;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly system: HubbardSystem,
    layout: FermionLayout,
    private readonly wick: WickEstimators,
    private readonly chains: number,
  ) {
    const { sites, spins, basis } = system;
    const count = chains * spins;
    this.side = 4 * quads(sites);
    this.orbitals = algebra.from(1, sites, sites, basis.orbitals).sharedBy(count);
    [this.lower, this.rotation] = [0, 1].map(() => algebra.matrices(count, sites, sites));
    this.wide = [0, 1, 2].map(() => algebra.matrices(count, sites, 2 * this.side));
    this.greens = algebra.matrices(count, 2 * this.side, 2 * this.side);
    this.space = algebra.factorSpace(count, sites, 2 * this.side);
    this.kernel = displacedKernel(wickShape(system, layout));
  }

  /** With M = right · leftᵀ = L Q, the four functions are (Q left)ᵀ (L⁻¹ right). */
  measure(step: number, right: Matrices, left: Matrices, signs: GPUBuffer): void {
    const { algebra, lower, rotation, greens, space, side, wick, chains: count } = this;
    const { sites, pairs } = this.system;
    const [inSites, solved, turned] = this.wide;
    const toSites = (packed: Matrices): Matrices => {
      for (const column of [0, side])
        algebra.multiply(
          inSites.block(0, column, sites, sites),
          packed.block(0, column, sites, sites),
          this.orbitals.transposed,
        );
      return inSites;
    };
    algebra.multiply(lower, right, left.transposed);
    algebra.orthogonalise(lower, rotation, space);
    algebra.solveLower(solved, lower, toSites(right), space);
    algebra.multiply(turned, rotation, toSites(left));
    algebra.multiply(greens, turned.transposed, solved);
    const classes = pairs.sizes.length;
    algebra.gpu.dispatch(this.kernel, {
      buffers: { ...wick.buffers, greens: greens.buffer, signs, records: wick.records },
      parameters: { count, classes, step },
      invocations: count * classes,
      operations: 60 * count * sites * sites,
    });
  }
}
