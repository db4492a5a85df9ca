import { vertexFunctions } from "../fermions/decisions.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { slotType, TILE_PARAMETERS } from "./common.js";
import { eachSlotQuad } from "./rows.js";

/**
 * For each slot p: the column G e_p − e_p above the row of N in `dressed`, and column p of the tile of G − 1.
 * `emptyColumns` holds N𝒢 for the empty slots; for a vertex the column must come from N itself, or errors grow exponentially.
 */
export const gatherKernel = kernel({
  name: "gather",
  buffers: {
    slots: reads("Slot"),
    extents: reads("u32"),
    constants: reads("vec4u"),
    inverse: reads("f32"),
    emptyColumns: reads("f32"),
    dressed: writes("f32"),
    tiles: writes("f32"),
  },
  parameters: TILE_PARAMETERS,
  workgroupSize: 64,
  declarations: wgsl`${slotType}
${vertexFunctions}
fn columnEntry(matrix: u32, slot: Slot, factor: f32, i: u32) -> f32 {
  let capacity = 4u * given.quads;
  if (slot.place != NONE) { return emptyColumns[(matrix * given.tile + slot.place) * capacity + i] - f32(i == slot.row); }
  return factor * (inverse[(matrix * capacity + i) * capacity + slot.row] - f32(i == slot.row));
}`,
  body: wgsl`${eachSlotQuad}
  let capacity = 4u * given.quads;
  let spin = matrix % given.spins;
  let vertex = vertexOf(slot.label);
  let factor = vertex.growth[spin] / select(vertex.lambda[spin], 1.0, slot.place != NONE);
  for (var i = 4u * quad; i < 4u * quad + 4u; i++) {
    if (4u * quad < extents[chain]) {
      dressed[(2u * matrix * given.tile + p) * capacity + i] = columnEntry(matrix, slot, factor, i);
      dressed[((2u * matrix + 1u) * given.tile + p) * capacity + i] = inverse[(matrix * capacity + slot.row) * capacity + i];
    }
    if (i < given.tile && slots[slotAt(chain, i)].label != UNUSED) {
      tiles[(matrix * given.tile + i) * given.tile + p] = columnEntry(matrix, slot, factor, slots[slotAt(chain, i)].row);
    }
  }`,
});
