import { reads, writes } from "../kernel.js";
import { random } from "../random.js";

/** `chances` holds each class's probability as a fraction of 2⁶⁴, high word first. */
export const DYNAMICS_BUFFERS = {
  sites: reads("Site"),
  links: reads("u32"),
  chances: reads("vec2u"),
  spins: writes("u32"),
  chains: writes("Chain"),
};

/**
 * A spin is down if its word is the number of its chain's present escape, counted from 1, so a new escape needs no reset.
 * `member` lists the sites block by block. The chains' spins are interleaved.
 */
export const dynamics = `struct Site { start: u32, ground: u32, block: u32, member: u32 }
struct Chain { key: vec4u, escapes: u32, progress: u32, low: u32, high: u32 }
${random}

fn classOf(site: u32, chain: u32, escape: u32) -> u32 {
  var kind = sites[site].ground + u32(spins[site * given.count + chain] == escape);
  for (var entry = sites[site].start; entry < sites[site + 1u].start; entry++) {
    kind += 2u * u32(spins[links[entry] * given.count + chain] == escape);
  }
  return kind;
}

fn accepts(kind: u32, high: u32, low: u32) -> bool {
  let chance = chances[kind];
  return high < chance.x || (high == chance.x && low < chance.y);
}

// A word in the incomplete last round of residues gives way to the spare one.
fn below(bound: u32, word: u32, spare: u32) -> u32 {
  return select(word, spare, word - word % bound > 0u - bound) % bound;
}`;
