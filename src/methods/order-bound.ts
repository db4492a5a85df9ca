// Finds chains that keep an order from their common start which the couplings are too weak to hold, as on uncoupled parts
// of a graph. All chains then agree, so no statistical test can.

import type { Lattice } from "../lattice/lattice.js";
import { RandomStream } from "../random/stream.js";
import type { Evidence } from "../stats/evidence.js";
import type { Estimate, ScalarEstimate } from "../stats/observable.js";
import { once } from "./once.js";

/** Unit spins on bonds. `couplings` and `fields` give J and h; their signs play no part. */
export interface Magnet {
  lattice: Lattice;
  beta: number;
  couplings(): ArrayLike<number>;
  fields?(): ArrayLike<number>;
}

const SIGNIFICANT = 5;
/** Covers the outcomes that are too rare for the samples to hold. */
const MARGIN = 0.05;
const MOST_SAMPLES = 256;
const FEWEST_SAMPLES = 8;
/** Sites and bonds visited in all samples together. */
const BUDGET = 2 ** 21;

/** ⟨m²⟩ if each bond binds its spins with the chance 1 − exp(−2β|J|) and each cluster is free but for its field. */
function percolatedSquare({ lattice, beta, couplings, fields }: Magnet, random: RandomStream): number {
  const { siteCount: sites, bonds: edges } = lattice;
  const [J, h] = [couplings(), fields?.()];
  const parent = new Int32Array(sites).map((_, site) => site);
  const rootOf = (start: number): number => {
    let site = start;
    for (; parent[site] !== site; site = parent[site]) parent[site] = parent[parent[site]];
    return site;
  };
  for (let bond = 0; bond < edges.source.length; bond++)
    if (random.exponential() < 2 * beta * Math.abs(J[bond]))
      parent[rootOf(edges.source[bond])] = rootOf(edges.target[bond]);
  const [share, field] = [new Float64Array(sites), new Float64Array(sites)];
  for (let site = 0; site < sites; site++) {
    const root = rootOf(site);
    share[root] += 1 / sites;
    field[root] += Math.abs(h?.[site] ?? 0);
  }
  let [mean, variance] = [0, 0];
  for (let root = 0; root < sites; root++) {
    const polarised = share[root] * Math.tanh(beta * field[root]);
    mean += polarised;
    variance += share[root] ** 2 - polarised ** 2;
  }
  return mean ** 2 + variance;
}

/**
 * The Fortuin-Kasteleyn bonds of Ising, Potts and O(n) spins, also in a transverse field, are rarer than independent ones,
 * so percolation bounds ⟨m²⟩ from above. Returns a test for estimates that exceed the bound. Huge lattices are not tested.
 */
export function orderBound(magnet: Magnet): (observables: Record<string, Estimate>) => Evidence | undefined {
  const bound = once(() => {
    const length = Math.min(MOST_SAMPLES, Math.floor(BUDGET / (magnet.lattice.siteCount + magnet.lattice.bondCount)));
    if (length < FEWEST_SAMPLES) return Infinity;
    const random = new RandomStream([1, 2, 3, 4]);
    const samples = Array.from({ length }, () => percolatedSquare(magnet, random));
    const mean = samples.reduce((sum, value) => sum + value) / length;
    const variance = samples.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (length - 1);
    return mean + SIGNIFICANT * Math.sqrt(variance / length) + MARGIN;
  });
  return (observables) => {
    const square = observables.magnetizationSquared as ScalarEstimate | undefined;
    const least = square ? square.mean - SIGNIFICANT * square.error : 0;
    if (least <= MARGIN || least <= bound()) return undefined;
    const finding = `the couplings allow ⟨m²⟩ at most ${bound().toFixed(2)}, so parts of the system are still frozen in their first direction`;
    return { kind: "contradiction", finding };
  };
}
