import type { PackedTorus } from "../../src/methods/classical/packed.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { addToSum, CHUNK } from "./sums.js";
import { torusFunctions } from "./torus.js";

/** Three sums a chain: the broken bonds, and the spins −1 of each colour. */
export function packedMeasureKernel(torus: PackedTorus): Kernel<"spins" | "sums", "count" | "firstSum"> {
  const parts = Math.ceil(torus.words / CHUNK);
  return kernel({
    name: "measure",
    buffers: { spins: reads("u32"), sums: writes("atomic<u32>") },
    parameters: { count: "u32", firstSum: "u32" },
    workgroupSize: 64,
    declarations: `${torusFunctions(torus)}\n${addToSum}`,
    body: wgsl`  let chain = index / ${parts}u;
  if (chain >= given.count) { return; }
  let start = chain * WORDS;
  var counts = vec3u();
  for (var word = index % ${parts}u; word < WORDS; word += ${parts}u) {
    let own = spins[start + word];
    let broken = ${torus.shape.map((_, axis) => `countOneBits(own ^ ahead${axis}(start, word))`).join(" + ")};
    counts += vec3u(broken, countOneBits(own) * vec2u(1u - colourOf(word), colourOf(word)));
  }
  for (var sum = 0u; sum < 3u; sum++) { addToSum(given.firstSum + 3u * chain + sum, i32(counts[sum])); }`,
  });
}
