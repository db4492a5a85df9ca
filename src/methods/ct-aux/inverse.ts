import type { Matrix } from "../../linalg/matrix.js";
import { Workspace } from "../../linalg/workspace.js";
import { EMPTY, fieldOf } from "../fermions/vertex.js";
import { DirectSolver } from "./direct.js";
import type { CtSetup } from "./setup.js";
import { compacted, RESERVED, type Vertices } from "./slots.js";

/**
 * The matrix N of each simulated spin, with the vertex of each row. During a sweep a removed vertex leaves a hole, whose
 * row and column are zero like all beyond `extent`, until a new slot takes it.
 */
export class Inverse implements Vertices {
  readonly workspace = new Workspace();
  readonly matrices: Matrix[];
  readonly direct: DirectSolver;
  readonly time: Int32Array;
  readonly label: Int32Array;
  extent = 0;

  constructor(
    private readonly setup: CtSetup,
    readonly capacity: number,
  ) {
    this.matrices = Array.from({ length: setup.system.spins }, () => this.workspace.matrix(capacity, capacity));
    this.direct = new DirectSolver(setup, this.workspace, capacity);
    this.time = new Int32Array(capacity);
    this.label = new Int32Array(capacity);
  }

  get vertices(): Vertices {
    return { time: this.time.slice(0, this.extent), label: this.label.slice(0, this.extent) };
  }

  /** The part of a spin's N that is in use. */
  of(spin: number): Matrix {
    return this.matrices[spin].block(0, 0, this.extent, this.extent);
  }

  /** Takes new vertices, and leaves their part of N to be filled. */
  setVertices({ time, label }: Vertices): void {
    const { data } = this.workspace;
    for (const matrix of this.matrices) {
      for (let row = 0; row < this.extent; row++)
        data.fill(0, matrix.index(row, row < time.length ? time.length : 0), matrix.index(row, this.extent));
    }
    this.time.set(time);
    this.label.fill(EMPTY).set(label);
    this.extent = time.length;
  }

  /** The same state with more room. A workspace cannot free memory, so it is a new object. */
  enlarged(capacity: number): Inverse {
    const larger = new Inverse(this.setup, capacity);
    larger.setVertices(this.vertices);
    this.matrices.forEach((matrix, spin) => {
      for (let row = 0; row < this.extent; row++)
        larger.workspace.data.set(
          this.workspace.data.subarray(matrix.index(row), matrix.index(row, this.extent)),
          larger.matrices[spin].index(row),
        );
    });
    return larger;
  }

  /** Gives an empty slot the first free row from `from` on. */
  reserve(time: number, label: number, from: number): number {
    let row = from;
    while (fieldOf(this.label[row]) !== EMPTY) row++;
    this.time[row] = time;
    this.label[row] = label + RESERVED;
    this.extent = Math.max(this.extent, row + 1);
    return row;
  }

  /** Gives a row its label after the visit. An empty slot has no effect on the other rows, and is dropped. */
  settle(row: number, label: number): void {
    const { data } = this.workspace;
    this.label[row] = label;
    if (fieldOf(label) !== EMPTY) return;
    for (const matrix of this.matrices) {
      data.fill(0, matrix.index(row), matrix.index(row, this.extent));
      for (let other = 0, at = matrix.index(0, row); other < this.extent; other++, at += matrix.stride) data[at] = 0;
    }
    while (this.extent > 0 && fieldOf(this.label[this.extent - 1]) === EMPTY) this.extent--;
  }

  /** Gᵢₚ − δᵢₚ = (Nᵢₚ − δᵢₚ) e^V/(e^V − 1) for a vertex p. Taking it from N𝒢 instead would let rounding errors grow exponentially. */
  writeGreenColumn(spin: number, row: number, start: number): void {
    const { data } = this.workspace;
    const matrix = this.matrices[spin];
    const factor = this.greenFactor(spin, row);
    for (let other = 0, at = matrix.index(0, row); other < this.extent; other++, at += matrix.stride)
      data[start + other] = factor * data[at];
    data[start + row] -= factor;
  }

  greenFactor(spin: number, row: number): number {
    const { growth, lambda } = this.setup.table;
    return growth[spin][this.label[row]] / lambda[spin][this.label[row]];
  }

  /** Closes the holes and sorts the rows. */
  compact(): void {
    const { vertices, origins } = compacted(this, this.extent);
    const { data } = this.workspace;
    const sorted = this.direct.room.block(0, 0, origins.length, origins.length);
    for (const matrix of this.matrices) {
      for (let row = 0; row < origins.length; row++) {
        const [from, to] = [matrix.index(origins[row]), sorted.index(row)];
        for (let column = 0; column < origins.length; column++) data[to + column] = data[from + origins[column]];
      }
      this.workspace.copy(matrix, sorted);
    }
    this.setVertices(vertices);
  }
}
