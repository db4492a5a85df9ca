// How rough the diagonal energy is for a worm, judged from the couplings alone.
import { type Bosons, OCCUPATION_LIMIT, sumAround } from "../worm/system.js";

/** A barrier of fewer than so many T is crossed often enough without help. */
const LOW_BARRIER = 3;

export function topLevel({ element }: Bosons): number {
  return element.length - 2;
}

/** Whether n → top − n keeps every matrix element, as for spins and hard cores. */
export function isMirrored(system: Bosons): boolean {
  const top = topLevel(system);
  return system.element.every((squared, n) => squared === system.element[top + 1 - n]);
}

/** The most bosons that each site is likely to hold, in a fluid, a solid or a droplet. */
export function fullestLevels(system: Bosons, particles: number | undefined): Int32Array {
  const { siteCount, links, U, mu } = system;
  const top = Math.min(topLevel(system), particles ?? Infinity);
  if (isMirrored(system)) return new Int32Array(siteCount).fill(top);
  return new Int32Array(siteCount).map((_, site) => {
    let repulsion = U[site];
    for (let link = links.start[site]; link < links.start[site + 1]; link++) repulsion += Math.min(0, links.V[link]);
    if (repulsion <= 0) return top < OCCUPATION_LIMIT ? top : 1;
    const drive = Math.max(0, mu[site] + sumAround(system, "t", site));
    return Math.min(top, 1 + Math.floor(particles === undefined ? drive / repulsion : (2 * particles) / siteCount));
  });
}

export interface Terrain {
  sites: number;
  /** The energy that stands between two local minima of one site; 0 if there is only one. */
  barrier: number;
  /** Roughly, the kinks in a unit of imaginary time. */
  kinkRate: number;
}

/**
 * A worm changes one level at a time, so it needs an energy that is convex in the occupations. U > 0 makes it so, and
 * hopping makes up for an interaction of up to 2t. What is left of V, and any U < 0, raises a barrier.
 */
export function terrainOf(system: Bosons, particles?: number): Terrain {
  const { siteCount, links, U, element } = system;
  const top = topLevel(system);
  const mirrored = isMirrored(system);
  const fullest = fullestLevels(system, particles);
  let barrier = 0;
  let kinkRate = 0;
  for (let site = 0; site < siteCount; site++) {
    const range = fullest[site];
    // The hopping energy of soft-core bosons grows only as n, and so is of less help against n².
    const relief = mirrored ? 2 : 2 / Math.max(1, range);
    const onSite = top > 1 ? U[site] : 0;
    let concavity = -onSite;
    let hopping = 0;
    for (let link = links.start[site]; link < links.start[site + 1]; link++) {
      concavity += Math.max(0, Math.abs(links.V[link]) - relief * links.t[link]);
      hopping += (links.t[link] * element[Math.ceil(range / 2)]) / 2;
    }
    barrier = Math.max(barrier, (concavity * range ** 2) / 2);
    // Against a large cost, hopping is virtual and of second order.
    const cost = Math.max(concavity, Math.abs(onSite));
    if (hopping > 0) kinkRate += hopping * Math.min(1, (4 * hopping) / cost);
  }
  return { sites: siteCount, barrier, kinkRate };
}

export function hasTraps({ barrier }: Terrain, beta: number): boolean {
  return beta * barrier > LOW_BARRIER;
}
