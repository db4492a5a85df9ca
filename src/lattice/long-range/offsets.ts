// Couplings that depend only on the offset between two cells need one row for each site of the unit cell.
import { cyclicFactors } from "../small-matrix.js";
import { Supercell } from "../supercell.js";
import type { PairLayout } from "./layout.js";

type Triple = [number, number, number];

function triple(numbers: readonly number[]): Triple {
  return [numbers[0] ?? 1, numbers[1] ?? 1, numbers[2] ?? 1];
}

/**
 * The cells lie in the slots of a periodic grid of up to three axes, twice as long along an open axis so that no pair
 * wraps around. A step from slot to slot is itself named by a slot, and entry = (row × slots + step) × rows + partner's row.
 */
export class OffsetLayout implements PairLayout {
  readonly sites: number;
  readonly start: Int32Array;
  readonly shape: Triple;
  readonly slots: number;
  /** Cells along each axis of the grid; absent for a tilted supercell, whose grid does not follow the lattice's axes. */
  readonly sides: Triple | undefined;
  /** Absent where slots and cells are numbered alike. An empty slot has the cell −1. */
  readonly slotOf: Int32Array | undefined;
  readonly cellAt: Int32Array | undefined;
  private readonly padded: Supercell;
  private readonly map: number[][];
  private readonly isRing: boolean;

  constructor(
    private readonly supercell: Supercell,
    readonly rows: number,
  ) {
    const { vectors, periodic, size, cellCount } = supercell;
    this.padded = new Supercell(
      vectors.map((vector, axis) => vector.map((entry) => (periodic[axis] ? entry : 2 * entry))),
      periodic.map(() => true),
    );
    const { shape, map } = cyclicFactors(this.padded.vectors);
    this.map = map;
    this.shape = triple(shape);
    this.sides = size && triple(size);
    this.slots = this.padded.cellCount;
    this.sites = cellCount * rows;
    this.start = new Int32Array(rows + 1).map((_, row) => row * this.slots * rows);
    const isPlain = size !== undefined && this.slots === cellCount;
    this.isRing = isPlain && this.shape[0] === this.sites;
    if (isPlain) return;
    this.slotOf = new Int32Array(cellCount).map((_, cell) => this.stepOf(supercell.coordinates(cell)));
    this.cellAt = new Int32Array(this.slots).fill(-1);
    for (let cell = 0; cell < cellCount; cell++) this.cellAt[this.slotOf[cell]] = cell;
  }

  /** Visits each step that can join two cells, with its offset in primitive vectors. */
  forEachStep(visit: (step: number, offset: number[]) => void): void {
    const { padded, supercell } = this;
    const { size, periodic } = supercell;
    const offset = new Array<number>(padded.dimension).fill(0);
    for (let index = 0; index < this.slots; index++) {
      padded.coordinates(index, offset);
      if (!size) {
        visit(this.stepOf(offset), padded.centred(offset));
        continue;
      }
      let joins = true;
      for (let axis = 0; axis < size.length; axis++) {
        if (2 * offset[axis] > this.shape[axis]) offset[axis] -= this.shape[axis];
        joins &&= periodic[axis] || offset[axis] < size[axis];
      }
      if (joins) visit(index, offset);
    }
  }

  /** The slot `step` further on than `slot`, or with direction −1 that far back. */
  moved(slot: number, step: number, direction: number): number {
    const { shape } = this;
    let result = 0;
    for (let axis = 0, stride = 1, from = slot, by = step; from + by > 0; axis++) {
      const side = shape[axis];
      const fromRest = (from / side) | 0;
      const byRest = (by / side) | 0;
      const sum = from - fromRest * side + direction * (by - byRest * side);
      result += stride * (sum < 0 ? sum + side : sum >= side ? sum - side : sum);
      stride *= side;
      from = fromRest;
      by = byRest;
    }
    return result;
  }

  /** The slot of a site's cell. */
  slotAt(site: number): number {
    const cell = (site / this.rows) | 0;
    return this.slotOf ? this.slotOf[cell] : cell;
  }

  partner(site: number, entry: number): number {
    if (this.isRing) return site + entry - (this.sites & ((this.sites - 1 - site - entry) >> 31));
    const { rows, cellAt } = this;
    const slot = this.moved(this.slotAt(site), rows === 1 ? entry : ((entry / rows) | 0) % this.slots, 1);
    const cell = cellAt ? cellAt[slot] : slot;
    return cell < 0 ? -1 : cell * rows + (entry % rows);
  }

  entryOf(site: number, other: number): number {
    const { rows } = this;
    return this.start[site % rows] + this.moved(this.slotAt(other), this.slotAt(site), -1) * rows + (other % rows);
  }

  runs(site: number, visit: (entry: number, other: number, length: number) => void): void {
    const { rows, sides, sites } = this;
    const line = (sides?.[0] ?? 1) * rows;
    // Along the first axis, the steps wrap around at the site's own cell.
    const before = Math.floor((site % line) / rows) * rows;
    for (let first = 0; first < sites; first += line) {
      if (before > 0) visit(this.entryOf(site, first), first, before);
      visit(this.entryOf(site, first + before), first + before, line - before);
    }
  }

  private stepOf(offset: readonly number[]): number {
    let step = 0;
    for (let axis = offset.length - 1; axis >= 0; axis--) {
      const side = this.shape[axis];
      const along = offset.reduce((sum, steps, row) => sum + steps * this.map[row][axis], 0);
      step = step * side + (((along % side) + side) % side);
    }
    return step;
  }
}
