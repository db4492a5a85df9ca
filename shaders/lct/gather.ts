import { vertexFunctions } from "../fermions/decisions.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type LctShape, LIST_PARAMETERS, type ListParameter, slotDeclarations, tileStart } from "./slots.js";

export type GatherKernel = Kernel<
  "slots" | "counts" | "constants" | "orbitals" | "energies" | "vectors" | "tileCounts",
  ListParameter | "count" | "duration"
>;

/** A tile's vectors r = e^(τE) u above l = e^(−τE) u, zero where unused, and their number. One invocation a vec4. */
export function gatherKernel(shape: LctShape): GatherKernel {
  return kernel({
    name: "gather",
    buffers: {
      slots: reads("Slot"),
      counts: reads("u32"),
      constants: reads("vec4u"),
      orbitals: reads("vec4f"),
      energies: reads("vec4f"),
      vectors: writes("vec4f"),
      tileCounts: writes("u32"),
    },
    parameters: { ...LIST_PARAMETERS, count: "u32", duration: "f32" },
    workgroupSize: 64,
    declarations: `${slotDeclarations(shape)}\n${vertexFunctions}`,
    body: wgsl`  let quad = index % QUADS;
  let place = (index / QUADS) % TILE;
  let chain = index / (QUADS * TILE);
  if (chain >= given.count) { return; }
  let used = min(TILE, LEGS * (max(counts[chain * given.intervals + given.interval], given.first) - given.first));
  if (quad == 0u && place == 0u) { tileCounts[chain] = used; }
  if (place / 4u > used / 4u) { return; }
  var right = vec4f();
  var left = vec4f();
  if (place < used) {
    let slot = slots[${tileStart("chain")} + place / LEGS];
    let orbital = orbitals[vertexOf(slot.label).sites[place % LEGS] * QUADS + quad];
    let growth = exp(given.duration * slot.time * energies[quad]);
    right = orbital * growth;
    left = orbital / growth;
  }
  vectors[(2u * chain * TILE + place) * QUADS + quad] = right;
  vectors[((2u * chain + 1u) * TILE + place) * QUADS + quad] = left;`,
  });
}
