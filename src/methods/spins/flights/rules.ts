// The coarse-grained scattering without vertices: rates at which a head leaves its line. They obey
// (all rates of a head) − (all rates of its reverse) = the energy that the head's change costs.
import type { BoseHubbardModel } from "../../../models/bose-hubbard.js";
import { exchangeRates } from "../graphs.js";
import type { SiteModel } from "../site-model.js";
import type { WormRule } from "../worm-tables.js";

/** A head has `level` ahead of it, and changes that by ±1. `other` is a neighbour's level. */
export interface FlightRule extends Pick<WormRule, "opening" | "closing" | "pairWeight"> {
  /** Whether the rates depend on the neighbours' levels. */
  watches: boolean;
  /** Rates to make a kink and go on along the neighbour in the same direction, or in the opposite one. */
  diagonal(bond: number, site: number, level: number, change: number, other: number): number;
  horizontal(bond: number, site: number, level: number, change: number, other: number): number;
  /** `neighbours` is Σ coupling × their level. */
  bounce(site: number, level: number, change: number, neighbours: number): number;
  /** A head that can undo a kink does so with the chance `closing`. This share of them keep their direction. */
  diagonalShare(bond: number, otherSite: number, other: number): number;
}

/** For |Jz| ≤ |Jxy| without a field, where no head bounces. */
export function spinRule({ levels, hopping, coupling }: SiteModel): FlightRule {
  const turnable = (level: number, change: number): number => (change > 0 ? levels - 1 - level : level);
  const cross = hopping.map((amplitude, bond) => exchangeRates(amplitude, coupling[bond]).cross);
  return {
    watches: true,
    diagonal: (bond, _site, _level, change, other) => cross[bond] * turnable(other, change),
    horizontal: (bond, _site, _level, change, other) => (hopping[bond] - cross[bond]) * turnable(other, -change),
    bounce: () => 0,
    diagonalShare: (bond) => cross[bond] / hopping[bond],
    opening: (level, change) => turnable(level, change) / (levels - 1),
    closing: (level, change) => 1 / turnable(level, change),
    pairWeight: 1 / (levels - 1),
  };
}

/**
 * Bosons as spins S → ∞ near full polarisation. A raising head finds endless room on the neighbour, so it makes kinks but
 * never undoes one; a lowering head makes only horizontal ones. How the hopping is shared between the two takes up as
 * much of the energy U n − μ of a further boson as it can, and bounces take up the rest.
 */
export function bosonRule({ lattice, U, mu }: BoseHubbardModel, { hopping, coupling }: SiteModel): FlightRule {
  const total = new Float64Array(lattice.siteCount);
  hopping.forEach((amplitude, bond) => {
    total[lattice.bonds.source[bond]] += amplitude;
    total[lattice.bonds.target[bond]] += amplitude;
  });
  const [interaction, potential] = [U.values, mu.values];
  const cost = (site: number, level: number): number => interaction[site] * level - potential[site];
  const share = (site: number, level: number): number =>
    total[site] > 0 ? Math.min(1, Math.max(0, 0.5 + cost(site, level) / (2 * total[site]))) : 0;
  return {
    watches: coupling.some(Boolean),
    diagonal: (bond, site, level, change) => (change > 0 ? hopping[bond] * share(site, level) : 0),
    horizontal: (bond, site, level, change) => (change < 0 ? hopping[bond] * (1 - share(site, level - 1)) : 0),
    bounce(site, level, change, neighbours) {
      const lower = Math.min(level, level + change);
      return Math.max(0, change * (cost(site, lower) + neighbours - total[site] * (2 * share(site, lower) - 1)));
    },
    diagonalShare: (_, otherSite, other) => share(otherSite, other),
    opening: (_, change) => Number(change > 0),
    closing: (level, change) => (change < 0 ? 1 / level : 0),
    pairWeight: 1,
  };
}
