// The vertex table of src/methods/fermions/vertex.ts and the Markov steps of src/methods/fermions/decisions.ts.
import type { VertexTable } from "../../src/methods/fermions/vertex.js";
import { wgsl } from "../kernel.js";

/** The vec4s that each label takes. */
const VERTEX_QUADS = 3;

/** The start of a `constants` buffer. */
export function vertexWords({ lambda, growth, weight, gain, eagerness, site }: VertexTable): Uint32Array {
  const words = new Uint32Array(4 * VERTEX_QUADS * weight.length);
  const numbers = new Float32Array(words.buffer);
  weight.forEach((entry, label) => {
    const start = 4 * VERTEX_QUADS * label;
    numbers.set([...lambda.map((part) => part[label]), growth[0][label], growth[1][label], entry, gain[label]], start);
    words.set([site[0][label], site[1][label]], start + 8);
    numbers[start + 10] = eagerness[label];
  });
  return words;
}

/** For a kernel that binds `constants` as vec4u. */
export const vertexFunctions: string = wgsl`
// lambda is (first leg ↑, first leg ↓, second leg ↑, second leg ↓); growth is that of the first leg.
struct Vertex { lambda: vec4f, growth: vec2f, weight: f32, gain: f32, sites: vec2u, eagerness: f32 }

fn vertexOf(label: u32) -> Vertex {
  let at = ${VERTEX_QUADS}u * label;
  let more = bitcast<vec4f>(constants[at + 1u]);
  return Vertex(bitcast<vec4f>(constants[at]), more.xy, more.z, more.w, constants[at + 2u].xy, bitcast<f32>(constants[at + 2u].z));
}`;

/** `weights` are those of the slot when empty and with s = +1 and −1; `weight` is the chosen one, whose sign counts. */
export const decisionFunctions: string = wgsl`
struct Choice { state: u32, weight: f32, balance: f32 }

fn chooseAuxiliary(field: u32, weights: vec3f, draws: vec2f) -> Choice {
  let sizes = abs(weights);
  let filled = sizes.y + sizes.z;
  let isFilled = select(draws.x * filled >= sizes.x, draws.x * sizes.x < filled, field == 0u);
  let state = select(0u, select(2u, 1u, draws.y * filled < sizes.y), isFilled);
  return Choice(state, weights[state], (weights.y + weights.z - weights.x) / (filled + sizes.x));
}

fn chooseOnSlice(field: u32, weights: vec3f, gain: f32, eagerness: f32, draw: f32) -> Choice {
  let sizes = abs(weights);
  let state = select(field, 3u - field, draw * sizes[field] < eagerness * min(sizes.y, sizes.z));
  return Choice(state, weights[state], gain * (weights.y + weights.z - weights.x) / (sizes.y + sizes.z));
}

fn choosePair(before: u32, weights: vec4f, draw: f32) -> Choice {
  let sizes = abs(weights);
  let total = dot(sizes, vec4f(1.0));
  let rest = draw * total;
  let state = 3u - u32(rest >= sizes.w) - u32(rest >= sizes.w + sizes.z) - u32(rest >= sizes.w + sizes.z + sizes.y);
  let oriented = sign(weights[before]) * weights;
  return Choice(state, oriented[state], dot(oriented, vec4f(0.0, 1.0, 1.0, 2.0)) / total);
}`;
