import type { VertexTable } from "../../src/methods/lct/vertex.js";
import { type FermionSizes, sizeConstants } from "../fermions/sizes.js";
import { tileConstants } from "../fermions/tile.js";
import { wgsl } from "../kernel.js";

export interface LctShape extends FermionSizes {
  tile: number;
}

/** Each interval of each chain has a list of `capacity` slots, of which `counts` tells how many are used. */
export const LIST_PARAMETERS = { intervals: "u32", capacity: "u32", interval: "u32", first: "u32" } as const;
export type ListParameter = keyof typeof LIST_PARAMETERS;

/** A slot's label is site × 8 + kind, with the kinds of src/methods/lct/vertex.ts. */
export function slotDeclarations(shape: LctShape): string {
  return wgsl`${sizeConstants(shape)}
${tileConstants(shape.tile)}
struct Slot { time: f32, label: u32 }
struct Vertex { lambda: vec2f, growth: vec2f, weight: f32 }
fn isEmpty(label: u32) -> bool { return label % 4u == 0u; }`;
}

/** WGSL for where the present tile of a chain starts among the slots. */
export function tileStart(chain: string): string {
  return `((${chain} * given.intervals + given.interval) * given.capacity + given.first)`;
}

/** The table with two vec4s for each kind: the fields of a Vertex, and padding. */
export function vertexWords({ lambda, growth, weight }: VertexTable): Float32Array {
  return Float32Array.from(
    [...weight].flatMap((entry, kind) => [
      lambda[0][kind],
      lambda[1][kind],
      growth[0][kind],
      growth[1][kind],
      entry,
      0,
      0,
      0,
    ]),
  );
}
