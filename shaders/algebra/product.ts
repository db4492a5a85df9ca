import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, type ViewParameter, viewParameters } from "../view.js";

export interface ProductShape {
  transposeA: boolean;
  transposeB: boolean;
  /** `narrow` and `wide` give each invocation 4 × 4 or 8 × 8 entries; `tiled` shares 64 × 64 through workgroup memory. */
  blocking: "narrow" | "wide" | "tiled";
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

/** C = factor A B, or C += that, for a batch. Extents are counted in blocks of 4. */
export function productKernel({ transposeA, transposeB, blocking }: ProductShape): ProductKernel {
  const side = blocking === "narrow" ? 1 : 2;
  const tiled = blocking === "tiled";
  const sides = Array.from({ length: side }, (_, index) => index);
  const each = (line: (i: number, j: number) => string): string =>
    sides.flatMap((i) => sides.map((j) => line(i, j))).join("\n");
  const eachSide = (line: (i: number) => string): string => sides.map(line).join("\n");
  // In a tile, an invocation's two blocks lie 8 apart, so that neighbouring lanes touch neighbouring memory.
  const [span, gap] = tiled ? [16, 8] : [side, 1];
  const add = each((i, j) => `      sum${i}${j} += b${j} * a${i};`);
  const readStaged = (i: number): string => `      let a${i} = stagedBlock(16u * step + lane / 8u + ${gap * i}u);
      let b${i} = stagedBlock(16u * step + lane % 8u + ${32 + gap * i}u);`;
  const readDirect = (i: number): string => `      let a${i} = aBlock(aStart, min(row + ${i}u, extent.x - 1u), k);
      let b${i} = bBlock(bStart, k, min(column + ${i}u, extent.y - 1u));`;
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
    workgroupSize: 64,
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
#if ${tiled}
// 16 blocks along the tile's side and 2 along the inner index, for a and then b. Like rows of all blocks lie side by side,
// so that neighbouring lanes use different banks.
var<workgroup> staged: array<array<vec4f, 64>, 4>;
fn stagedBlock(at: u32) -> mat4x4f { return mat4x4f(staged[0][at], staged[1][at], staged[2][at], staged[3][at]); }
#endif`,
    body: wgsl`  let across = (given.columns + ${span - 1}u) / ${span}u;
  let perMatrix = across * ((given.rows + ${span - 1}u) / ${span}u);
  let place = ${tiled ? "group" : "index"};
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
${each((i, j) => `  var sum${i}${j} = mat4x4f();`)}
#if ${tiled}
  let row = top + lane / 8u;
  let column = left + lane % 8u;
  for (var first = 0u; first < extent.z; first += 2u) {
    let k = min(first + (lane / 16u) % 2u, extent.z - 1u);
    var block: mat4x4f;
    if (lane < 32u) { block = aBlock(aStart, min(top + lane % 16u, extent.x - 1u), k); }
    else { block = bBlock(bStart, k, min(left + lane % 16u, extent.y - 1u)); }
${[0, 1, 2, 3].map((part) => `    staged[${part}][lane] = block[${part}];`).join("\n")}
    workgroupBarrier();
    for (var step = 0u; step < min(2u, extent.z - first); step++) {
${eachSide(readStaged)}
${add}
    }
    workgroupBarrier();
  }
#else
  let row = top;
  let column = left;
  for (var k = 0u; k < extent.z; k++) {
${eachSide(readDirect)}
${add}
  }
#endif
  let cStart = ${rowOf("c", "matrix")};
${each(storeSum)}`,
  });
}
