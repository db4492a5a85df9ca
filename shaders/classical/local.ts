import type { KernelName } from "../../src/methods/classical/options.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import { GRAPH_BUFFERS, GRAPH_PARAMETERS, type GraphParameter, type SpinKind, spinDeclarations } from "./graph.js";
import { rowFunction } from "./rows.js";

export type LocalKernel = Kernel<"sites" | "links" | "keys" | "spins", GraphParameter | "first" | "length" | "shift">;

/** Over-relaxation reflects a continuous spin in its local field. */
export type LocalMove = KernelName | "over-relaxation";

/** A heat-bath draw that fails this often keeps the old spin, which is exact: the failure does not depend on it. */
export const MOST_TRIES = 16;

/** The last word of the random counter. Those below it belong to the clusters and reversals of the same sweep. */
const LOCAL_DRAW = 8;

function nextState(name: KernelName): string {
  return wgsl`${rowFunction(name)}
fn nextSpin(start: u32, site: u32, key: vec4u, step: u32) -> Spin {
  for (var state = 0u; state < Q; state++) { pi[state] = sites[site].field * overlap(state, FAVOURED); }
  for (var entry = sites[site].start; entry < sites[site + 1u].start; entry++) {
    let link = links[entry];
    let neighbour = spins[start + link.site];
    for (var state = 0u; state < Q; state++) { pi[state] += link.coupling * overlap(state, neighbour); }
  }
  var highest = pi[0];
  for (var state = 1u; state < Q; state++) { highest = max(highest, pi[state]); }
  var total = 0.0;
  for (var state = 0u; state < Q; state++) {
    pi[state] = exp(max(-60.0, given.beta * (pi[state] - highest)));
    total += pi[state];
  }
  for (var state = 0u; state < Q; state++) { pi[state] /= total; }
  let current = spins[start + site];
  fillRow(current, given.shift);
  var draw = uniforms(threefry(key, vec4u(given.sweep, given.era, step, LOCAL_DRAW))).x;
  for (var state = 0u; state < Q; state++) {
    draw -= row[state];
    if (draw < 0.0) { return state; }
  }
  return current;
}`;
}

/** The updates of src/methods/classical/local-vectors.ts. */
function nextVector({ type }: SpinKind, name: LocalMove): string {
  return wgsl`fn nextSpin(start: u32, site: u32, key: vec4u, step: u32) -> Spin {
  var field = sites[site].field * FAVOURED;
  for (var entry = sites[site].start; entry < sites[site + 1u].start; entry++) {
    field += links[entry].coupling * spins[start + links[entry].site];
  }
  field *= given.beta;
  let strength = length(field);
  let current = spins[start + site];
#if ${name !== "over-relaxation"}
  let numbers = uniforms(threefry(key, vec4u(given.sweep, given.era, step, LOCAL_DRAW)));
  let turned = direction(numbers.xy);
#endif
#if ${name === "over-relaxation"}
  if (strength < 1e-6) { return current; }
  return normalize(-reflect(current, field / strength));
#elif ${name === "metropolis"}
  let moved = current + 2.5 / sqrt(max(strength, 0.39)) * turned;
  if (dot(moved, moved) < 1e-10) { return current; }
  let proposed = normalize(moved);
  return select(current, proposed, numbers.z < exp(min(0.0, dot(field, proposed - current))));
#else
  if (strength < 1e-6) { return turned; }
  let axis = field / strength;
  let across = turned - dot(turned, axis) * axis;
  if (dot(across, across) < 1e-10) { return current; }
  for (var attempt = 0u; attempt < ${MOST_TRIES}u; attempt++) {
    let more = uniforms(threefry(key, vec4u(given.sweep, given.era, step, LOCAL_DRAW + 1u + attempt)));
#if ${type === "xy"}
    let deviate = select(sqrt(-2.0 * log(more.x)) * cos(PI * more.y), 0.0, strength < 1.0);
    let angle = PI * select(abs(deviate) / (2.0 * sqrt(strength)), more.x, strength < 1.0);
    let drop = 2.0 * sin(0.5 * min(angle, PI)) * sin(0.5 * min(angle, PI));
    let accepted = angle < PI && more.z < exp(0.5 * deviate * deviate - strength * drop);
#else
    // 1 − cos θ is exponential, cut off at 2.
    let drop = select(-log(more.x) / strength, 2.0 * more.x, strength < 1.0);
    let accepted = select(drop < 2.0, more.z < exp(-strength * drop), strength < 1.0);
#endif
    if (accepted) { return normalize((1.0 - drop) * axis + sqrt(max(0.0, drop * (2.0 - drop))) * normalize(across)); }
  }
  return current;
#endif
}`;
}

/**
 * In sequential order: one invocation for each of the `length` sites of a colour, from `first` on, in each chain.
 * In random order: one invocation a chain, for steps `first` to `first + length` of the sweep.
 */
export function localKernel(kind: SpinKind, name: LocalMove, inRandomOrder: boolean): LocalKernel {
  return kernel({
    name: "local update",
    buffers: { ...GRAPH_BUFFERS, keys: reads("vec4u"), spins: writes("Spin") },
    parameters: { ...GRAPH_PARAMETERS, first: "u32", length: "u32", shift: "f32" },
    workgroupSize: 64,
    declarations: `${spinDeclarations(kind)}\n${random}\nconst LOCAL_DRAW = ${LOCAL_DRAW}u;\n${kind.q > 0 ? nextState(name as KernelName) : nextVector(kind, name)}`,
    body: wgsl`#if ${inRandomOrder}
  if (index >= given.count) { return; }
  for (var step = given.first; step < given.first + given.length; step++) {
    let site = threefry(keys[index], vec4u(given.sweep, given.era, step, 0u)).x % given.size;
    spins[index * given.size + site] = nextSpin(index * given.size, site, keys[index], step);
  }
#else
  let chain = index / given.length;
  if (chain >= given.count) { return; }
  let site = sites[given.first + index % given.length].member;
  spins[chain * given.size + site] = nextSpin(chain * given.size, site, keys[chain], site);
#endif`,
  });
}
