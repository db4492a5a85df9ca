// Thin needles in a periodic plane. Needle n runs from point 2n to point 2n + 1, and is never folded apart.
import type { Box } from "./box.js";
import { CellList } from "./cell-list.js";

/** Finds the needles that may reach into a rectangle. */
export class NeedleGrid {
  /** (x₁, y₁, x₂, y₂) of each needle that `near` found, in its nearest image. */
  readonly ends: Float64Array;
  readonly found: Int32Array;
  private readonly centres: Float64Array;
  private readonly cells: CellList;
  /** No needle is longer. */
  private longest = 0;

  constructor(
    private readonly box: Box,
    private readonly positions: Float64Array,
  ) {
    this.centres = new Float64Array(positions.length / 2);
    this.cells = new CellList(box, this.centres, 0.4);
    this.found = this.cells.found;
    this.ends = new Float64Array(4 * this.found.length);
    this.rebuild();
  }

  rebuild(): void {
    this.longest = 0;
    for (let needle = 0; needle < this.found.length; needle++) this.locate(needle);
    this.cells.rebuild();
  }

  update(needle: number): void {
    this.locate(needle);
    this.cells.update(needle);
  }

  /** Lists the needles, but for one, whose bounding boxes meet the rectangle, and returns their number. */
  near(left: number, right: number, bottom: number, top: number, except: number): number {
    const { box, positions, centres, found, ends } = this;
    const [x, y, halfWidth, halfHeight] = [
      (left + right) / 2,
      (bottom + top) / 2,
      (right - left) / 2,
      (top - bottom) / 2,
    ];
    if (2 * Math.max(halfWidth, halfHeight) + this.longest > box.shortestSide)
      throw new Error(
        "A needle has stretched over half the box. Take a larger box, stiffer needles or a shorter step.",
      );
    const candidates = this.cells.inRectangle(x, y, halfWidth + this.longest / 2, halfHeight + this.longest / 2);
    let count = 0;
    for (let index = 0; index < candidates; index++) {
      const needle = found[index];
      const dx = box.nearest(centres[3 * needle] - x, 0);
      const armX = positions[6 * needle + 3] - centres[3 * needle];
      if (Math.abs(dx) > halfWidth + Math.abs(armX) + 1e-9) continue;
      const dy = box.nearest(centres[3 * needle + 1] - y, 1);
      const armY = positions[6 * needle + 4] - centres[3 * needle + 1];
      if (Math.abs(dy) > halfHeight + Math.abs(armY) + 1e-9 || needle === except) continue;
      ends[4 * count] = x + dx - armX;
      ends[4 * count + 1] = y + dy - armY;
      ends[4 * count + 2] = x + dx + armX;
      ends[4 * count + 3] = y + dy + armY;
      found[count++] = needle;
    }
    return count;
  }

  /** A needle other than `except` that the segment from (x₁, y₁) to (x₂, y₂) crosses, or −1. */
  crossedBy(x1: number, y1: number, x2: number, y2: number, except: number): number {
    const { ends } = this;
    const count = this.near(Math.min(x1, x2), Math.max(x1, x2), Math.min(y1, y2), Math.max(y1, y2), except);
    for (let index = 0; index < count; index++) {
      const [ax, ay, bx, by] = [ends[4 * index], ends[4 * index + 1], ends[4 * index + 2], ends[4 * index + 3]];
      if (side(x1, y1, x2, y2, ax, ay) * side(x1, y1, x2, y2, bx, by) >= 0) continue;
      if (side(ax, ay, bx, by, x1, y1) * side(ax, ay, bx, by, x2, y2) < 0) return this.found[index];
    }
    return -1;
  }

  /** Two needles that cross, if there are any. */
  findCrossing(): [number, number] | undefined {
    for (let needle = 0; needle < this.found.length; needle++) {
      const [x1, y1, , x2, y2] = this.positions.subarray(6 * needle);
      const other = this.crossedBy(x1, y1, x2, y2, needle);
      if (other >= 0) return [needle, other];
    }
    return undefined;
  }

  private locate(needle: number): void {
    const { positions, centres } = this;
    const dx = positions[6 * needle + 3] - positions[6 * needle];
    const dy = positions[6 * needle + 4] - positions[6 * needle + 1];
    centres[3 * needle] = positions[6 * needle] + dx / 2;
    centres[3 * needle + 1] = positions[6 * needle + 1] + dy / 2;
    this.longest = Math.max(this.longest, Math.sqrt(dx * dx + dy * dy));
  }
}

/** Positive if (x, y) lies to the left of the line from (ax, ay) to (bx, by). */
export function side(ax: number, ay: number, bx: number, by: number, x: number, y: number): number {
  return (bx - ax) * (y - ay) - (by - ay) * (x - ax);
}
