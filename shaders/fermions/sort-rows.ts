import { type Kernel, reads, wgsl, writes } from "../kernel.js";
import { rowKernel } from "./row-kernel.js";
import type { FermionSizes } from "./sizes.js";

/** Copies the rows of Q in order of falling size. `origins` gets each sorted row's ℓ and its old place. */
export function sortRowsKernel(sizes: FermionSizes): Kernel<"q" | "scales" | "sorted" | "origins", "count"> {
  const buffers = { q: reads("vec4f"), scales: reads("vec2f"), sorted: writes("vec4f"), origins: writes("vec2f") };
  const body = wgsl`
  let first = (index / SITES) * SIDE;
  let row = index % SITES;
  let own = scales[first + row];
  var rank = 0u;
  for (var other = 0u; other < SITES; other++) {
    let size = scales[first + other].y;
    rank += u32(size > own.y || (size == own.y && other < row));
  }
  for (var quad = 0u; quad < QUADS; quad++) { sorted[(first + rank) * QUADS + quad] = q[(first + row) * QUADS + quad]; }
  origins[first + rank] = vec2f(own.x, f32(row));`;
  return rowKernel(sizes, buffers, body);
}
