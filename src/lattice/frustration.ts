import type { Coupling } from "./couplings.js";
import { adjacency } from "./graph.js";
import type { Edges } from "./lattice.js";

/** Either a sign for each site that satisfies every edge, or the sites of a cycle on which no choice does. */
export type Gauge = { signs: Int8Array; cycle?: undefined } | { signs?: undefined; cycle: number[] };

/**
 * Looks for ±1 on the sites with signs[i] × signs[j] = wanted(edge) on every edge; edges with wanted = 0 are ignored.
 * The first site of each component gets +1. The search is breadth first, which keeps a reported cycle short.
 */
export function findGauge(siteCount: number, edges: Edges, wanted: (edge: number) => number): Gauge {
  const { start, site: neighbour, bond } = adjacency(siteCount, edges);
  const signs = new Int8Array(siteCount);
  const parent = new Int32Array(siteCount).fill(-1);
  const queue = new Int32Array(siteCount);
  for (let root = 0; root < siteCount; root++) {
    if (signs[root] !== 0) continue;
    signs[root] = 1;
    queue[0] = root;
    for (let head = 0, tail = 1; head < tail; head++) {
      const site = queue[head];
      for (let entry = start[site]; entry < start[site + 1]; entry++) {
        const other = neighbour[entry];
        const sign = Math.sign(wanted(bond[entry])) * signs[site];
        if (sign === 0 || signs[other] === sign) continue;
        if (signs[other] !== 0) return { cycle: cycleThrough(site, other, parent) };
        signs[other] = sign;
        parent[other] = site;
        queue[tail++] = other;
      }
    }
  }
  return { signs };
}

/** The gauge that gives a coupling this sign on every pair. Where all pairs are coupled alike, one triangle decides. */
export function gaugeOf(siteCount: number, coupling: Coupling, sign: 1 | -1): Gauge {
  if (coupling.range && coupling.range.kind !== "given" && siteCount > 2)
    return sign * coupling.scale < 0 ? { cycle: [0, 1, 2] } : { signs: new Int8Array(siteCount).fill(1) };
  const { terms } = coupling;
  return findGauge(siteCount, terms, (term) => sign * terms.values[term]);
}

/** ±1 on each site, opposite across every edge; undefined if there is an odd cycle. */
export function sublatticeSigns(siteCount: number, edges: Edges): Int8Array | undefined {
  return findGauge(siteCount, edges, () => -1).signs;
}

/** The path through the search tree from one site to the other, which the edge between them closes. */
function cycleThrough(first: number, second: number, parent: Int32Array): number[] {
  const [left, right] = [first, second].map((leaf) => {
    const path: number[] = [];
    for (let site = leaf; site >= 0; site = parent[site]) path.push(site);
    return path.reverse();
  });
  let shared = 0;
  while (shared < left.length && left[shared] === right[shared]) shared++;
  return [...left.slice(shared - 1), ...right.slice(shared).reverse()];
}

const LONGEST_SHOWN = 12;

/** As in "0 – 1 – 2 – 0". */
export function describeCycle(cycle: readonly number[]): string {
  if (cycle.length <= LONGEST_SHOWN) return [...cycle, cycle[0]].join(" – ");
  return `${[...cycle.slice(0, 5), "…", ...cycle.slice(-4), cycle[0]].join(" – ")} (${cycle.length} sites)`;
}
