// Sub-matrix updates. Slot p has a column vector r_p and a row vector l_p, and each move at p changes G by terms
//   x yᵀ,  x = α r_p + β G r_p,  y = γ l_p + δ Gᵀ l_p.
// G itself is touched only by three matrix products: G R and Lᵀ G before the first slot, Σ x yᵀ after the last.
// Every vector carries its overlaps with all slots behind its V entries, so the decisions need nothing else.
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";

/** The slots' vectors, one a row, which both spins share. */
export class SlotVectors {
  /** Row p is [r_p, lᵢ·r_p for all i]. */
  readonly right: Matrix;
  /** Row p is [l_p, l_p·rⱼ for all j]. */
  readonly left: Matrix;
  count = 0;

  /** `size` may later be lowered, and raised again up to its first value. */
  constructor(
    private readonly workspace: Workspace,
    public size: number,
    readonly capacity: number,
  ) {
    this.right = workspace.matrix(capacity, size + capacity);
    this.left = workspace.matrix(capacity, size + capacity);
  }

  vectors(of: Matrix): Matrix {
    return of.block(0, 0, this.count, this.size);
  }

  overlaps(of: Matrix): Matrix {
    return of.block(0, this.size, this.count, this.count);
  }

  /** Call once the first `count` vectors are in place. */
  complete(count: number): void {
    const { workspace, left, right } = this;
    this.count = count;
    workspace.multiply(this.overlaps(left), this.vectors(left), this.vectors(right).transposed);
    workspace.transpose(this.overlaps(right), this.overlaps(left));
  }
}

/** The pending changes to one spin's G. */
export class Tile {
  /** The terms so far, one a row. */
  readonly x: Matrix;
  readonly y: Matrix;
  terms = 0;
  /** G r_p and Gᵀ l_p. A method whose vectors need no products may fill these itself instead of calling `begin`. */
  readonly columns: Matrix;
  readonly rows: Matrix;

  constructor(
    private readonly workspace: Workspace,
    private readonly slots: SlotVectors,
  ) {
    const { capacity, size } = slots;
    [this.columns, this.rows] = [0, 1].map(() => workspace.matrix(capacity, size + capacity));
    [this.x, this.y] = [0, 1].map(() => workspace.matrix(2 * capacity, size + capacity));
  }

  begin(green: Matrix): void {
    const { workspace, slots, columns, rows } = this;
    workspace.multiply(slots.vectors(columns), slots.vectors(slots.right), green.transposed);
    workspace.multiply(slots.vectors(rows), slots.vectors(slots.left), green);
    workspace.multiply(slots.overlaps(rows), slots.vectors(rows), slots.vectors(slots.right).transposed);
    workspace.transpose(slots.overlaps(columns), slots.overlaps(rows));
    this.terms = 0;
  }

  /** Brings a slot's vectors up to date with the terms so far and returns l_p G r_p. Once for each slot. */
  visit(slot: number): number {
    const { x, y, terms, columns, rows } = this;
    const { kernels, data } = this.workspace;
    const { size, count } = this.slots;
    kernels.addRows(
      columns.address(slot),
      1,
      y.address(0, size + slot),
      y.stride,
      x.address(),
      x.stride,
      terms,
      size + count,
    );
    kernels.addRows(
      rows.address(slot),
      1,
      x.address(0, size + slot),
      x.stride,
      y.address(),
      y.stride,
      terms,
      size + count,
    );
    return data[rows.index(slot, size + slot)];
  }

  /** G += (α r + β G r)(γ l + δ Gᵀ l)ᵀ, with the G of the slot's visit. At most two terms a slot. */
  addTerm(slot: number, alpha: number, beta: number, gamma: number, delta: number): void {
    const { kernels } = this.workspace;
    const { right, left, size, count } = this.slots;
    kernels.blend(
      this.x.address(this.terms),
      alpha,
      right.address(slot),
      beta,
      this.columns.address(slot),
      size + count,
    );
    kernels.blend(this.y.address(this.terms), gamma, left.address(slot), delta, this.rows.address(slot), size + count);
    this.terms++;
  }

  /** l_p G r_q with the G of slot p's visit. */
  entry(p: number, q: number): number {
    return this.workspace.data[this.rows.index(p, this.slots.size + q)];
  }

  /** Adds the like of a second slot's vectors to the last term, for a move at two slots that were visited together. */
  extendTerm(slot: number, alpha: number, beta: number, gamma: number, delta: number): void {
    const { right, left } = this.slots;
    const [x, y] = [this.x.address(this.terms - 1), this.y.address(this.terms - 1)];
    this.addVector(x, alpha, right.address(slot));
    this.addVector(x, beta, this.columns.address(slot));
    this.addVector(y, gamma, left.address(slot));
    this.addVector(y, delta, this.rows.address(slot));
  }

  private addVector(target: number, factor: number, source: number): void {
    if (factor !== 0)
      this.workspace.kernels.blend(target, 1, target, factor, source, this.slots.size + this.slots.count);
  }

  finish(green: Matrix): void {
    const { size } = this.slots;
    this.workspace.multiplyAdd(
      green,
      this.x.block(0, 0, this.terms, size).transposed,
      this.y.block(0, 0, this.terms, size),
    );
  }
}
