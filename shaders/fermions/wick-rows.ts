import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { hopFunctions } from "./hop.js";
import { ROW_SUMS, type WickShape, wickFunctions } from "./wick.js";

export type WickRowsKernel = Kernel<"stacked" | "siteData" | "hops" | "signs" | "rowSums" | "records", "count">;

/** Each site's share of the scalars, and the density profile less its background. One invocation for each site of each chain. */
export function wickRowsKernel(shape: WickShape): WickRowsKernel {
  return kernel({
    name: "measure",
    buffers: {
      stacked: reads("f32"),
      siteData: reads("Site"),
      hops: reads("u32"),
      signs: reads("f32"),
      rowSums: writes("f32"),
      records: writes("f32"),
    },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${wickFunctions(shape)}
${hopFunctions}
// Site i's terms in ⟨H₀⟩ and in the connected ⟨H₀²⟩, and the connected ⟨H₀ nᵢ⟩, for one spin.
fn oneBodyTerms(matrix: u32, i: u32) -> vec3f {
  let upper = matrix * 2u * SIDE * SIDE;
  let lower = upper + SIDE * SIDE;
  let own = stacked[lower + i * SIDE + i];
  var sums = vec3f(-own, 0.0, own);
  for (var entry = hops[i]; entry < hops[i + 1u]; entry++) {
    let hop = hopAt(entry);
    sums += hop.value * vec3f(f32(hop.column == i), stacked[lower + hop.column * SIDE + i], 0.0);
  }
  for (var j = 0u; j < SITES; j++) {
    let across = stacked[lower + j * SIDE + i];
    sums.y -= stacked[lower + i * SIDE + j] * across;
    sums.z -= stacked[upper + i * SIDE + j] * across;
  }
  return sums;
}`,
    body: wgsl`  let chain = index / SITES;
  let i = index % SITES;
  if (chain >= given.count) { return; }
  let site = siteData[i];
  let up = oneBodyTerms(chain * SPINS, i);
#if ${shape.relation === "independent"}
  let down = oneBodyTerms(chain * SPINS + 1u, i);
#else
  let down = up * vec3f(1.0, 1.0, ${shape.relation === "mirrored" ? "-1.0" : "1.0"});
#endif
  let occupation = 1.0 - green(chain, i, i);
  let excess = occupation - 0.5;
  let density = occupation.x + occupation.y;
  var variance = up.y + down.y + 2.0 * site.interaction * (up.z * excess.y + down.z * excess.x);
  var staggered = 0.0;
  for (var j = 0u; j < SITES; j++) {
    let pair = pairOf(chain, i, j);
    staggered += site.staggering * siteData[j].staggering * pair.correlations.x;
    variance += site.interaction * siteData[j].interaction * pair.interactions;
  }
  let energy = up.x + down.x;
  let potential = site.interaction * excess.x * excess.y;
  let kinetic = energy - site.onSite * density;
  let double = occupation.x * occupation.y;
  let formShift = site.formShift * (density - 0.5);
${ROW_SUMS.map((name, place) => `  rowSums[${ROW_SUMS.length}u * index + ${place}u] = ${name};`).join("\n")}
  records[chain * RECORD + ${shape.at.profile}u + i] += signs[chain] * (density - site.background);`,
  });
}
