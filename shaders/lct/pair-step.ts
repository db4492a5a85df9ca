// The step of src/methods/lct/pair-step.ts. Here a 2 × 2 matrix is indexed [column][row].
import { wgsl } from "../kernel.js";

/** Follows `tileFunctions`. */
export const pairFunctions: string = wgsl`
struct Pair { dressed: mat2x2f, overlaps: mat2x2f, old: mat2x2f }

fn combined(overlaps: mat2x2f, lambda: vec2f) -> mat2x2f {
  return mat2x2f(lambda.x, lambda.y * overlaps[0][1] * lambda.x, 0.0, lambda.y);
}

fn visitPair(matrix: u32, count: u32, slot: u32, lambda: vec2f) -> Pair {
  let across = tileEntries(matrix, count, slot + 1u, slot);
  let dressed = mat2x2f(tileEntries(matrix, count, slot, slot).x, across.x, across.y, tileEntries(matrix, count, slot + 1u, slot + 1u).x);
  let bare = bareEntries(matrix, slot + 1u, slot);
  let overlaps = mat2x2f(1.0, bare.x, bare.y, 1.0);
  return Pair(dressed, overlaps, combined(overlaps, lambda));
}

fn pairKernel(pair: Pair, lambda: vec2f) -> mat2x2f {
  let next = combined(pair.overlaps, lambda);
  return mat2x2f(1.0, 0.0, 0.0, 1.0) + next * pair.overlaps + (pair.old - next) * pair.dressed;
}

fn pairRatio(pair: Pair, lambda: vec2f) -> f32 { return determinant(pairKernel(pair, lambda)); }

// Fills 'pending' and returns the number of terms.
fn passPair(pair: Pair, lambda: vec2f) -> u32 {
  let k = pairKernel(pair, lambda);
  let inverse = mat2x2f(-k[1][1], k[0][1], k[1][0], -k[0][0]) * (1.0 / determinant(k));
  let bare = pair.old * pair.dressed * inverse;
  let old = transpose(pair.old);
  let next = transpose(combined(pair.overlaps, lambda));
  var added = 0u;
  for (var row = 0u; row < 2u; row++) {
    let leaves = old[row][row] != 0.0;
    if (leaves) {
      pending[added] = mat2x4f(f32(row == 0u), 0.0, 0.0, old[row].x, f32(row), 0.0, 0.0, old[row].y);
      added++;
    }
    if (leaves || lambda[row] != 0.0) {
      let change = old[row] - next[row];
      pending[added] = mat2x4f(bare[row].x, inverse[row].x, next[row].x, change.x, bare[row].y, inverse[row].y, next[row].y, change.y);
      added++;
    }
  }
  return added;
}`;
