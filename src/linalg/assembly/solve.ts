// Row-major LU and triangular solves. They recurse on halves, which puts nearly all the work in matrix products.
import { multiply } from "./product";
import { at } from "./simd";
import { addRows, scale } from "./vectors";

const SMALLEST = 16;

function half(size: i32): i32 {
  return ((size >> 1) + 3) & ~3;
}

/** B ← L⁻¹ B, with L the lower triangle of a size × size matrix. */
export function solveLower(
  l: usize,
  lStride: i32,
  size: i32,
  unitDiagonal: bool,
  b: usize,
  bStride: i32,
  columns: i32,
): void {
  if (size <= SMALLEST) {
    for (let i = 0; i < size; i++) {
      const row = at(b, i * bStride);
      addRows(row, -1, at(l, i * lStride), 1, b, bStride, i, columns);
      if (!unitDiagonal) scale(row, 1 / load<f64>(at(l, i * lStride + i)), row, columns);
    }
    return;
  }
  const top = half(size);
  const rest = at(b, top * bStride);
  solveLower(l, lStride, top, unitDiagonal, b, bStride, columns);
  multiply(rest, bStride, at(l, top * lStride), lStride, 1, b, bStride, 1, size - top, columns, top, -1, true);
  solveLower(at(l, top * lStride + top), lStride, size - top, unitDiagonal, rest, bStride, columns);
}

/** B ← U⁻¹ B, with U the upper triangle of a size × size matrix. */
export function solveUpper(u: usize, uStride: i32, size: i32, b: usize, bStride: i32, columns: i32): void {
  if (size <= SMALLEST) {
    for (let i = size - 1; i >= 0; i--) {
      const row = at(b, i * bStride);
      addRows(row, -1, at(u, i * uStride + i + 1), 1, at(row, bStride), bStride, size - 1 - i, columns);
      scale(row, 1 / load<f64>(at(u, i * uStride + i)), row, columns);
    }
    return;
  }
  const top = half(size);
  const rest = at(b, top * bStride);
  solveUpper(at(u, top * uStride + top), uStride, size - top, rest, bStride, columns);
  multiply(b, bStride, at(u, top), uStride, 1, rest, bStride, 1, top, columns, size - top, -1, true);
  solveUpper(u, uStride, top, b, bStride, columns);
}

function swapRows(first: usize, second: usize, length: i32): void {
  let i = 0;
  for (; i + 2 <= length; i += 2) {
    const kept = v128.load(at(first, i));
    v128.store(at(first, i), v128.load(at(second, i)));
    v128.store(at(second, i), kept);
  }
  if (i < length) {
    const kept = load<f64>(at(first, i));
    store<f64>(at(first, i), load<f64>(at(second, i)));
    store<f64>(at(second, i), kept);
  }
}

/** Eliminates columns [first, first + count). Row exchanges run across all `width` columns. Returns their parity. */
export function eliminate(a: usize, stride: i32, size: i32, width: i32, first: i32, count: i32): i32 {
  if (count > 4) {
    const left = half(count);
    const middle = first + left;
    const parity = eliminate(a, stride, size, width, first, left);
    const right = at(a, first * stride + middle);
    solveLower(at(a, first * stride + first), stride, left, true, right, stride, count - left);
    multiply(
      at(a, middle * stride + middle),
      stride,
      at(a, middle * stride + first),
      stride,
      1,
      right,
      stride,
      1,
      size - middle,
      count - left,
      left,
      -1,
      true,
    );
    return parity * eliminate(a, stride, size, width, middle, count - left);
  }
  let parity = 1;
  for (let j = first; j < first + count; j++) {
    let best = j;
    let largest: f64 = -1;
    for (let i = j; i < size; i++) {
      const magnitude = abs(load<f64>(at(a, i * stride + j)));
      if (magnitude > largest) {
        largest = magnitude;
        best = i;
      }
    }
    const pivotRow = at(a, j * stride);
    if (best !== j) {
      swapRows(pivotRow, at(a, best * stride), width);
      parity = -parity;
    }
    const inverse = 1 / load<f64>(at(pivotRow, j));
    for (let i = j + 1; i < size; i++) {
      const row = at(a, i * stride);
      const factor = load<f64>(at(row, j)) * inverse;
      store<f64>(at(row, j), factor);
      for (let k = j + 1; k < first + count; k++)
        store<f64>(at(row, k), load<f64>(at(row, k)) - factor * load<f64>(at(pivotRow, k)));
    }
  }
  return parity;
}
