import { type Kernel, kernel, wgsl, writes } from "../kernel.js";
import { DYNAMICS_BUFFERS, dynamics } from "./spins.js";

export const OUTCOMES = { lost: 0, resting: 1, running: 2, escaped: 3 } as const;

export type ReplicaKernel = Kernel<
  keyof typeof DYNAMICS_BUFFERS | "outcomes",
  "count" | "size" | "goal" | "steps" | "limit" | "leg"
>;

/**
 * One leg of direct dynamics, with an invocation for each chain. The pore's classes are 2 × site, + 1 for a step left.
 * An attempt's random numbers are named by its escape and its time, in two words since f32 stops counting at 2²⁴.
 */
export function replicaKernel(pore: boolean): ReplicaKernel {
  return kernel({
    name: "replicas",
    buffers: { ...DYNAMICS_BUFFERS, outcomes: writes("vec4u") },
    parameters: { count: "u32", size: "u32", goal: "u32", steps: "u32", limit: "u32", leg: "u32" },
    workgroupSize: 64,
    declarations: dynamics,
    body: wgsl`  if (index >= given.count) { return; }
  var chain = chains[index];
  let slot = given.leg * given.count + index;
  if (chain.escapes >= given.limit) {
    outcomes[slot] = vec4u(${OUTCOMES.resting}u, 0u, 0u, 0u);
    return;
  }
  let escape = chain.escapes + 1u;
  var step = 0u;
  for (; step < given.steps && chain.progress < given.goal; step++) {
    let bits = threefry(chain.key, vec4u(chain.low, chain.high, escape, 0u));
    chain.low++;
    chain.high += u32(chain.low == 0u);
#if ${pore}
    let kind = 2u * chain.progress + select(bits.x & 1u, 0u, chain.progress == 0u);
    if (!accepts(kind, bits.y, bits.z)) { continue; }
#else
    let site = below(given.size, bits.x, bits.w);
    let kind = classOf(site, index, escape);
    if (!accepts(kind, bits.y, bits.z)) { continue; }
    spins[site * given.count + index] = escape * (1u - (kind & 1u));
#endif
    chain.progress += 1u - 2u * (kind & 1u);
  }
  var outcome = select(${OUTCOMES.lost}u, ${OUTCOMES.running}u, step == given.steps);
  chains[index] = chain;
  if (chain.progress >= given.goal) {
    outcome = ${OUTCOMES.escaped}u;
    chains[index] = Chain(chain.key, escape, 0u, 0u, 0u);
  }
  outcomes[slot] = vec4u(outcome, chain.low, chain.high, 0u);`,
  });
}
