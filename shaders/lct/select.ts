import { kernel, reads, wgsl, writes } from "../kernel.js";
import { LIST_PARAMETERS, slotType, tileStart } from "./slots.js";

/**
 * Copies the vertices among the `span` slots from `first` on to a list of that length for each chain, and counts them.
 * One invocation a chain.
 */
export const selectKernel = kernel({
  name: "select vertices",
  buffers: { slots: reads("Slot"), counts: reads("u32"), vertices: writes("Slot"), vertexCounts: writes("u32") },
  parameters: { ...LIST_PARAMETERS, count: "u32", span: "u32" },
  workgroupSize: 64,
  declarations: slotType,
  body: wgsl`  if (index >= given.count) { return; }
  let remaining = max(counts[index * given.intervals + given.interval], given.first) - given.first;
  var found = 0u;
  for (var place = 0u; place < min(given.span, remaining); place++) {
    let slot = slots[${tileStart("index")} + place];
    if (isEmpty(slot.label)) { continue; }
    vertices[index * given.span + found] = slot;
    found++;
  }
  vertexCounts[index] = found;`,
});
