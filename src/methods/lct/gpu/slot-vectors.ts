import { LIMITED } from "../../../../shaders/algebra/product.js";
import { vertexWords } from "../../../../shaders/fermions/decisions.js";
import { type GatherKernel, gatherKernel } from "../../../../shaders/lct/gather.js";
import type { LctShape, ListParameter } from "../../../../shaders/lct/slots.js";
import type { BatchedAlgebra, ProductOptions } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { Words } from "../../../random/threefry.js";
import type { LctSetup } from "../setup.js";

/** The slots from `first` on in one interval of every chain. */
export interface TilePlace {
  slots: GPUBuffer;
  counts: GPUBuffer;
  parameters: Record<ListParameter, number>;
}

/** What the kernels read of the model. `constants` holds the vertex table, and from the vec4 `keysAt` on the chains' keys. */
export interface ModelBuffers {
  buffers: Record<"orbitals" | "energies" | "constants", GPUBuffer>;
  keysAt: number;
}

export function modelBuffers(algebra: BatchedAlgebra, { system, table }: LctSetup, keys: Words[]): ModelBuffers {
  const { count, rows } = system.vertexOrbitals;
  const words = vertexWords(table);
  const buffers = {
    orbitals: algebra.from(1, count, system.sites, rows).buffer,
    energies: algebra.buffer(Float32Array.from(system.basis.energies)),
    constants: algebra.buffer(Uint32Array.from([...words, ...keys.flat()])),
  };
  return { buffers, keysAt: words.length / 4 };
}

/** The vectors r = e^(τE) u and l = e^(−τE) u of a tile of slots, one a row, which both spins of a chain share. */
export class BatchedSlotVectors {
  /** R above L. */
  readonly both: Matrices;
  readonly right: Matrices;
  readonly left: Matrices;
  /** Lᵀ R. */
  readonly overlaps: Matrices;
  /** The vectors that each chain has in the tile. */
  readonly tileCounts: GPUBuffer;
  private readonly kernel: GatherKernel;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly model: ModelBuffers,
    private readonly shape: LctShape,
    private readonly chains: number,
  ) {
    const { sites, spins, tile } = shape;
    this.both = algebra.matrices(chains, 2 * tile, sites);
    [this.right, this.left] = [0, tile].map((row) => this.both.block(row, 0, tile, sites).sharedBy(spins));
    this.overlaps = algebra.matrices(chains, tile, tile);
    this.tileCounts = algebra.buffer(chains);
    this.kernel = gatherKernel(shape);
  }

  /** `duration` is the length of the interval. */
  gather({ slots, counts, parameters }: TilePlace, duration: number): void {
    const { algebra, chains, both, tileCounts } = this;
    const { sites, tile } = this.shape;
    algebra.gpu.dispatch(this.kernel, {
      buffers: { ...this.model.buffers, slots, counts, tileCounts, vectors: both.buffer },
      parameters: { ...parameters, count: chains, duration },
      invocations: chains * tile * quads(sites),
    });
    const [right, left] = [0, tile].map((row) => both.block(row, 0, tile, sites));
    algebra.multiply(this.overlaps, left, right.transposed, this.used(LIMITED.rows | LIMITED.columns, 1));
  }

  /** Cuts a product to the vectors that each chain has. */
  used(extents: number, share = this.shape.spins): ProductOptions {
    return { limit: { counts: this.tileCounts, share, extents } };
  }
}
