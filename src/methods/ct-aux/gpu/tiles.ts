import { LIMITED } from "../../../../shaders/algebra/product.js";
import { NONE, SLOT_WORDS, TALLY_WORDS, UNUSED } from "../../../../shaders/ct-aux/common.js";
import { gatherKernel } from "../../../../shaders/ct-aux/gather.js";
import { reserveKernel } from "../../../../shaders/ct-aux/reserve.js";
import { addRowsKernel, dropRowsKernel } from "../../../../shaders/ct-aux/rows.js";
import { type VisitKernel, visitKernel } from "../../../../shaders/ct-aux/visit.js";
import { type ExpandKernel, expandTermsKernel } from "../../../../shaders/fermions/expand-terms.js";
import { TERM_WORDS } from "../../../../shaders/fermions/tile.js";
import type { Matrices } from "../../../gpu/matrices.js";
import type { Slots, Vertices } from "../slots.js";
import type { Inverses } from "./inverses.js";

/** One chain after the moves of a sweep. Its rows still have holes. */
export interface Visited {
  rows: Vertices;
  extent: number;
  sign: number;
  balance: number;
  changes: number;
}

/** The sub-matrix update of ../updates.ts for a batch. */
export class Tiles {
  private slots: GPUBuffer;
  private readonly bare: Matrices;
  private readonly products: Matrices;
  private readonly dressed: Matrices;
  private readonly expanded: Matrices;
  private readonly buffers: Record<"probes" | "emptyCounts" | "tiles" | "terms" | "factors" | "progress", GPUBuffer>;
  private readonly kernels: { visit: VisitKernel; expand: ExpandKernel };

  constructor(
    private readonly inverses: Inverses,
    private readonly tile: number,
  ) {
    const { algebra } = inverses;
    const { count, spins } = inverses.sizes;
    [this.bare, this.products, this.dressed, this.expanded] = [1, 1, 2, 2].map((tiles) =>
      inverses.strips(tiles * tile),
    );
    this.slots = algebra.buffer(1);
    this.buffers = {
      probes: algebra.buffer(2 * count * tile),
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

  /** Queues all tiles and reads back the outcome. It is undefined if a chain ran out of rows, which leaves N spoilt. */
  async visit(
    chains: readonly Slots[],
    signs: readonly number[],
    candidateRate: number,
  ): Promise<Visited[] | undefined> {
    const { inverses, tile } = this;
    const { algebra, capacity } = inverses;
    const { count, spins } = inverses.sizes;
    const slotCapacity = tile * Math.ceil(Math.max(...chains.map(({ time }) => time.length)) / tile);
    this.upload(chains, slotCapacity);
    const tallies = new Float32Array(count * TALLY_WORDS).map((_, word) =>
      word % TALLY_WORDS === 0 ? signs[word / TALLY_WORDS] : 0,
    );
    algebra.gpu.write(this.buffers.progress, tallies, count * spins);
    for (let first = 0; first < slotCapacity; first += tile) this.queueTile({ slotCapacity, first, candidateRate });

    const { vertices, extents } = inverses.buffers;
    const parts = await algebra.gpu.read(
      [vertices, 2 * count * capacity],
      [extents, count],
      [this.buffers.progress, count * (spins + TALLY_WORDS)],
    );
    const [words, used, progress] = [
      new Int32Array(parts[0]),
      new Uint32Array(parts[1]),
      new Float32Array(parts[2], 4 * count * spins),
    ];
    if (chains.some((_, chain) => progress[TALLY_WORDS * chain + 3] !== 0)) return undefined;
    return chains.map((_, chain) => {
      const [sign, balance, changes] = progress.subarray(TALLY_WORDS * chain);
      const [time, label] = [0, 1].map((word) =>
        new Int32Array(used[chain]).map((_, row) => words[2 * (chain * capacity + row) + word]),
      );
      return { rows: { time, label }, extent: used[chain], sign, balance, changes };
    });
  }

  private upload(chains: readonly Slots[], slotCapacity: number): void {
    const { algebra } = this.inverses;
    const words = new Uint32Array(SLOT_WORDS * chains.length * slotCapacity).fill(UNUSED);
    const numbers = new Float32Array(words.buffer);
    chains.forEach(({ time, label, row, draws }, chain) => {
      for (let slot = 0, at = SLOT_WORDS * chain * slotCapacity; slot < time.length; slot++, at += SLOT_WORDS) {
        words.set([time[slot], label[slot], row[slot] < 0 ? NONE : row[slot], NONE], at);
        numbers.set(draws.subarray(2 * slot, 2 * slot + 2), at + 4);
      }
    });
    if (words.byteLength > this.slots.size) {
      algebra.free(this.slots);
      this.slots = algebra.buffer(2 * words.length);
    }
    algebra.gpu.write(this.slots, words);
  }

  private queueTile(place: { slotCapacity: number; first: number; candidateRate: number }): void {
    const { inverses, tile, bare, products, dressed, expanded, kernels } = this;
    const { algebra, matrices, sizes, capacity } = inverses;
    const { gpu } = algebra;
    const { probes, emptyCounts, progress } = this.buffers;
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
    inverses.propagators(bare, probes, tile, "scaled rows");
    algebra.multiply(products, bare, matrices, forEmpties);
    gpu.dispatch(addRowsKernel, { buffers: { ...buffers, fresh: products.buffer }, ...eachSlotQuad });
    inverses.propagators(bare, probes, tile, "columns");
    algebra.multiply(products, bare, matrices.transposed, forEmpties);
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
    gpu.dispatch(dropRowsKernel, { buffers, ...eachSlotQuad });
  }
}
