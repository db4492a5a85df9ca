import { at, multiplyAdd } from "./simd";

/** Blocks are sized for the caches: a panel of B in L1, a block of A in L2. */
const INNER_BLOCK = 256;
const ROW_BLOCK = 128;
const COLUMN_BLOCK = 64;
const PANELS = memory.data(INNER_BLOCK * COLUMN_BLOCK * 8, 64);
const PACKED = memory.data(INNER_BLOCK * ROW_BLOCK * 8, 64);
const EDGE = memory.data(16 * 8, 64);

/** Packs `count` ≤ 4 lines of a matrix, interleaved, and pads them to four with zeros. Steps are in bytes. */
function pack(target: usize, source: usize, lineStep: usize, innerStep: usize, count: i32, inner: i32): void {
  let k = 0;
  if (count === 4 && lineStep === 8) {
    for (; k < inner; k++, target += 32, source += innerStep) {
      v128.store(target, v128.load(source));
      v128.store(target, v128.load(source, 16), 16);
    }
  } else if (count === 4 && innerStep === 8) {
    for (; k + 2 <= inner; k += 2, target += 64, source += 16) {
      const first = v128.load(source);
      const second = v128.load(source + lineStep);
      const third = v128.load(source + 2 * lineStep);
      const fourth = v128.load(source + 3 * lineStep);
      v128.store(target, v128.shuffle<f64>(first, second, 0, 2));
      v128.store(target, v128.shuffle<f64>(third, fourth, 0, 2), 16);
      v128.store(target, v128.shuffle<f64>(first, second, 1, 3), 32);
      v128.store(target, v128.shuffle<f64>(third, fourth, 1, 3), 48);
    }
  }
  for (; k < inner; k++, target += 32, source += innerStep) {
    for (let line = 0; line < 4; line++)
      store<f64>(at(target, line), line < count ? load<f64>(source + <usize>line * lineStep) : 0);
  }
}

/** Packs lines in groups of four. Where lines lie side by side, the source is read in order, a few rows at a time. */
function packBlock(target: usize, source: usize, lineStride: i32, innerStride: i32, lines: i32, inner: i32): void {
  const stretch = lineStride === 1 && inner > 64 ? 8 : inner;
  for (let k = 0; k < inner; k += stretch) {
    for (let line = 0; line < lines; line += 4) {
      const from = at(source, line * lineStride + k * innerStride);
      pack(
        at(target, line * inner + 4 * k),
        from,
        <usize>lineStride * 8,
        <usize>innerStride * 8,
        min(4, lines - line),
        min(stretch, inner - k),
      );
    }
  }
}

function finishRow(c: usize, low: v128, high: v128, factor: v128, accumulate: bool): void {
  if (accumulate) {
    v128.store(c, multiplyAdd(v128.load(c), factor, low));
    v128.store(c, multiplyAdd(v128.load(c, 16), factor, high), 16);
  } else {
    v128.store(c, f64x2.mul(factor, low));
    v128.store(c, f64x2.mul(factor, high), 16);
  }
}

/** A column of `tiles` 4 × 4 tiles of C, each held in eight registers, from packed rows of A and the panel of B. */
function multiplyTiles(
  c: usize,
  rowStep: usize,
  a: usize,
  panel: usize,
  tiles: i32,
  inner: i32,
  factor: f64,
  accumulate: bool,
): void {
  const end = panel + <usize>inner * 32;
  for (let tile = 0; tile < tiles; tile++, c += 4 * rowStep) {
    let c00 = f64x2.splat(0);
    let c01 = c00;
    let c10 = c00;
    let c11 = c00;
    let c20 = c00;
    let c21 = c00;
    let c30 = c00;
    let c31 = c00;
    let b = panel;
    do {
      const low = v128.load(b);
      const high = v128.load(b, 16);
      let entry = v128.load64_splat(a);
      c00 = multiplyAdd(c00, entry, low);
      c01 = multiplyAdd(c01, entry, high);
      entry = v128.load64_splat(a, 8);
      c10 = multiplyAdd(c10, entry, low);
      c11 = multiplyAdd(c11, entry, high);
      entry = v128.load64_splat(a, 16);
      c20 = multiplyAdd(c20, entry, low);
      c21 = multiplyAdd(c21, entry, high);
      entry = v128.load64_splat(a, 24);
      c30 = multiplyAdd(c30, entry, low);
      c31 = multiplyAdd(c31, entry, high);
      a += 32;
      b += 32;
    } while (b < end);
    const common = f64x2.splat(factor);
    inline.always(finishRow(c, c00, c01, common, accumulate));
    inline.always(finishRow(c + rowStep, c10, c11, common, accumulate));
    inline.always(finishRow(c + 2 * rowStep, c20, c21, common, accumulate));
    inline.always(finishRow(c + 3 * rowStep, c30, c31, common, accumulate));
  }
}

/** A tile that overhangs C goes through a buffer. */
function multiplyEdge(
  c: usize,
  stride: i32,
  a: usize,
  panel: usize,
  rows: i32,
  columns: i32,
  inner: i32,
  factor: f64,
  accumulate: bool,
): void {
  multiplyTiles(EDGE, 32, a, panel, 1, inner, factor, false);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const place = at(c, i * stride + j);
      store<f64>(place, load<f64>(at(EDGE, 4 * i + j)) + (accumulate ? load<f64>(place) : 0));
    }
  }
}

/** The product of the two packed blocks. */
function multiplyBlocks(
  c: usize,
  stride: i32,
  rows: i32,
  columns: i32,
  inner: i32,
  factor: f64,
  accumulate: bool,
): void {
  for (let j = 0; j < columns; j += 4) {
    const width = min(4, columns - j);
    const panel = at(PANELS, j * inner);
    const whole = width === 4 ? rows >> 2 : 0;
    multiplyTiles(at(c, j), <usize>stride * 8, PACKED, panel, whole, inner, factor, accumulate);
    for (let i = 4 * whole; i < rows; i += 4) {
      multiplyEdge(
        at(c, i * stride + j),
        stride,
        at(PACKED, i * inner),
        panel,
        min(4, rows - i),
        width,
        inner,
        factor,
        accumulate,
      );
    }
  }
}

/** C = factor A B, or C += that. A(i, k) is at a + i × aRow + k × aColumn, and so for B; either may be a transpose. */
export function multiply(
  c: usize,
  stride: i32,
  a: usize,
  aRow: i32,
  aColumn: i32,
  b: usize,
  bRow: i32,
  bColumn: i32,
  rows: i32,
  columns: i32,
  inner: i32,
  factor: f64,
  accumulate: bool,
): void {
  if (inner === 0 && !accumulate) for (let i = 0; i < rows; i++) memory.fill(at(c, i * stride), 0, <usize>columns * 8);
  for (let k = 0; k < inner; k += INNER_BLOCK) {
    const depth = min(INNER_BLOCK, inner - k);
    const adding = accumulate || k > 0;
    for (let top = 0; top < rows; top += ROW_BLOCK) {
      const height = min(ROW_BLOCK, rows - top);
      packBlock(PACKED, at(a, top * aRow + k * aColumn), aRow, aColumn, height, depth);
      for (let left = 0; left < columns; left += COLUMN_BLOCK) {
        const breadth = min(COLUMN_BLOCK, columns - left);
        packBlock(PANELS, at(b, k * bRow + left * bColumn), bColumn, bRow, breadth, depth);
        multiplyBlocks(at(c, top * stride + left), stride, height, breadth, depth, factor, adding);
      }
    }
  }
}
