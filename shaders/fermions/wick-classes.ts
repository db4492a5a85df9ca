import { CORRELATIONS } from "../../src/methods/fermions/observables.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type WickShape, wickFunctions } from "./wick.js";

export type WickClassesKernel = Kernel<"stacked" | "siteData" | "members" | "signs" | "records", "count" | "classes">;

/**
 * Sums the correlations over the pairs of each class. One invocation for each class of each chain.
 * `members` starts with where each class begins in it, and goes on with the pairs as i × SITES + j.
 */
export function wickClassesKernel(shape: WickShape): WickClassesKernel {
  return kernel({
    name: "measure",
    buffers: {
      stacked: reads("f32"),
      siteData: reads("Site"),
      members: reads("u32"),
      signs: reads("f32"),
      records: writes("f32"),
    },
    parameters: { count: "u32", classes: "u32" },
    workgroupSize: 64,
    declarations: wickFunctions(shape),
    body: wgsl`  let chain = index / given.classes;
  let kind = index % given.classes;
  if (chain >= given.count) { return; }
  var sums = vec4f();
  let end = members[kind + 1u];
  for (var entry = members[kind]; entry < end; entry++) {
    sums += pairOf(chain, members[entry] / SITES, members[entry] % SITES).correlations;
  }
  sums *= signs[chain];
${CORRELATIONS.map((name, place) => `  records[chain * RECORD + ${shape.at[name]}u + kind] += sums[${place}];`).join("\n")}`,
  });
}
