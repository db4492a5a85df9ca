// The kernels that add, drop and reorder rows of N.
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { columnsOf } from "../view.js";
import { slotType, TILE_PARAMETERS } from "./common.js";

/** Defines `quad`, `p`, `matrix`, `chain` and `slot` for one invocation for each vec4 of each slot, and returns for padding. */
export const eachSlotQuad: string = wgsl`  let quad = index % given.quads;
  let p = (index / given.quads) % given.tile;
  let matrix = index / (given.quads * given.tile);
  let chain = matrix / given.spins;
  if (chain >= given.count) { return; }
  let slot = slots[slotAt(chain, p)];
  if (slot.label == UNUSED) { return; }`;

/** Copies the rows 𝒢 λ N of the empty slots into N, with 1 on the diagonal. */
export const addRowsKernel = kernel({
  name: "add and drop rows",
  buffers: { slots: reads("Slot"), extents: reads("u32"), fresh: reads("vec4f"), inverse: writes("vec4f") },
  parameters: TILE_PARAMETERS,
  workgroupSize: 64,
  declarations: `${slotType}\n${columnsOf}`,
  body: wgsl`${eachSlotQuad}
  if (slot.place == NONE || 4u * quad >= extents[chain]) { return; }
  let row = fresh[(matrix * given.tile + slot.place) * given.quads + quad];
  inverse[(4u * matrix * given.quads + slot.row) * given.quads + quad] = select(row, vec4f(1.0), columnsOf(quad) == vec4u(slot.row));`,
});

/** Zeroes the rows and columns of the slots that the visit left empty. */
export const dropRowsKernel = kernel({
  name: "add and drop rows",
  buffers: { slots: reads("Slot"), extents: reads("u32"), vertices: reads("vec2u"), inverse: writes("f32") },
  parameters: TILE_PARAMETERS,
  workgroupSize: 64,
  declarations: slotType,
  body: wgsl`${eachSlotQuad}
  let capacity = 4u * given.quads;
  if (vertices[chain * capacity + slot.row].y % 4u != 0u || 4u * quad >= extents[chain]) { return; }
  for (var other = 4u * quad; other < 4u * quad + 4u; other++) {
    inverse[(matrix * capacity + slot.row) * capacity + other] = 0.0;
    inverse[(matrix * capacity + other) * capacity + slot.row] = 0.0;
  }`,
});

/** sorted(i, j) = N(origin i, origin j) below the new extent, and zero beyond. One invocation a vec4. */
export const sortKernel = kernel({
  name: "sort rows",
  buffers: { origins: reads("vec4u"), extents: reads("u32"), inverse: reads("f32"), sorted: writes("vec4f") },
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
  sorted[index] = select(vec4f(), entries, max(columnsOf(quad), vec4u(row)) < vec4u(extents[chain]));`,
});
