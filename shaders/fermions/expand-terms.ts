import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type TileShape, tileConstants } from "./tile.js";

export type ExpandKernel = Kernel<
  "vectors" | "dressed" | "terms" | "factors" | "termCounts" | "expanded",
  "count" | "quads" | "spins"
>;

/**
 * The vectors x and y of a tile's terms, by forward substitution. `vectors` holds R above L (unread if orthogonal), `dressed`
 * G R above Gᵀ L, and `expanded` gets x above y, all with one vector of `quads` vec4s a row. One invocation for each vec4 of each side.
 */
export function expandTermsKernel(shape: TileShape): ExpandKernel {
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
    parameters: { count: "u32", quads: "u32", spins: "u32" },
    workgroupSize: 64,
    declarations: tileConstants(shape),
    body: wgsl`  let quads = given.quads;
  let quad = index % quads;
  let side = (index / quads) % 2u;
  let matrix = index / (2u * quads);
  if (matrix >= given.count) { return; }
  let count = termCounts[matrix];
  let column = (2u * matrix + side) * TERMS * quads + quad;
#if ${shape.moves === "orthogonal"}
  // Four terms at a time share the reads of all earlier ones.
  for (var first = 0u; first < count; first += 4u) {
    let at = matrix * TERMS + min(vec4u(first) + vec4u(0u, 1u, 2u, 3u), vec4u(count - 1u));
    let slots = vec4u(terms[at.x].slot, terms[at.y].slot, terms[at.z].slot, terms[at.w].slot);
    let rows = ((2u * matrix + side) * TILE + slots) * quads + quad;
    var current = mat4x4f(dressed[rows.x], dressed[rows.y], dressed[rows.z], dressed[rows.w]);
    for (var earlier = 0u; earlier < min(first + 4u, count); earlier++) {
      var vector: vec4f;
      if (earlier < first) {
        vector = expanded[column + earlier * quads];
      } else {
        let weights = terms[matrix * TERMS + earlier].weights[0];
        vector = select(weights.y, weights.w, side == 1u) * (current * vec4f(vec4u(earlier - first) == vec4u(0u, 1u, 2u, 3u)));
        expanded[column + earlier * quads] = vector;
      }
      let places = 2u * ((matrix * TERMS + earlier) * TILE + slots) + 1u - side;
      current += mat4x4f(factors[places.x] * vector, factors[places.y] * vector, factors[places.z] * vector, factors[places.w] * vector);
    }
  }
#else
  for (var term = 0u; term < count; term++) {
    var sum = vec4f();
    for (var part = 0u; part < ${shape.moves === "paired" ? 2 : 1}u; part++) {
      let slot = terms[matrix * TERMS + term].slot + part;
      let weights = terms[matrix * TERMS + term].weights[part];
      var current = dressed[((2u * matrix + side) * TILE + slot) * quads + quad];
      for (var earlier = 0u; earlier < term; earlier++) {
        current += factors[2u * ((matrix * TERMS + earlier) * TILE + slot) + 1u - side] * expanded[column + earlier * quads];
      }
      let own = select(weights.xy, weights.zw, side == 1u);
      sum += own.x * vectors[((2u * (matrix / given.spins) + side) * TILE + slot) * quads + quad] + own.y * current;
    }
    expanded[column + term * quads] = sum;
  }
#endif
  for (var term = count; term % 4u != 0u; term++) { expanded[column + term * quads] = vec4f(); }`,
  });
}
