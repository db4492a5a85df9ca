import { type Kernel, reads, wgsl, writes } from "../kernel.js";
import { rowKernel } from "./row-kernel.js";
import type { FermionSizes } from "./sizes.js";

/** e^ℓ L = N e^ℓ′, with ℓ′ = ℓ + log |Lᵢᵢ|. Writes ℓ′, and N with its rows back in their old places. */
export function splitScalesKernel(sizes: FermionSizes): Kernel<"lower" | "origins" | "mixing" | "scales", "count"> {
  const buffers = { lower: reads("f32"), origins: reads("vec2f"), mixing: writes("f32"), scales: writes("vec2f") };
  const body = wgsl`
  let first = (index / SITES) * SIDE;
  let row = index % SITES;
  let origin = origins[first + row];
  for (var column = 0u; column < SITES; column++) {
    var entry = 0.0;
    if (column <= row) {
      let ratio = lower[(first + row) * SIDE + column] / abs(lower[(first + column) * SIDE + column]);
      entry = ratio * exp(max(origin.x - origins[first + column].x, -60.0));
    }
    mixing[(first + u32(origin.y)) * SIDE + column] = entry;
  }
  scales[first + row].x = origin.x + log(abs(lower[(first + row) * SIDE + row]));`;
  return rowKernel(sizes, buffers, body);
}
