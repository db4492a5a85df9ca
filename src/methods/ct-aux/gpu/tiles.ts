import { LIMITED } from "../../../../shaders/algebra/product.js";
import { NONE, SLOT_WORDS, TALLY_WORDS, UNUSED } from "../../../../shaders/ct-aux/common.js";
import { gatherKernel } from "../../../../shaders/ct-aux/gather.js";
import { openTileKernel } from "../../../../shaders/ct-aux/open-tile.js";
import { reserveKernel } from "../../../../shaders/ct-aux/reserve.js";
import { addRowsKernel } from "../../../../shaders/ct-aux/rows.js";
import { type VisitKernel, visitKernel } from "../../../../shaders/ct-aux/visit.js";
import { type ExpandKernel, expandTermsKernel } from "../../../../shaders/fermions/expand-terms.js";
import { TERM_WORDS } from "../../../../shaders/fermions/tile.js";
import type { Matrices } from "../../../gpu/matrices.js";
import type { Slots } from "../slots.js";
import type { Inverses } from "./inverses.js";
import type { Readout } from "./readout.js";

/** What the moves of a sweep add up for one chain. */
export interface Tally {
  sign: number;
  balance: number;
  changes: number;
  /** The chain ran out of rows, which leaves its N and its vertices spoilt. */
  overflowed: boolean;
}

/** The kernel parameters that change from tile to tile or from sweep to sweep. */
type TilePlace = Record<"slotCapacity" | "firstSlot" | "candidateRate", number>;

/** The sub-matrix update of ../updates.ts for a batch. */
export class Tiles {
  private slots: GPUBuffer;
  /** The recorded dispatches of one tile, which are bound to `slots`. */
  private visitTile: ((place: TilePlace) => void) | undefined;
  private readonly bare: Matrices;
  private readonly products: Matrices;
  private readonly dressed: Matrices;
  private readonly expanded: Matrices;
  private readonly buffers: Record<"emptyCounts" | "tiles" | "terms" | "factors" | "progress", GPUBuffer>;
  private readonly kernels: { visit: VisitKernel; expand: ExpandKernel };

  constructor(
    private readonly inverses: Inverses,
    private readonly tile: number,
  ) {
    const { algebra } = inverses;
    const { count, spins } = inverses.sizes;
    [this.bare, this.products, this.dressed, this.expanded] = [2, 1, 2, 2].map((tiles) =>
      inverses.strips(tiles * tile),
    );
    this.slots = algebra.buffer(1);
    this.buffers = {
      emptyCounts: algebra.buffer(count),
      tiles: algebra.buffer(count * spins * tile * tile),
      terms: algebra.buffer(TERM_WORDS * count * spins * tile),
      factors: algebra.buffer(2 * count * spins * tile * tile),
      progress: algebra.buffer(count * (spins + TALLY_WORDS)),
    };
    const shape = { tile, moves: "orthogonal" } as const;
    this.kernels = {
      visit: visitKernel(shape, algebra.team(tile, spins * (tile ** 3 / 6 + 3 * tile ** 2))),
      expand: expandTermsKernel(shape),
    };
  }

  /** Queues the moves of a sweep. They leave holes among the rows, and the last tile's are not yet zeroed. */
  visit(chains: readonly Slots[], signs: readonly number[], candidateRate: number): void {
    const { inverses, tile } = this;
    const { gpu } = inverses.algebra;
    const { count, spins } = inverses.sizes;
    const slotCapacity = tile * Math.ceil(Math.max(...chains.map(({ time }) => time.length)) / tile);
    this.upload(chains, slotCapacity);
    const tallies = new Float32Array(count * TALLY_WORDS);
    for (const [chain, sign] of signs.entries()) tallies[TALLY_WORDS * chain] = sign;
    gpu.write(this.buffers.progress, tallies, count * spins);
    this.visitTile ??= gpu.routine(() => this.queueTile({ slotCapacity, firstSlot: 0, candidateRate }));
    for (let firstSlot = 0; firstSlot < slotCapacity; firstSlot += tile)
      this.visitTile({ slotCapacity, firstSlot, candidateRate });
  }

  /** The results of `visit`. */
  get outcome(): Readout<Tally> {
    const { count, spins } = this.inverses.sizes;
    return {
      parts: [[this.buffers.progress, count * (spins + TALLY_WORDS)]],
      ofChain([bytes], chain) {
        const [sign, balance, changes, overflow] = new Float32Array(bytes, 4 * (count * spins + TALLY_WORDS * chain));
        return { sign, balance, changes, overflowed: overflow !== 0 };
      },
    };
  }

  private upload(chains: readonly Slots[], slotCapacity: number): void {
    const { algebra } = this.inverses;
    const words = new Uint32Array(SLOT_WORDS * chains.length * slotCapacity).fill(UNUSED);
    const numbers = new Float32Array(words.buffer);
    chains.forEach(({ time, label, row, draws }, chain) => {
      for (let slot = 0, at = SLOT_WORDS * chain * slotCapacity; slot < time.length; slot++, at += SLOT_WORDS) {
        words[at] = time[slot];
        words[at + 1] = label[slot];
        words[at + 2] = row[slot] < 0 ? NONE : row[slot];
        words[at + 3] = NONE;
        numbers[at + 4] = draws[2 * slot];
        numbers[at + 5] = draws[2 * slot + 1];
      }
    });
    if (words.byteLength > this.slots.size) {
      algebra.free(this.slots);
      this.slots = algebra.buffer(2 * words.length);
      this.visitTile = undefined;
    }
    algebra.gpu.write(this.slots, words);
  }

  private queueTile(place: TilePlace): void {
    const { inverses, tile, bare, products, dressed, expanded, kernels } = this;
    const { algebra, matrices, sizes, capacity } = inverses;
    const { gpu } = algebra;
    const { emptyCounts, progress } = this.buffers;
    const problems = sizes.count * sizes.spins;
    const buffers = {
      ...inverses.buffers,
      ...this.buffers,
      slots: this.slots,
      inverse: matrices.buffer,
      dressed: dressed.buffer,
    };
    const parameters = { ...sizes, ...place, tile };
    const eachSlotQuad = { parameters, invocations: problems * tile * sizes.quads };
    const forEmpties = {
      limit: { counts: emptyCounts, share: sizes.spins, extents: LIMITED.rows },
      bound: inverses.bound(LIMITED.columns | LIMITED.inner),
    };

    gpu.dispatch(reserveKernel, { buffers, parameters, invocations: sizes.count });
    gpu.dispatch(openTileKernel, {
      buffers: { ...buffers, bare: bare.buffer },
      ...eachSlotQuad,
      operations: 100 * eachSlotQuad.invocations,
    });
    const [bareRows, bareColumns] = [0, tile].map((row) => bare.block(row, 0, tile, capacity));
    algebra.multiply(products, bareRows, matrices, forEmpties);
    gpu.dispatch(addRowsKernel, { buffers: { ...buffers, fresh: products.buffer }, ...eachSlotQuad });
    algebra.multiply(products, bareColumns, matrices.transposed, forEmpties);
    gpu.dispatch(gatherKernel, { buffers: { ...buffers, emptyColumns: products.buffer }, ...eachSlotQuad });
    gpu.dispatch(kernels.visit, {
      buffers,
      parameters,
      invocations: sizes.count * kernels.visit.lanes,
      operations: problems * tile ** 3,
    });
    gpu.dispatch(kernels.expand, {
      buffers: { ...buffers, vectors: dressed.buffer, termCounts: progress, expanded: expanded.buffer },
      parameters: { ...sizes, count: problems },
      invocations: 2 * problems * sizes.quads,
      operations: problems * capacity * tile ** 2,
    });
    const [x, y] = [0, tile].map((row) => expanded.block(row, 0, tile, capacity));
    algebra.multiply(matrices, x.transposed, y, {
      accumulate: true,
      limit: { counts: progress, share: 1, extents: LIMITED.inner },
      bound: inverses.bound(LIMITED.rows | LIMITED.columns),
    });
  }
}
