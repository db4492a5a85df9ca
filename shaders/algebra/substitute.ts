import { kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, viewParameters } from "../view.js";

export const SUBSTITUTION_ROWS = 32;

/** X = L⁻¹ (B − known) for a diagonal block of L. One invocation for each four columns. */
export const substituteKernel = kernel({
  name: "triangular solve",
  buffers: { lower: reads("f32"), b: reads("vec4f"), known: reads("vec4f"), x: writes("vec4f") },
  parameters: {
    ...viewParameters("lower", "b", "known", "x"),
    count: "u32",
    rows: "u32",
    quads: "u32",
    subtract: "u32",
  },
  workgroupSize: 64,
  body: wgsl`  let quad = index % given.quads;
  let matrix = index / given.quads;
  if (matrix >= given.count) { return; }
  let column = ${rowOf("x", "matrix")} + quad;
  for (var i = 0u; i < given.rows; i++) {
    let row = 4u * ${rowOf("lower", "matrix", "i")};
    var sum = b[${rowOf("b", "matrix", "i")} + quad];
    if (given.subtract != 0u) { sum -= known[${rowOf("known", "matrix", "i")} + quad]; }
    for (var j = 0u; j < i; j++) { sum -= lower[row + j] * x[column + j * given.xStride]; }
    x[column + i * given.xStride] = sum / lower[row + i];
  }`,
});
