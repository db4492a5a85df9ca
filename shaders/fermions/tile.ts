// The sequential heart of a sub-matrix update, as in src/methods/fermions/tile.ts. A move at slot p adds terms x yᵀ to G,
//   x = α r_p + β G r_p,  y = γ l_p + δ Gᵀ l_p.
// Only their overlaps with the later slots are formed here: Gaussian elimination on the tile C = Lᵀ G R.
import { wgsl } from "../kernel.js";

export interface TileShape {
  tile: number;
  /**
   * `single` moves one slot at a time, and `paired` two, so that a term has weights for both.
   * In `orthogonal` no two slots overlap, α = γ = 0, and a slot adds one term at most.
   */
  moves: "single" | "paired" | "orthogonal";
}

export const TERM_WORDS = 12;

function termCapacity({ tile, moves }: TileShape): number {
  return moves === "orthogonal" ? tile : 2 * tile;
}

export function tileConstants(shape: TileShape): string {
  return wgsl`const TILE = ${shape.tile}u;
const TERMS = ${termCapacity(shape)}u;
// (α, β, γ, δ) for the slot, and for the next one.
struct Term { weights: mat2x4f, slot: u32 }`;
}

/**
 * Functions for a team's kernel that binds `tiles` (C) and `overlaps` (Lᵀ R, one for each chain; not if orthogonal) as f32,
 * `terms` as Term, and `factors` as vec2f: for each term and slot i, (lᵢ·x, y·rᵢ).
 */
export function tileFunctions({ moves }: TileShape): string {
  const paired = moves === "paired";
  return wgsl`
// (lᵢ·r_p, l_p·rᵢ)
fn bareEntries(matrix: u32, i: u32, p: u32) -> vec2f {
#if ${moves === "orthogonal"}
  return vec2f();
#else
  let start = (matrix / SPINS) * TILE * TILE;
  return vec2f(overlaps[start + i * TILE + p], overlaps[start + p * TILE + i]);
#endif
}

// The same with G between, after the first 'count' terms.
fn tileEntries(matrix: u32, count: u32, i: u32, p: u32) -> vec2f {
  var sum = vec2f(tiles[(matrix * TILE + i) * TILE + p], tiles[(matrix * TILE + p) * TILE + i]);
  let start = matrix * TERMS * TILE;
  for (var term = 0u; term < count; term++) { sum += factors[start + term * TILE + i] * factors[start + term * TILE + p].yx; }
  return sum;
}

// The terms of one move.
var<private> pending: array<mat2x4f, ${paired ? 4 : 2}>;

// Appends the first 'added' pending terms to the first 'count'.
fn addTerms(matrix: u32, count: u32, slot: u32, slots: u32, member: u32, added: u32) {
  if (added == 0u) { return; }
  for (var i = member; i < slots; i += LANES) {
    // The slots of this move and earlier ones must not see these terms.
    var entries = mat2x4f();
    if (i > slot + ${paired ? 1 : 0}u) {
      entries[0] = vec4f(bareEntries(matrix, i, slot), tileEntries(matrix, count, i, slot));
#if ${paired}
      entries[1] = vec4f(bareEntries(matrix, i, slot + 1u), tileEntries(matrix, count, i, slot + 1u));
#endif
    }
    for (var term = 0u; term < added; term++) {
      let parts = pending[term][0].xzyw * entries[0]${paired ? " + pending[term][1].xzyw * entries[1]" : ""};
      factors[(matrix * TERMS + count + term) * TILE + i] = parts.xy + parts.zw;
    }
  }
  if (member != 0u) { return; }
  for (var term = 0u; term < added; term++) { terms[matrix * TERMS + count + term] = Term(pending[term], slot); }
}`;
}
