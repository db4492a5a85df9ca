import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

/** e^ℓ L = N e^ℓ′, with ℓ′ = ℓ + log |Lᵢᵢ|. Writes ℓ′, and N with its rows back in their old places. One invocation a row. */
export function splitScalesKernel(sizes: FermionSizes): Kernel<"lower" | "origins" | "mixing" | "scales", "count"> {
  return kernel({
    name: "stabilise",
    buffers: { lower: reads("f32"), origins: reads("vec2f"), mixing: writes("f32"), scales: writes("vec2f") },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: sizeConstants(sizes),
    body: wgsl`  if (index >= given.count * SITES) { return; }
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
  scales[first + row].x = origin.x + log(abs(lower[(first + row) * SIDE + row]));`,
  });
}
