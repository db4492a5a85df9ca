// What the couplings from a site to a box of cells can be. The extremes are found by comparing all of them: on a
// periodic lattice they need not lie at the corners.
import type { OffsetLayout } from "../../../lattice/long-range/offsets.js";
import type { PairTable } from "../../../lattice/long-range/pair-table.js";

/** The boxes of level ℓ have sides of 2^ℓ cells. Those at the far edges may stick out, and have vacancies there. */
export interface Level {
  /** Boxes along each axis. */
  counts: number[];
  /** Cells along each axis of a box, and the sites in it with the vacancies. */
  extents: number[];
  capacity: number;
  /** The least J, the greatest and their sum, at 3 × (row × slots + step from the site to the box's first cell). */
  couplings: Float64Array;
}

export class BoxCouplings {
  readonly layout: OffsetLayout;
  readonly sides: number[];
  /** Those below `leaf` are left out. The last has a single box. */
  readonly levels: Level[] = [];
  leaf: number;
  private readonly sorted = new Map<number, Float64Array>();

  /** The table must lie on the grid of an untilted lattice. Boxes of up to `leafCells` are not split. */
  constructor(
    readonly table: PairTable,
    leafCells: number,
  ) {
    this.layout = table.layout as OffsetLayout;
    const { rows, slots, shape, sides = shape } = this.layout;
    const top = Math.ceil(Math.log2(Math.max(...sides)));
    this.sides = sides;
    const cellsAt = (level: number): number => sides.reduce((cells, side) => cells * Math.min(side, 2 ** level), 1);
    this.leaf = 0;
    while (this.leaf < top && cellsAt(this.leaf + 1) <= leafCells) this.leaf++;
    let couplings: Float64Array = new Float64Array(3 * rows * slots);
    for (let cell = 0; cell < rows * slots; cell++) {
      let [least, greatest, sum] = [Infinity, -Infinity, 0];
      for (let entry = cell * rows; entry < (cell + 1) * rows; entry++) {
        least = Math.min(least, table.values[entry]);
        greatest = Math.max(greatest, table.values[entry]);
        sum += table.values[entry];
      }
      couplings[3 * cell] = least;
      couplings[3 * cell + 1] = greatest;
      couplings[3 * cell + 2] = sum;
    }
    const extents = [1, 1, 1];
    for (let level = 0; level <= top; level++) {
      for (let axis = 0, stride = 1; axis < 3 && level > 0; stride *= shape[axis++]) {
        if (extents[axis] >= sides[axis]) continue;
        couplings = doubled(couplings, 3 * stride * extents[axis], 3 * stride * shape[axis]);
        extents[axis] *= 2;
      }
      const counts = sides.map((side) => Math.ceil(side / 2 ** level));
      const capacity = extents[0] * extents[1] * extents[2] * rows;
      if (level >= this.leaf) this.levels[level] = { counts, extents: [...extents], capacity, couplings };
    }
  }

  /** The sums of a box's k greatest couplings, for k from 0 to its capacity. Worked out when first needed. */
  greatestSums(level: number, row: number, step: number): Float64Array {
    const { layout, table } = this;
    const { rows, slots, shape, start } = layout;
    const key = (level * rows + row) * slots + step;
    const known = this.sorted.get(key);
    if (known) return known;
    const { extents, capacity } = this.levels[level];
    const couplings = new Float64Array(capacity).map((_, index) => {
      const cell = Math.floor(index / rows);
      const [x, line] = [cell % extents[0], Math.floor(cell / extents[0])];
      const [y, z] = [line % extents[1], Math.floor(line / extents[1])];
      const within = (x % shape[0]) + shape[0] * ((y % shape[1]) + shape[1] * (z % shape[2]));
      return table.values[start[row] + layout.moved(step, within, 1) * rows + (index % rows)];
    });
    const sums = new Float64Array(capacity + 1);
    for (const [rank, value] of couplings.sort().reverse().entries()) sums[rank + 1] = sums[rank] + value;
    this.sorted.set(key, sums);
    return sums;
  }
}

/** Merges each box with the one `shift` numbers further on, within blocks of `period` numbers that wrap around. */
function doubled(couplings: Float64Array, shift: number, period: number): Float64Array {
  const merged = new Float64Array(couplings.length);
  for (let block = 0; block < couplings.length; block += period) {
    for (let own = block; own < block + period; own += 3) {
      const other = own + shift < block + period ? own + shift : own + shift - period;
      merged[own] = Math.min(couplings[own], couplings[other]);
      merged[own + 1] = Math.max(couplings[own + 1], couplings[other + 1]);
      merged[own + 2] = couplings[own + 2] + couplings[other + 2];
    }
  }
  return merged;
}
