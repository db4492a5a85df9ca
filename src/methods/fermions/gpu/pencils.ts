import {
  type DriftKernel,
  driftKernel,
  type ReplaceKernel,
  replaceKernel,
} from "../../../../shaders/fermions/drift.js";
import type { FermionSizes } from "../../../../shaders/fermions/sizes.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { Factorisations } from "../../../gpu/factorisations.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { Cacheable } from "../boundary-cache.js";
import type { TrialOrbitals } from "../pencil.js";

export interface DevicePencils {
  /** [X, Y], where Y starts at the first multiple of 4 after X. */
  matrices: Matrices;
  /** One row for each problem, whose sum is −log det Y. */
  logScales: Matrices;
}

/**
 * The pencils of the empty product, one for each spin. Both spins share one shape, so in a projection the spin with
 * fewer particles is filled up with rows [0, y]. Those add a unit block to M, and nothing to G.
 */
function startingPencils(algebra: BatchedAlgebra, { sites, spins }: FermionSizes, trial?: TrialOrbitals): Matrices {
  const side = 4 * quads(sites);
  const particles = trial?.map((orbitals) => orbitals.length / sites);
  const rows = particles ? Math.max(1, ...particles) : sites;
  const columns = side + rows - (particles ? Math.min(...particles) : 0);
  const entries = new Float32Array(spins * rows * columns);
  for (let spin = 0; spin < spins; spin++) {
    const firstWithY = particles?.[spin] ?? 0;
    for (let row = 0; row < rows; row++) {
      const start = (spin * rows + row) * columns;
      if (trial) entries.set(trial[spin].subarray(row * sites, (row + 1) * sites), start);
      else entries[start + row] = 1;
      if (row >= firstWithY) entries[start + side + row - firstWithY] = 1;
    }
  }
  return algebra.from(spins, rows, columns, entries);
}

/** The pencils of ../pencil.ts for every spin of every chain, with the Green's functions made from them. */
export class BatchedPencils implements Cacheable<DevicePencils> {
  readonly right: DevicePencils;
  /** The blocks X. To extend the product, apply an interval's vertices to each of their rows and call `finishInterval`. */
  readonly orbitals: Matrices;
  readonly green: Matrices;
  /** After a rebuild, M⁻¹ X_left, or with `whole` all of M⁻¹ P_left. */
  readonly solution: Matrices;
  /** For each chain: the sign of its weight (which a rebuild sets if there are two spins), and (count, Σ log, Σ, largest) of its drifts. */
  readonly signs: GPUBuffer;
  readonly drifts: GPUBuffer;
  /** For each chain, nonzero if the next rebuild is not to count as a drift. */
  readonly excused: GPUBuffer;
  /** 1 − G, as rebuilt. */
  readonly occupied: Matrices;
  /** Applies the free propagator of an interval to X, and makes the rows orthonormal again. */
  readonly finishInterval: () => void;
  private readonly finishRebuild: () => void;
  private readonly start: Matrices;
  /** [M, solution]. Between rebuilds it is the work space of `finishInterval`. */
  private readonly equations: Matrices;
  /** e^(−wE) on the columns of X, and 1 on all others. */
  private readonly decay: GPUBuffer;
  private readonly differences: GPUBuffer;
  private readonly factorisations: Factorisations;
  private readonly kernels: { replace: ReplaceKernel; drift: DriftKernel };
  private readonly count: number;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly sizes: FermionSizes,
    private readonly chains: number,
    { trial, whole = false }: { trial?: TrialOrbitals; whole?: boolean } = {},
  ) {
    const { sites, spins } = sizes;
    const count = chains * spins;
    this.count = count;
    this.start = startingPencils(algebra, sizes, trial);
    const { rows, columns } = this.start.place;
    const [afterM, solved] = [4 * quads(rows), whole ? columns : 4 * quads(sites)];
    this.right = this.allocate();
    this.orbitals = this.right.matrices.block(0, 0, rows, sites);
    this.equations = algebra.matrices(count, rows, afterM + solved);
    this.solution = this.equations.block(0, afterM, rows, solved);
    [this.green, this.occupied] = [0, 1].map(() => algebra.matrices(count, sites, sites));
    this.decay = algebra.buffer(columns);
    this.differences = algebra.buffer(count * quads(sites));
    this.signs = algebra.buffer(chains);
    this.excused = algebra.buffer(chains);
    this.drifts = algebra.buffer(4 * chains);
    this.factorisations = new Factorisations(algebra, count, rows, solved + afterM);
    this.kernels = { replace: replaceKernel(sizes), drift: driftKernel(sizes) };
    this.finishInterval = algebra.gpu.routine(() => {
      const propagated = this.equations.block(0, 0, rows, columns);
      algebra.copy(propagated, this.right.matrices, this.decay);
      this.factorisations.orthonormalise(this.right.matrices, propagated, this.right.logScales);
    });
    this.finishRebuild = algebra.gpu.routine(() => this.solveForGreen());
  }

  /** Sets e^(−wE), the free propagator across an interval. */
  setDecay(decay: Float64Array): void {
    const factors = new Float32Array(this.decay.size / 4).fill(1);
    factors.set(decay);
    this.algebra.gpu.write(this.decay, factors);
  }

  reset(): void {
    this.algebra.copy(this.right.matrices, this.start);
    this.algebra.clear(this.right.logScales.buffer);
  }

  allocate(): DevicePencils {
    const { rows, columns } = this.start.place;
    return {
      matrices: this.algebra.matrices(this.count, rows, columns),
      logScales: this.algebra.matrices(this.count, 1, rows),
    };
  }

  store(target: DevicePencils): void {
    this.copy(target, this.right);
  }

  restore(source: DevicePencils): void {
    this.copy(this.right, source);
  }

  /** Replaces `green` by G(τ, τ), and notes the sign and how far the old one had drifted. */
  rebuild({ matrices: left }: DevicePencils): void {
    const { algebra, equations, solution } = this;
    const { rows, columns } = solution.place;
    algebra.multiply(equations.block(0, 0, rows, rows), left, this.right.matrices.transposed);
    algebra.copy(solution, left.block(0, 0, rows, columns));
    this.finishRebuild();
  }

  /** log |weight| of both spins for each chain, up to a constant, after a rebuild with the empty product on the left. */
  async logWeights(): Promise<number[]> {
    const { algebra, chains } = this;
    const [pivots, logScales] = [
      await algebra.read(this.factorisations.pivots),
      await algebra.read(this.right.logScales),
    ];
    const perChain = pivots.length / chains;
    const weights = new Array<number>(chains).fill(0);
    pivots.forEach((pivot, index) => {
      weights[Math.floor(index / perChain)] += (2 / this.sizes.spins) * (Math.log(Math.abs(pivot)) + logScales[index]);
    });
    return weights;
  }

  private copy(target: DevicePencils, source: DevicePencils): void {
    this.algebra.copy(target.matrices, source.matrices);
    this.algebra.copy(target.logScales, source.logScales);
  }

  private solveForGreen(): void {
    const { algebra, kernels, occupied, orbitals, decay, differences, signs, drifts, count, chains } = this;
    const { sites } = this.sizes;
    const { pivots } = this.factorisations;
    this.factorisations.solve(this.equations);
    algebra.multiply(occupied, orbitals.transposed, this.solution.block(0, 0, orbitals.place.rows, sites));
    algebra.gpu.dispatch(kernels.replace, {
      buffers: { occupied: occupied.buffer, decay, green: this.green.buffer, differences },
      parameters: { count },
      invocations: count * quads(sites),
      operations: 4 * count * sites ** 2,
      traffic: 12 * count * sites ** 2,
    });
    algebra.gpu.dispatch(kernels.drift, {
      buffers: { differences, pivots: pivots.buffer, excused: this.excused, signs, drifts },
      parameters: { ...pivots.parameters("pivots"), count: chains },
      invocations: chains,
    });
  }
}
