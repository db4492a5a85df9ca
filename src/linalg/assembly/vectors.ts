import { at, laneSum, multiplyAdd } from "./simd";

export function dot(x: usize, y: usize, length: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    first = multiplyAdd(first, v128.load(at(x, i)), v128.load(at(y, i)));
    second = multiplyAdd(second, v128.load(at(x, i), 16), v128.load(at(y, i), 16));
  }
  let sum = laneSum(f64x2.add(first, second));
  for (; i < length; i++) sum += load<f64>(at(x, i)) * load<f64>(at(y, i));
  return sum;
}

/** Σ wᵢ xᵢ yᵢ */
export function weightedDot(w: usize, x: usize, y: usize, length: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    first = multiplyAdd(first, v128.load(at(w, i)), f64x2.mul(v128.load(at(x, i)), v128.load(at(y, i))));
    second = multiplyAdd(second, v128.load(at(w, i), 16), f64x2.mul(v128.load(at(x, i), 16), v128.load(at(y, i), 16)));
  }
  let sum = laneSum(f64x2.add(first, second));
  for (; i < length; i++) sum += load<f64>(at(w, i)) * load<f64>(at(x, i)) * load<f64>(at(y, i));
  return sum;
}

/** target = a x + b y; target may be x or y. */
export function blend(target: usize, a: f64, x: usize, b: f64, y: usize, length: i32): void {
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    const low = multiplyAdd(f64x2.mul(first, v128.load(at(x, i))), second, v128.load(at(y, i)));
    const high = multiplyAdd(f64x2.mul(first, v128.load(at(x, i), 16)), second, v128.load(at(y, i), 16));
    v128.store(at(target, i), low);
    v128.store(at(target, i), high, 16);
  }
  for (; i < length; i++) store<f64>(at(target, i), a * load<f64>(at(x, i)) + b * load<f64>(at(y, i)));
}

/** target = a x; target may be x. */
export function scale(target: usize, a: f64, x: usize, length: i32): void {
  const factor = f64x2.splat(a);
  let i = 0;
  for (; i + 2 <= length; i += 2) v128.store(at(target, i), f64x2.mul(factor, v128.load(at(x, i))));
  if (i < length) store<f64>(at(target, i), a * load<f64>(at(x, i)));
}

/** targetᵢ = xᵢ yᵢ; target may be x or y. */
export function multiplyElements(target: usize, x: usize, y: usize, length: i32): void {
  let i = 0;
  for (; i + 2 <= length; i += 2) v128.store(at(target, i), f64x2.mul(v128.load(at(x, i)), v128.load(at(y, i))));
  if (i < length) store<f64>(at(target, i), load<f64>(at(x, i)) * load<f64>(at(y, i)));
}

/** target += factor Σₖ weights[k × weightStride] × (row k of rows), for k < count. */
export function addRows(
  target: usize,
  factor: f64,
  weights: usize,
  weightStride: i32,
  rows: usize,
  rowStride: i32,
  count: i32,
  length: i32,
): void {
  const weightStep = <usize>weightStride * 8;
  const rowStep = <usize>rowStride * 8;
  const common = f64x2.splat(factor);
  let i = 0;
  for (; i + 16 <= length; i += 16) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let s4 = s0;
    let s5 = s0;
    let s6 = s0;
    let s7 = s0;
    for (let k = 0, weight = weights, row = at(rows, i); k < count; k++, weight += weightStep, row += rowStep) {
      const w = v128.load64_splat(weight);
      s0 = multiplyAdd(s0, w, v128.load(row));
      s1 = multiplyAdd(s1, w, v128.load(row, 16));
      s2 = multiplyAdd(s2, w, v128.load(row, 32));
      s3 = multiplyAdd(s3, w, v128.load(row, 48));
      s4 = multiplyAdd(s4, w, v128.load(row, 64));
      s5 = multiplyAdd(s5, w, v128.load(row, 80));
      s6 = multiplyAdd(s6, w, v128.load(row, 96));
      s7 = multiplyAdd(s7, w, v128.load(row, 112));
    }
    const place = at(target, i);
    v128.store(place, multiplyAdd(v128.load(place), common, s0));
    v128.store(place, multiplyAdd(v128.load(place, 16), common, s1), 16);
    v128.store(place, multiplyAdd(v128.load(place, 32), common, s2), 32);
    v128.store(place, multiplyAdd(v128.load(place, 48), common, s3), 48);
    v128.store(place, multiplyAdd(v128.load(place, 64), common, s4), 64);
    v128.store(place, multiplyAdd(v128.load(place, 80), common, s5), 80);
    v128.store(place, multiplyAdd(v128.load(place, 96), common, s6), 96);
    v128.store(place, multiplyAdd(v128.load(place, 112), common, s7), 112);
  }
  for (; i + 4 <= length; i += 4) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    for (let k = 0, weight = weights, row = at(rows, i); k < count; k++, weight += weightStep, row += rowStep) {
      const w = v128.load64_splat(weight);
      s0 = multiplyAdd(s0, w, v128.load(row));
      s1 = multiplyAdd(s1, w, v128.load(row, 16));
    }
    const place = at(target, i);
    v128.store(place, multiplyAdd(v128.load(place), common, s0));
    v128.store(place, multiplyAdd(v128.load(place, 16), common, s1), 16);
  }
  for (; i < length; i++) {
    let sum: f64 = 0;
    for (let k = 0, weight = weights, row = at(rows, i); k < count; k++, weight += weightStep, row += rowStep) {
      sum += load<f64>(weight) * load<f64>(row);
    }
    store<f64>(at(target, i), load<f64>(at(target, i)) + factor * sum);
  }
}

/** target (columns × rows) = sourceᵀ. They must not overlap. */
export function transpose(
  target: usize,
  targetStride: i32,
  source: usize,
  sourceStride: i32,
  rows: i32,
  columns: i32,
): void {
  let i = 0;
  for (; i + 2 <= rows; i += 2) {
    const upper = at(source, i * sourceStride);
    const lower = at(upper, sourceStride);
    let j = 0;
    for (; j + 2 <= columns; j += 2) {
      const first = v128.load(at(upper, j));
      const second = v128.load(at(lower, j));
      v128.store(at(target, j * targetStride + i), v128.shuffle<f64>(first, second, 0, 2));
      v128.store(at(target, (j + 1) * targetStride + i), v128.shuffle<f64>(first, second, 1, 3));
    }
    if (j < columns) {
      store<f64>(at(target, j * targetStride + i), load<f64>(at(upper, j)));
      store<f64>(at(target, j * targetStride + i + 1), load<f64>(at(lower, j)));
    }
  }
  if (i < rows) {
    for (let j = 0; j < columns; j++)
      store<f64>(at(target, j * targetStride + i), load<f64>(at(source, i * sourceStride + j)));
  }
}

/**
 * Writes e^(+time rate) and e^(−time rate) side by side for each of `count` rates. An odd count is rounded up.
 * The argument is halved `halvings` times, which must bring it within ¼; there the series is exact to rounding.
 */
export function exponentials(target: usize, rates: usize, time: f64, halvings: i32, count: i32): void {
  const step = f64x2.splat(time / <f64>(1 << halvings));
  for (let i = 0; i < count; i += 2) {
    const z = f64x2.mul(step, v128.load(at(rates, i)));
    const square = f64x2.mul(z, z);
    let even = multiplyAdd(f64x2.splat(1.0 / 3628800), square, f64x2.splat(1.0 / 479001600));
    let odd = multiplyAdd(f64x2.splat(1.0 / 362880), square, f64x2.splat(1.0 / 39916800));
    even = multiplyAdd(f64x2.splat(1.0 / 40320), square, even);
    odd = multiplyAdd(f64x2.splat(1.0 / 5040), square, odd);
    even = multiplyAdd(f64x2.splat(1.0 / 720), square, even);
    odd = multiplyAdd(f64x2.splat(1.0 / 120), square, odd);
    even = multiplyAdd(f64x2.splat(1.0 / 24), square, even);
    odd = multiplyAdd(f64x2.splat(1.0 / 6), square, odd);
    even = multiplyAdd(f64x2.splat(1), square, multiplyAdd(f64x2.splat(0.5), square, even));
    odd = f64x2.mul(z, multiplyAdd(f64x2.splat(1), square, odd));
    let up = f64x2.add(even, odd);
    let down = f64x2.sub(even, odd);
    for (let k = 0; k < halvings; k++) {
      up = f64x2.mul(up, up);
      down = f64x2.mul(down, down);
    }
    v128.store(at(target, 2 * i), v128.shuffle<f64>(up, down, 0, 2));
    v128.store(at(target, 2 * i), v128.shuffle<f64>(up, down, 1, 3), 16);
  }
}

/** firstᵢ and secondᵢ are xᵢ times the two numbers of pair `choices[i]`, an i32. An odd length is rounded up. */
export function scaleByPairs(first: usize, second: usize, x: usize, pairs: usize, choices: usize, length: i32): void {
  for (let i = 0; i < length; i += 2, choices += 8) {
    const even = v128.load(at(pairs, 2 * load<i32>(choices)));
    const odd = v128.load(at(pairs, 2 * load<i32>(choices, 4)));
    const value = v128.load(at(x, i));
    v128.store(at(first, i), f64x2.mul(value, v128.shuffle<f64>(even, odd, 0, 2)));
    v128.store(at(second, i), f64x2.mul(value, v128.shuffle<f64>(even, odd, 1, 3)));
  }
}

/** The largest |factor xᵢ wᵢ − yᵢ|, or NaN if any is not finite. */
export function largestDifference(factor: f64, x: usize, w: usize, y: usize, length: i32): f64 {
  const common = f64x2.splat(factor);
  let largest = f64x2.splat(0);
  let sum = largest;
  let i = 0;
  for (; i + 2 <= length; i += 2) {
    const scaled = f64x2.mul(f64x2.mul(common, v128.load(at(x, i))), v128.load(at(w, i)));
    const difference = f64x2.abs(f64x2.sub(scaled, v128.load(at(y, i))));
    largest = f64x2.pmax(largest, difference);
    sum = f64x2.add(sum, difference);
  }
  const last = i < length ? abs(factor * load<f64>(at(x, i)) * load<f64>(at(w, i)) - load<f64>(at(y, i))) : 0;
  // pmax passes over NaN, but the sum does not.
  return max(last, max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1))) + 0 * laneSum(sum);
}
