import type { Block } from "./block.js";
import type { Operator } from "./operators.js";

/** A symmetric operator on a block, stored as its diagonal and the elements below it, column by column. */
export class SparseMatrix {
  readonly size: number;
  private readonly diagonal: Float64Array;
  private readonly start: Int32Array;
  private readonly rows: Int32Array;
  private readonly values: Float64Array;

  constructor(block: Block, operator: Operator) {
    const { size } = block;
    const diagonal = new Float64Array(size);
    const start = new Int32Array(size + 1);
    block.forEachElement(operator, (row, column, value) => {
      if (row === column) diagonal[row] += value;
      else start[column + 1]++;
    });
    for (let column = 0; column < size; column++) start[column + 1] += start[column];
    const rows = new Int32Array(start[size]);
    const values = new Float64Array(start[size]);
    const next = start.slice();
    block.forEachElement(operator, (row, column, value) => {
      if (row === column) return;
      rows[next[column]] = row;
      values[next[column]++] = value;
    });
    [this.size, this.diagonal, this.start, this.rows, this.values] = [size, diagonal, start, rows, values];
  }

  /** result += H vector. */
  multiplyAdd(result: Float64Array, vector: Float64Array): void {
    const { size, diagonal, start, rows, values } = this;
    for (let column = 0; column < size; column++) {
      const here = vector[column];
      let sum = diagonal[column] * here;
      for (let entry = start[column], end = start[column + 1]; entry < end; entry++) {
        const row = rows[entry];
        const value = values[entry];
        sum += value * vector[row];
        result[row] += value * here;
      }
      result[column] += sum;
    }
  }
}
