// The heat bath between all spins of a chain and their reflection. One invocation a chunk; all of a chain draw the same number.
import type { PackedTorus } from "../../src/methods/classical/packed.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import { GRAPH_PARAMETERS, type GraphParameter, type SpinKind } from "./graph.js";
import { FIXED_POINT } from "./measure.js";
import { mirrorFunctions } from "./reflection.js";
import { addToSum, CHUNK } from "./sums.js";

const PARAMETERS = { ...GRAPH_PARAMETERS, fieldUnit: "f32" } as const;
type Parameter = GraphParameter | "fieldUnit";

/** A loss reaches 2, so it takes a quarter of the steps of a measured term. */
const LOSS_STEPS = FIXED_POINT / 4;

const accepts = wgsl`fn accepts(cost: f32, key: vec4u) -> bool {
  // The last word of the counter is one that no update of a sweep uses.
  let draw = uniforms(threefry(key, vec4u(given.sweep, given.era, 0u, 0xffffffffu))).x;
  return draw * (1.0 + exp(clamp(cost, -60.0, 60.0))) < 1.0;
}`;

/** Of Potts spins, only an exchange with the favoured state changes anything. */
function reversalFunctions(kind: SpinKind): string {
  return wgsl`${mirrorFunctions({ ...kind, recolouring: false })}
fn reversalMirror(key: vec4u) -> Mirror {
  let bits = threefry(key, vec4u(given.sweep, given.era, 1u, 0xffffffffu));
  return mirrorOf(${kind.type === "potts" ? "vec4u(0u, bits.yzw)" : "bits"});
}`;
}

const chunkOfChain = wgsl`  let parts = (given.size + ${CHUNK - 1}u) / ${CHUNK}u;
  let chain = index / parts;
  if (chain >= given.count) { return; }
  let start = chain * given.size;
  let mirror = reversalMirror(keys[chain]);`;

/** Adds up what the field would lose, for each chain. */
export function weighReversalKernel(kind: SpinKind): Kernel<"sites" | "keys" | "spins" | "sums", Parameter> {
  return kernel({
    name: "weigh reversal",
    buffers: { sites: reads("Site"), keys: reads("vec4u"), spins: reads("Spin"), sums: writes("atomic<u32>") },
    parameters: PARAMETERS,
    workgroupSize: 64,
    declarations: `${reversalFunctions(kind)}\n${addToSum}`,
    body: wgsl`${chunkOfChain}
  var total = 0;
  for (var site = index % parts; site < given.size; site += parts) {
    total += i32(round(${LOSS_STEPS}.0 * sites[site].field / given.fieldUnit * loss(mirror, spins[start + site], FAVOURED)));
  }
  addToSum(chain, total);`,
  });
}

export function reverseKernel(kind: SpinKind): Kernel<"keys" | "spins" | "sums", Parameter> {
  return kernel({
    name: "reverse",
    buffers: { keys: reads("vec4u"), spins: writes("Spin"), sums: reads("u32") },
    parameters: PARAMETERS,
    workgroupSize: 64,
    declarations: `${reversalFunctions(kind)}\n${accepts}`,
    body: wgsl`${chunkOfChain}
  // The low word is read with its sign, so that a small negative total loses no digits.
  let low = sums[2u * chain];
  let total = f32(i32(low)) + f32(i32(sums[2u * chain + 1u] + (low >> 31u))) * ${2 ** 32}.0;
  if (!accepts(given.beta * given.fieldUnit * total / ${LOSS_STEPS}.0, keys[chain])) { return; }
  for (var site = index % parts; site < given.size; site += parts) { spins[start + site] = reflected(mirror, spins[start + site]); }`,
  });
}

/** `sums` holds what the packed measurement has just counted, and `betaField` is βh. */
export function packedReverseKernel({
  words,
  bits,
  mask,
}: PackedTorus): Kernel<"keys" | "spins" | "sums", "count" | "sweep" | "era" | "betaField"> {
  const parts = Math.ceil(words / CHUNK);
  return kernel({
    name: "packed reverse",
    buffers: { keys: reads("vec4u"), spins: writes("u32"), sums: reads("u32") },
    parameters: { count: "u32", sweep: "u32", era: "u32", betaField: "f32" },
    workgroupSize: 64,
    declarations: `${random}\n${accepts}`,
    body: wgsl`  let chain = index / ${parts}u;
  if (chain >= given.count) { return; }
  let down = sums[6u * chain + 2u] + sums[6u * chain + 4u];
  let halfMagnetization = f32(i32(${(words * bits) / 2}u - down));
  if (!accepts(4.0 * given.betaField * halfMagnetization, keys[chain])) { return; }
  for (var word = index % ${parts}u; word < ${words}u; word += ${parts}u) { spins[chain * ${words}u + word] ^= ${mask >>> 0}u; }`,
  });
}
