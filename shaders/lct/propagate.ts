import { vertexFunctions } from "../fermions/decisions.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, type ViewParameter, viewParameters } from "../view.js";
import { type LctShape, slotDeclarations } from "./slots.js";

export type PropagateKernel = Kernel<
  "vertices" | "tileCounts" | "overlaps" | "constants" | "projections",
  ViewParameter<"projections"> | "count"
>;

/**
 * Turns l_p·x into z_p = λ_p (l_p·x + Σ_{j<p} (l_p·r_j) z_j), so that a list of vertices sends x to x + Σ r_p z_p.
 * One invocation for each four rows x of a pencil. It takes four vertices at a time, which share the reads of all earlier z.
 */
export function propagateKernel(shape: LctShape): PropagateKernel {
  return kernel({
    name: "propagate",
    buffers: {
      vertices: reads("Slot"),
      tileCounts: reads("u32"),
      overlaps: reads("vec4f"),
      constants: reads("vec4u"),
      projections: writes("vec4f"),
    },
    parameters: { ...viewParameters("projections"), count: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${slotDeclarations(shape)}
${vertexFunctions}
fn lambdaAt(matrix: u32, place: u32) -> f32 {
  let chain = matrix / SPINS;
  if (place >= tileCounts[chain]) { return 0.0; }
  return vertexOf(vertices[(chain * TILE + place) / LEGS].label).lambda[2u * (place % LEGS) + matrix % SPINS];
}
// Column i holds the overlaps l·r of vector 4 × row + i with the vectors 4 × column to 4 × column + 3.
fn overlapBlock(chain: u32, row: u32, column: u32) -> mat4x4f {
  let stride = TILE / 4u;
  let at = (chain * TILE + 4u * row) * stride + column;
  return mat4x4f(overlaps[at], overlaps[at + stride], overlaps[at + 2u * stride], overlaps[at + 3u * stride]);
}
fn projectionBlock(at: u32) -> mat4x4f {
  let stride = given.projectionsStride;
  return mat4x4f(projections[at], projections[at + stride], projections[at + 2u * stride], projections[at + 3u * stride]);
}`,
    body: wgsl`  let stride = given.projectionsStride;
  let matrix = index / stride;
  if (matrix >= given.count) { return; }
  let chain = matrix / SPINS;
  let column = ${rowOf("projections", "matrix")} + index % stride;
  for (var block = 0u; 4u * block < tileCounts[chain]; block++) {
    let at = column + 4u * block * stride;
    var sums = projectionBlock(at);
    for (var earlier = 0u; earlier < block; earlier++) {
      sums += projectionBlock(column + 4u * earlier * stride) * overlapBlock(chain, block, earlier);
    }
    let within = overlapBlock(chain, block, block);
    // The columns of z that are yet to be found are zero, and so add nothing.
    var z = mat4x4f();
${[0, 1, 2, 3]
  .map(
    (step) => `    z[${step}] = lambdaAt(matrix, 4u * block + ${step}u) * (sums[${step}] + z * within[${step}]);
    projections[at + ${step}u * stride] = z[${step}];`,
  )
  .join("\n")}
  }`,
  });
}
