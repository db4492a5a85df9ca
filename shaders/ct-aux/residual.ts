// A Newton-Schulz step is N ← N + N R, with R = 1 − N⁻¹N and N⁻¹ = e^V − 𝒢 λ rebuilt from the vertices. It squares R.
import { vertexFunctions } from "../fermions/decisions.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { columnsOf } from "../view.js";

/** Turns 𝒢 λ N into R, and notes Σⱼ |Rᵢⱼ|. It also copies N, since a product cannot add to its own operand. One invocation a row. */
export const residualKernel = kernel({
  name: "residual",
  buffers: {
    vertices: reads("vec2u"),
    extents: reads("u32"),
    constants: reads("vec4u"),
    inverse: reads("vec4f"),
    copy: writes("vec4f"),
    residual: writes("vec4f"),
    norms: writes("f32"),
  },
  parameters: { count: "u32", spins: "u32", quads: "u32" },
  workgroupSize: 64,
  declarations: `${vertexFunctions}\n${columnsOf}`,
  body: wgsl`  let capacity = 4u * given.quads;
  let row = index % capacity;
  let chain = index / (capacity * given.spins);
  if (chain >= given.count) { return; }
  let start = index * given.quads;
  let extent = extents[chain];
  var sizes = vec4f();
  if (row < extent) {
    let growth = vertexOf(vertices[chain * capacity + row].y).growth[(index / capacity) % given.spins];
    for (var quad = 0u; 4u * quad < extent; quad++) {
      let entries = residual[start + quad] - growth * inverse[start + quad] + vec4f(columnsOf(quad) == vec4u(row));
      residual[start + quad] = entries;
      sizes += abs(entries);
    }
  }
  norms[index] = dot(sizes, vec4f(1.0));
  for (var quad = 0u; quad < given.quads; quad++) { copy[start + quad] = inverse[start + quad]; }`,
});

/**
 * Notes each chain's largest norm at this step. Its entry of `unsettled`, to which the next step is cut, becomes its
 * extent if that norm is above the tolerance, and else zero. Norms are compared by their bits, which rank a NaN above all
 * numbers. One invocation a chain.
 */
export const judgeKernel = kernel({
  name: "residual",
  buffers: { norms: reads("u32"), extents: reads("u32"), largest: writes("u32"), unsettled: writes("u32") },
  parameters: { count: "u32", spins: "u32", quads: "u32", step: "u32", tolerance: "f32" },
  workgroupSize: 8,
  body: wgsl`  if (index >= given.count) { return; }
  let rows = 4u * given.quads * given.spins;
  var bits = 0u;
  for (var row = 0u; row < rows; row++) { bits = max(bits, norms[index * rows + row]); }
  largest[given.step * given.count + index] = bits;
  unsettled[index] = select(0u, extents[index], bits > bitcast<u32>(given.tolerance));`,
});
