/** A view of f64 numbers in a workspace: entry (i, j) is `data[offset + i × stride + j × columnStride]`. */
export class Matrix {
  constructor(
    readonly offset: number,
    readonly rows: number,
    readonly columns: number,
    readonly stride: number,
    /** 1, except in a transposed view, which only `multiply` accepts. */
    readonly columnStride = 1,
  ) {}

  index(row: number, column = 0): number {
    return this.offset + row * this.stride + column * this.columnStride;
  }

  /** The byte address that the kernels take. */
  address(row = 0, column = 0): number {
    return 8 * this.index(row, column);
  }

  block(row: number, column: number, rows: number, columns: number): Matrix {
    return new Matrix(this.index(row, column), rows, columns, this.stride, this.columnStride);
  }

  /** The rows first, first + step, … */
  everyRow(first: number, step: number): Matrix {
    const rows = Math.ceil((this.rows - first) / step);
    return new Matrix(this.index(first), rows, this.columns, step * this.stride, this.columnStride);
  }

  get transposed(): Matrix {
    return new Matrix(this.offset, this.columns, this.rows, this.columnStride, this.stride);
  }
}
