import type { Edges } from "./lattice.js";

/** The neighbours of site i are `site[start[i]]` up to `site[start[i + 1] − 1]`, each reached through `bond`. */
export interface Adjacency {
  start: Int32Array;
  site: Int32Array;
  bond: Int32Array;
}

export function adjacency(siteCount: number, { source, target }: Edges): Adjacency {
  const start = new Int32Array(siteCount + 1);
  for (let bond = 0; bond < source.length; bond++) {
    start[source[bond] + 1]++;
    start[target[bond] + 1]++;
  }
  for (let site = 0; site < siteCount; site++) start[site + 1] += start[site];
  const next = start.slice();
  const result = { start, site: new Int32Array(2 * source.length), bond: new Int32Array(2 * source.length) };
  for (let bond = 0; bond < source.length; bond++) {
    result.site[next[source[bond]]] = target[bond];
    result.bond[next[source[bond]]++] = bond;
    result.site[next[target[bond]]] = source[bond];
    result.bond[next[target[bond]]++] = bond;
  }
  return result;
}

/** Whether the edges of non-zero strength join all the sites. */
export function joinsAll(siteCount: number, edges: Edges, strengths: ArrayLike<number>): boolean {
  const { start, site, bond } = adjacency(siteCount, edges);
  const reached = new Set([0]);
  for (const here of reached)
    for (let entry = start[here]; entry < start[here + 1]; entry++)
      if (strengths[bond[entry]] !== 0) reached.add(site[entry]);
  return reached.size === siteCount;
}
