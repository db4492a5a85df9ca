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
  name: "add rows",
  buffers: { slots: reads("Slot"), extents: reads("u32"), fresh: reads("vec4f"), inverse: writes("vec4f") },
  parameters: TILE_PARAMETERS,
  workgroupSize: 64,
  declarations: `${slotType}\n${columnsOf}`,
  body: wgsl`${eachSlotQuad}
  if (slot.place == NONE || 4u * quad >= extents[chain]) { return; }
  let row = fresh[(matrix * given.tile + slot.place) * given.quads + quad];
  inverse[(4u * matrix * given.quads + slot.row) * given.quads + quad] = select(row, vec4f(1.0), columnsOf(quad) == vec4u(slot.row));`,
});
