// Directed loops for any two-site Hamiltonian, with the head's matrix element as part of the weight.
import type { Scattering } from "./scattering.js";
import type { SiteModel } from "./site-model.js";
import { turnsOf, type WormRule } from "./worm-tables.js";

/**
 * The least diagonal weight is at most `ample` = half the largest weight of a kink that XY spins need to avoid all
 * bounces (J/4 for S = ½). Diagonal terms that spread the weights lower that need, to nothing at the isotropic points.
 * `epsilon` is added to this floor, which makes sure that kinks can be made and removed.
 */
export function seriesRule(
  { levels, ladder, pivot }: SiteModel,
  scattering: Scattering,
  epsilon: number | "auto",
  mixed: boolean,
): WormRule {
  const squaredHead = (level: number, change: number): number => ladder[Math.min(level, level + change)] ?? 0;
  const pairWeight = 1 / Math.max(...ladder.map((_, level) => squaredHead(level, 1) + squaredHead(level, -1)));
  // Spins: |Jxy| S². Bosons: t nMax/2.
  const amplePerHopping = (levels - 1) ** (pivot === 0 ? 2 : 1) / 2;
  return {
    density(term, vertices) {
      const energies = vertices.energies(term);
      const highest = energies.reduce((most, energy) => Math.max(most, energy));
      const spread = highest - energies.reduce((least, energy) => Math.min(least, energy));
      const ample = amplePerHopping * term.hopping;
      const floor = Math.max(mixed ? ample / 2 : 0, ample - spread / 2);
      const least = (epsilon === "auto" ? ample : floor + epsilon) + vertices.passageWeight(term);
      return energies.map((energy) => highest - energy + least);
    },
    turns: ({ leg }, weights) => turnsOf(scattering, weights, leg),
    opening: (level, change) => pairWeight * squaredHead(level, change),
    closing: () => 1,
    pairWeight,
  };
}
