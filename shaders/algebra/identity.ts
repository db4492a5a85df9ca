import { kernel, wgsl, writes } from "../kernel.js";
import { columnsOf, rowOf, viewParameters } from "../view.js";

/** One invocation for each vec4. */
export const identityKernel = kernel({
  name: "identity",
  buffers: { matrices: writes("vec4f") },
  parameters: { ...viewParameters("matrices"), count: "u32", rows: "u32", quads: "u32" },
  workgroupSize: 64,
  declarations: columnsOf,
  body: wgsl`  let quad = index % given.quads;
  let row = (index / given.quads) % given.rows;
  let matrix = index / (given.quads * given.rows);
  if (matrix >= given.count) { return; }
  matrices[${rowOf("matrices", "matrix", "row")} + quad] = vec4f(columnsOf(quad) == vec4u(row));`,
});
