// Orthonormal rows and linear systems for batches of f32 matrices. Both leave all but thin blocks to matrix products.
import { CHOLESKY_ROWS, type CholeskyKernel, choleskyKernel } from "../../shaders/algebra/cholesky.js";
import { type EliminateKernel, eliminateKernel, PANEL_COLUMNS } from "../../shaders/algebra/eliminate.js";
import type { BatchedAlgebra } from "./algebra.js";
import { type Matrices, quads } from "./matrices.js";

/** The loops of a single invocation in a panel of the elimination, for matrices with so many rows and columns. */
function eliminationIterations(rows: number, columns: number): number {
  return (7 * rows + columns) * quads(Math.min(rows, PANEL_COLUMNS));
}

/** The upper part of so many rows in the recursion of `orthonormalise`: whole blocks, and about half. */
function upperRows(rows: number): number {
  return CHOLESKY_ROWS * Math.ceil(rows / (2 * CHOLESKY_ROWS));
}

/** Work space and kernels for `count` matrices with so many rows, and at most so many columns. */
export class Factorisations {
  /** After `solve`, one row for each problem, whose product is the determinant. */
  readonly pivots: Matrices;
  private readonly overlaps: Matrices;
  private readonly inverse: Matrices;
  private readonly multipliers: Matrices;
  private readonly lifted: Matrices;
  private readonly cholesky: CholeskyKernel;
  private readonly eliminate: EliminateKernel;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly count: number,
    rows: number,
    columns: number,
  ) {
    const [block, panel] = [Math.min(rows, CHOLESKY_ROWS), Math.min(rows, PANEL_COLUMNS)];
    const half = Math.min(rows, upperRows(rows));
    this.pivots = algebra.matrices(count, 1, rows);
    this.overlaps = algebra.matrices(count, half, half);
    this.inverse = algebra.matrices(count, block, block);
    this.multipliers = algebra.matrices(count, rows, panel);
    this.lifted = algebra.matrices(count, panel, columns);
    this.cholesky = choleskyKernel(algebra.team(quads(block) + 1, ((quads(block) + 1) * block ** 2) / 2));
    this.eliminate = eliminateKernel(algebra.team(rows, eliminationIterations(rows, columns)));
  }

  /**
   * target = L⁻¹ source, with the lower triangle L that makes the rows orthonormal. It destroys `source`, and adds log Lⱼⱼ
   * to entry j of each problem's one row in `logs`. This is Gram-Schmidt on halves, down to blocks that Cholesky takes.
   */
  orthonormalise(target: Matrices, source: Matrices, logs: Matrices): void {
    const { algebra, count } = this;
    const { rows, columns } = source.place;
    if (rows > CHOLESKY_ROWS) {
      const upper = upperRows(rows);
      const lower = rows - upper;
      const [done, rest] = [target.block(0, 0, upper, columns), source.block(upper, 0, lower, columns)];
      const overlaps = this.overlaps.block(0, 0, lower, upper);
      this.orthonormalise(done, source.block(0, 0, upper, columns), logs);
      algebra.multiply(overlaps, rest, done.transposed);
      algebra.multiply(rest, overlaps, done, { factor: -1, accumulate: true });
      this.orthonormalise(target.block(upper, 0, lower, columns), rest, logs.block(0, upper, 1, lower));
      return;
    }
    const [gram, inverse] = [this.overlaps, this.inverse].map((whole) => whole.block(0, 0, rows, rows));
    algebra.multiply(gram, source, source.transposed);
    algebra.gpu.dispatch(this.cholesky, {
      buffers: { gram: gram.buffer, inverse: inverse.buffer, logs: logs.buffer },
      parameters: {
        ...gram.parameters("gram"),
        ...inverse.parameters("inverse"),
        ...logs.parameters("logs"),
        count,
        rows,
      },
      invocations: count * this.cholesky.lanes,
      operations: count * rows ** 3,
      traffic: 16 * count * rows ** 2,
    });
    algebra.multiply(target, inverse, source);
  }

  /** In [A, B], turns B into A⁻¹B and destroys A. B starts at the first multiple of 4 that leaves room for the square A. */
  solve(system: Matrices): void {
    const { algebra, count, pivots } = this;
    const { rows, columns: width } = system.place;
    for (let first = 0; first < rows; first += PANEL_COLUMNS) {
      const columns = Math.min(PANEL_COLUMNS, rows - first);
      const beyond = first + 4 * quads(columns);
      const multipliers = this.multipliers.block(0, 0, rows, columns);
      const lifted = this.lifted.block(0, 0, columns, width - beyond);
      algebra.gpu.dispatch(this.eliminate, {
        buffers: {
          system: system.buffer,
          multipliers: multipliers.buffer,
          lifted: lifted.buffer,
          pivots: pivots.buffer,
        },
        parameters: {
          ...system.parameters("system"),
          ...multipliers.parameters("multipliers"),
          ...lifted.parameters("lifted"),
          ...pivots.parameters("pivots"),
          count,
          rows,
          first,
          columns,
          quads: quads(width),
        },
        invocations: count * this.eliminate.lanes,
        operations: 2 * count * rows * columns ** 2,
        traffic: count * columns * (8 * rows + 20 * (width - beyond)),
      });
      algebra.multiply(system.block(0, beyond, rows, width - beyond), multipliers, lifted, { accumulate: true });
    }
  }
}
