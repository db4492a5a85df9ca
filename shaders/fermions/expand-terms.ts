import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";
import { tileConstants } from "./tile.js";

export type ExpandKernel = Kernel<"vectors" | "dressed" | "terms" | "factors" | "termCounts" | "expanded", "count">;

/**
 * The vectors x and y of a tile's terms, by forward substitution. `vectors` holds R above L, `dressed` G R above Gᵀ L,
 * and `expanded` gets x above y, all with one vector a row. One invocation for each vec4 of each side.
 */
export function expandTermsKernel(sizes: FermionSizes, tile: number): ExpandKernel {
  return kernel({
    name: "tile vectors",
    buffers: {
      vectors: reads("vec4f"),
      dressed: reads("vec4f"),
      terms: reads("Term"),
      factors: reads("f32"),
      termCounts: reads("u32"),
      expanded: writes("vec4f"),
    },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: `${sizeConstants(sizes)}\n${tileConstants(tile)}`,
    body: wgsl`  let quad = index % QUADS;
  let side = (index / QUADS) % 2u;
  let matrix = index / (2u * QUADS);
  if (matrix >= given.count) { return; }
  let count = termCounts[matrix];
  let column = (2u * matrix + side) * TERMS * QUADS + quad;
  for (var term = 0u; term < count; term++) {
    let slot = terms[matrix * TERMS + term].slot;
    let weights = terms[matrix * TERMS + term].weights;
    var current = dressed[((2u * matrix + side) * TILE + slot) * QUADS + quad];
    for (var earlier = 0u; earlier < term; earlier++) {
      current += factors[2u * ((matrix * TERMS + earlier) * TILE + slot) + 1u - side] * expanded[column + earlier * QUADS];
    }
    let own = select(weights.xy, weights.zw, side == 1u);
    expanded[column + term * QUADS] = own.x * vectors[((2u * (matrix / SPINS) + side) * TILE + slot) * QUADS + quad] + own.y * current;
  }
  for (var term = count; term % 4u != 0u; term++) { expanded[column + term * QUADS] = vec4f(); }`,
  });
}
