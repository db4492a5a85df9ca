// The symmetric eigenproblem: Householder reduction to tridiagonal form, then implicit QL with Wilkinson's shift.
import { at, laneSum, multiplyAdd } from "./simd";
import { blend, dot } from "./vectors";

const EPSILON: f64 = 1.1102230246251565e-16;
/** Columns that a run of rotations carries in registers. */
const STRIP = 8;
/** Rows of Qᵀ that share one pass over the reflectors. */
const ROW_GROUP = 16;

/** row −= vᵢ w + wᵢ v, then product += uᵢ row. Returns row · u. All pointers start right of the diagonal. */
function updateRow(row: usize, v: usize, w: usize, u: usize, product: usize, length: i32): f64 {
  const vHere = -load<f64>(v - 8);
  const wHere = -load<f64>(w - 8);
  const uHere = load<f64>(u - 8);
  const vPair = f64x2.splat(vHere);
  const wPair = f64x2.splat(wHere);
  const uPair = f64x2.splat(uHere);
  let sums = f64x2.splat(0);
  let j = 0;
  for (; j + 2 <= length; j += 2) {
    const change = multiplyAdd(f64x2.mul(vPair, v128.load(at(w, j))), wPair, v128.load(at(v, j)));
    const entry = f64x2.add(v128.load(at(row, j)), change);
    v128.store(at(row, j), entry);
    v128.store(at(product, j), multiplyAdd(v128.load(at(product, j)), uPair, entry));
    sums = multiplyAdd(sums, entry, v128.load(at(u, j)));
  }
  if (j === length) return laneSum(sums);
  const entry = load<f64>(at(row, j)) + vHere * load<f64>(at(w, j)) + wHere * load<f64>(at(v, j));
  store<f64>(at(row, j), entry);
  store<f64>(at(product, j), load<f64>(at(product, j)) + uHere * entry);
  return laneSum(sums) + entry * load<f64>(at(u, j));
}

/** Replaces x by the u of the reflection 1 − u uᵀ that turns x onto its first axis, and returns what is left there. */
function makeReflector(x: usize, length: i32): f64 {
  const first = load<f64>(x);
  const tail = dot(at(x, 1), at(x, 1), length - 1);
  if (tail < 1e-60) {
    memory.fill(x, 0, <usize>length * 8);
    return first;
  }
  const left = -copysign(sqrt(first * first + tail), first);
  store<f64>(x, first - left);
  blend(x, 1 / sqrt(left * (left - first)), x, 0, x, length);
  return left;
}

/** Works on the upper triangle, and leaves reflector k in row k. Each rank-2 update waits for the next step's pass. */
function tridiagonalise(a: usize, stride: i32, size: i32, diagonal: usize, beside: usize, work: usize): void {
  const w = work;
  const product = at(work, size);
  let v = w;
  memory.fill(w, 0, <usize>size * 8);
  for (let k = 0; k < size; k++) {
    const u = at(a, k * stride);
    blend(at(u, k), 1, at(u, k), -load<f64>(at(v, k)), at(w, k), size - k);
    blend(at(u, k), 1, at(u, k), -load<f64>(at(w, k)), at(v, k), size - k);
    store<f64>(at(diagonal, k), load<f64>(at(u, k)));
    const rest = size - k - 1;
    store<f64>(at(beside, k), rest > 0 ? makeReflector(at(u, k + 1), rest) : 0);
    memory.fill(product, 0, <usize>size * 8);
    for (let i = k + 1; i < size; i++) {
      const corner = at(a, i * stride + i);
      const entry = load<f64>(corner) - 2 * load<f64>(at(v, i)) * load<f64>(at(w, i));
      store<f64>(corner, entry);
      const sum = updateRow(corner + 8, at(v, i + 1), at(w, i + 1), at(u, i + 1), at(product, i + 1), size - i - 1);
      store<f64>(at(product, i), load<f64>(at(product, i)) + sum + entry * load<f64>(at(u, i)));
    }
    const overlap = dot(at(u, k + 1), at(product, k + 1), rest);
    blend(at(w, k + 1), 1, at(product, k + 1), -overlap / 2, at(u, k + 1), rest);
    v = u;
  }
}

/** Qᵀ, the product of the reflections, in strips: entry (i, j) goes to strip ⌊j/8⌋, row i, place j mod 8. */
function accumulate(strips: usize, reflectors: usize, stride: i32, size: i32, work: usize): void {
  for (let top = 0; top < size; top += ROW_GROUP) {
    const height = min(ROW_GROUP, size - top);
    memory.fill(work, 0, <usize>(height * size) * 8);
    for (let i = 0; i < height; i++) store<f64>(at(work, i * size + top + i), 1);
    for (let k = top + height - 2; k >= 0; k--) {
      const u = at(reflectors, k * stride + k + 1);
      for (let i = 0; i < height; i++) {
        const row = at(work, i * size + k + 1);
        blend(row, 1, row, -dot(row, u, size - k - 1), u, size - k - 1);
      }
    }
    for (let i = 0; i < height; i++) {
      for (let j = 0; j < size; j++)
        store<f64>(at(strips, ((j / STRIP) * size + top + i) * STRIP + (j % STRIP)), load<f64>(at(work, i * size + j)));
    }
  }
}

/** Stores the finished lower row of a rotated pair and returns the upper one, which the next rotation needs. */
function rotatePair(upper: usize, lower: v128, cosine: v128, sine: v128): v128 {
  const above = v128.load(upper);
  v128.store(upper, multiplyAdd(f64x2.mul(sine, above), cosine, lower), STRIP * 8);
  return f64x2.sub(f64x2.mul(cosine, above), f64x2.mul(sine, lower));
}

/** The log holds sweeps: the lowest row and the number of rotations, then (cosine, sine) for each, going up. */
function applyRotations(strips: usize, size: i32, log: usize, end: usize): void {
  for (let column = 0; column < size; column += STRIP) {
    for (let next = log; next < end; ) {
      let row = at(strips, column * size + load<i32>(next) * STRIP);
      let count = load<i32>(next, 4);
      let first = v128.load(row);
      let second = v128.load(row, 16);
      let third = v128.load(row, 32);
      let fourth = v128.load(row, 48);
      for (next += 16; count > 0; count--, next += 16) {
        const cosine = v128.load64_splat(next);
        const sine = v128.load64_splat(next, 8);
        row -= STRIP * 8;
        first = inline.always(rotatePair(row, first, cosine, sine));
        second = inline.always(rotatePair(row + 16, second, cosine, sine));
        third = inline.always(rotatePair(row + 32, third, cosine, sine));
        fourth = inline.always(rotatePair(row + 48, fourth, cosine, sine));
      }
      v128.store(row, first);
      v128.store(row, second, 16);
      v128.store(row, third, 32);
      v128.store(row, fourth, 48);
    }
  }
}

/** One implicit QL sweep over the unreduced rows top … bottom. Returns the new end of the log. */
function sweep(diagonal: usize, beside: usize, top: i32, bottom: i32, log: usize): usize {
  const coupling = load<f64>(at(beside, top));
  const gap = (load<f64>(at(diagonal, top + 1)) - load<f64>(at(diagonal, top))) / (2 * coupling);
  const shift = load<f64>(at(diagonal, top)) - coupling / (gap + copysign(sqrt(gap * gap + 1), gap));
  let pivot = load<f64>(at(diagonal, bottom)) - shift;
  let sine: f64 = 1;
  let cosine: f64 = 1;
  let moved: f64 = 0;
  let end = log + 16;
  let i = bottom - 1;
  for (; i >= top; i--, end += 16) {
    const bulge = sine * load<f64>(at(beside, i));
    const kept = cosine * load<f64>(at(beside, i));
    const length = sqrt(bulge * bulge + pivot * pivot);
    // Squares this small lose digits to underflow, and the matrix has split here anyway.
    if (length < 1e-140) {
      store<f64>(at(beside, i + 1), 0);
      store<f64>(at(beside, i), kept);
      break;
    }
    store<f64>(at(beside, i + 1), length);
    sine = bulge / length;
    cosine = pivot / length;
    const lower = load<f64>(at(diagonal, i + 1)) - moved;
    const mixed = (load<f64>(at(diagonal, i)) - lower) * sine + 2 * cosine * kept;
    moved = sine * mixed;
    store<f64>(at(diagonal, i + 1), lower + moved);
    pivot = cosine * mixed - kept;
    store<f64>(end, cosine);
    store<f64>(end, sine, 8);
  }
  store<f64>(at(diagonal, i + 1), load<f64>(at(diagonal, i + 1)) - moved);
  if (i < top) store<f64>(at(beside, top), pivot);
  store<f64>(at(beside, bottom), 0);
  store<i32>(log, bottom);
  store<i32>(log, bottom - 1 - i, 4);
  return end;
}

/**
 * Diagonalises the upper triangle of `a`, whose largest entry must be near 1, and destroys it. The eigenvalues come
 * unsorted; entry j of eigenvector i is at (⌊j/8⌋ size + i) 8 + j mod 8 in `strips`. `work` holds 64 × size numbers.
 * Returns false if the iteration fails.
 */
export function diagonalise(a: usize, stride: i32, size: i32, values: usize, strips: usize, work: usize): bool {
  const beside = work;
  const log = at(work, 2 * size);
  tridiagonalise(a, stride, size, values, beside, log);
  accumulate(strips, a, stride, size, log);
  let end = log;
  let norm: f64 = 0;
  for (let i = 0; i < size; i++) norm = max(norm, abs(load<f64>(at(values, i))) + abs(load<f64>(at(beside, i))));
  for (let top = 0, sweeps = 0; top < size; ) {
    let bottom = top;
    while (bottom < size - 1 && abs(load<f64>(at(beside, bottom))) > EPSILON * norm) bottom++;
    if (bottom === top) {
      top++;
      continue;
    }
    if (++sweeps > 30 * size) return false;
    end = sweep(values, beside, top, bottom, end);
    if (end > at(work, 60 * size)) {
      applyRotations(strips, size, log, end);
      end = log;
    }
  }
  applyRotations(strips, size, log, end);
  return true;
}
