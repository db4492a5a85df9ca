import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";

/**
 * A product B = Qᵀ e^ℓ T as the Green's function needs it: the V × 2V matrix [e^(−ℓ₊) Q, e^(ℓ₋) T],
 * with ℓ₊ = max(ℓ, 0) and ℓ₋ = min(ℓ, 0). No entry is large, whatever the range of the scales.
 */
export interface PackedProduct {
  halves: Matrix;
  /** det Q. */
  sign: number;
}

/** Where a product starts if not from 1: Qᵀ e^ℓ Q, with the rows of Q given one after another and det Q = 1. */
export interface ProductStart {
  rows: Float64Array;
  scales: Float64Array;
}

/** Below this a scale is dropped, since subnormal numbers are slow. */
const SMALLEST_SCALE = -300;
/** A triangle is multiplied in strips of this height, which skips most of its zeros. */
const TRIANGLE_STRIP = 24;

/** A long product of one-body propagators, B = Qᵀ e^ℓ T, with Q orthogonal, T well conditioned and the scales as logarithms. */
export class StableProduct {
  /** To extend the product, apply the propagator to each row of Q and call `refactor`. */
  readonly q: Matrix;
  private readonly t: Matrix;
  private readonly spare: Matrix;
  private readonly sorted: Matrix;
  private readonly system: Matrix;
  private readonly scales: Float64Array;
  private readonly keys: Float64Array;
  private readonly order: Int32Array;
  private sign = 1;

  constructor(
    private readonly workspace: Workspace,
    private readonly size: number,
    private readonly start?: ProductStart,
  ) {
    [this.q, this.t, this.spare, this.sorted] = Array.from({ length: 4 }, () => workspace.matrix(size, size));
    this.system = workspace.matrix(size, 2 * size);
    this.scales = new Float64Array(size);
    this.keys = new Float64Array(size);
    this.order = new Int32Array(size);
  }

  reset(): void {
    const { workspace, start } = this;
    for (const matrix of [this.q, this.t]) {
      if (start) workspace.write(matrix, start.rows);
      else workspace.setIdentity(matrix);
    }
    this.scales.set(start?.scales ?? this.scales.fill(0));
    this.sign = 1;
  }

  /** Makes Q orthogonal again. Sorting the rows by size first does the work of a pivoted QR. */
  refactor(): void {
    const { workspace, size, q, t, spare, sorted, scales, keys, order } = this;
    const { kernels } = workspace;
    for (let row = 0; row < size; row++) {
      keys[row] = scales[row] + 0.5 * Math.log(kernels.dot(q.address(row), q.address(row), size));
      // An insertion sort, as the rows are nearly in order already.
      let place = row;
      for (; place > 0 && keys[order[place - 1]] < keys[row]; place--) order[place] = order[place - 1];
      order[place] = row;
    }
    for (let row = 0; row < size; row++) {
      kernels.scale(sorted.address(row), 1, q.address(order[row]), size);
      keys[row] = scales[order[row]];
    }
    this.sign = workspace.orthogonalise(sorted, q);

    // e^ℓ L = N e^ℓ′ with Nᵢⱼ = Lᵢⱼ/|Lⱼⱼ| e^(ℓᵢ − ℓⱼ), built row by row; then T ← Nᵀ T.
    const { data } = workspace;
    const factors = this.system.index(0);
    for (let row = 0; row < size; row++) {
      const diagonal = Math.abs(data[sorted.index(row, row)]);
      if (row > 0) kernels.scale(8 * factors, Math.exp(keys[row] - keys[row - 1]), 8 * factors, row);
      for (let column = 0; column < row && data[factors + column] < 1e-100; column++) data[factors + column] = 0;
      data[factors + row] = 1 / diagonal;
      kernels.multiplyElements(sorted.address(row), sorted.address(row), 8 * factors, row + 1);
      kernels.scale(spare.address(row), 1, t.address(order[row]), size);
      scales[row] = keys[row] + Math.log(diagonal);
    }
    for (let top = 0; top < size; top += TRIANGLE_STRIP) {
      const rows = Math.min(TRIANGLE_STRIP, size - top);
      const strip = sorted.block(top, top, size - top, rows).transposed;
      workspace.multiply(t.block(top, 0, rows, size), strip, spare.block(top, 0, size - top, size));
    }
  }

  newPacked(): PackedProduct {
    return { halves: this.workspace.matrix(this.size, 2 * this.size), sign: 1 };
  }

  pack(target: PackedProduct): void {
    const { size, scales } = this;
    const { kernels } = this.workspace;
    const shrink = (scale: number): number => (scale < SMALLEST_SCALE ? 0 : Math.exp(Math.min(scale, 0)));
    for (let row = 0; row < size; row++) {
      kernels.scale(target.halves.address(row), shrink(-scales[row]), this.q.address(row), size);
      kernels.scale(target.halves.address(row, size), shrink(scales[row]), this.t.address(row), size);
    }
    target.sign = this.sign;
  }

  /**
   * G = (1 + B_right B_left)⁻¹ from the packed B_right and B_leftᵀ. With their first halves Q̃ and M = right · leftᵀ,
   * G = Q̃_leftᵀ M⁻¹ Q̃_right. Returns the sign of det G.
   */
  green(target: Matrix, right: PackedProduct, left: PackedProduct): number {
    const { workspace, size, system } = this;
    const solution = system.block(0, size, size, size);
    workspace.multiply(system.block(0, 0, size, size), right.halves, left.halves.transposed);
    workspace.copy(solution, right.halves.block(0, 0, size, size));
    const sign = workspace.solve(system);
    workspace.multiply(target, left.halves.block(0, 0, size, size).transposed, solution);
    return sign * right.sign * left.sign;
  }

  /** log |det(1 + B)|, straight after `green` was called with this product on the right and 1 on the left. */
  logDeterminant(): number {
    const { data } = this.workspace;
    return this.scales.reduce(
      (sum, scale, row) => sum + Math.max(scale, 0) + Math.log(Math.abs(data[this.system.index(row, row)])),
      0,
    );
  }
}
