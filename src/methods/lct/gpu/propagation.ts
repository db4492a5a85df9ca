import { LIMITED } from "../../../../shaders/algebra/product.js";
import { propagateKernel } from "../../../../shaders/lct/propagate.js";
import { selectKernel } from "../../../../shaders/lct/select.js";
import type { LctShape } from "../../../../shaders/lct/slots.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import { BatchedSlotVectors, type ModelBuffers, type TilePlace } from "./slot-vectors.js";

/** The vectors that `Propagation` has room for. About half of the slots are empty in continuous time, so it takes two tiles. */
function propagatedAtOnce({ scheme, tile }: Pick<LctShape, "scheme" | "tile">): number {
  return scheme === "bss" ? tile : 2 * tile;
}

/** Applies vertices to the rows of the pencils' X, for every chain. Empty slots are left out first, and so cost nothing. */
export class Propagation {
  /** The slots that one call of `apply` covers. */
  readonly span: number;
  private readonly vertices: GPUBuffer;
  private readonly vertexCounts: GPUBuffer;
  private readonly applySelected: (given: { duration: number }) => void;

  constructor(
    private readonly algebra: BatchedAlgebra,
    model: ModelBuffers,
    tileShape: LctShape,
    private readonly chains: number,
    orbitals: Matrices,
  ) {
    const shape = { ...tileShape, tile: propagatedAtOnce(tileShape) };
    const { count, rows } = orbitals.place;
    this.span = shape.tile / shape.legs;
    this.vertices = algebra.buffer(2 * chains * this.span);
    this.vertexCounts = algebra.buffer(chains);
    const vectors = new BatchedSlotVectors(algebra, model, shape, chains);
    const projections = algebra.matrices(count, shape.tile, rows);
    const kernel = propagateKernel(shape);
    this.applySelected = algebra.gpu.routine(() => {
      const { vertices } = this;
      const parameters = { intervals: 1, capacity: this.span, interval: 0, first: 0 };
      vectors.gather({ slots: vertices, counts: this.vertexCounts, parameters }, 0);
      algebra.multiply(projections, vectors.left, orbitals.transposed, vectors.used(LIMITED.rows));
      algebra.gpu.dispatch(kernel, {
        buffers: {
          vertices,
          tileCounts: vectors.tileCounts,
          overlaps: vectors.overlaps.buffer,
          constants: model.buffers.constants,
          projections: projections.buffer,
        },
        parameters: { ...projections.parameters("projections"), count },
        invocations: count * quads(rows),
        operations: count * rows * shape.tile ** 2,
        traffic: 8 * count * rows * shape.tile,
      });
      algebra.multiply(orbitals, projections.transposed, vectors.right, {
        ...vectors.used(LIMITED.inner),
        accumulate: true,
      });
    });
  }

  /** `duration` is the length of the interval. */
  apply({ slots, counts, parameters }: TilePlace, duration: number): void {
    const { vertices, vertexCounts, chains, span } = this;
    this.algebra.gpu.dispatch(selectKernel, {
      buffers: { slots, counts, vertices, vertexCounts },
      parameters: { ...parameters, count: chains, span },
      invocations: chains,
    });
    this.applySelected({ duration });
  }
}
