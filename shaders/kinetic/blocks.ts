import { kernel, reads, writes } from "../kernel.js";
import { DYNAMICS_BUFFERS, dynamics } from "./spins.js";

/** Clocks count in steps of the mean interval between a block's attempts over this. */
export const TICKS = 2 ** 24;

/**
 * One round of the conservative scheme, with an invocation for each block of each chain. A block is (low and high word
 * of its virtual time, steps made); its step 0 only winds the clock. Neighbours are judged by their clocks before the round.
 * `flips` holds its length, three spare words, and then (chain, low, high, 1 if the spin turned up) for each flip.
 */
export const blockKernel = kernel({
  name: "blocks",
  buffers: { ...DYNAMICS_BUFFERS, before: reads("vec4u"), after: writes("vec4u"), flips: writes("atomic<u32>") },
  parameters: { count: "u32", blocks: "u32", volume: "u32", limit: "u32" },
  workgroupSize: 64,
  declarations: dynamics,
  body: `  let chain = index / given.blocks;
  if (chain >= given.count) { return; }
  let block = index % given.blocks;
  let own = before[index];
  after[index] = own;
  let escape = chains[chain].escapes + 1u;
  if (escape > given.limit) { return; }
  let key = chains[chain].key;
  let bits = threefry(key, vec4u(own.z, block, escape, 0u));
  let more = threefry(key, vec4u(own.z, block, escape, 1u));
  if (own.z > 0u) {
    let site = sites[block * given.volume + below(given.volume, bits.x, bits.w)].member;
    for (var entry = sites[site].start; entry < sites[site + 1u].start; entry++) {
      let other = sites[links[entry]].block;
      let theirs = before[chain * given.blocks + other];
      let sameHigh = theirs.y == own.y;
      if (theirs.y < own.y || (sameHigh && theirs.x < own.x) || (sameHigh && theirs.x == own.x && other < block)) { return; }
    }
    let kind = classOf(site, chain, escape);
    if (accepts(kind, bits.y, bits.z)) {
      spins[site * given.count + chain] = escape * (1u - (kind & 1u));
      let at = 4u * (atomicAdd(&flips[0], 1u) + 1u);
      atomicStore(&flips[at], chain);
      atomicStore(&flips[at + 1u], own.x);
      atomicStore(&flips[at + 2u], own.y);
      atomicStore(&flips[at + 3u], kind & 1u);
    }
  }
  let low = own.x + u32(max(1.0, -log((f32(more.x) + 0.5) * ${2 ** -32}) * ${TICKS}.0));
  after[index] = vec4u(low, own.y + u32(low < own.x), own.z + 1u, 0u);`,
});
