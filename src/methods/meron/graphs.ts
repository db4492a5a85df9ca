// For V ≥ 2|t| on two sublattices, all graphs join opposite occupations. Every set of graphs then fits the checkerboard,
// whose weight is positive, and the other configurations follow by flipping clusters.
import type { SpinlessModel } from "../../models/spinless-fermions.js";

/** A graph is 2 × bond for a horizontal one, and 2 × bond + 1 for one that binds. Those are their rates. */
export function graphRates({ t, V }: SpinlessModel): Float64Array {
  return new Float64Array(2 * t.values.length).map((_, graph) =>
    graph & 1 ? V.values[graph >> 1] / 2 - Math.abs(t.values[graph >> 1]) : Math.abs(t.values[graph >> 1]),
  );
}

/**
 * Finds the clusters of a list of graphs, and which are merons: those whose flip changes the sign. A loop is a meron if
 * 1 + its windings in time + half its hops + its hops on negative t is odd. A cluster is one if an odd number of its loops are.
 */
export class MeronCount {
  clusters = 0;
  merons = 0;
  /** Union-find over the pieces: one for each site at τ = 0, and one after each horizontal graph. */
  private parent = new Int32Array(0);
  /** For the root of a cluster, 1 if it is a meron. */
  parity = new Uint8Array(0);
  /** The piece that each site is on. */
  private readonly current: Int32Array;
  /** The other end of each open loop. End i is site i at the present time, and end sites + i is site i at τ = 0. */
  private readonly mate: Int32Array;

  constructor(private readonly model: SpinlessModel) {
    this.current = new Int32Array(model.lattice.siteCount);
    this.mate = new Int32Array(2 * model.lattice.siteCount);
  }

  rootOf(piece: number): number {
    const { parent } = this;
    let node = piece;
    while (parent[node] !== node) {
      parent[node] = parent[parent[node]];
      node = parent[node];
    }
    return node;
  }

  count(graphs: readonly number[]): void {
    const { current, mate } = this;
    const { source, target } = this.model.lattice.bonds;
    const hopping = this.model.t.values;
    const sites = current.length;
    if (this.parent.length < sites + graphs.length) {
      this.parent = new Int32Array(sites + 2 * graphs.length);
      this.parity = new Uint8Array(this.parent.length);
    }
    const { parent, parity } = this;
    let pieces = 0;
    for (; pieces < sites; pieces++) {
      parent[pieces] = current[pieces] = mate[sites + pieces] = pieces;
      mate[pieces] = sites + pieces;
      parity[pieces] = 1;
    }
    for (let index = 0; index < graphs.length; index++) {
      const bond = graphs[index] >> 1;
      const first = source[bond];
      const second = target[bond];
      const root = this.join(current[first], current[second]);
      if (graphs[index] & 1) continue;
      const negative = +(hopping[bond] < 0);
      parity[root] ^= 1 ^ negative ^ this.connect(first, second);
      mate[first] = second;
      mate[second] = first;
      parity[pieces] = negative;
      parent[pieces] = current[first] = current[second] = pieces++;
    }
    for (let site = 0; site < sites; site++) {
      const root = this.join(site, current[site]);
      parity[root] ^= this.connect(site, sites + site);
    }
    this.clusters = this.merons = 0;
    for (let piece = 0; piece < pieces; piece++) {
      this.clusters += +(parent[piece] === piece);
      this.merons += +(parent[piece] === piece) & parity[piece];
    }
  }

  /** After `count`: the length of each cluster in units of β, at its root. */
  lengths(graphs: readonly number[], times: readonly number[]): Float64Array {
    const { current } = this;
    const { source, target } = this.model.lattice.bonds;
    const lengths = new Float64Array(current.length + graphs.length);
    let pieces = 0;
    for (; pieces < current.length; pieces++) current[pieces] = pieces;
    graphs.forEach((graph, index) => {
      if (graph & 1) return;
      lengths[this.rootOf(current[source[graph >> 1]])] += 2 * times[index];
      lengths[this.rootOf(pieces)] -= 2 * times[index];
      current[source[graph >> 1]] = current[target[graph >> 1]] = pieces++;
    });
    for (const piece of current) lengths[this.rootOf(piece)]++;
    return lengths;
  }

  private join(one: number, other: number): number {
    const [first, second] = [this.rootOf(one), this.rootOf(other)];
    const [lower, higher] = [Math.min(first, second), Math.max(first, second)];
    if (lower !== higher) this.parity[lower] ^= this.parity[higher];
    this.parent[higher] = lower;
    return lower;
  }

  /** Ties two ends together, and returns 1 if that closes a loop. */
  private connect(one: number, other: number): number {
    const { mate } = this;
    const [first, second] = [mate[one], mate[other]];
    mate[first] = second;
    mate[second] = first;
    return +(first === other);
  }
}
