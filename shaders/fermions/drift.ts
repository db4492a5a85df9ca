import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import type { Team } from "../team.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

export type DriftKernel = Kernel<"updated" | "rebuilt" | "decay" | "lower" | "signs" | "drifts", "count">;

/**
 * After a rebuild, with a team for each chain: with two spins sets the sign of the weight from the factor L of the rebuild, and adds
 * the largest |e^(−wE) G_updated e^(wE) − G_rebuilt| to `drifts` = (count, Σ log, Σ, largest).
 * `decay` holds e^(−wE) and then e^(wE).
 */
export function driftKernel(sizes: FermionSizes, team: Team): DriftKernel {
  return kernel({
    name: "drift",
    buffers: {
      updated: reads("vec4f"),
      rebuilt: reads("vec4f"),
      decay: reads("vec4f"),
      lower: reads("f32"),
      signs: writes("f32"),
      drifts: writes("vec4f"),
    },
    parameters: { count: "u32" },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    declarations: wgsl`${sizeConstants(sizes)}
${team.declarations}
const INFINITY_BITS = 0x7f800000u;
// Magnitudes are compared as bit patterns, in which NaN is largest: max() on floats may drop it.
var<${team.space}> partial: array<vec2u, LANES>;`,
    body: wgsl`${team.opening}
  var largest = vec4u();
  var negatives = 0u;
  for (var entry = member; entry < SPINS * SITES * QUADS; entry += LANES) {
    let quad = entry % QUADS;
    let state = (entry / QUADS) % SITES;
    let row = (problem * SPINS + entry / (SITES * QUADS)) * SIDE + state;
    let carried = decay[state / 4u][state % 4u] * updated[row * QUADS + quad] * decay[QUADS + quad];
    largest = max(largest, bitcast<vec4u>(carried - rebuilt[row * QUADS + quad]) & vec4u(0x7fffffffu));
    if (quad == 0u) { negatives += u32(lower[row * SIDE + state] < 0.0); }
  }
  partial[member] = vec2u(max(max(largest.x, largest.y), max(largest.z, largest.w)), negatives);
  teamBarrier();
  if (member != 0u) { return; }
  var all = vec2u();
  for (var other = 0u; other < LANES; other++) { all = vec2u(max(all.x, partial[other].x), all.y + partial[other].y); }
  // The determinants of the orthogonal factors are the same for both spins, and cancel.
  if (SPINS == 2u) { signs[problem] = select(1.0, -1.0, all.y % 2u == 1u); }
  let drift = bitcast<f32>(min(all.x, INFINITY_BITS - 1u));
  let before = drifts[problem];
  drifts[problem] = vec4f(before.x + 1.0, before.y + log(clamp(drift, 1e-30, 1.0)), before.z + min(drift, 1.0), max(before.w, drift));`,
  });
}
