// After the moves of a sweep, these two kernels close the holes among the rows and sort them by site and time.
import { EMPTY } from "../../src/methods/fermions/vertex.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { columnsOf } from "../view.js";
import { UNUSED } from "./common.js";

/**
 * The new row of a vertex is the number of vertices before it, since no two have the same time. Likewise `starts` gets
 * the number before time 0 on each site, and before a site after the last, which is the new extent.
 * Each chain has an invocation for each row, and then one for each entry of `starts`.
 */
export const rankKernel = kernel({
  name: "sort rows",
  buffers: {
    vertices: reads("vec2u"),
    ranked: writes("vec2u"),
    origins: writes("u32"),
    starts: writes("u32"),
    extents: writes("u32"),
  },
  parameters: { count: "u32", quads: "u32", sites: "u32" },
  workgroupSize: 64,
  declarations: wgsl`
fn verticesBefore(chain: u32, site: u32, time: u32) -> u32 {
  let capacity = 4u * given.quads;
  var before = 0u;
  for (var row = 0u; row < capacity; row++) {
    let other = vertices[chain * capacity + row];
    let isEarlier = other.y / 4u < site || (other.y / 4u == site && other.x < time);
    before += u32(isEarlier && other.y % 4u != ${EMPTY}u);
  }
  return before;
}`,
  body: wgsl`  let capacity = 4u * given.quads;
  let chain = index / (capacity + given.sites + 1u);
  let row = index % (capacity + given.sites + 1u);
  if (chain >= given.count) { return; }
  if (row >= capacity) {
    let site = row - capacity;
    let start = verticesBefore(chain, site, 0u);
    starts[chain * (given.sites + 1u) + site] = start;
    if (site == given.sites) { extents[chain] = start; }
    return;
  }
  let vertex = vertices[chain * capacity + row];
  if (vertex.y % 4u == ${EMPTY}u) { return; }
  let place = chain * capacity + verticesBefore(chain, vertex.y / 4u, vertex.x);
  ranked[place] = vertex;
  origins[place] = row;`,
});

/**
 * sorted(i, j) = N(origin i, origin j) below the new extent, and zero beyond. The ranked vertices replace the old ones.
 * One invocation a vec4.
 */
export const sortKernel = kernel({
  name: "sort rows",
  buffers: {
    origins: reads("vec4u"),
    extents: reads("u32"),
    ranked: reads("vec2u"),
    inverse: reads("f32"),
    sorted: writes("vec4f"),
    vertices: writes("vec2u"),
  },
  parameters: { count: "u32", spins: "u32", quads: "u32" },
  workgroupSize: 64,
  declarations: columnsOf,
  body: wgsl`  let capacity = 4u * given.quads;
  let quad = index % given.quads;
  let row = (index / given.quads) % capacity;
  let matrix = index / (given.quads * capacity);
  let chain = matrix / given.spins;
  if (chain >= given.count) { return; }
  let at = (matrix * capacity + origins[chain * given.quads + row / 4u][row % 4u]) * capacity + origins[chain * given.quads + quad];
  let entries = vec4f(inverse[at.x], inverse[at.y], inverse[at.z], inverse[at.w]);
  sorted[index] = select(vec4f(), entries, max(columnsOf(quad), vec4u(row)) < vec4u(extents[chain]));
  if (quad == 0u && matrix % given.spins == 0u) {
    vertices[chain * capacity + row] = select(vec2u(${UNUSED}u), ranked[chain * capacity + row], row < extents[chain]);
  }`,
});
