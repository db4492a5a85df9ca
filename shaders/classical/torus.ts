import type { PackedTorus } from "../../src/methods/classical/packed.js";
import { wgsl } from "../kernel.js";

/** The geometry of src/methods/classical/packed.ts, for a kernel that binds `spins` as u32. */
export function torusFunctions({ shape, bits, mask, words }: PackedTorus): string {
  const strides = shape.map((_, axis) => shape.slice(0, axis).reduce((product, side) => product * side, 1));
  const place = (axis: number): string => `((word / ${strides[axis]}u) % ${shape[axis]}u)`;
  const neighbour = (axis: number, name: string, edge: number, sign: string, back: string, turn: number): string => {
    const turned =
      axis === shape.length - 1 && bits > 1 ? `((across << ${turn}u) | (across >> ${bits - turn}u)) & MASK` : "across";
    return `fn ${name}${axis}(start: u32, word: u32) -> u32 {
  let atEdge = ${place(axis)} == ${edge}u;
  let across = spins[start + select(word ${sign} ${strides[axis]}u, word ${back} ${(shape[axis] - 1) * strides[axis]}u, atEdge)];
  return select(across, ${turned}, atEdge);
}`;
  };
  const neighbours = shape.flatMap((side, axis) => [
    neighbour(axis, "ahead", side - 1, "+", "-", bits - 1),
    neighbour(axis, "behind", 0, "-", "+", 1),
  ]);
  return wgsl`const WORDS = ${words}u;
const MASK = ${mask >>> 0}u;
fn colourOf(word: u32) -> u32 { return (${shape.map((_, axis) => place(axis)).join(" + ")}) % 2u; }
${neighbours.join("\n")}`;
}
