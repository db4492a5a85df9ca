// Harada and Kawashima's directed loops for spin S: those of 2S spins ½ on each site, averaged over which of them are up.
import type { BondTerm } from "./vertices.js";
import type { WormRule } from "./worm-tables.js";

/** The rates at which a head on a spin ½ leaves the straight path, beside one spin ½ of the other site. */
interface Rates {
  bounce: number;
  /** Diagonal if the two spins are parallel, and horizontal if not. */
  hop: number;
}

/**
 * With −H = J(SˣSˣ + SʸSʸ) + J′SᶻSᶻ + (h/2) Sᶻ for the entered spin, and x = −h for a raising head and +h for a
 * lowering one: D(x) = clamp((J + J′ + x)/4, 0, J/2). These are the fewest bounces for S = ½.
 */
function ratesOf({ hopping, coupling }: BondTerm, x: number): { parallel: Rates; opposite: Rates } {
  const [J, Jz] = [2 * hopping, -coupling];
  const diagonal = (field: number): number => Math.min(J / 2, Math.max(0, (J + Jz + field) / 4));
  return {
    parallel: { bounce: Math.max(0, Jz - J + x) / 2, hop: diagonal(x) },
    opposite: { bounce: Math.max(0, -J - Jz + x) / 2, hop: J / 2 - diagonal(-x) },
  };
}

/** `mixed` adds vertices that the head only passes, so that heat-bath steps have something to work on. */
export function coarseGrainedRule(spin: number, mixed: boolean): WormRule {
  const split = 2 * spin;
  const fieldOn = (term: BondTerm, side: number): number => (side === 0 ? term.firstField : term.secondField) / spin;
  /** How many of a site's spins ½ a head can turn. */
  const turnable = (level: number, change: number): number => (change > 0 ? split - level : level);

  /** The least constant for a pair of spins ½ that leaves no straight passage with a negative probability. */
  function constantOf(term: BondTerm): number {
    const needs = [0, 1].flatMap((side) =>
      [-1, 1].flatMap((change) => {
        const { parallel, opposite } = ratesOf(term, -change * fieldOn(term, side));
        const [own, other] = [side, 1 - side].map((end) => (change * fieldOn(term, end)) / 4);
        return [
          parallel.bounce + parallel.hop + term.coupling / 4 + own + other,
          opposite.bounce + opposite.hop - term.coupling / 4 + own - other,
        ];
      }),
    );
    return Math.max(...needs) + (mixed ? term.hopping / 4 : 0);
  }

  return {
    density(term, vertices) {
      const constant = split ** 2 * constantOf(term) + vertices.passageWeight(term);
      // D(Sᶻ)² is a constant for S = ½, and refused otherwise.
      const energies = vertices.energies({ ...term, firstAnisotropy: 0, secondAnisotropy: 0 });
      return energies.map((energy) => (constant - energy > 1e-12 * constant ? constant - energy : 0));
    },

    turns({ vertex, leg, change }, _, term, vertices, density) {
      const legs = vertices.legsOf(vertex);
      const side = leg & 1;
      if (legs[leg ^ 2] === legs[leg]) {
        const { parallel, opposite } = ratesOf(term, -change * fieldOn(term, side));
        const [alike, unlike] = [turnable(legs[leg ^ 1], change), turnable(legs[leg ^ 1], -change)];
        const bounce = alike * parallel.bounce + unlike * opposite.bounce;
        const [horizontal, diagonal] = [unlike * opposite.hop, alike * parallel.hop];
        return [bounce, horizontal, Math.max(0, density[vertex >> 2] - bounce - horizontal - diagonal), diagonal];
      }
      if (legs[leg ^ 2] !== legs[leg] + change) return [0, 0, 1, 0];
      // The kink lies on one of the spins that the head may be on. There the head removes it, and changes sites.
      const diagonal = ratesOf(term, change * fieldOn(term, 1 - side)).parallel.hop / term.hopping;
      return [0, 1 - diagonal, turnable(legs[leg], change) - 1, diagonal];
    },

    opening: (level, change) => turnable(level, change) / split,
    closing: (level, change) => 1 / Math.max(1, turnable(level, change)),
    pairWeight: 1 / split,
  };
}
