import { adjugate, determinant, transposed, triangularBasis } from "./small-matrix.js";

/** The finite set of unit cells inside the superlattice vectors, numbered with the first axis running fastest. */
export class Supercell {
  readonly dimension: number;
  readonly cellCount: number;
  /** Side lengths when the vectors lie along the axes, else undefined. */
  readonly size: number[] | undefined;
  /** Every cell has one periodic image in the box spanned by the diagonal of this basis. */
  private readonly triangular: number[][];
  /** cellCount × the inverse of `vectors`, in integers. */
  private readonly scaledInverse: number[][];
  private readonly scratch: number[];

  /** `vectors` holds one superlattice vector a row, in units of the primitive vectors. */
  constructor(
    readonly vectors: number[][],
    readonly periodic: boolean[],
  ) {
    const volume = determinant(vectors);
    this.dimension = vectors.length;
    this.cellCount = Math.abs(volume);
    this.scaledInverse = adjugate(vectors).map((row) => row.map((entry) => entry * Math.sign(volume)));
    this.triangular = triangularBasis(vectors);
    const aligned = vectors.every((vector, row) =>
      vector.every((entry, axis) => (axis === row ? entry > 0 : entry === 0)),
    );
    this.size = aligned ? vectors.map((vector, axis) => vector[axis]) : undefined;
    this.scratch = new Array(this.dimension).fill(0);
  }

  /** Integer coordinates of a cell, inside the parallelepiped of the superlattice vectors. */
  coordinates(cell: number, result: number[] = new Array(this.dimension)): number[] {
    let rest = cell;
    for (let axis = 0; axis < this.dimension; axis++) {
      result[axis] = rest % this.triangular[axis][axis];
      rest = Math.floor(rest / this.triangular[axis][axis]);
    }
    if (this.size) return result;
    for (let axis = 0; axis < this.dimension; axis++) {
      subtract(result, Math.floor(this.fraction(result, axis)), this.vectors[axis]);
    }
    return result;
  }

  /** The cell reached by `offset`, or −1 beyond an open edge. */
  shifted(cell: number, offset: readonly number[]): number {
    const point = this.coordinates(cell, this.scratch);
    for (let axis = 0; axis < this.dimension; axis++) point[axis] += offset[axis];
    for (let axis = 0; axis < this.dimension; axis++) {
      if (!this.periodic[axis] && Math.floor(this.fraction(point, axis)) !== 0) return -1;
    }
    let index = 0;
    for (let axis = this.dimension - 1; axis >= 0; axis--) {
      const side = this.triangular[axis][axis];
      subtract(point, Math.floor(point[axis] / side), this.triangular[axis]);
      index = index * side + point[axis];
    }
    return index;
  }

  /** The image of an offset that lies within (−½, ½] of each periodic superlattice vector. */
  centred(offset: readonly number[]): number[] {
    const result = [...offset];
    for (let axis = 0; axis < this.dimension; axis++) {
      if (this.periodic[axis]) subtract(result, Math.ceil(this.fraction(result, axis) - 0.5), this.vectors[axis]);
    }
    return result;
  }

  /** The momenta with exp(ik·vector) = 1, in [0, 1) of each primitive reciprocal vector. */
  momentumFractions(): number[][] {
    const dual = new Supercell(transposed(this.vectors), this.periodic);
    return Array.from({ length: this.cellCount }, (_, index) => {
      const point = dual.coordinates(index);
      return point.map((_, axis) => dual.fraction(point, axis) + 0);
    });
  }

  /** Component of a point along one superlattice vector. */
  private fraction(point: readonly number[], axis: number): number {
    let sum = 0;
    for (let row = 0; row < this.dimension; row++) sum += point[row] * this.scaledInverse[row][axis];
    return sum / this.cellCount;
  }
}

function subtract(point: number[], times: number, vector: readonly number[]): void {
  if (times === 0) return;
  for (let axis = 0; axis < point.length; axis++) point[axis] -= times * vector[axis];
}
