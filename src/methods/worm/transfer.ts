import type { RandomStream } from "../../random/stream.js";
import type { Bosons } from "./system.js";
import { EVENT, type WorldLines } from "./world-lines.js";

const { AFTER, NEXT, PAIR } = EVENT;

function isStraight({ words, tail }: WorldLines, site: number): boolean {
  return words[PAIR * site + NEXT] < tail;
}

/** ∫ (E(n + 1) − E(n)) dτ on one site. */
function additionAction({ links, U, mu }: Bosons, lines: WorldLines, site: number, n: number): number {
  let cost = U[site] * n - mu[site];
  for (let link = links.start[site]; link < links.start[site + 1]; link++) {
    if (links.V[link] !== 0) cost += links.V[link] * lines.meanOccupation(links.target[link]);
  }
  return lines.beta * cost;
}

/**
 * A Metropolis move of one boson, at all times, between two sites without kinks. At fixed N the worm moves bosons
 * only by hopping, which is slow for small t and impossible for t = 0. Returns whether it was accepted.
 */
export function transferBoson(system: Bosons, lines: WorldLines, random: RandomStream): boolean {
  const from = random.below(system.siteCount);
  const to = random.below(system.siteCount);
  if (from === to || !isStraight(lines, from) || !isStraight(lines, to)) return false;
  const given = lines.words[PAIR * from + AFTER];
  const held = lines.words[PAIR * to + AFTER];
  if (given === 0 || system.element[held + 1] === 0) return false;
  lines.shiftEnds(from, -1);
  const action = additionAction(system, lines, to, held) - additionAction(system, lines, from, given - 1);
  const accepted = action < random.exponential();
  lines.shiftEnds(accepted ? to : from, 1);
  return accepted;
}
