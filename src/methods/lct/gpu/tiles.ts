import { LIMITED } from "../../../../shaders/algebra/product.js";
import { vertexWords } from "../../../../shaders/fermions/decisions.js";
import { type ExpandKernel, expandTermsKernel } from "../../../../shaders/fermions/expand-terms.js";
import { TERM_WORDS } from "../../../../shaders/fermions/tile.js";
import { copySignKernel } from "../../../../shaders/lct/copy-sign.js";
import { type GatherKernel, gatherKernel } from "../../../../shaders/lct/gather.js";
import { type PropagateKernel, propagateKernel } from "../../../../shaders/lct/propagate.js";
import type { LctShape, ListParameter } from "../../../../shaders/lct/slots.js";
import { tallyAt, type VisitKernel, visitKernel } from "../../../../shaders/lct/visit.js";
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

/** One tile of slots for every chain: `gather` it, then `update` G through it and `propagate` the product. */
export class Tiles {
  /** See `tallyAt`. */
  readonly progress: GPUBuffer;
  private readonly chains: number;
  private readonly keysAt: number;
  private readonly vectors: Matrices;
  private readonly right: Matrices;
  private readonly left: Matrices;
  private readonly overlaps: Matrices;
  private readonly dressed: Matrices;
  private readonly tiles: Matrices;
  private readonly expanded: Matrices;
  private readonly projections: Matrices;
  private readonly buffers: Record<
    "orbitals" | "energies" | "constants" | "tileCounts" | "terms" | "factors",
    GPUBuffer
  >;
  private readonly kernels: {
    gather: GatherKernel;
    visit: VisitKernel;
    expand: ExpandKernel;
    propagate: PropagateKernel;
  };

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly setup: LctSetup,
    private readonly shape: LctShape,
    keys: Words[],
  ) {
    const { sites, spins, tile } = shape;
    const { basis, vertexOrbitals } = setup.system;
    this.chains = keys.length;
    const problems = this.chains * spins;
    this.vectors = algebra.matrices(this.chains, 2 * tile, sites);
    [this.right, this.left] = [0, tile].map((row) => this.vectors.block(row, 0, tile, sites).sharedBy(spins));
    this.overlaps = algebra.matrices(this.chains, tile, tile);
    this.dressed = algebra.matrices(problems, 2 * tile, sites);
    this.tiles = algebra.matrices(problems, tile, tile);
    this.expanded = algebra.matrices(problems, 4 * tile, sites);
    this.projections = algebra.matrices(problems, tile, sites);
    this.progress = algebra.buffer(problems + 4 * this.chains);
    const table = vertexWords(setup.table);
    this.keysAt = table.length / 4;
    this.buffers = {
      orbitals: algebra.from(1, vertexOrbitals.count, sites, vertexOrbitals.rows).buffer,
      energies: algebra.buffer(Float32Array.from(basis.energies)),
      constants: algebra.buffer(Uint32Array.from([...table, ...keys.flat()])),
      tileCounts: algebra.buffer(this.chains),
      terms: algebra.buffer(TERM_WORDS * problems * 2 * tile),
      factors: algebra.buffer(2 * problems * 2 * tile * tile),
    };
    this.kernels = {
      gather: gatherKernel(shape),
      visit: visitKernel(
        shape,
        algebra.team(tile, spins * (((shape.moves === "paired" ? 2 : 1) * tile ** 3) / 3 + 3 * tile ** 2)),
      ),
      expand: expandTermsKernel(shape),
      propagate: propagateKernel(shape),
    };
  }

  /** Sets the running signs from `signs`, or the other way round. */
  copySigns(signs: GPUBuffer, direction: "from" | "to"): void {
    const parameters = {
      count: this.chains,
      tallyAt: tallyAt(this.chains, this.shape.spins),
      back: Number(direction === "to"),
    };
    this.algebra.gpu.dispatch(copySignKernel, {
      buffers: { signs, progress: this.progress },
      parameters,
      invocations: this.chains,
    });
  }

  gather({ slots, counts, parameters }: TilePlace): void {
    const { algebra, chains, vectors } = this;
    const { sites, tile } = this.shape;
    algebra.gpu.dispatch(this.kernels.gather, {
      buffers: { ...this.buffers, slots, counts, vectors: vectors.buffer },
      parameters: { ...parameters, count: chains, duration: this.setup.beta / parameters.intervals },
      invocations: chains * tile * quads(sites),
    });
    const [right, left] = [0, tile].map((row) => vectors.block(row, 0, tile, sites));
    algebra.multiply(this.overlaps, left, right.transposed, this.used(LIMITED.rows | LIMITED.columns, 1));
  }

  update(
    green: Matrices,
    { slots, parameters }: TilePlace,
    sweep: { sweep: number; candidateRate: number; measuring: number },
  ): void {
    const { algebra, kernels, chains, right, left, dressed, tiles, expanded, progress } = this;
    const { sites, spins, tile } = this.shape;
    const [columns, rows] = [0, tile].map((row) => dressed.block(row, 0, tile, sites));
    algebra.multiply(columns, right, green.transposed, this.used(LIMITED.rows));
    algebra.multiply(rows, left, green, this.used(LIMITED.rows));
    algebra.multiply(tiles, rows, right.transposed, this.used(LIMITED.rows | LIMITED.columns));
    algebra.gpu.dispatch(kernels.visit, {
      buffers: { ...this.buffers, tiles: tiles.buffer, overlaps: this.overlaps.buffer, slots, progress },
      parameters: { ...parameters, ...sweep, count: chains, keysAt: this.keysAt },
      invocations: chains * kernels.visit.lanes,
      operations: chains * spins * tile ** 3,
      traffic: 24 * chains * spins * tile ** 2,
    });
    algebra.gpu.dispatch(kernels.expand, {
      buffers: {
        ...this.buffers,
        vectors: this.vectors.buffer,
        dressed: dressed.buffer,
        termCounts: progress,
        expanded: expanded.buffer,
      },
      parameters: { count: chains * spins, quads: quads(sites), spins },
      invocations: 2 * chains * spins * quads(sites),
      operations: 2 * chains * spins * sites * tile ** 2,
      traffic: 24 * chains * spins * sites * tile,
    });
    const [x, y] = [0, 2 * tile].map((row) => expanded.block(row, 0, 2 * tile, sites));
    algebra.multiply(green, x.transposed, y, {
      accumulate: true,
      limit: { counts: progress, share: 1, extents: LIMITED.inner },
    });
  }

  /** Applies the tile's vertices to each row of Q. */
  propagate(q: Matrices, { slots, parameters }: TilePlace): void {
    const { algebra, projections } = this;
    const { sites, spins, tile } = this.shape;
    const problems = this.chains * spins;
    algebra.multiply(projections, this.left, q.transposed, this.used(LIMITED.rows));
    algebra.gpu.dispatch(this.kernels.propagate, {
      buffers: { ...this.buffers, slots, overlaps: this.overlaps.buffer, projections: projections.buffer },
      parameters: { ...parameters, count: problems },
      invocations: problems * quads(sites),
      operations: (problems * sites * tile ** 2) / 2,
      traffic: 8 * problems * sites * tile,
    });
    algebra.multiply(q, projections.transposed, this.right, { ...this.used(LIMITED.inner), accumulate: true });
  }

  /** Cuts a product to the slots that each chain has in this tile. */
  private used(extents: number, share = this.shape.spins): ProductOptions {
    return { limit: { counts: this.buffers.tileCounts, share, extents } };
  }
}
