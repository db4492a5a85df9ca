import { vertexFunctions } from "../fermions/decisions.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type LctShape, LIST_PARAMETERS, type ListParameter, slotDeclarations, tileStart } from "./slots.js";

export type PropagateKernel = Kernel<
  "slots" | "tileCounts" | "overlaps" | "constants" | "projections",
  ListParameter | "count"
>;

/** Turns l_p·q into z_p = λ_p (l_p·q + Σ_{j<p} (l_p·r_j) z_j), so that the tile's vertices send q to q + Σ r_p z_p. */
export function propagateKernel(shape: LctShape): PropagateKernel {
  return kernel({
    name: "propagate",
    buffers: {
      slots: reads("Slot"),
      tileCounts: reads("u32"),
      overlaps: reads("f32"),
      constants: reads("vec4u"),
      projections: writes("vec4f"),
    },
    parameters: { ...LIST_PARAMETERS, count: "u32" },
    workgroupSize: 64,
    declarations: `${slotDeclarations(shape)}\n${vertexFunctions}`,
    body: wgsl`  let matrix = index / QUADS;
  if (matrix >= given.count) { return; }
  let chain = matrix / SPINS;
  let column = matrix * TILE * QUADS + index % QUADS;
  let used = tileCounts[chain];
  for (var place = 0u; place < used; place++) {
    let lambda = vertexOf(slots[${tileStart("chain")} + place / LEGS].label).lambda[2u * (place % LEGS) + matrix % SPINS];
    var sum = projections[column + place * QUADS];
    for (var earlier = 0u; earlier < select(place, 0u, lambda == 0.0); earlier++) {
      sum += overlaps[(chain * TILE + place) * TILE + earlier] * projections[column + earlier * QUADS];
    }
    projections[column + place * QUADS] = lambda * sum;
  }`,
  });
}
