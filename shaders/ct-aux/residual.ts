import { vertexFunctions } from "../fermions/decisions.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { columnsOf } from "../view.js";

/**
 * Turns 𝒢 λ N into 1 + R, where R = 1 − N⁻¹N with N⁻¹ = e^V − 𝒢 λ rebuilt from the vertices, and notes Σⱼ |Rᵢⱼ|.
 * N (1 + R) is a Newton-Schulz step, which squares R. One invocation a row.
 */
export const residualKernel = kernel({
  name: "residual",
  buffers: {
    vertices: reads("vec2u"),
    extents: reads("u32"),
    constants: reads("vec4u"),
    inverse: reads("vec4f"),
    step: writes("vec4f"),
    norms: writes("f32"),
  },
  parameters: { count: "u32", spins: "u32", quads: "u32" },
  workgroupSize: 64,
  declarations: `${vertexFunctions}\n${columnsOf}`,
  body: wgsl`  let capacity = 4u * given.quads;
  let row = index % capacity;
  let chain = index / (capacity * given.spins);
  if (chain >= given.count) { return; }
  let extent = extents[chain];
  var sizes = vec4f();
  if (row < extent) {
    let growth = vertexOf(vertices[chain * capacity + row].y).growth[(index / capacity) % given.spins];
    for (var quad = 0u; 4u * quad < extent; quad++) {
      let unit = vec4f(columnsOf(quad) == vec4u(row));
      let residual = step[index * given.quads + quad] - growth * inverse[index * given.quads + quad] + unit;
      step[index * given.quads + quad] = residual + unit;
      sizes += abs(residual);
    }
  }
  norms[index] = dot(sizes, vec4f(1.0));`,
});
