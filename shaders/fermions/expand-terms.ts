import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type TileShape, tileConstants } from "./tile.js";

export type ExpandKernel = Kernel<
  "vectors" | "dressed" | "terms" | "factors" | "termCounts" | "expanded",
  "count" | "quads" | "spins"
>;

/** The arguments of a WGSL constructor, one for each of four terms. */
function ofFour(entry: (term: number) => string): string {
  return [0, 1, 2, 3].map(entry).join(", ");
}

/**
 * The vectors x and y of a tile's terms, by forward substitution. `vectors` holds R above L (unread if orthogonal), `dressed`
 * G R above Gᵀ L, and `expanded` gets x above y, all with one vector of `quads` vec4s a row. One invocation for each vec4 of each side.
 */
export function expandTermsKernel(shape: TileShape): ExpandKernel {
  // A paired move has weights for its slot, part 0, and for the next one, part 1.
  const parts = shape.moves === "paired" ? [0, 1] : [0];
  const startSums = (part: number): string => wgsl`
    let weights${part} = transpose(mat4x4f(${ofFour((term) => `terms[at[${term}]].weights[${part}]`)}));
    let ofDressed${part} = select(weights${part}[1], weights${part}[3], side == 1u);
    let rows${part} = (side * TILE + slots + ${part}u) * quads + quad;
    sums += mat4x4f(${ofFour((term) => `ofDressed${part}[${term}] * dressed[dressedStart + rows${part}[${term}]]`)});
#if ${shape.moves !== "orthogonal"}
    let ofBare${part} = select(weights${part}[0], weights${part}[2], side == 1u);
    sums += mat4x4f(${ofFour((term) => `ofBare${part}[${term}] * vectors[bareStart + rows${part}[${term}]]`)});
#endif`;
  const sharesOf = (part: number): string =>
    `ofDressed${part} * vec4f(${ofFour((term) => `factors[places[${term}] + ${2 * part}u]`)})`;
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
  let dressedStart = 2u * matrix * TILE * quads;
  let bareStart = 2u * (matrix / given.spins) * TILE * quads;
  let factorStart = 2u * matrix * TERMS * TILE + 1u - side;
  // Four terms at a time share the reads of all earlier ones. Column i of 'sums' belongs to term first + i.
  for (var first = 0u; first < count; first += 4u) {
    let at = matrix * TERMS + min(first + vec4u(0u, 1u, 2u, 3u), vec4u(count - 1u));
    let slots = vec4u(${ofFour((term) => `terms[at[${term}]].slot`)});
    var sums = mat4x4f();
${parts.map(startSums).join("\n")}
    for (var earlier = 0u; earlier < min(first + 4u, count); earlier++) {
      var vector: vec4f;
      if (earlier < first) {
        vector = expanded[column + earlier * quads];
      } else {
        vector = sums * vec4f(vec4u(earlier - first) == vec4u(0u, 1u, 2u, 3u));
        expanded[column + earlier * quads] = vector;
      }
      let places = factorStart + 2u * (earlier * TILE + slots);
      let shares = ${parts.map(sharesOf).join(" + ")};
      sums += mat4x4f(${ofFour((term) => `shares[${term}] * vector`)});
    }
  }
  for (var term = count; term % 4u != 0u; term++) { expanded[column + term * quads] = vec4f(); }`,
  });
}
