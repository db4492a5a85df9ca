import { wgsl } from "../kernel.js";

/** Lock-free union-find, for a kernel that binds `forest` and `cutShort`. `first` is where the chain's nodes begin. */
export const forestFunctions: string = wgsl`
// A node's entry is how far below it its parent lies, so that a cleared buffer is a forest of single nodes.
// Parents only ever move towards the root, which is the lowest node. A search that runs too long sets cutShort.
const MOST_SEARCH_STEPS = 2u * LOOP_BUDGET / 3u;
var<private> searchSteps = 0u;
fn rootOf(first: u32, start: u32) -> u32 {
  var node = start;
  for (var drop = atomicLoad(&forest[first + node]); drop != 0u; drop = atomicLoad(&forest[first + node])) {
    let further = drop + atomicLoad(&forest[first + node - drop]);
    atomicMax(&forest[first + node], further);
    node -= further;
    searchSteps++;
    if (searchSteps > MOST_SEARCH_STEPS) {
      atomicStore(&cutShort[0], 1u);
      break;
    }
  }
  return node;
}

fn unite(first: u32, one: u32, other: u32) {
  var pair = vec2u(one, other);
  while (searchSteps <= MOST_SEARCH_STEPS) {
    let roots = vec2u(rootOf(first, pair.x), rootOf(first, pair.y));
    if (roots.x == roots.y) { return; }
    let high = max(roots.x, roots.y);
    let low = min(roots.x, roots.y);
    // If another invocation gave this root a parent meanwhile, that parent must be joined instead.
    let before = atomicMax(&forest[first + high], high - low);
    if (before == 0u) { return; }
    pair = vec2u(high - before, low);
  }
}`;
