import { instantiate, type Kernels } from "./kernels.js";
import { Matrix } from "./matrix.js";

const PAGE = 65_536;
/** WebAssembly addresses have 32 bits. */
const WORKSPACE_BYTES = 2 ** 32 - PAGE;

/** One WebAssembly memory with dense f64 algebra on it. Matrices live as long as it does. */
export class Workspace {
  readonly kernels: Kernels;
  /** The whole memory. It is replaced when the workspace grows, so do not keep it across `matrix` or `orthonormalise`. */
  data: Float64Array;
  private readonly memory = new WebAssembly.Memory({ initial: 16 });
  private next: number;
  private scratch = new Matrix(0, 0, 0, 0);

  constructor() {
    this.kernels = instantiate(this.memory);
    this.data = new Float64Array(this.memory.buffer);
    this.next = 8 * Math.ceil(this.kernels.heapStart() / 64);
  }

  get bytes(): number {
    return 8 * this.next;
  }

  /** A zeroed matrix. Rows are padded to an even length, and kept off strides that would share few cache sets. */
  matrix(rows: number, columns: number): Matrix {
    const stride = columns % 32 === 0 ? columns + 4 : columns + (columns % 2);
    const matrix = new Matrix(this.next, rows, columns, stride);
    this.next += 8 * Math.ceil((rows * stride) / 8);
    if (this.bytes > WORKSPACE_BYTES)
      throw new Error("The matrices need more than the 4 GB that WebAssembly can address. Choose a smaller system.");
    if (this.bytes > this.memory.buffer.byteLength) {
      this.memory.grow(Math.ceil((this.bytes - this.memory.buffer.byteLength) / PAGE));
      this.data = new Float64Array(this.memory.buffer);
    }
    return matrix;
  }

  /** A new matrix that holds the values, given row by row. */
  from(rows: number, columns: number, values: ArrayLike<number>): Matrix {
    const matrix = this.matrix(rows, columns);
    this.write(matrix, values);
    return matrix;
  }

  /** Stores whole numbers as i32, and returns their byte address. */
  integers(values: ArrayLike<number>): number {
    const address = this.matrix(1, Math.ceil(values.length / 2)).address();
    new Int32Array(this.memory.buffer, address).set(values);
    return address;
  }

  write(matrix: Matrix, values: ArrayLike<number>): void {
    const { rows, columns } = matrix;
    const numbers = values instanceof Float64Array ? values : Float64Array.from(values);
    for (let row = 0; row < rows; row++)
      this.data.set(numbers.subarray(row * columns, (row + 1) * columns), matrix.index(row));
  }

  /** A copy, row by row without padding. */
  read(matrix: Matrix, target: Float64Array = new Float64Array(matrix.rows * matrix.columns)): Float64Array {
    const { rows, columns } = matrix;
    for (let row = 0; row < rows; row++)
      target.set(this.data.subarray(matrix.index(row), matrix.index(row, columns)), row * columns);
    return target;
  }

  copy(target: Matrix, source: Matrix): void {
    for (let row = 0; row < source.rows; row++)
      this.kernels.scale(target.address(row), 1, source.address(row), source.columns);
  }

  transpose(target: Matrix, source: Matrix): void {
    this.kernels.transpose(
      target.address(),
      target.stride,
      source.address(),
      source.stride,
      source.rows,
      source.columns,
    );
  }

  setIdentity(matrix: Matrix): void {
    for (let row = 0; row < matrix.rows; row++) {
      this.data.fill(0, matrix.index(row), matrix.index(row, matrix.columns));
      if (row < matrix.columns) this.data[matrix.index(row, row)] = 1;
    }
  }

  /** target = factor a b. The target must overlap neither. */
  multiply(target: Matrix, a: Matrix, b: Matrix, factor = 1): void {
    this.product(target, a, b, factor, 0);
  }

  /** target += factor a b. */
  multiplyAdd(target: Matrix, a: Matrix, b: Matrix, factor = 1): void {
    this.product(target, a, b, factor, 1);
  }

  /** matrix ← L⁻¹ matrix, with the lower triangle L that makes the rows orthonormal. Returns log det L. */
  orthonormalise(matrix: Matrix): number {
    const { rows, columns, stride } = matrix;
    const needed = (Math.ceil(rows / 2) + 2) ** 2;
    if (this.scratch.columns < needed) this.scratch = this.matrix(1, needed);
    return this.kernels.orthonormalise(matrix.address(), stride, rows, columns, this.scratch.address());
  }

  /** b ← L⁻¹ b for the lower triangle L of `triangle`. */
  solveLower(triangle: Matrix, b: Matrix, unitDiagonal = false): void {
    this.kernels.solveLower(
      triangle.address(),
      triangle.stride,
      triangle.rows,
      Number(unitDiagonal),
      b.address(),
      b.stride,
      b.columns,
    );
  }

  /** b ← U⁻¹ b for the upper triangle U of `triangle`. */
  solveUpper(triangle: Matrix, b: Matrix): void {
    this.kernels.solveUpper(triangle.address(), triangle.stride, triangle.rows, b.address(), b.stride, b.columns);
  }

  /** [A B] ← [LU A⁻¹B] for a square A, by LU with partial pivoting. Returns the sign of det A; |det A| = Π |Uᵢᵢ|. */
  solve(system: Matrix): number {
    const { rows, columns } = system;
    let sign = this.kernels.eliminate(system.address(), system.stride, rows, columns, 0, rows);
    const right = system.block(0, rows, rows, columns - rows);
    this.solveLower(system, right, true);
    this.solveUpper(system, right);
    for (let row = 0; row < rows; row++) sign *= Math.sign(this.data[system.index(row, row)]);
    return sign;
  }

  private product(target: Matrix, a: Matrix, b: Matrix, factor: number, accumulate: number): void {
    this.kernels.multiply(
      target.address(),
      target.stride,
      a.address(),
      a.stride,
      a.columnStride,
      b.address(),
      b.stride,
      b.columnStride,
      a.rows,
      b.columns,
      a.columns,
      factor,
      accumulate,
    );
  }
}
