import { wgsl } from "../kernel.js";

/** Sites or words that one invocation adds up before it touches the totals. */
export const CHUNK = 64;

/** For a kernel that binds `sums` as atomic<u32>. Totals are 64-bit integers, so they are exact and independent of the order. */
export const addToSum: string = wgsl`
fn addWide(sum: u32, low: u32, high: u32) {
  let carry = u32(atomicAdd(&sums[2u * sum], low) > ~low);
  if (high + carry != 0u) { atomicAdd(&sums[2u * sum + 1u], high + carry); }
}
fn addToSum(sum: u32, value: i32) { if (value != 0) { addWide(sum, u32(value), u32(value >> 31u)); } }`;
