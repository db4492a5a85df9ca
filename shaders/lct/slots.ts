import type { Scheme } from "../../src/methods/fermions/vertex.js";
import { type FermionSizes, sizeConstants } from "../fermions/sizes.js";
import { type TileShape, tileConstants } from "../fermions/tile.js";
import { wgsl } from "../kernel.js";

export interface LctShape extends FermionSizes, TileShape {
  scheme: Scheme;
  /** The vectors that a slot takes in a tile. */
  legs: number;
}

/** Each interval of each chain has a list of `capacity` slots, of which `counts` tells how many are used. */
export const LIST_PARAMETERS = { intervals: "u32", capacity: "u32", interval: "u32", first: "u32" } as const;
export type ListParameter = keyof typeof LIST_PARAMETERS;

/** A slot's label is that of src/methods/fermions/vertex.ts. */
export const slotType: string = wgsl`struct Slot { time: f32, label: u32 }
fn isEmpty(label: u32) -> bool { return label % 4u == 0u; }`;

export function slotDeclarations(shape: LctShape): string {
  return wgsl`${sizeConstants(shape)}
${tileConstants(shape)}
const LEGS = ${shape.legs}u;
${slotType}`;
}

/** WGSL for where the present tile of a chain starts among the slots. */
export function tileStart(chain: string): string {
  return `((${chain} * given.intervals + given.interval) * given.capacity + given.first)`;
}
