import type { RandomStream } from "../../random/stream.js";
import { type Bosons, sumAround } from "./system.js";

/** Straight world lines near a local-density estimate, rounded at random so that chains start apart. */
export function startingOccupations(system: Bosons, particles: number | undefined, random: RandomStream): Int32Array {
  const { U, mu, element } = system;
  const largest = element.length - 2;
  const repulsion = mu.map((_, site) => sumAround(system, "V", site));
  const stiffness = U.map((own, site) => Math.abs(own) + Math.abs(repulsion[site]) + sumAround(system, "t", site));
  // One Newton step from n = ½ towards the minimum of the site's mean-field energy.
  const densities = (shift: number): Float64Array =>
    mu.map((own, site) => {
      const estimate = 0.5 + (own + shift - repulsion[site] / 2) / (stiffness[site] || 1);
      return Math.max(0, Math.min(largest, estimate));
    });
  // With U < 0 a site is stable both empty and full, and chains that all began on one side could agree on it for ever.
  const rounded = (n: number, site: number): number =>
    U[site] < 0 ? largest * random.below(2) : Math.floor(n + random.uniform32());
  if (particles === undefined) return Int32Array.from(densities(0), rounded);

  const total = (shift: number): number => densities(shift).reduce((sum, n) => sum + n, 0);
  let reach = 1;
  while (total(-reach) > particles || total(reach) < particles) reach *= 2;
  let shift = 0;
  for (let halving = 0; halving < 48; halving++) {
    reach /= 2;
    shift += total(shift) < particles ? reach : -reach;
  }
  let carried = random.uniform32();
  const occupations = Int32Array.from(densities(shift), (density) => {
    const n = Math.min(largest, Math.floor(carried + density));
    carried += density - n;
    return n;
  });
  // Whatever the bisection and the rounding left over.
  let missing = particles - occupations.reduce((sum, n) => sum + n, 0);
  for (let site = 0; missing !== 0; site++) {
    const change = Math.max(-occupations[site], Math.min(largest - occupations[site], missing));
    occupations[site] += change;
    missing -= change;
  }
  return occupations;
}
