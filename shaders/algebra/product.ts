import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, type ViewParameter, viewParameters } from "../view.js";

/** How a product is dealt out to the invocations. Lengths count blocks of 4 × 4 entries. */
export interface Blocking {
  /** Each invocation keeps the sums of `side` × `side` blocks in registers. */
  side: number;
  /**
   * A workgroup of `lanes` × `lanes` invocations shares its operands through workgroup memory, `depth` blocks of the
   * inner index at a time. Without a tile, each invocation reads its own.
   */
  tile?: { lanes: number; depth: number };
}

export const BLOCKINGS = {
  /** 4 × 4, 8 × 8 and 16 × 16 entries an invocation. */
  narrow: { side: 1 },
  wide: { side: 2 },
  broad: { side: 4 },
  /** 64 × 64 entries, by 64 invocations. */
  tiled: { side: 2, tile: { lanes: 8, depth: 2 } },
  /** 32 × 32 entries, by 64 invocations. */
  "small-tiled": { side: 1, tile: { lanes: 8, depth: 4 } },
  /** 64 × 64 entries, by 256 invocations. */
  "fine-tiled": { side: 1, tile: { lanes: 16, depth: 4 } },
  /** 128 × 128 entries, by 256 invocations. */
  "large-tiled": { side: 2, tile: { lanes: 16, depth: 4 } },
} as const satisfies Record<string, Blocking>;

export type BlockingName = keyof typeof BLOCKINGS;

export interface ProductShape {
  transposeA: boolean;
  transposeB: boolean;
  blocking: BlockingName;
}

/** Blocks along the side of the square that one tile, or else one invocation, works out. */
export function spanOf({ side, tile }: Blocking): number {
  return side * (tile?.lanes ?? 1);
}

/** The invocations that work on such a square. */
export function invocationsOf({ tile }: Blocking): number {
  return (tile?.lanes ?? 1) ** 2;
}

/** Bits of `limited`: which extents are cut to the problem's entry in `limits`. So too `bounded` and `bounds`. */
export const LIMITED = { rows: 1, columns: 2, inner: 4 } as const;

type Extent =
  | "count"
  | "rows"
  | "columns"
  | "inner"
  | "limited"
  | "limitShare"
  | "bounded"
  | "boundShare"
  | "accumulate"
  | "factor";
export type ProductKernel = Kernel<"a" | "b" | "c" | "limits" | "bounds", ViewParameter<"a" | "b" | "c"> | Extent>;

/** A 4 × 4 block read row by row is its transpose to WGSL, so the block product A B is written b * a. */
function blockReader(name: "a" | "b", transposed: boolean): string {
  const [row, column] = transposed ? ["column", "row"] : ["row", "column"];
  return `fn ${name}Block(start: u32, row: u32, column: u32) -> mat4x4f {
  let stride = given.${name}Stride;
  let at = start + 4u * ${row} * stride + ${column};
  return ${transposed ? "transpose" : ""}(mat4x4f(${name}[at], ${name}[at + stride], ${name}[at + 2u * stride], ${name}[at + 3u * stride]));
}`;
}

/** WGSL for all pairs of an invocation's rows i and columns j of blocks. */
function eachPair(side: number, line: (i: number, j: number) => string): string {
  return eachSide(side, (i) => eachSide(side, (j) => line(i, j)));
}

function eachSide(side: number, line: (i: number) => string): string {
  return Array.from({ length: side }, (_, index) => line(index)).join("\n");
}

const addProducts = (side: number): string => eachPair(side, (i, j) => `    sum${i}${j} += b${j} * a${i};`);

/** Defines the `row` and `column` of the invocation's first block, and adds up its sums. Reads beyond an edge repeat it. */
function directSums(side: number): string {
  const read = (i: number): string => `    let a${i} = aBlock(aStart, min(row + ${i}u, extent.x - 1u), k);
    let b${i} = bBlock(bStart, k, min(column + ${i}u, extent.y - 1u));`;
  return `  let row = top;
  let column = left;
  for (var k = 0u; k < extent.z; k++) {
${eachSide(side, read)}
${addProducts(side)}
  }`;
}

/** The same through workgroup memory, which holds for each of `depth` steps the tile's `span` blocks of a, and then all of b. */
function tiledSums(side: number, { lanes, depth }: NonNullable<Blocking["tile"]>): string {
  const span = side * lanes;
  const firstOfB = span * depth;
  const read = (i: number): string => `    let a${i} = stagedBlock(${span}u * step + lane / ${lanes}u + ${lanes * i}u);
    let b${i} = stagedBlock(${span}u * step + lane % ${lanes}u + ${firstOfB + lanes * i}u);`;
  return `  let row = top + lane / ${lanes}u;
  let column = left + lane % ${lanes}u;
  for (var first = 0u; first < extent.z; first += ${depth}u) {
    // No tile has more blocks to fetch than invocations.
    if (lane < ${2 * firstOfB}u) {
      let k = min(first + (lane / ${span}u) % ${depth}u, extent.z - 1u);
      var block: mat4x4f;
      if (lane < ${firstOfB}u) { block = aBlock(aStart, min(top + lane % ${span}u, extent.x - 1u), k); }
      else { block = bBlock(bStart, k, min(left + lane % ${span}u, extent.y - 1u)); }
${eachSide(4, (part) => `      staged[${part}][lane] = block[${part}];`)}
    }
    workgroupBarrier();
    for (var step = 0u; step < min(${depth}u, extent.z - first); step++) {
${eachSide(side, read)}
${addProducts(side)}
    }
    workgroupBarrier();
  }`;
}

/** C = factor A B, or C += that, for a batch. Extents are counted in blocks of 4. */
export function productKernel({ transposeA, transposeB, blocking }: ProductShape): ProductKernel {
  const { side, tile }: Blocking = BLOCKINGS[blocking];
  const span = spanOf({ side, tile });
  // In a tile, an invocation's blocks lie `lanes` apart, so that neighbouring lanes touch neighbouring memory.
  const gap = tile?.lanes ?? 1;
  const storeSum = (i: number, j: number): string => {
    const [row, column] = [`row + ${gap * i}u`, `column + ${gap * j}u`];
    return `  if (${row} < extent.x && ${column} < extent.y) { store(cStart, ${row}, ${column}, sum${i}${j}); }`;
  };
  return kernel({
    name: "product",
    buffers: { a: reads("vec4f"), b: reads("vec4f"), c: writes("vec4f"), limits: reads("u32"), bounds: reads("u32") },
    parameters: {
      ...viewParameters("a", "b", "c"),
      ...({
        count: "u32",
        rows: "u32",
        columns: "u32",
        inner: "u32",
        limited: "u32",
        limitShare: "u32",
        bounded: "u32",
        boundShare: "u32",
        accumulate: "u32",
        factor: "f32",
      } as const),
    },
    workgroupSize: tile ? tile.lanes ** 2 : 64,
    declarations: wgsl`${blockReader("a", transposeA)}
${blockReader("b", transposeB)}
fn cut(extent: vec3u, bits: u32, count: u32) -> vec3u {
  return select(extent, min(extent, vec3u((count + 3u) / 4u)), (vec3u(bits) & vec3u(1u, 2u, 4u)) != vec3u(0u));
}
fn store(start: u32, row: u32, column: u32, sum: mat4x4f) {
  let stride = given.cStride;
  let at = start + 4u * row * stride + column;
  var block = given.factor * sum;
  if (given.accumulate != 0u) { block += mat4x4f(c[at], c[at + stride], c[at + 2u * stride], c[at + 3u * stride]); }
  c[at] = block[0];
  c[at + stride] = block[1];
  c[at + 2u * stride] = block[2];
  c[at + 3u * stride] = block[3];
}
#if ${tile !== undefined}
// Like rows of all blocks lie side by side, so that neighbouring lanes use different banks.
var<workgroup> staged: array<array<vec4f, ${2 * span * (tile?.depth ?? 0)}>, 4>;
fn stagedBlock(at: u32) -> mat4x4f { return mat4x4f(staged[0][at], staged[1][at], staged[2][at], staged[3][at]); }
#endif`,
    body: wgsl`  let across = (given.columns + ${span - 1}u) / ${span}u;
  let perMatrix = across * ((given.rows + ${span - 1}u) / ${span}u);
  let place = ${tile ? "group" : "index"};
  let matrix = place / perMatrix;
  if (matrix >= given.count) { return; }
  let top = ${span}u * ((place % perMatrix) / across);
  let left = ${span}u * (place % across);
  var extent = vec3u(given.rows, given.columns, given.inner);
  if (given.limited != 0u) { extent = cut(extent, given.limited, limits[matrix / given.limitShare]); }
  if (given.bounded != 0u) { extent = cut(extent, given.bounded, bounds[matrix / given.boundShare]); }
  if (top >= extent.x || left >= extent.y || (extent.z == 0u && given.accumulate != 0u)) { return; }
  let aStart = ${rowOf("a", "matrix")};
  let bStart = ${rowOf("b", "matrix")};
${eachPair(side, (i, j) => `  var sum${i}${j} = mat4x4f();`)}
${tile ? tiledSums(side, tile) : directSums(side)}
  let cStart = ${rowOf("c", "matrix")};
${eachPair(side, storeSum)}`,
  });
}
