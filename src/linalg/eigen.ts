import { Matrix } from "./matrix.js";
import { Workspace } from "./workspace.js";

/** Up to this many numbers, one workspace serves call after call. */
const KEPT_LENGTH = 2 ** 20;
let kept: { workspace: Workspace; room: Matrix } | undefined;

function roomFor(length: number): { workspace: Workspace; room: Matrix } {
  if (kept && length <= KEPT_LENGTH) return kept;
  const workspace = new Workspace();
  const fresh = { workspace, room: workspace.matrix(1, Math.max(length, KEPT_LENGTH)) };
  if (length <= KEPT_LENGTH) kept = fresh;
  return fresh;
}

/** Eigenvalues in ascending order; row a of `vectors` is eigenvector a. Only the upper triangle is read. */
export function symmetricEigen(matrix: Float64Array, size: number): { values: Float64Array; vectors: Float64Array } {
  let largest = 0;
  for (let row = 0; row < size; row++) {
    for (let column = row; column < size; column++) largest = Math.max(largest, Math.abs(matrix[row * size + column]));
  }
  if (!Number.isFinite(largest)) throw new Error("A matrix to be diagonalised has an entry that is not finite.");
  const unit = largest > 0 ? 2 ** Math.floor(Math.log2(largest)) : 1;

  const padded = 8 * Math.ceil(size / 8);
  const { workspace, room } = roomFor(padded * (2 * size + 65));
  const { data, kernels } = workspace;
  const below = (row: number): Matrix => new Matrix(room.offset + row * padded, size, size, padded);
  const [copy, strips, found, work] = [0, size, 2 * size, 2 * size + 1].map(below);
  for (let row = 0; row < size; row++) {
    for (let column = row; column < size; column++) data[copy.index(row, column)] = matrix[row * size + column] / unit;
  }
  data.fill(0, strips.offset, found.offset);
  if (!kernels.diagonalise(copy.address(), padded, size, found.address(), strips.address(), work.address()))
    throw new Error("The eigenvalue iteration did not converge.");

  const unsorted = data.subarray(found.offset, found.offset + size);
  const order = Array.from(unsorted.keys()).sort((first, second) => unsorted[first] - unsorted[second]);
  const vectors = new Float64Array(size * size);
  order.forEach((source, row) => {
    for (let column = 0; column < size; column++)
      vectors[row * size + column] = data[strips.offset + ((column >> 3) * size + source) * 8 + (column & 7)];
  });
  return { values: Float64Array.from(order, (source) => unit * unsorted[source]), vectors };
}
