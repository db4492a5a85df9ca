import { Matrix } from "../../linalg/matrix.js";
import { Workspace } from "../../linalg/workspace.js";

/** Products Aᵀ B or A Bᵀ of plain arrays, through one workspace that grows as needed. */
export class Multiplier {
  private workspace = new Workspace();
  private room = new Matrix(0, 0, 0, 0);

  /** Aᵀ B for matrices of `inner` rows if `down`; else A Bᵀ for matrices of `inner` columns. */
  multiply(a: Float64Array, b: Float64Array, inner: number, down: boolean): Float64Array {
    const [rows, columns] = [a.length / inner, b.length / inner];
    const length = a.length + b.length + rows * columns;
    if (length > this.room.columns) {
      this.workspace = new Workspace();
      this.room = this.workspace.matrix(1, Math.ceil(1.2 * length));
    }
    const { data } = this.workspace;
    const place = (values: Float64Array, offset: number, count: number): Matrix => {
      data.set(values, offset);
      return down ? new Matrix(offset, inner, count, count).transposed : new Matrix(offset, count, inner, inner);
    };
    const left = place(a, this.room.offset, rows);
    const right = place(b, left.offset + a.length, columns);
    const result = new Matrix(right.offset + b.length, rows, columns, columns);
    this.workspace.multiply(result, left, right.transposed);
    return data.slice(result.offset, result.offset + rows * columns);
  }
}
