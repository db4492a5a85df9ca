import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { correlationFunctions, type WickShape } from "./wick.js";

export type DisplacedKernel = Kernel<
  "greens" | "siteData" | "members" | "signs" | "records",
  "count" | "classes" | "step"
>;

/**
 * The time-displaced correlations of src/methods/fermions/displaced.ts, summed over the pairs of each class.
 * `greens` holds the matrices of side 2 × SIDE. One invocation for each class of each chain.
 */
export function displacedKernel(shape: WickShape): DisplacedKernel {
  return kernel({
    name: "measure",
    buffers: {
      greens: reads("f32"),
      siteData: reads("Site"),
      members: reads("u32"),
      signs: reads("f32"),
      records: writes("f32"),
    },
    parameters: { count: "u32", classes: "u32", step: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${correlationFunctions(shape)}
fn entries(chain: u32, row: u32, column: u32) -> vec2f {
  let at = (2u * SIDE * chain * SPINS + row) * 2u * SIDE + column;
  return vec2f(greens[at], greens[at + (SPINS - 1u) * 4u * SIDE * SIDE]);
}`,
    body: wgsl`  let chain = index / given.classes;
  let kind = index % given.classes;
  if (chain >= given.count) { return; }
  var sums = vec4f();
  let end = members[kind + 1u];
  for (var entry = members[kind]; entry < end; entry++) {
    let i = members[entry] / SITES;
    let j = members[entry] % SITES;
    var here = entries(chain, i, i);
    var there = 1.0 - entries(chain, SIDE + j, SIDE + j);
    var forth = entries(chain, i, SIDE + j);
    var back = entries(chain, SIDE + j, i);
#if ${shape.relation === "mirrored"}
    let parity = siteData[i].mirrorSign * siteData[j].mirrorSign;
    here.y = 1.0 - here.x;
    there.y = 1.0 - there.x;
    forth.y = parity * back.x;
    back.y = parity * forth.x;
#endif
    sums += vec4f(spinAndCharge(i, j, here, there, forth, back), 0.5 * (back.x * back.y + forth.x * forth.y), -0.5 * (forth.x + forth.y));
  }
  let start = chain * RECORD + ${shape.at.displaced}u + 4u * given.step * given.classes + kind;
  for (var part = 0u; part < 4u; part++) { records[start + part * given.classes] = signs[chain] * sums[part]; }
  if (kind == 0u) { records[chain * RECORD + ${shape.at.displacedSign}u + given.step] = signs[chain]; }`,
  });
}
