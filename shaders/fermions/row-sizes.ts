import { type Kernel, reads, wgsl, writes } from "../kernel.js";
import { rowKernel } from "./row-kernel.js";
import type { FermionSizes } from "./sizes.js";

/** Multiplies each row of Q by `decay`, entry by entry, and sets scales.y = ℓ + log ‖row‖. */
export function rowSizesKernel(sizes: FermionSizes): Kernel<"q" | "decay" | "scales", "count"> {
  const buffers = { q: writes("vec4f"), decay: reads("vec4f"), scales: writes("vec2f") };
  const body = wgsl`
  let row = (index / SITES) * SIDE + index % SITES;
  var square = 0.0;
  for (var quad = 0u; quad < QUADS; quad++) {
    let entries = q[row * QUADS + quad] * decay[quad];
    q[row * QUADS + quad] = entries;
    square += dot(entries, entries);
  }
  scales[row].y = scales[row].x + 0.5 * log(square);`;
  return rowKernel(sizes, buffers, body);
}
