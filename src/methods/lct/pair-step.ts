// Carries one spin's G past two neighbouring vectors at once. Together their vertices are 1 + R X Lᵀ, with
// X = [[λ₁, 0], [λ₂ (l₂·r₁) λ₁, λ₂]]. If X becomes X′, the weight is proportional to det K, and with C = Lᵀ G R, S = Lᵀ R:
//   K = 1 + X′S + (X − X′) C,     G += R X Lᵀ G − (G R + R X C) K⁻¹ (X′Lᵀ + (X − X′) Lᵀ G).
// No state in between is formed, which matters when a single change would have zero weight.
import type { Workspace } from "../../linalg/workspace.js";
import type { SlotVectors, Tile } from "../fermions/tile.js";

/** 2 × 2 matrices are stored row by row. */
export class PairStep {
  private readonly dressed = new Float64Array(4);
  private readonly overlaps = new Float64Array(4);
  private readonly old = new Float64Array(4);
  private readonly next = new Float64Array(4);
  private readonly kernel = new Float64Array(4);
  private slot = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly vectors: SlotVectors,
    private readonly tile: Tile,
  ) {}

  /** Visits vectors `slot` and `slot + 1`, whose vertices have these λ. */
  visit(slot: number, first: number, second: number): void {
    const { tile, vectors } = this;
    this.slot = slot;
    tile.visit(slot);
    tile.visit(slot + 1);
    for (let entry = 0; entry < 4; entry++) {
      const [p, q] = [slot + (entry >> 1), slot + (entry & 1)];
      this.dressed[entry] = tile.entry(p, q);
      this.overlaps[entry] = this.workspace.data[vectors.left.index(p, vectors.size + q)];
    }
    this.combine(this.old, first, second);
  }

  /** det K for these new λ. */
  ratio(first: number, second: number): number {
    const { old, next, overlaps, dressed, kernel } = this;
    this.combine(next, first, second);
    for (let entry = 0; entry < 4; entry++) {
      const [row, column] = [entry & 2, entry & 1];
      let sum = row === 2 * column ? 1 : 0;
      for (let inner = 0; inner < 2; inner++) {
        const across = 2 * inner + column;
        sum += next[row + inner] * overlaps[across] + (old[row + inner] - next[row + inner]) * dressed[across];
      }
      kernel[entry] = sum;
    }
    return kernel[0] * kernel[3] - kernel[1] * kernel[2];
  }

  pass(first: number, second: number): void {
    const { tile, slot, old, next, dressed, kernel } = this;
    const determinant = this.ratio(first, second);
    for (let row = 0; row < 4; row += 2) {
      const [leaves, joins] = [old[row + row / 2] !== 0, next[row + row / 2] !== 0];
      if (leaves) {
        tile.addTerm(slot, 1 - row / 2, 0, 0, old[row]);
        tile.extendTerm(slot + 1, row / 2, 0, 0, old[row + 1]);
      }
      if (!leaves && !joins) continue;
      // Column `row / 2` of −K⁻¹, and C times it.
      const top = (row === 0 ? -kernel[3] : kernel[1]) / determinant;
      const bottom = (row === 0 ? kernel[2] : -kernel[0]) / determinant;
      const [upper, lower] = [dressed[0] * top + dressed[1] * bottom, dressed[2] * top + dressed[3] * bottom];
      tile.addTerm(slot, old[0] * upper, top, next[row], old[row] - next[row]);
      tile.extendTerm(slot + 1, old[2] * upper + old[3] * lower, bottom, next[row + 1], old[row + 1] - next[row + 1]);
    }
  }

  private combine(target: Float64Array, first: number, second: number): void {
    target[0] = first;
    target[2] = second * this.overlaps[2] * first;
    target[3] = second;
  }
}
