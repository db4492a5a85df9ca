import type { Box, Triple } from "./box.js";

/**
 * Finds the particles near a point in constant time. Each cell lists its particles in rising order, so the list is
 * a function of the positions alone and a checkpoint need not hold it.
 */
export class CellList {
  /** Cells along each axis. */
  readonly shape: Triple;
  /** What `near` found. */
  readonly found: Int32Array;
  /** The first particle of each cell and the one after each particle, or −1. */
  readonly first: Int32Array;
  readonly next: Int32Array;
  readonly cellOf: Int32Array;
  private readonly perLength: Triple;

  /** Cells are at least `reach` wide. The list reads `positions`, which may lie outside the box, and never changes them. */
  constructor(
    readonly box: Box,
    readonly positions: Float64Array,
    reach: number,
    mostCells = (4 * positions.length) / 3,
  ) {
    const count = positions.length / 3;
    // A dilute system gets wider cells, so that there are about `mostCells` at most.
    const width = Math.max(reach, (box.volume / mostCells) ** (1 / box.dimension));
    const cells = (axis: number): number =>
      axis < box.dimension ? Math.max(1, Math.min(mostCells, Math.floor(box.sides[axis] / width))) : 1;
    this.shape = [cells(0), cells(1), cells(2)];
    this.perLength = this.shape.map((cells, axis) => cells / box.sides[axis]) as Triple;
    this.first = new Int32Array(this.shape[0] * this.shape[1] * this.shape[2]);
    this.next = new Int32Array(count);
    this.cellOf = new Int32Array(count);
    this.found = new Int32Array(count);
    this.rebuild();
  }

  /** After any change to the positions. */
  rebuild(): void {
    this.first.fill(-1);
    for (let particle = this.next.length - 1; particle >= 0; particle--) {
      const cell = this.cellHolding(particle);
      this.cellOf[particle] = cell;
      this.next[particle] = this.first[cell];
      this.first[cell] = particle;
    }
  }

  /** After one particle has moved. */
  update(particle: number): void {
    const { first, next } = this;
    const from = this.cellOf[particle];
    const to = this.cellHolding(particle);
    if (from === to) return;
    if (first[from] === particle) first[from] = next[particle];
    else next[this.before(particle, from)] = next[particle];
    this.cellOf[particle] = to;
    if (first[to] < 0 || first[to] > particle) {
      next[particle] = first[to];
      first[to] = particle;
    } else {
      const previous = this.before(particle, to);
      next[particle] = next[previous];
      next[previous] = particle;
    }
  }

  /** Fills `found` with every particle within `reach` of the point and some more, each once, and returns their number. */
  near(x: number, y: number, z: number, except = -1): number {
    const { first, next, found, shape } = this;
    const columns = shape[0];
    const rows = shape[1];
    const layers = shape[2];
    const lowX = this.index(x, 0) - 1;
    const lowY = this.index(y, 1) - 1;
    const lowZ = this.index(z, 2) - 1;
    let count = 0;
    for (let k = 0; k < 3 && k < layers; k++) {
      const layer = fold(lowZ + k, layers);
      for (let j = 0; j < 3 && j < rows; j++) {
        const row = columns * (fold(lowY + j, rows) + rows * layer);
        for (let i = 0; i < 3 && i < columns; i++) {
          for (let other = first[row + fold(lowX + i, columns)]; other >= 0; other = next[other])
            if (other !== except) found[count++] = other;
        }
      }
    }
    return count;
  }

  /** As `near`, around a particle and without it. */
  around(particle: number): number {
    const { positions } = this;
    return this.near(positions[3 * particle], positions[3 * particle + 1], positions[3 * particle + 2], particle);
  }

  /** Visits each pair whose nearest images are closer than `range`, which is at most `reach`, once. */
  forEachPair(range: number, visit: (first: number, second: number, distanceSquared: number) => void): void {
    for (let particle = 0; particle < this.next.length; particle++) {
      const count = this.around(particle);
      for (let index = 0; index < count; index++) {
        const other = this.found[index];
        if (other < particle) continue;
        const squared = this.box.distanceSquared(this.positions, particle, other);
        if (squared < range * range) visit(particle, other, squared);
      }
    }
  }

  /** As `near`, for the particles in a rectangle of the plane with this centre and these half sides. */
  inRectangle(x: number, y: number, halfWidth: number, halfHeight: number): number {
    const { box, first, next, found, perLength } = this;
    const columns = this.shape[0];
    const rows = this.shape[1];
    const left = box.wrap(x - halfWidth, 0) * perLength[0];
    const bottom = box.wrap(y - halfHeight, 1) * perLength[1];
    const lastColumn = Math.min(left + 2 * halfWidth * perLength[0], left + columns - 1) | 0;
    const lastRow = Math.min(bottom + 2 * halfHeight * perLength[1], bottom + rows - 1) | 0;
    let count = 0;
    for (let j = bottom | 0; j <= lastRow; j++) {
      const row = columns * fold(j, rows);
      for (let i = left | 0; i <= lastColumn; i++)
        for (let other = first[row + fold(i, columns)]; other >= 0; other = next[other]) found[count++] = other;
    }
    return count;
  }

  /** The place along an axis of the cells that hold this coordinate. */
  index(coordinate: number, axis: number): number {
    return Math.min(this.shape[axis] - 1, (this.box.wrap(coordinate, axis) * this.perLength[axis]) | 0);
  }

  private cellHolding(particle: number): number {
    const { positions, shape } = this;
    const plane = this.index(positions[3 * particle + 1], 1) + shape[1] * this.index(positions[3 * particle + 2], 2);
    return this.index(positions[3 * particle], 0) + shape[0] * plane;
  }

  /** The last particle of the cell with a lower index. There must be one. */
  private before(particle: number, cell: number): number {
    const { next } = this;
    let previous = this.first[cell];
    while (next[previous] >= 0 && next[previous] < particle) previous = next[previous];
    return previous;
  }
}

/** An index from −count to 2 count − 1, folded into [0, count). */
export function fold(index: number, count: number): number {
  return index < 0 ? index + count : index >= count ? index - count : index;
}
