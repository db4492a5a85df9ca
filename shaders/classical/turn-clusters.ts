import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { GRAPH_PARAMETERS, type GraphParameter } from "./graph.js";
import { type ClusterKind, reflectionFunctions } from "./reflection.js";

export type TurnKernel = Kernel<"keys" | "spins" | "forest" | "cutShort" | "moments", GraphParameter | "momentScale">;

/** Gives each cluster its fate, hashed from its root, and adds up its moment in fixed point. One invocation a site. */
export function turnClustersKernel(kind: ClusterKind): TurnKernel {
  return kernel({
    name: "turn clusters",
    buffers: {
      keys: reads("vec4u"),
      spins: writes("Spin"),
      forest: writes("atomic<u32>"),
      cutShort: writes("atomic<u32>"),
      moments: writes("atomic<i32>"),
    },
    parameters: { ...GRAPH_PARAMETERS, momentScale: "f32" },
    workgroupSize: 64,
    declarations: reflectionFunctions(kind),
    body: wgsl`  let chain = index / given.size;
  if (chain >= given.count) { return; }
  let root = rootOf(chain * (given.size + 1u), index % given.size + 1u);
  if (root == 0u) { return; }
  let mirror = chainMirror(keys[chain]);
  atomicAdd(&moments[chain * given.size + root - 1u], i32(round(given.momentScale * momentOf(mirror, spins[index]))));
  let fate = threefry(keys[chain], vec4u(given.sweep, given.era, root, 3u)).x;
#if ${kind.recolouring}
  spins[index] = fate % Q;
#else
  if (fate % 2u == 1u) { spins[index] = reflected(mirror, spins[index]); }
#endif`,
  });
}
