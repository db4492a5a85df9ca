// Plain dense algebra to test against. Matrices are flat arrays, row by row.
import { RandomStream, streamKey } from "../../src/random/stream.js";

export const stream = (seed) => new RandomStream(streamKey({ seed, task: 0, chain: 0 }));

/** Entries in (−1, 1) that f32 holds exactly. */
export function randomEntries(count, seed) {
  const random = stream(seed);
  return Float64Array.from({ length: count }, () => Math.fround(2 * random.uniform() - 1));
}

export function product(a, b, rows, inner, columns) {
  const result = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < inner; k++) {
      for (let j = 0; j < columns; j++) result[i * columns + j] += a[i * inner + k] * b[k * columns + j];
    }
  }
  return result;
}

export const transpose = (a, rows, columns) =>
  a.map((_, index) => a[(index % rows) * columns + Math.floor(index / rows)]);
export const identity = (size) =>
  Float64Array.from({ length: size * size }, (_, index) => Number(index % (size + 1) === 0));

/** NaN if the lengths differ or an entry is NaN, which fails any bound. */
export function largestDifference(first, second) {
  if (first.length !== second.length) return Number.NaN;
  return Float64Array.from(first).reduce((most, entry, index) => Math.max(most, Math.abs(entry - second[index])), 0);
}
