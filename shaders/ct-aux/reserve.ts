import { RESERVED } from "../../src/methods/ct-aux/slots.js";
import { kernel, wgsl, writes } from "../kernel.js";
import { slotType, TALLY_WORDS, TILE_PARAMETERS } from "./common.js";

/**
 * Gives each empty slot of a tile a free row, and its place among the empty slots. If the rows run out it says so in the tally,
 * and the host repeats the sweep with more. One invocation a chain.
 */
export const reserveKernel = kernel({
  name: "reserve rows",
  buffers: {
    slots: writes("Slot"),
    vertices: writes("vec2u"),
    extents: writes("u32"),
    emptyCounts: writes("u32"),
    progress: writes("f32"),
  },
  parameters: TILE_PARAMETERS,
  workgroupSize: 8,
  declarations: slotType,
  body: wgsl`  if (index >= given.count) { return; }
  let capacity = 4u * given.quads;
  let start = index * capacity;
  var extent = extents[index];
  while (extent > 0u && vertices[start + extent - 1u].y % 4u == 0u) { extent--; }
  var row = 0u;
  var empties = 0u;
  for (var p = 0u; p < given.tile; p++) {
    let slot = slots[slotAt(index, p)];
    if (slot.label == UNUSED || slot.row != NONE) { continue; }
    while (row < extent && vertices[start + row].y % 4u != 0u) { row++; }
    if (row == capacity) {
      progress[given.count * given.spins + ${TALLY_WORDS}u * index + 3u] = 1.0;
      row--;
    }
    vertices[start + row] = vec2u(slot.time, slot.label + ${RESERVED}u);
    slots[slotAt(index, p)].row = row;
    slots[slotAt(index, p)].place = empties;
    empties++;
    row++;
    extent = max(extent, row);
  }
  extents[index] = extent;
  emptyCounts[index] = empties;`,
});
