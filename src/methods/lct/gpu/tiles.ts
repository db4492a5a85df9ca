import { LIMITED } from "../../../../shaders/algebra/product.js";
import { type ExpandKernel, expandTermsKernel } from "../../../../shaders/fermions/expand-terms.js";
import { TERM_WORDS } from "../../../../shaders/fermions/tile.js";
import { copySignKernel } from "../../../../shaders/lct/copy-sign.js";
import type { LctShape } from "../../../../shaders/lct/slots.js";
import { tallyAt, type VisitKernel, visitKernel } from "../../../../shaders/lct/visit.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import { BatchedSlotVectors, type ModelBuffers, type TilePlace } from "./slot-vectors.js";

/** What a tile's moves depend on, apart from its place. `duration` is the length of the interval, and `measuring` is 0 or 1. */
export type TileSettings = Record<"sweep" | "candidateRate" | "measuring" | "duration", number>;

type TileRoutine = (given: TileSettings & TilePlace["parameters"]) => void;

/** The moves in one tile of slots for every chain, and the update of G that follows from them. */
export class Tiles {
  /** The slots in a tile. */
  readonly span: number;
  /** See `tallyAt`. */
  readonly progress: GPUBuffer;
  private readonly vectors: BatchedSlotVectors;
  private readonly dressed: Matrices;
  private readonly tiles: Matrices;
  private readonly expanded: Matrices;
  private readonly buffers: Record<"terms" | "factors", GPUBuffer>;
  private readonly kernels: { visit: VisitKernel; expand: ExpandKernel };
  /** A tile's dispatches, recorded once for each buffer of slots. */
  private readonly routines = new WeakMap<GPUBuffer, TileRoutine>();

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly model: ModelBuffers,
    private readonly shape: LctShape,
    private readonly chains: number,
    private readonly green: Matrices,
  ) {
    const { sites, spins, tile, legs } = shape;
    const problems = chains * spins;
    this.span = tile / legs;
    this.vectors = new BatchedSlotVectors(algebra, model, shape, chains);
    this.dressed = algebra.matrices(problems, 2 * tile, sites);
    this.tiles = algebra.matrices(problems, tile, tile);
    this.expanded = algebra.matrices(problems, 4 * tile, sites);
    this.progress = algebra.buffer(problems + 4 * chains);
    this.buffers = {
      terms: algebra.buffer(TERM_WORDS * problems * 2 * tile),
      factors: algebra.buffer(2 * problems * 2 * tile * tile),
    };
    this.kernels = {
      visit: visitKernel(
        shape,
        algebra.team(tile, spins * (((shape.moves === "paired" ? 2 : 1) * tile ** 3) / 3 + 3 * tile ** 2)),
      ),
      expand: expandTermsKernel(shape),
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

  update(place: TilePlace, settings: TileSettings): void {
    let routine = this.routines.get(place.slots);
    if (!routine) {
      routine = this.algebra.gpu.routine(() => this.dispatch(place, settings));
      this.routines.set(place.slots, routine);
    }
    routine({ ...place.parameters, ...settings });
  }

  private dispatch(place: TilePlace, { duration, ...settings }: TileSettings): void {
    const { algebra, kernels, chains, vectors, green, dressed, tiles, expanded, progress } = this;
    const { right, left, tileCounts } = vectors;
    const { sites, spins, tile } = this.shape;
    const [columns, rows] = [0, tile].map((row) => dressed.block(row, 0, tile, sites));
    vectors.gather(place, duration);
    algebra.multiply(columns, right, green.transposed, vectors.used(LIMITED.rows));
    algebra.multiply(rows, left, green, vectors.used(LIMITED.rows));
    algebra.multiply(tiles, rows, right.transposed, vectors.used(LIMITED.rows | LIMITED.columns));
    algebra.gpu.dispatch(kernels.visit, {
      buffers: {
        ...this.buffers,
        constants: this.model.buffers.constants,
        tiles: tiles.buffer,
        overlaps: vectors.overlaps.buffer,
        tileCounts,
        slots: place.slots,
        progress,
      },
      parameters: { ...place.parameters, ...settings, count: chains, keysAt: this.model.keysAt },
      invocations: chains * kernels.visit.lanes,
      operations: chains * spins * tile ** 3,
      traffic: 24 * chains * spins * tile ** 2,
    });
    algebra.gpu.dispatch(kernels.expand, {
      buffers: {
        ...this.buffers,
        vectors: vectors.both.buffer,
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
}
