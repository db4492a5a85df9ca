// The interaction of a Hubbard model as a sum of terms W (n_α − ½)(n_β − ½) on two orthogonal spin orbitals, and a constant.
//
// For one spin, K_aa = n_a − ½, and K_ab = c†_a c_b + h.c. = n₊ − n₋ on the orbitals (a ± b)/√2. A product ½{K_ab, K_cd} is of
// that form as it stands if the spins differ or the pairs share no site. Otherwise it reduces:
//   K_aa² = ¼,   {K_aa, K_ab} = 0,   K_ab² = ½ − 2 K_aa K_bb,   ½{K_ab, K_ac} = −K_aa K_bc.
import type { HubbardModel } from "../../models/hubbard.js";

export interface InteractionTerm {
  strength: number;
  /** Orbitals. Those below the number of sites are the sites, and the `bondOrbitals` follow. */
  sites: [number, number];
  spins: [number, number];
}

/** (a + sign × b)/√2 */
export type BondOrbital = [a: number, b: number, sign: number];

export interface Interaction {
  /** One term for each site, in their order, then four for each bond with V ≠ 0, then those of `model.interactions`. */
  terms: InteractionTerm[];
  /** How many come from U and V, to which `model.form` applies. */
  densityTerms: number;
  bondOrbitals: BondOrbital[];
  constant: number;
}

type SitePair = [number, number];

/** ½{K_first, K_second} for one spin, as constant + factor × K K on pairs that share no site. */
function forEqualSpins(
  first: SitePair,
  second: SitePair,
): { constant: number; product?: [number, SitePair, SitePair] } {
  const shared = [...new Set(first)].filter((site) => second.includes(site));
  if (shared.length === 0) return { constant: 0, product: [1, first, second] };
  const [a, b] = shared;
  if (shared.length === 2) return { constant: 0.5, product: [-2, [a, a], [b, b]] };
  const others = [...first, ...second].filter((site) => site !== a);
  if (others.length === 2) return { constant: 0, product: [-1, [a, a], others as SitePair] };
  return { constant: others.length === 0 ? 0.25 : 0 };
}

export function interactionOf({ U, V, lattice, interactions }: HubbardModel): Interaction {
  const terms = Array.from(
    U.values,
    (strength, site): InteractionTerm => ({ strength, sites: [site, site], spins: [0, 1] }),
  );
  const { source, target } = lattice.bonds;
  V.values.forEach((strength, bond) => {
    for (let spins = 0; spins < 4 && strength !== 0; spins++)
      terms.push({ strength, sites: [source[bond], target[bond]], spins: [spins >> 1, spins & 1] });
  });
  const result: Interaction = { terms, densityTerms: terms.length, bondOrbitals: [], constant: 0 };

  /** K as a sum of ±(n − ½). */
  const orbitalsOf = ([a, b]: SitePair): [orbital: number, sign: number][] =>
    a === b ? [[a, 1]] : [1, -1].map((sign) => [lattice.siteCount + result.bondOrbitals.push([a, b, sign]) - 1, sign]);
  const add = (strength: number, first: SitePair, second: SitePair, spins: [number, number]): void => {
    const partners = orbitalsOf(second);
    for (const [orbital, sign] of orbitalsOf(first)) {
      for (const [partner, partnerSign] of partners)
        terms.push({ strength: sign * partnerSign * strength, sites: [orbital, partner], spins });
    }
  };
  for (const { W, sites } of interactions) {
    const [first, second] = [sites.slice(0, 2), sites.slice(2)] as SitePair[];
    const { constant, product } = forEqualSpins(first, second);
    for (const spin of [0, 1]) {
      add(W, first, second, [spin, 1 - spin]);
      if (product) add(W * product[0], product[1], product[2], [spin, spin]);
      result.constant += W * constant;
    }
  }
  return result;
}
