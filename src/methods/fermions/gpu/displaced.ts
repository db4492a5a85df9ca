import { displacedKernel } from "../../../../shaders/fermions/displaced.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { quads } from "../../../gpu/matrices.js";
import type { FermionLayout } from "../observables.js";
import type { HubbardSystem } from "../system.js";
import type { BatchedPencils } from "./pencils.js";
import { type WickEstimators, wickShape } from "./wick.js";

/** The estimator of ../displaced.ts for a batch. It writes to the records of `wick`, with each chain's weight from `signs`. */
export class DisplacedEstimators {
  /** Call straight after a rebuild, with the step of the time grid. */
  readonly measure: (given: { step: number }) => void;

  constructor(
    algebra: BatchedAlgebra,
    system: HubbardSystem,
    layout: FermionLayout,
    wick: WickEstimators,
    { right, solution }: BatchedPencils,
    signs: GPUBuffer,
  ) {
    const { sites, spins, basis, pairs } = system;
    const problems = solution.place.count;
    const chains = problems / spins;
    const classes = pairs.sizes.length;
    const side = 4 * quads(sites);
    const orbitals = algebra.from(1, sites, sites, basis.orbitals).sharedBy(problems);
    const inSites = [0, 1].map(() => algebra.matrices(problems, sites, 2 * side));
    const greens = algebra.matrices(problems, 2 * side, 2 * side);
    const kernel = displacedKernel(wickShape(system, layout));
    this.measure = algebra.gpu.routine(() => {
      for (const [place, source] of [right.matrices, solution].entries()) {
        for (const column of [0, side]) {
          const [target, half] = [inSites[place], source].map((whole) => whole.block(0, column, sites, sites));
          algebra.multiply(target, half, orbitals.transposed);
        }
      }
      algebra.multiply(greens, inSites[0].transposed, inSites[1]);
      algebra.gpu.dispatch(kernel, {
        buffers: { ...wick.buffers, greens: greens.buffer, signs, records: wick.records },
        parameters: { count: chains, classes, step: 0 },
        invocations: chains * classes,
        operations: 60 * chains * sites * sites,
      });
    });
  }
}
