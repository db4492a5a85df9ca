import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

/** packed = [e^(−ℓ₊) Q, e^(ℓ₋) T], two matrices side by side. One invocation for each vec4 of Q. */
export function packKernel(sizes: FermionSizes): Kernel<"q" | "t" | "scales" | "packed", "count"> {
  return kernel({
    name: "stabilise",
    buffers: { q: reads("vec4f"), t: reads("vec4f"), scales: reads("vec2f"), packed: writes("vec4f") },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${sizeConstants(sizes)}
// Scales whose products would be subnormal are dropped.
fn shrink(scale: f32) -> f32 { return select(0.0, exp(clamp(scale, -40.0, 0.0)), scale > -40.0); }`,
    body: wgsl`  let row = index / QUADS;
  if (row >= given.count * SIDE) { return; }
  let scale = scales[row].x;
  packed[index + row * QUADS] = shrink(-scale) * q[index];
  packed[index + (row + 1u) * QUADS] = shrink(scale) * t[index];`,
  });
}
