// The inner loop for hard disks in a periodic box: the general loop's straight chains, with nothing but collisions.

import type { Box } from "../../particles/box.js";
import { fold } from "../../particles/cell-list.js";
import type { RandomStream } from "../../random/stream.js";
import { checkProgress, IDLE, type StraightChains } from "./events.js";
import type { Factors } from "./factor.js";

/** Cells are between 1 and 4/3 diameters wide. Five disks would need √2. */
const SLOTS = 4;

/** With three cells a side no disk meets its own image, and a thin gas would be mostly empty cells. */
export function suitsDiskLoop(box: Box, disks: number): boolean {
  return box.dimension === 2 && box.shortestSide >= 3 && box.volume <= 8 * disks;
}

/**
 * The disks are sorted into cells with the motion along the rows, whichever axis that is. Coordinates count from a
 * cell's corner, so the periodic edge needs no care, and a collision's six cells lie in three short runs of memory.
 */
export class DiskChains implements StraightChains {
  private readonly counts: Uint8Array;
  /** (along, across) for each slot. */
  private readonly coordinates: Float64Array;
  private readonly disks: Int32Array;
  private readonly lifted = new Float64Array(3);
  private axis = 0;
  private columns = 0;
  private rows = 0;
  private width = 0.5;
  private height = 0.5;

  /** `box` may later be replaced by a smaller one. */
  constructor(
    public box: Box,
    private readonly positions: Float64Array,
    private readonly tally: Pick<Factors, "events" | "evaluations">,
    private readonly random: RandomStream,
  ) {
    this.counts = new Uint8Array(Math.floor(box.sides[0]) * Math.floor(box.sides[1]));
    this.coordinates = new Float64Array(2 * SLOTS * this.counts.length);
    this.disks = new Int32Array(SLOTS * this.counts.length);
  }

  run(axis: number, nextLength: () => number): Float64Array {
    this.sortIntoCells(axis);
    this.lifted.fill(0);
    for (let length = nextLength(); length > 0; length = nextLength()) {
      let slot = this.random.below(this.disks.length);
      while (slot % SLOTS >= this.counts[Math.floor(slot / SLOTS)]) slot = this.random.below(this.disks.length);
      this.travel(slot, length);
    }
    this.writeBack();
    return this.lifted;
  }

  private travel(firstSlot: number, length: number): void {
    const { counts, coordinates, disks, columns, rows, width, height } = this;
    let slot = firstSlot;
    let row = Math.floor(slot / SLOTS / columns);
    let column = Math.floor(slot / SLOTS) - row * columns;
    let left = length;
    let liftedAlong = 0;
    let liftedAcross = 0;
    let events = 0;
    let evaluations = 0;
    let idle = 0;
    for (;;) {
      const x = coordinates[2 * slot];
      const y = coordinates[2 * slot + 1];
      const nextColumn = column + 1 === columns ? 0 : column + 1;
      // Up to the cell's far wall, only disks in this column and the next can be hit.
      let free = width - x;
      let target = -1;
      let targetRow = 0;
      let targetColumn = 0;
      let along = 0;
      let across = 0;
      for (let rise = -1; rise <= 1; rise++) {
        const otherRow = fold(row + rise, rows);
        const originY = rise * height - y;
        for (let step = 0; step < 2; step++) {
          const otherColumn = step === 0 ? column : nextColumn;
          const cell = otherRow * columns + otherColumn;
          const originX = step * width - x;
          const end = SLOTS * cell + counts[cell];
          evaluations += counts[cell];
          for (let other = SLOTS * cell; other < end; other++) {
            const dx = originX + coordinates[2 * other];
            const dy = originY + coordinates[2 * other + 1];
            // Only a disk ahead counts, which passes over the mover itself and an overlap left by rounding.
            if (dx <= 0 || dy * dy >= 1) continue;
            const contact = Math.sqrt(1 - dy * dy);
            if (dx - contact >= free) continue;
            free = dx - contact;
            target = other;
            targetRow = otherRow;
            targetColumn = otherColumn;
            along = contact;
            across = dy;
          }
        }
      }
      if (free >= left) {
        coordinates[2 * slot] = x + left;
        break;
      }
      if (free > IDLE) idle = 0;
      else {
        free = Math.max(0, free);
        checkProgress(++idle, this.positions.length / 3);
      }
      left -= free;
      if (target >= 0) {
        coordinates[2 * slot] = x + free;
        slot = target;
        row = targetRow;
        column = targetColumn;
        liftedAlong += along;
        liftedAcross += across;
        events++;
        continue;
      }
      const from = row * columns + column;
      const to = row * columns + nextColumn;
      const last = SLOTS * from + --counts[from];
      const arrival = SLOTS * to + counts[to]++;
      disks[arrival] = disks[slot];
      coordinates[2 * arrival] = 0;
      coordinates[2 * arrival + 1] = y;
      disks[slot] = disks[last];
      coordinates[2 * slot] = coordinates[2 * last];
      coordinates[2 * slot + 1] = coordinates[2 * last + 1];
      slot = arrival;
      column = nextColumn;
    }
    this.lifted[this.axis] += liftedAlong;
    this.lifted[1 - this.axis] += liftedAcross;
    this.tally.events += events;
    this.tally.evaluations += evaluations;
  }

  private sortIntoCells(axis: number): void {
    const { box, positions, counts, coordinates, disks } = this;
    const [columns, rows] = [Math.floor(box.sides[axis]), Math.floor(box.sides[1 - axis])];
    const [width, height] = [box.sides[axis] / columns, box.sides[1 - axis] / rows];
    Object.assign(this, { axis, columns, rows, width, height });
    counts.fill(0);
    for (let disk = 0; 3 * disk < positions.length; disk++) {
      const x = box.wrap(positions[3 * disk + axis], axis);
      const y = box.wrap(positions[3 * disk + 1 - axis], 1 - axis);
      const column = Math.min(columns - 1, (x / width) | 0);
      const row = Math.min(rows - 1, (y / height) | 0);
      const slot = SLOTS * (row * columns + column) + counts[row * columns + column]++;
      disks[slot] = disk;
      coordinates[2 * slot] = x - column * width;
      coordinates[2 * slot + 1] = y - row * height;
    }
  }

  private writeBack(): void {
    const { positions, counts, coordinates, disks, axis, columns, rows, width } = this;
    for (let row = 0, cell = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++, cell++) {
        for (let slot = SLOTS * cell; slot < SLOTS * cell + counts[cell]; slot++)
          positions[3 * disks[slot] + axis] = column * width + coordinates[2 * slot];
      }
    }
  }
}
