import type { RandomStream } from "../../random/stream.js";
import type { Bosons } from "./system.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER, STEP } = SLOT;

function isStraight(lines: WorldLines, site: number): boolean {
  for (let slab = 0; slab < lines.slabs; slab++) {
    if (lines.times[(lines.header(site, slab) + STEP) >> 1] >= 0) return false;
  }
  return true;
}

function shift(lines: WorldLines, site: number, change: number): void {
  for (let slab = 0; slab < lines.slabs; slab++) lines.words[lines.header(site, slab) + AFTER] += change;
}

/** ∫ n dτ */
function integralOf(lines: WorldLines, site: number): number {
  const { words, times } = lines;
  let integral = lines.beta * words[lines.header(site, 0) + AFTER];
  for (let slab = 0; slab < lines.slabs; slab++) {
    for (let slot = lines.header(site, slab) + STEP; times[slot >> 1] >= 0; slot += STEP) {
      integral -= times[slot >> 1] * (words[slot + AFTER] - words[slot - STEP + AFTER]);
    }
  }
  return integral;
}

/** ∫ (E(n + 1) − E(n)) dτ on one site. */
function additionAction({ links, far = [], U, mu }: Bosons, lines: WorldLines, site: number, n: number): number {
  let action = lines.beta * (U[site] * n - mu[site]);
  for (let link = links.start[site]; link < links.start[site + 1]; link++) {
    if (links.V[link] !== 0) action += links.V[link] * integralOf(lines, links.target[link]);
  }
  for (const { weights, V } of far) {
    weights.layout.runs(site, (entry, first, length) => {
      for (let along = 0; along < length; along++)
        action += V * weights.values[entry + along] * integralOf(lines, first + along);
    });
  }
  return action;
}

/**
 * A Metropolis move of one boson, at all times, between two sites without kinks. At fixed N the worm moves bosons
 * only by hopping, which is slow for small t and impossible for t = 0. Returns whether it was accepted.
 */
export function transferBoson(system: Bosons, lines: WorldLines, random: RandomStream): boolean {
  const from = random.below(system.siteCount);
  const to = random.below(system.siteCount);
  if (from === to || !isStraight(lines, from) || !isStraight(lines, to)) return false;
  const given = lines.words[lines.header(from, 0) + AFTER];
  const held = lines.words[lines.header(to, 0) + AFTER];
  if (given === 0 || system.element[held + 1] === 0) return false;
  shift(lines, from, -1);
  const action = additionAction(system, lines, to, held) - additionAction(system, lines, from, given - 1);
  const accepted = action < random.exponential();
  shift(lines, accepted ? to : from, 1);
  return accepted;
}
