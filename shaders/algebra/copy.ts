import { kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, viewParameters } from "../view.js";

/**
 * Copies matrices, and with `scaled` multiplies each column by its entry in `factors`. If there are fewer `sources` than
 * copies, they are used in turn. One invocation for each block of 4 × 4 entries, in which `rows` are counted too.
 */
export const copyKernel = kernel({
  name: "copy",
  buffers: { original: reads("vec4f"), factors: reads("vec4f"), copy: writes("vec4f") },
  parameters: {
    ...viewParameters("original", "copy"),
    count: "u32",
    sources: "u32",
    rows: "u32",
    quads: "u32",
    scaled: "u32",
  },
  workgroupSize: 64,
  body: wgsl`  let quad = index % given.quads;
  let top = 4u * ((index / given.quads) % given.rows);
  let matrix = index / (given.quads * given.rows);
  if (matrix >= given.count) { return; }
  var factor = vec4f(1.0);
  if (given.scaled != 0u) { factor = factors[quad]; }
  let source = ${rowOf("original", "matrix % given.sources", "top")} + quad;
  let destination = ${rowOf("copy", "matrix", "top")} + quad;
  for (var row = 0u; row < 4u; row++) {
    copy[destination + row * given.copyStride] = factor * original[source + row * given.originalStride];
  }`,
});
