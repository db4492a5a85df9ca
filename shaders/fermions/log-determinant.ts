import { type Kernel, reads, wgsl, writes } from "../kernel.js";
import { rowKernel } from "./row-kernel.js";
import type { FermionSizes } from "./sizes.js";

/** Each row's share of log |det(1 + B)|, after a rebuild with 1 on the left. The host adds them up in f64. */
export function logDeterminantKernel(sizes: FermionSizes): Kernel<"lower" | "scales" | "shares", "count"> {
  const buffers = { lower: reads("f32"), scales: reads("vec2f"), shares: writes("f32") };
  const body = wgsl`
  let row = (index / SITES) * SIDE + index % SITES;
  shares[index] = max(scales[row].x, 0.0) + log(abs(lower[row * SIDE + index % SITES]));`;
  return rowKernel(sizes, buffers, body);
}
