// Bosons and spins in the one form that the worms sample:
//   H = −Σ t (a†ᵢ aⱼ + h.c.) + Σ (U/2) n(n − 1) + Σ V nᵢ nⱼ − Σ μ n + constant,   with t ≥ 0.
import type { Coupling } from "../../lattice/couplings.js";
import { type Gauge, gaugeOf } from "../../lattice/frustration.js";
import { adjacency } from "../../lattice/graph.js";
import type { Edges, Lattice } from "../../lattice/lattice.js";
import type { BoseHubbardModel } from "../../models/bose-hubbard.js";
import { marshallGauge, type XxzModel } from "../../models/xxz.js";
import { type FarLink, farSum, splitCouplings } from "./far-links.js";

export type WormModel = BoseHubbardModel | XxzModel;

/**
 * Every bond once in each direction. Those that leave site i are start[i] up to start[i + 1] − 1.
 * With far links, `target` goes on with all sites in order: the link reverse.length + j is a long hop to site j.
 */
export interface Links {
  start: Int32Array;
  source: Int32Array;
  target: Int32Array;
  bond: Int32Array;
  reverse: Int32Array;
  t: Float64Array;
  V: Float64Array;
}

/** All that the updates need. */
export interface Bosons {
  siteCount: number;
  links: Links;
  far?: readonly FarLink[];
  U: Float64Array;
  mu: Float64Array;
  /** |⟨n − 1| a |n⟩|² at index n, which is 0 for n = 0 and beyond the largest occupation. */
  element: Float64Array;
}

export interface LatticeBosons extends Bosons {
  lattice: Lattice;
  /** t by bond; absent if it reaches further, so that a hop has no one length and world lines no winding. */
  hopping: Float64Array | undefined;
  constant: number;
  /** The model's own operator is signs[i] × aᵢ. */
  signs: Int8Array;
  particles: number | undefined;
}

/** Stands in for "no cutoff". A run that reaches it stops. */
export const OCCUPATION_LIMIT = 2 ** 15;

export function linksOf(siteCount: number, edges: Edges, t: ArrayLike<number>, V: ArrayLike<number>): Links {
  const { start, site: target, bond } = adjacency(siteCount, edges);
  const source = new Int32Array(target.length);
  for (let site = 0; site < siteCount; site++) source.fill(site, start[site], start[site + 1]);
  const reverse = new Int32Array(target.length);
  const seen = new Int32Array(edges.source.length).fill(-1);
  bond.forEach((index, link) => {
    if (seen[index] >= 0) {
      reverse[link] = seen[index];
      reverse[seen[index]] = link;
    }
    seen[index] = link;
  });
  const onLinks = (values: ArrayLike<number>): Float64Array => new Float64Array(bond).map((index) => values[index]);
  return { start, source, target, bond, reverse, t: onLinks(t).map(Math.abs), V: onLinks(V) };
}

/** The link back along one that leaves `site`. */
export function reverseOf({ reverse }: Links, link: number, site: number): number {
  return link < reverse.length ? reverse[link] : reverse.length + site;
}

/** The hopping is `factor` times its coupling. */
function connect(
  lattice: Lattice,
  t: Coupling,
  factor: number,
  V: Coupling,
): Pick<LatticeBosons, "links" | "far" | "hopping"> {
  const { siteCount } = lattice;
  const hopping = t.range ? undefined : t.values.map((value) => factor * value);
  if (hopping && !V.range) return { hopping, links: linksOf(siteCount, lattice.bonds, hopping, V.values) };
  const { near, far } = splitCouplings(lattice, t, factor, V);
  const links = linksOf(siteCount, near, near.t, near.V);
  const count = links.target.length;
  const target = new Int32Array(count + siteCount).map((_, link) => (link < count ? links.target[link] : link - count));
  return { hopping, links: { ...links, target }, far };
}

export function elementsUpTo(largest: number, squared: (n: number) => number): Float64Array {
  return new Float64Array(largest + 2).map((_, n) => (n <= largest ? squared(n) : 0));
}

/** b → −b on the sites with sign −1 makes every hopping positive, unless a cycle has an odd number with t < 0. */
export function hoppingGauge({ lattice, t }: BoseHubbardModel): Gauge {
  return gaugeOf(lattice.siteCount, t, 1);
}

/** Whether bonds with t ≠ 0 join all the sites. */
export function isConnected({ lattice, t }: BoseHubbardModel): boolean {
  const links = linksOf(lattice.siteCount, lattice.bonds, t.values, t.values);
  return !distancesFrom(links, 0).includes(-1);
}

/** The fewest hops from `origin` to each site, or −1 where none lead. */
export function distancesFrom({ start, target, t }: Links, origin: number): Int32Array {
  const distances = new Int32Array(start.length - 1).fill(-1);
  distances[origin] = 0;
  const queue = [origin];
  for (const site of queue) {
    for (let link = start[site]; link < start[site + 1]; link++) {
      if (t[link] === 0 || distances[target[link]] >= 0) continue;
      distances[target[link]] = distances[site] + 1;
      queue.push(target[link]);
    }
  }
  return distances;
}

function fromBosons(model: BoseHubbardModel): LatticeBosons {
  const { lattice, t, U, V, mu, nMax, particles } = model;
  // An open worm may hold one boson more than the N of the closed configurations.
  const largest = Math.min(nMax ?? Infinity, (particles ?? Infinity) + 1, OCCUPATION_LIMIT);
  return {
    lattice,
    siteCount: lattice.siteCount,
    ...connect(lattice, t, 1, V),
    U: U.values,
    mu: mu.values,
    element: elementsUpTo(largest, (n) => n),
    constant: 0,
    signs: hoppingGauge(model).signs as Int8Array,
    particles,
  };
}

/** n = Sᶻ + S and a = S⁻, so that t = |Jxy|/2, V = Jz, U = 2D and |⟨n − 1|a|n⟩|² = n (2S + 1 − n). */
function fromSpins(model: XxzModel): LatticeBosons {
  const { lattice, spin, Jxy, Jz, h, D } = model;
  const connections = connect(lattice, Jxy, 1 / 2, Jz);
  const mu = h.values.map((field, site) => field + (2 * spin - 1) * D.values[site]);
  let constant = h.values.reduce((sum, field, site) => sum + spin * (field + spin * D.values[site]), 0);
  for (let site = 0; site < mu.length; site++) {
    const exchange = sumAround(connections, "V", site);
    mu[site] += spin * exchange;
    constant += (spin * spin * exchange) / 2;
  }
  return {
    lattice,
    siteCount: lattice.siteCount,
    ...connections,
    U: D.values.map((value) => 2 * value),
    mu,
    element: elementsUpTo(2 * spin, (n) => n * (2 * spin + 1 - n)),
    constant,
    signs: marshallGauge(model).signs as Int8Array,
    particles: undefined,
  };
}

/** The model must be free of frustration. */
export function bosonsOf(model: WormModel): LatticeBosons {
  return model.type === "xxz" ? fromSpins(model) : fromBosons(model);
}

/** Σ t or Σ V over the partners of a site. */
export function sumAround({ links, far }: Pick<Bosons, "links" | "far">, part: "t" | "V", site: number): number {
  let sum = farSum(far, part, site);
  for (let link = links.start[site]; link < links.start[site + 1]; link++) sum += links[part][link];
  return sum;
}

/** E(n + 1) − E(n) of the diagonal terms on one site, with n given and its neighbours as in `occupations`. Far links are left out. */
export function additionCost({ links, U, mu }: Bosons, occupations: Int32Array, site: number, n: number): number {
  let cost = U[site] * n - mu[site];
  for (let link = links.start[site]; link < links.start[site + 1]; link++) {
    cost += links.V[link] * occupations[links.target[link]];
  }
  return cost;
}
