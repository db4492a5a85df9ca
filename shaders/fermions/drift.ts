// The end of a rebuild: the new G replaces the updated one, and their largest difference is the drift.
// Magnitudes are compared as bit patterns, in which NaN is largest: max() on floats may drop it.
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { columnsOf, rowOf, type ViewParameter, viewParameters } from "../view.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

export type ReplaceKernel = Kernel<"occupied" | "decay" | "green" | "differences", "count">;

/**
 * Sets `green` to 1 − `occupied`, and notes for each column the largest |e^(−wE) G_updated e^(wE) − G_rebuilt|.
 * `decay` holds e^(−wE). One invocation for each four columns.
 */
export function replaceKernel(sizes: FermionSizes): ReplaceKernel {
  return kernel({
    name: "drift",
    buffers: { occupied: reads("vec4f"), decay: reads("vec4f"), green: writes("vec4f"), differences: writes("u32") },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: `${sizeConstants(sizes)}\n${columnsOf}\nconst MAGNITUDE_BITS = 0x7fffffffu;`,
    body: wgsl`  let quad = index % QUADS;
  let matrix = index / QUADS;
  if (matrix >= given.count) { return; }
  let growth = 1.0 / decay[quad];
  var largest = vec4u();
  for (var state = 0u; state < SITES; state++) {
    let at = (matrix * SIDE + state) * QUADS + quad;
    let rebuilt = vec4f(columnsOf(quad) == vec4u(state)) - occupied[at];
    let carried = decay[state / 4u][state % 4u] * green[at] * growth;
    largest = max(largest, bitcast<vec4u>(carried - rebuilt) & vec4u(MAGNITUDE_BITS));
    green[at] = rebuilt;
  }
  differences[index] = max(max(largest.x, largest.y), max(largest.z, largest.w));`,
  });
}

export type DriftKernel = Kernel<
  "differences" | "pivots" | "excused" | "signs" | "drifts",
  ViewParameter<"pivots"> | "count"
>;

/**
 * Adds a chain's largest difference to its `drifts` = (count, Σ log, Σ, largest), unless it is `excused`. With two spins it also sets the sign
 * of the weight, which is that of all `pivots` of both. One invocation a chain.
 */
export function driftKernel(sizes: FermionSizes): DriftKernel {
  return kernel({
    name: "drift",
    buffers: {
      differences: reads("u32"),
      pivots: reads("vec4f"),
      excused: reads("u32"),
      signs: writes("f32"),
      drifts: writes("vec4f"),
    },
    parameters: { ...viewParameters("pivots"), count: "u32" },
    workgroupSize: 64,
    declarations: `${sizeConstants(sizes)}\nconst INFINITY_BITS = 0x7f800000u;`,
    body: wgsl`  if (index >= given.count) { return; }
  var largest = 0u;
  var negatives = vec4u();
  for (var matrix = index * SPINS; matrix < (index + 1u) * SPINS; matrix++) {
    for (var quad = 0u; quad < QUADS; quad++) {
      largest = max(largest, differences[matrix * QUADS + quad]);
      if (quad < given.pivotsStride) { negatives += vec4u(pivots[${rowOf("pivots", "matrix")} + quad] < vec4f()); }
    }
  }
  if (SPINS == 2u) { signs[index] = select(1.0, -1.0, dot(negatives, vec4u(1u)) % 2u == 1u); }
  if (excused[index] != 0u) { return; }
  let drift = bitcast<f32>(min(largest, INFINITY_BITS - 1u));
  let before = drifts[index];
  drifts[index] = vec4f(before.x + 1.0, before.y + log(clamp(drift, 1e-30, 1.0)), before.z + min(drift, 1.0), max(before.w, drift));`,
  });
}
