// Gram-Schmidt on rows. It recurses on halves, which puts nearly all the work in matrix products.
import { multiply } from "./product";
import { at } from "./simd";
import { blend, dot, scale } from "./vectors";

/** So few rows are taken one by one. */
const SMALLEST = 8;

function orthonormaliseFew(a: usize, stride: i32, rows: i32, columns: i32): f64 {
  let logVolume: f64 = 0;
  for (let i = 0; i < rows; i++) {
    const row = at(a, i * stride);
    for (let j = 0; j < i; j++) {
      const earlier = at(a, j * stride);
      blend(row, 1, row, -dot(row, earlier, columns), earlier, columns);
    }
    const norm = sqrt(dot(row, row, columns));
    scale(row, 1 / norm, row, columns);
    logVolume += Math.log(norm);
  }
  return logVolume;
}

/**
 * A ← L⁻¹ A, with the lower triangle L that makes the rows orthonormal and has a positive diagonal. Returns log det L.
 * `overlaps` is work space for (rows/2 + 2)² numbers.
 */
export function orthonormalise(a: usize, stride: i32, rows: i32, columns: i32, overlaps: usize): f64 {
  if (rows <= SMALLEST) return orthonormaliseFew(a, stride, rows, columns);
  const upper = ((rows >> 1) + 3) & ~3;
  const lower = rows - upper;
  const rest = at(a, upper * stride);
  const logVolume = orthonormalise(a, stride, upper, columns, overlaps);
  multiply(overlaps, upper, rest, stride, 1, a, 1, stride, lower, upper, columns, 1, false);
  multiply(rest, stride, overlaps, upper, 1, a, stride, 1, lower, columns, upper, -1, true);
  return logVolume + orthonormalise(rest, stride, lower, columns, overlaps);
}
