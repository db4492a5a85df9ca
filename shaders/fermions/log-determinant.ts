import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

/** Each row's share of log |det(1 + B)|, after a rebuild with 1 on the left. The host adds them up in f64. */
export function logDeterminantKernel(sizes: FermionSizes): Kernel<"lower" | "scales" | "shares", "count"> {
  return kernel({
    name: "stabilise",
    buffers: { lower: reads("f32"), scales: reads("vec2f"), shares: writes("f32") },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: sizeConstants(sizes),
    body: wgsl`  if (index >= given.count * SITES) { return; }
  let row = (index / SITES) * SIDE + index % SITES;
  shares[index] = max(scales[row].x, 0.0) + log(abs(lower[row * SIDE + index % SITES]));`,
  });
}
