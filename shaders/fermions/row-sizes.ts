import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

/** Multiplies each row of Q by `decay`, entry by entry, and sets scales.y = ℓ + log ‖row‖. One invocation a row. */
export function rowSizesKernel(sizes: FermionSizes): Kernel<"q" | "decay" | "scales", "count"> {
  return kernel({
    name: "stabilise",
    buffers: { q: writes("vec4f"), decay: reads("vec4f"), scales: writes("vec2f") },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: sizeConstants(sizes),
    body: wgsl`  if (index >= given.count * SITES) { return; }
  let row = (index / SITES) * SIDE + index % SITES;
  var square = 0.0;
  for (var quad = 0u; quad < QUADS; quad++) {
    let entries = q[row * QUADS + quad] * decay[quad];
    q[row * QUADS + quad] = entries;
    square += dot(entries, entries);
  }
  scales[row].y = scales[row].x + 0.5 * log(square);`,
  });
}
