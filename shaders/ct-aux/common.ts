// A problem is one spin of one chain. Each chain has `capacity` rows, of which those below its extent are in use;
// `quads` is capacity/4. Rows and columns without a vertex are zero, as in src/methods/ct-aux/inverse.ts.
import { wgsl } from "../kernel.js";

/** The label of a slot or probe that is only padding. Its field is 0. */
export const UNUSED = 0xfffffffc;
/** The row of an empty slot before it has one, and the place among the empty slots of a vertex. */
export const NONE = 0xffffffff;
export const SLOT_WORDS = 6;

/** Slot p of the present tile is at chain × slotCapacity + firstSlot + p. */
export const TILE_PARAMETERS = {
  count: "u32",
  spins: "u32",
  quads: "u32",
  tile: "u32",
  slotCapacity: "u32",
  firstSlot: "u32",
} as const;

export const slotType: string = wgsl`const UNUSED = ${UNUSED}u;
const NONE = ${NONE}u;
struct Slot { time: u32, label: u32, row: u32, place: u32, draws: vec2f }
fn slotAt(chain: u32, p: u32) -> u32 { return chain * given.slotCapacity + given.firstSlot + p; }`;

/** Words of each chain's tally in `progress`, after the term count of every problem: sign, balance, changes, overflow. */
export const TALLY_WORDS = 4;

/** For a kernel that binds `table` as vec4f and `classes` as u32, and has the parameters `sites` and `cellBits`. */
export function propagatorFunction(tickBits: number): string {
  return wgsl`
fn propagator(spin: u32, x: u32, y: u32, ticks: i32) -> f32 {
  let shift = ${tickBits}u - given.cellBits;
  let time = u32(ticks) & ${2 ** tickBits - 1}u;
  let cubic = table[(classes[(spin * given.sites + x) * given.sites + y] << given.cellBits) + (time >> shift)];
  let place = f32(time & ((1u << shift) - 1u)) / f32(1u << shift);
  let value = cubic.x + place * (cubic.y + place * (cubic.z + place * cubic.w));
  return select(value, -value, ticks < 0);
}`;
}
