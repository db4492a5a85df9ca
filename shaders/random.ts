import { KEY_PARITY, ROTATIONS, ROUNDS } from "../src/random/threefry.js";
import { wgsl } from "./kernel.js";

function round(index: number): string {
  const [first, second] = index % 2 === 0 ? ["y", "w"] : ["w", "y"];
  const [firstBits, secondBits] = ROTATIONS[index % 8];
  const mix = `  x.x += x.${first}; x.${first} = rotate(x.${first}, ${firstBits}u) ^ x.x;
  x.z += x.${second}; x.${second} = rotate(x.${second}, ${secondBits}u) ^ x.z;`;
  if (index % 4 !== 3) return mix;
  const injection = (index + 1) / 4;
  const words = [0, 1, 2, 3].map((word) => ["key.x", "key.y", "key.z", "key.w", "parity"][(injection + word) % 5]);
  return `${mix}\n  x += vec4u(${words.join(", ")} + ${injection}u);`;
}

/** Counter-based random numbers: `threefry(key, counter)` equals the host's, and each chain has its own key. */
export const random: string = wgsl`
fn rotate(word: u32, bits: u32) -> u32 { return (word << bits) | (word >> (32u - bits)); }

fn threefry(key: vec4u, counter: vec4u) -> vec4u {
  let parity = ${KEY_PARITY}u ^ key.x ^ key.y ^ key.z ^ key.w;
  var x = counter + key;
${Array.from({ length: ROUNDS }, (_, index) => round(index)).join("\n")}
  return x;
}

// Uniform in the open interval (0, 1), on 2²³ points that f32 holds exactly.
fn uniforms(bits: vec4u) -> vec4f { return (vec4f(bits >> vec4u(9u)) + 0.5) * ${2 ** -23}; }
`;
