import type { ClassicalModel } from "../../src/models/classical.js";
import { reads, wgsl } from "../kernel.js";

export type SpinKind = Pick<ClassicalModel, "type" | "q">;

/** A site's neighbours are the links from its `start` up to the next site's. `member` lists the sites colour by colour. */
export const GRAPH_BUFFERS = { sites: reads("Site"), links: reads("Link") };
export const GRAPH_PARAMETERS = { count: "u32", size: "u32", beta: "f32", sweep: "u32", era: "u32" } as const;
export type GraphParameter = keyof typeof GRAPH_PARAMETERS;

const OVERLAP: Record<SpinKind["type"], string> = {
  ising: "select(-1.0, 1.0, first == second)",
  potts: "f32(first == second)",
  clock: "HALF_TURNS[2u * ((Q + first - second) % Q)].x",
  xy: "dot(first, second)",
  heisenberg: "dot(first, second)",
};

function halfTurns(q: number): string {
  const angles = Array.from({ length: 2 * q }, (_, n) => (Math.PI * n) / q);
  return angles.map((angle) => `vec2f(${Math.cos(angle).toFixed(9)},${Math.sin(angle).toFixed(9)})`).join(", ");
}

/** A Spin is a state, or a unit vector in a vec4. `overlap` is the φ of the Hamiltonian. */
export function spinDeclarations({ type, q }: SpinKind): string {
  return wgsl`struct Site { start: u32, field: f32, sublattice: u32, member: u32 }
struct Link { site: u32, coupling: f32 }
const PI = ${Math.PI};
const Q = ${q}u;
#if ${q > 0}
alias Spin = u32;
const FAVOURED = 0u;
#else
alias Spin = vec4f;
const FAVOURED = vec4f(1.0, 0.0, 0.0, 0.0);
// Uniform on the sphere, or on its equator.
fn direction(numbers: vec2f) -> vec4f {
  let height = ${type === "xy" ? "0.0" : "2.0 * numbers.x - 1.0"};
  let angle = PI * (2.0 * numbers.y - 1.0);
  return vec4f(sqrt(1.0 - height * height) * normalize(vec2f(cos(angle), sin(angle))), height, 0.0);
}
#endif
#if ${type === "clock"}
// Sine and cosine of πn/q from a table, since WGSL promises only 11 bits of them.
var<private> HALF_TURNS = array(${halfTurns(q)});
#endif
fn overlap(first: Spin, second: Spin) -> f32 {
  return ${OVERLAP[type]};
}`;
}
