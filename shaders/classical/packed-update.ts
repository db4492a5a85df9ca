import type { FlipClass, PackedTorus } from "../../src/methods/classical/packed.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import { torusFunctions } from "./torus.js";

export type PackedUpdateKernel = Kernel<"spins" | "keys" | "thresholds", "count" | "colour" | "sweep" | "era">;

/**
 * One colour of the packed Ising torus, as in src/methods/classical/assembly/index.ts. One invocation a word.
 * `thresholds` has an entry for each class, so that another temperature needs no other shader.
 */
export function packedUpdateKernel(torus: PackedTorus, classes: FlipClass[]): PackedUpdateKernel {
  const planes = ["ones", "twos", "fours", "eights"];
  const members = ({ opposed, state }: FlipClass): string =>
    [
      "MASK",
      ...planes.map((plane, bit) => `${(opposed >> bit) & 1 ? "" : "~"}${plane}`),
      ...(state === undefined ? [] : [state ? "own" : "~own"]),
    ].join(" & ");
  const named = classes.map((each, index) => ({
    name: `class${index}`,
    index,
    certain: each.threshold === 2 ** 32,
    members: members(each),
  }));
  const union = (parts: string[]): string => ["0u", ...parts].join(" | ");
  const uncertain = named.filter(({ certain }) => !certain);
  const sides = torus.shape.flatMap((_, axis) => [`ahead${axis}`, `behind${axis}`]);
  return kernel({
    name: "packed update",
    buffers: { spins: writes("u32"), keys: reads("vec4u"), thresholds: reads("u32") },
    parameters: { count: "u32", colour: "u32", sweep: "u32", era: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${torusFunctions(torus)}
${random}
fn counted(planes: vec4u, opposed: u32) -> vec4u {
  let carry = planes.x & opposed;
  return planes ^ vec4u(opposed, carry, carry & planes.y, carry & planes.y & planes.z);
}`,
    body: wgsl`  let chain = index / (WORDS / 2u);
  if (chain >= given.count) { return; }
  let start = chain * WORDS;
  let pair = 2u * (index % (WORDS / 2u));
  let word = pair + (colourOf(pair) ^ given.colour);
  let own = spins[start + word];
  var planes = vec4u();
${sides.map((side) => `  planes = counted(planes, own ^ ${side}(start, word));`).join("\n")}
${planes.map((plane, bit) => `  let ${plane} = planes[${bit}];`).join("\n")}
${named.map((each) => `  let ${each.name} = ${each.members};`).join("\n")}
${uncertain.map(({ index }) => `  let threshold${index} = thresholds[${index}];`).join("\n")}
  var flips = ${union(named.filter(({ certain }) => certain).map(({ name }) => name))};
  var undecided = ${union(uncertain.map(({ name }) => name))};
  let key = keys[chain];
  for (var level = 0u; undecided != 0u && level < 32u; level += 4u) {
    let bits = threefry(key, vec4u(given.sweep, given.era, word, level));
    for (var part = 0u; part < 4u; part++) {
      let wanted = ${union(uncertain.map(({ name, index }) => `(${name} * ((threshold${index} << (level + part)) >> 31u))`))};
      let differs = undecided & (wanted ^ bits[part]);
      flips |= differs & wanted;
      undecided ^= differs;
    }
  }
  spins[start + word] = own ^ flips;`,
  });
}
