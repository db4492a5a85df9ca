// Sums over plain vectors, outside the workspace.

export function total(values: Float64Array | readonly number[]): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum;
}

/** For typed arrays alone, which keeps it fast in inner loops. Geometry has its own in lattice/small-matrix.ts. */
export function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += first[index] * second[index];
  return sum;
}
