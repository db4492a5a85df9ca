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

/**
 * A site's row holds U, μ, and the largest t, V and −V among its links. Four numbers follow for each link: t, V, and the
 * alias table that draws links by their share, which is ∝ t + |V|. Every t and V is divided by its link's share. Far links come last.
 */
export const SITE_ROW = { ON_SITE: 0, CHEMICAL: 1, MOST_HOPPING: 2, MOST_REPULSION: 3, FIRST_LINK: 5 } as const;
export const LINK_ROW = { HOPPING: 0, INTERACTION: 1, KEEP: 2, ALIAS: 3, LINK_FIELDS: 4 } as const;

export interface Factors {
  /** Sites with the same couplings share a row, which keeps the table of a uniform lattice in the cache. */
  table: Float64Array;
  rowOf: Int32Array;
  /** m²(n) + m²(n + 1), and its largest value up to n. */
  bothElements: Float64Array;
  largestElements: Float64Array;
}

function rowFor(U: number, mu: number, t: number[], V: number[]): number[] {
  const strengths = t.map((hopping, link) => hopping + Math.abs(V[link]));
  const { total, keep, alias } = new AliasTable(strengths);
  const overShare = (value: number, link: number): number => (value === 0 ? 0 : (value * total) / strengths[link]);
  const [hopping, interaction] = [t.map(overShare), V.map(overShare)];
  const largest = (values: number[]): number => values.reduce((most, value) => Math.max(most, value), 0);
  const bounds = [hopping, interaction, interaction.map((value) => -value)].map(largest);
  return [U, mu, ...bounds, ...t.flatMap((_, link) => [hopping[link], interaction[link], keep[link], alias[link]])];
}

export function factorsOf({ siteCount, links: { start, t, V }, far = [], U, mu, element }: Bosons): Factors {
  const table: number[] = [];
  const farTotals = far.map(({ weights }) => weights.rowTotals());
  const known = new Map<string, number>();
  const rowOf = new Int32Array(siteCount).map((_, site) => {
    const [hopping, interaction] = [t, V].map((values) => [...values.subarray(start[site], start[site + 1])]);
    far.forEach((link, index) => {
      const total = farTotals[index][site % farTotals[index].length];
      hopping.push(link.t * total);
      interaction.push(link.V * total);
    });
    const label = [U[site], mu[site], hopping, interaction].join();
    const row = known.get(label) ?? table.length;
    known.set(label, row);
    if (row === table.length) for (const entry of rowFor(U[site], mu[site], hopping, interaction)) table.push(entry);
    return row;
  });
  const bothElements = element.map((lowering, n) => lowering + (element[n + 1] ?? 0));
  const largestElements = bothElements.slice();
  for (let n = 1; n < element.length; n++) largestElements[n] = Math.max(largestElements[n - 1], bothElements[n]);
  return { table: Float64Array.from(table), rowOf, bothElements, largestElements };
}
