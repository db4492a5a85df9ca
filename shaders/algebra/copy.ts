import { kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, viewParameters } from "../view.js";

/**
 * Copies matrices, and with `scaled` multiplies each column by its entry in `factors`. If there are fewer `sources` than
 * copies, they are used in turn. One invocation for each vec4.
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
  let row = (index / given.quads) % given.rows;
  let matrix = index / (given.quads * given.rows);
  if (matrix >= given.count) { return; }
  var entries = original[${rowOf("original", "matrix % given.sources", "row")} + quad];
  if (given.scaled != 0u) { entries *= factors[quad]; }
  copy[${rowOf("copy", "matrix", "row")} + quad] = entries;`,
});
