// Householder QR for row vectors: A = L Q. Reflections are applied a panel at a time, as H₁⋯H_b = 1 − Wᵀ V.
import { multiply } from "./product";
import { at } from "./simd";
import { addRows, blend, dot, scale } from "./vectors";

/** Reflects `count` rows, which start on the diagonal, and writes the panel's V and W. Returns (−1)^reflections. */
function factorPanel(
  a: usize,
  stride: i32,
  v: usize,
  w: usize,
  workStride: i32,
  count: i32,
  length: i32,
  overlaps: usize,
): i32 {
  let parity = 1;
  for (let j = 0; j < count; j++) {
    const row = at(a, j * stride + j);
    const rest = length - j;
    const reflector = at(v, j * workStride);
    const partner = at(w, j * workStride);
    const head = load<f64>(row);
    const norm = sqrt(dot(row, row, rest));
    const diagonal = head > 0 ? -norm : norm;
    memory.fill(reflector, 0, <usize>j * 8);
    scale(at(reflector, j), norm > 0 ? 1 / (head - diagonal) : 0, row, rest);
    store<f64>(at(reflector, j), 1);
    // H = 1 − strength v vᵀ; a zero row needs no reflection.
    const strength = norm > 0 ? (diagonal - head) / diagonal : 0;
    if (norm > 0) parity = -parity;
    memory.fill(row, 0, <usize>rest * 8);
    store<f64>(row, diagonal);
    for (let i = j + 1; i < count; i++) {
      const later = at(a, i * stride + j);
      blend(later, 1, later, -strength * dot(later, at(reflector, j), rest), at(reflector, j), rest);
    }
    for (let i = 0; i < j; i++) store<f64>(at(overlaps, i), dot(at(v, i * workStride + j), at(reflector, j), rest));
    scale(partner, strength, reflector, length);
    addRows(partner, -strength, overlaps, 1, w, workStride, j, length);
  }
  return parity;
}

/**
 * Overwrites the rows × columns matrix A (rows ≤ columns) with L and writes the orthonormal rows Q.
 * `work` holds (2 columns + panel) × rows numbers. Returns det Q for a square matrix.
 */
export function orthogonalise(
  a: usize,
  stride: i32,
  q: usize,
  qStride: i32,
  rows: i32,
  columns: i32,
  panel: i32,
  work: usize,
): i32 {
  const partners = at(work, rows * columns);
  const overlaps = at(partners, rows * columns);
  let parity = 1;
  for (let top = 0; top < rows; top += panel) {
    const count = min(panel, rows - top);
    const length = columns - top;
    const below = rows - top - count;
    const v = at(work, top * columns);
    const w = at(partners, top * columns);
    parity *= factorPanel(at(a, top * stride + top), stride, v, w, columns, count, length, overlaps);
    const trailing = at(a, (top + count) * stride + top);
    multiply(overlaps, panel, trailing, stride, 1, w, 1, columns, below, count, length, 1, false);
    multiply(trailing, stride, overlaps, panel, 1, v, columns, 1, below, length, count, -1, true);
  }
  for (let i = 0; i < rows; i++) {
    memory.fill(at(q, i * qStride), 0, <usize>columns * 8);
    store<f64>(at(q, i * qStride + i), 1);
  }
  // Q = H_n⋯H₁, built from the last panel, so that each step touches only the trailing block.
  for (let top = ((rows - 1) / panel) * panel; top >= 0; top -= panel) {
    const count = min(panel, rows - top);
    const block = at(q, top * qStride + top);
    multiply(
      overlaps,
      panel,
      block,
      qStride,
      1,
      at(work, top * columns),
      1,
      columns,
      rows - top,
      count,
      columns - top,
      1,
      false,
    );
    multiply(
      block,
      qStride,
      overlaps,
      panel,
      1,
      at(partners, top * columns),
      columns,
      1,
      rows - top,
      columns - top,
      count,
      -1,
      true,
    );
  }
  return parity;
}
