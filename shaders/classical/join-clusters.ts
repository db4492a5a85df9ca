import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { GRAPH_BUFFERS, GRAPH_PARAMETERS, type GraphParameter } from "./graph.js";
import { type ClusterKind, reflectionFunctions } from "./reflection.js";

export type JoinKernel = Kernel<"sites" | "links" | "keys" | "spins" | "forest" | "cutShort", GraphParameter>;

/** Draws the bonds and joins their ends by lock-free union-find. Node 0 is the field, and site i is node i + 1. One invocation a site. */
export function joinClustersKernel(kind: ClusterKind): JoinKernel {
  return kernel({
    name: "join clusters",
    buffers: {
      ...GRAPH_BUFFERS,
      keys: reads("vec4u"),
      spins: reads("Spin"),
      forest: writes("atomic<u32>"),
      cutShort: writes("atomic<u32>"),
    },
    parameters: GRAPH_PARAMETERS,
    workgroupSize: 64,
    declarations: wgsl`${reflectionFunctions(kind)}
fn holds(cost: f32, key: vec4u, counter: vec2u) -> bool {
  if (cost <= 0.0) { return false; }
  return uniforms(threefry(key, vec4u(given.sweep, given.era, counter))).x > exp(-min(cost, 60.0));
}`,
    body: wgsl`  let chain = index / given.size;
  let site = index % given.size;
  if (chain >= given.count) { return; }
  let first = chain * (given.size + 1u);
  let key = keys[chain];
  let mirror = chainMirror(key);
  let spin = spins[index];
  if (holds(given.beta * sites[site].field * loss(mirror, spin, FAVOURED), key, vec2u(site, 1u))) { unite(first, 0u, site + 1u); }
  for (var entry = sites[site].start; entry < sites[site + 1u].start; entry++) {
    let link = links[entry];
    if (link.site > site) { continue; }
    let cost = given.beta * link.coupling * loss(mirror, spin, spins[chain * given.size + link.site]);
    if (holds(cost, key, vec2u(entry, 2u))) { unite(first, site + 1u, link.site + 1u); }
  }`,
  });
}
