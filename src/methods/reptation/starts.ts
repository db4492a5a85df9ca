// Where the paths of different chains begin. A path may keep its order or its domain for longer than the run lasts.
import { total } from "../../linalg/vectors.js";
import type { Configuration } from "./configuration.js";
import type { PathPlan } from "./estimators.js";

/** Of every four chains, two start from a sample of the trial state, and two from the opposite extremes of an order. */
const DIRECTIONS = [0, 1, -1, 0];
/** Ordering may shrink the Fermi sea's determinant by this factor. Closer to a node its table loses digits. */
const SMALLEST_DETERMINANT = 1e-4;

/**
 * Moves towards the Néel state or, where the interactions attract, gathers all quanta on one side.
 * Returns whether the chain with this index is one that does so.
 */
export function startApart(state: Configuration, { system, pattern, wave }: PathPlan, index: number): boolean {
  const direction = DIRECTIONS[index % DIRECTIONS.length];
  if (direction === 0) return false;
  const { sites, sea, capacity } = system;
  const attracts = total(sea ? system.square : system.coupling) < 0;
  const worthOf = (mode: number): number =>
    direction * (attracts ? wave[mode % sites] : pattern[mode % sites] * (mode < sites ? 1 : -1));
  const { levels, slater } = state;
  let determinant = 1;
  for (let base = 0; base < levels.length; base += sites) {
    const rising = Array.from({ length: sites }, (_, site) => base + site).sort((a, b) => worthOf(a) - worthOf(b));
    const falling = rising.toReversed();
    for (const from of rising) {
      for (const to of falling) {
        if (levels[from] === 0 || worthOf(to) <= worthOf(from)) break;
        const quanta = Math.min(levels[from], capacity - levels[to]);
        const ratio = quanta && Math.abs(slater?.ratio(from, to) ?? 1);
        if (determinant * ratio < SMALLEST_DETERMINANT) continue;
        determinant *= ratio;
        slater?.hop(from, to);
        levels[from] -= quanta;
        levels[to] += quanta;
      }
    }
  }
  state.set(levels);
  return true;
}
