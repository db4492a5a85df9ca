import { RESERVED } from "../../src/methods/ct-aux/slots.js";
import { EMPTY } from "../../src/methods/fermions/vertex.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { slotType, TILE_PARAMETERS } from "./common.js";
import { PROPAGATOR_BUFFERS, propagatorQuadFunction } from "./propagators.js";

/**
 * Follows `reserveKernel`, and does two things that do not touch each other. It zeroes the rows and columns of N that
 * the tile before left empty. And for each empty slot of this tile it writes the row 𝒢 λ into the upper half of `bare`,
 * and the column 𝒢 into the lower half. One invocation for each vec4 of each slot.
 */
export const openTileKernel = kernel({
  name: "propagators",
  buffers: { slots: reads("Slot"), ...PROPAGATOR_BUFFERS, bare: writes("vec4f"), inverse: writes("f32") },
  parameters: { ...TILE_PARAMETERS, sites: "u32", cellBits: "u32" },
  workgroupSize: 64,
  declarations: wgsl`${slotType}
${propagatorQuadFunction}
fn dropIfEmpty(matrix: u32, row: u32, quad: u32) {
  let capacity = 4u * given.quads;
  // A row that was left empty may be reserved again by now, or lie beyond the extent.
  let field = vertices[(matrix / given.spins) * capacity + row].y % 4u;
  if (field != ${EMPTY}u && field != ${RESERVED}u) { return; }
  for (var other = 4u * quad; other < 4u * quad + 4u; other++) {
    inverse[(matrix * capacity + row) * capacity + other] = 0.0;
    inverse[(matrix * capacity + other) * capacity + row] = 0.0;
  }
}`,
  body: wgsl`  let quad = index % given.quads;
  let p = (index / given.quads) % given.tile;
  let matrix = index / (given.quads * given.tile);
  let chain = matrix / given.spins;
  if (chain >= given.count) { return; }
  if (given.firstSlot > 0u) {
    let earlier = slots[slotAt(chain, p) - given.tile];
    if (earlier.label != UNUSED) { dropIfEmpty(matrix, earlier.row, quad); }
  }
  let slot = slots[slotAt(chain, p)];
  if (slot.label == UNUSED || slot.place == NONE || 4u * quad >= extents[chain]) { return; }
  for (var half = 0u; half < 2u; half++) {
    let row = (2u * matrix + half) * given.tile + slot.place;
    bare[row * given.quads + quad] = propagatorQuad(matrix, vec2u(slot.time, slot.label), quad, half == 1u);
  }`,
});
