// The tree for O(n) spins. With vⱼ ∈ [−1, 1] the part of sⱼ against Δs, a box adds |Δs| Σ Jⱼ vⱼ to ΔE.
// For a box of n places, couplings in [J₋, J₊] that sum to I, and S = Σ vⱼ, that sum lies within
//   1: ± n max|J|
//   2: [P J₋ − Q J₊, P J₊ − Q J₋] for each Cartesian component, with P and Q the sums of the positive and negative vⱼ
//   3: I − (n − S) [J₊, J₋] and (n + S) [J₋, J₊] − I, because 1 ∓ vⱼ ≥ 0. It is exact for a fully ordered box.
//   4: [I − 2 T((n − S)/2), 2 T((n + S)/2) − I], with T(k) the sum of the k greatest couplings.
import type { Components, Judge } from "../spin-flips.js";
import type { BoxCouplings } from "./box-couplings.js";
import { TreeSearch } from "./search.js";

export type Bounds = 1 | 2 | 3 | 4;

/** Between whole k, the sum of the k greatest couplings is interpolated. */
function interpolate(sums: Float64Array, count: number): number {
  const whole = Math.max(0, Math.min(sums.length - 2, Math.floor(count)));
  return sums[whole] + (count - whole) * (sums[whole + 1] - sums[whole]);
}

export class SpinTree extends TreeSearch implements Judge {
  private spins: Components = [];
  /** By level and box: the sum of each component, and for bounds 2 then the sum of its magnitude. */
  private readonly sums: Float64Array[];
  private readonly width: number;
  /** The site in question: its row and cell, and −Δs with its length. */
  private row = 0;
  private readonly cell = new Int32Array(3);
  private readonly against = new Float64Array(3);
  private length = 0.5;

  constructor(
    private readonly boxes: BoxCouplings,
    private readonly components: number,
    private readonly bounds: Bounds,
  ) {
    super();
    this.width = bounds === 2 ? 2 * components : components;
    this.sums = boxes.levels.map(({ counts }) => new Float64Array(this.width * counts[0] * counts[1] * counts[2]));
  }

  begin(spins: Components): void {
    const { leaf, levels } = this.boxes;
    this.spins = spins;
    this.looks = 0;
    for (let level = leaf; level < levels.length; level++) this.sums[level].fill(0);
    for (let site = 0; site < spins[0].length; site++) {
      this.locate(site);
      for (let axis = 0; axis < spins.length; axis++) this.add(axis, spins[axis][site], Math.abs(spins[axis][site]));
    }
  }

  accepts(site: number, change: Float64Array, threshold: number): boolean {
    this.locate(site);
    let squared = 0;
    for (let axis = 0; axis < change.length; axis++) {
      this.against[axis] = -change[axis];
      squared += change[axis] * change[axis];
    }
    this.length = Math.sqrt(squared);
    return this.isBelow(threshold, this.boxes.levels.length - 1);
  }

  moved(site: number, change: Float64Array): void {
    for (let axis = 0; axis < change.length; axis++) {
      const old = this.spins[axis][site];
      this.add(axis, change[axis], Math.abs(old + change[axis]) - Math.abs(old));
    }
  }

  protected open(level: number, x: number, y: number, z: number): void {
    if (level === this.boxes.leaf) {
      this.sumLeaf(x << level, y << level, z << level);
      return;
    }
    const { counts } = this.boxes.levels[level - 1];
    for (let k = 2 * z; k < Math.min(2 * z + 2, counts[2]); k++)
      for (let j = 2 * y; j < Math.min(2 * y + 2, counts[1]); j++)
        for (let i = 2 * x; i < Math.min(2 * x + 2, counts[0]); i++) this.bound(level - 1, i, j, k);
  }

  private locate(site: number): void {
    const { layout, sides } = this.boxes;
    const cell = (site / layout.rows) | 0;
    const line = (cell / sides[0]) | 0;
    this.row = site - cell * layout.rows;
    this.cell[0] = cell - line * sides[0];
    this.cell[1] = line % sides[1];
    this.cell[2] = line / sides[1];
  }

  /** To the boxes around the located site. */
  private add(axis: number, value: number, magnitude: number): void {
    const { cell, width, components } = this;
    const { leaf, levels } = this.boxes;
    for (let level = leaf; level < levels.length - 1; level++) {
      const { counts } = levels[level];
      const at =
        width * ((cell[0] >> level) + counts[0] * ((cell[1] >> level) + counts[1] * (cell[2] >> level))) + axis;
      this.sums[level][at] += value;
      if (width > components) this.sums[level][at + components] += magnitude;
    }
  }

  /** From the located site to a cell. */
  private stepTo(x: number, y: number, z: number): number {
    const { cell } = this;
    const { shape } = this.boxes.layout;
    const i = x - cell[0];
    const j = y - cell[1];
    const k = z - cell[2];
    return (
      i + (shape[0] & (i >> 31)) + shape[0] * (j + (shape[1] & (j >> 31)) + shape[1] * (k + (shape[2] & (k >> 31))))
    );
  }

  private bound(level: number, x: number, y: number, z: number): void {
    const { boxes, against, components, length, bounds } = this;
    const { counts, capacity, couplings } = boxes.levels[level];
    const step = this.stepTo(x << level, y << level, z << level);
    const at = 3 * (this.row * boxes.layout.slots + step);
    const least = couplings[at];
    const greatest = couplings[at + 1];
    const sums = this.sums[level];
    const first = this.width * (x + counts[0] * (y + counts[1] * z));
    // All sums are taken times |Δs|.
    const full = length * capacity;
    const total = length * couplings[at + 2];
    let sum = 0;
    for (let axis = 0; axis < components; axis++) sum += against[axis] * sums[first + axis];
    let low: number;
    let high: number;
    if (bounds === 3) {
      low = Math.max(total - (full - sum) * greatest, (full + sum) * least - total);
      high = Math.min(total - (full - sum) * least, (full + sum) * greatest - total);
    } else if (bounds === 2) {
      let magnitude = 0;
      for (let axis = 0; axis < components; axis++)
        magnitude += Math.abs(against[axis]) * sums[first + components + axis];
      low = (sum * (least + greatest) - magnitude * (greatest - least)) / 2;
      high = low + magnitude * (greatest - least);
    } else if (bounds === 1) {
      high = full * Math.max(-least, greatest);
      low = -high;
    } else {
      const sorted = boxes.greatestSums(level, this.row, step);
      const along = length > 0 ? sum / length : 0;
      low = total - 2 * length * interpolate(sorted, (capacity - along) / 2);
      high = 2 * length * interpolate(sorted, (capacity + along) / 2) - total;
    }
    this.addBox(level, x, y, z, low, high);
  }

  private sumLeaf(left: number, front: number, bottom: number): void {
    const { sides, layout, table, leaf } = this.boxes;
    const { rows, shape } = layout;
    const { values } = table;
    const side = 1 << leaf;
    const count = rows * Math.min(side, sides[0] - left);
    // Entries count up with the sites, and fall back by one period at the site's own cell.
    const wrap = left < this.cell[0] ? rows * (this.cell[0] - left) : count;
    const period = rows * shape[0];
    let energy = 0;
    for (let z = bottom; z < Math.min(bottom + side, sides[2]); z++) {
      for (let y = front; y < Math.min(front + side, sides[1]); y++) {
        const entry = layout.start[this.row] + rows * this.stepTo(left, y, z);
        const site = rows * (left + sides[0] * (y + sides[1] * z));
        for (let axis = 0; axis < this.components; axis++) {
          const spins = this.spins[axis];
          let sum = 0;
          for (let along = 0; along < count; along++)
            sum += values[entry + along - (period & ((wrap - 1 - along) >> 31))] * spins[site + along];
          energy += this.against[axis] * sum;
        }
        this.looks += count;
      }
    }
    this.addExact(energy);
  }
}
