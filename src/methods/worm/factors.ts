// The worm's rates, as one factor for each link of the head's site.
//
// The head moves through time at unit speed and changes the occupation behind it by `change` = ±1. For a link to a
// neighbour that holds n bosons, let
//   δ = change × (V n + share × on-site energy of one more boson), so that the weight falls as exp(−Σδ × distance), and
//   w = t (m²(n) + m²(n + 1)), the weight of the two kinks that the head could leave on this link:
//       t m²(n + 1) to go on raising the neighbour, and t m²(n) to go on lowering it, in the opposite direction.
// Kinks are inserted at the rate f(δ) w, with f(δ) = ½ + δ/2w clamped to [0, 1], and the head turns round at the rate
// max(0, δ − w). The total rates in the two directions then differ by δ, which reproduces exp(−δ × distance). A kink
// that undoes the head is always deleted, and the head leaves with the probability f(−δ) of the reverse insertion.
// So every path is in balance with its reverse, and nothing bounces while |δ| ≤ w.
import { AliasTable } from "../../random/alias.js";
import type { Bosons } from "./system.js";

function positivePart(value: number): number {
  return 0.5 * (value + Math.abs(value));
}

/** The rate of insertions and bounces together. It rises with both arguments. */
export function eventRate(cost: number, kinkWeight: number): number {
  return 0.5 * (positivePart(cost + kinkWeight) + positivePart(cost - kinkWeight));
}

/** Fields of `Factors.sites`: U, μ, and the largest t, V and −V among the site's links, each over the link's share. */
export const SITE_ROW = { ON_SITE: 0, CHEMICAL: 1, MOST_HOPPING: 2, MOST_REPULSION: 3, SITE_FIELDS: 5 } as const;
/** Fields of `Factors.links`: t and V over the link's share, and the site's alias table for drawing links by share. */
export const LINK_ROW = { HOPPING: 0, INTERACTION: 1, KEEP: 2, ALIAS: 3, LINK_FIELDS: 4 } as const;
const { SITE_FIELDS } = SITE_ROW;
const { LINK_FIELDS } = LINK_ROW;

/** A link's share is ∝ t + |V|. Its δ and w are tabulated over that share, since links are drawn in proportion to it. */
export interface Factors {
  sites: Float64Array;
  links: Float64Array;
  /** m²(n) + m²(n + 1), and its largest value up to n. */
  bothElements: Float64Array;
  largestElements: Float64Array;
}

export function factorsOf({ siteCount, links: { start, t, V }, U, mu, element }: Bosons): Factors {
  const sites = new Float64Array(SITE_FIELDS * siteCount);
  const links = new Float64Array(LINK_FIELDS * t.length);
  for (let site = 0; site < siteCount; site++) {
    const first = start[site];
    const strengths = t.slice(first, start[site + 1]).map((hopping, index) => hopping + Math.abs(V[first + index]));
    const table = new AliasTable(strengths);
    let [hopping, repulsion, attraction] = [0, 0, 0];
    strengths.forEach((strength, index) => {
      const link = first + index;
      const scale = strength > 0 ? table.total / strength : 0;
      links.set([scale * t[link], scale * V[link], table.keep[index], first + table.alias[index]], LINK_FIELDS * link);
      hopping = Math.max(hopping, scale * t[link]);
      repulsion = Math.max(repulsion, scale * V[link]);
      attraction = Math.max(attraction, -scale * V[link]);
    });
    sites.set([U[site], mu[site], hopping, repulsion, attraction], SITE_FIELDS * site);
  }
  const bothElements = element.map((lowering, n) => lowering + (element[n + 1] ?? 0));
  const largestElements = bothElements.slice();
  for (let n = 1; n < element.length; n++) largestElements[n] = Math.max(largestElements[n - 1], bothElements[n]);
  return { sites, links, bothElements, largestElements };
}
