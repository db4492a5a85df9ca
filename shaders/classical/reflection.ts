// What the cluster kernels share; the rules are those of src/methods/classical/reflections.ts. But here the field is a
// neighbour that never moves, so that a cluster joined to it stays as it is.
import { wgsl } from "../kernel.js";
import { random } from "../random.js";
import { forestFunctions } from "./forest.js";
import { type SpinKind, spinDeclarations } from "./graph.js";

export interface ClusterKind extends SpinKind {
  recolouring: boolean;
}

/** All sites of a chain derive the sweep's reflection from the same random `Mirror`. */
export function mirrorFunctions(kind: ClusterKind): string {
  const { type, q, recolouring } = kind;
  return wgsl`${spinDeclarations(kind)}
${random}
#if ${q > 0}
alias Mirror = vec2u;
fn mirrorOf(bits: vec4u) -> Mirror { return vec2u(bits.x % Q, (bits.x % Q + 1u + bits.y % (Q - 1u)) % Q); }
#else
alias Mirror = vec4f;
fn mirrorOf(bits: vec4u) -> Mirror { return direction(uniforms(bits).xy); }
#endif
fn chainMirror(key: vec4u) -> Mirror { return mirrorOf(threefry(key, vec4u(given.sweep, given.era, 0u, 0u))); }
#if ${type === "ising"}
fn reflected(mirror: Mirror, spin: Spin) -> Spin { return 1u - spin; }
fn momentOf(mirror: Mirror, spin: Spin) -> f32 { return overlap(spin, FAVOURED); }
#elif ${type === "potts"}
fn reflected(mirror: Mirror, spin: Spin) -> Spin { return select(spin, mirror.x + mirror.y - spin, any(mirror == vec2u(spin))); }
fn momentOf(mirror: Mirror, spin: Spin) -> f32 { return 1.0; }
#elif ${type === "clock"}
fn reflected(mirror: Mirror, spin: Spin) -> Spin { return (Q + mirror.x - spin) % Q; }
fn momentOf(mirror: Mirror, spin: Spin) -> f32 { return HALF_TURNS[(2u * (Q + spin) - mirror.x) % (2u * Q)].y; }
#else
fn reflected(mirror: Mirror, spin: Spin) -> Spin { return normalize(reflect(spin, mirror)); }
fn momentOf(mirror: Mirror, spin: Spin) -> f32 { return dot(spin, mirror); }
#endif
fn loss(mirror: Mirror, spin: Spin, other: Spin) -> f32 {
  return overlap(spin, other)${recolouring ? "" : " - overlap(reflected(mirror, spin), other)"};
}`;
}

export function reflectionFunctions(kind: ClusterKind): string {
  return `${mirrorFunctions(kind)}\n${forestFunctions}`;
}
