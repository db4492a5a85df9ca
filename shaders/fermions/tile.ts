// The sequential heart of a sub-matrix update, as in src/methods/fermions/tile.ts. A move at slot p adds terms x yᵀ to G,
//   x = α r_p + β G r_p,  y = γ l_p + δ Gᵀ l_p.
// Only their overlaps with the later slots are formed here: Gaussian elimination on the tile C = Lᵀ G R.
import { wgsl } from "../kernel.js";

export function tileConstants(tile: number): string {
  return wgsl`const TILE = ${tile}u;
const TERMS = 2u * TILE;
struct Term { weights: vec4f, slot: u32 }`;
}

/**
 * Functions for a team's kernel that binds `tiles` (C) and `overlaps` (Lᵀ R, one for each chain) as f32, `terms` as Term,
 * and `factors` as vec2f: for each term and slot i, (lᵢ·x, y·rᵢ).
 */
export const tileFunctions: string = wgsl`
// l_p G r_p with the first 'count' terms applied.
fn tileDiagonal(matrix: u32, count: u32, slot: u32) -> f32 {
  var sum = tiles[(matrix * TILE + slot) * TILE + slot];
  for (var term = 0u; term < count; term++) {
    let factor = factors[(matrix * TERMS + term) * TILE + slot];
    sum += factor.x * factor.y;
  }
  return sum;
}

// Appends 'added' terms (at most two), each with the weights (α, β, γ, δ), to the first 'count'.
fn addTerms(matrix: u32, count: u32, slot: u32, slots: u32, member: u32, added: u32, first: vec4f, second: vec4f) {
  if (added == 0u) { return; }
  let start = matrix * TERMS * TILE;
  for (var i = member; i < slots; i += LANES) {
    // (lᵢ·r_p, l_p·rᵢ), and the same with G between. Earlier slots must not see these terms.
    var bare = vec2f();
    var dressed = vec2f();
    if (i > slot) {
      let chain = matrix / SPINS;
      bare = vec2f(overlaps[(chain * TILE + i) * TILE + slot], overlaps[(chain * TILE + slot) * TILE + i]);
      dressed = vec2f(tiles[(matrix * TILE + i) * TILE + slot], tiles[(matrix * TILE + slot) * TILE + i]);
      for (var term = 0u; term < count; term++) { dressed += factors[start + term * TILE + i] * factors[start + term * TILE + slot].yx; }
    }
    factors[start + count * TILE + i] = first.xz * bare + first.yw * dressed;
    if (added > 1u) { factors[start + (count + 1u) * TILE + i] = second.xz * bare + second.yw * dressed; }
  }
  if (member == 0u) {
    terms[matrix * TERMS + count] = Term(first, slot);
    if (added > 1u) { terms[matrix * TERMS + count + 1u] = Term(second, slot); }
  }
}`;
