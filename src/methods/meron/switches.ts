// Finds what switching each of M graphs on or off, in turn, does to the clusters and merons, in time ∝ M log M for all.
//
// The graphs cut the world lines into segments, and each graph ties the four segments that end at it: straight on if it
// is off, and as its kind says if it is on. To judge one graph, all others must be tied. So the later half is tied while
// the earlier half is judged, and then the reverse, and so on within each half. Every tie is logged, and can be undone.
import type { SpinlessModel } from "../../models/spinless-fermions.js";

/** Each segment has these four numbers in `memory`. */
const WIDTH = 4;
/** Its parent in the union-find, or at a root minus the size of the cluster. */
const PARENT = 0;
/** At a root: 1 if the cluster is a meron, by the rule of `MeronCount`. */
const PARITY = 1;
/** For its two ends: the other end of the open loop that it lies on. An end is named by this address. */
const BOTTOM = 2;
const TOP = 3;
/** The most writes that tying one graph makes. */
const WRITES_PER_GRAPH = 13;

/** Says whether to switch a graph, given by how much that changes the clusters and how many merons it leaves. */
export type Judge = (clusterChange: number, merons: number) => boolean;

export class GraphSwitches {
  private memory = new Int32Array(0);
  /** Addresses and their former contents. */
  private log = new Int32Array(0);
  private logged = 0;
  /** For each graph, the segments below it on its two sites, and then those above. */
  private legs = new Int32Array(0);
  /** Of the ties made so far. Only differences of `clusters` have a meaning. */
  private clusters = 0;
  private merons = 0;
  /** With all graphs tied as they now are. */
  private presentClusters = 0;
  private graphs: readonly number[] = [];
  private isOn: Uint8Array = new Uint8Array(0);

  constructor(private readonly model: SpinlessModel) {}

  /** Offers each of the graphs, which are in time order, to the judge, and notes its decisions in `isOn`. */
  offerAll(graphs: readonly number[], isOn: Uint8Array, judge: Judge): void {
    if (graphs.length === 0) return;
    this.graphs = graphs;
    this.isOn = isOn;
    this.cutLines();
    this.withTied(0, graphs.length, () => {
      this.presentClusters = this.clusters;
    });
    this.offer(0, graphs.length, judge);
  }

  /** The segment of a site that runs through τ = 0 has the site's number. */
  private cutLines(): void {
    const { graphs } = this;
    const { siteCount, bonds } = this.model.lattice;
    const size = WIDTH * (siteCount + 2 * graphs.length);
    if (this.legs.length < 4 * graphs.length) {
      const room = Math.ceil(1.2 * graphs.length) + 16;
      this.memory = new Int32Array(WIDTH * (siteCount + 2 * room));
      this.legs = new Int32Array(4 * room);
      this.log = new Int32Array(2 * WRITES_PER_GRAPH * room);
    }
    const { memory, legs } = this;
    for (let segment = 0; segment < size; segment += WIDTH) {
      memory[segment + PARENT] = -1;
      memory[segment + PARITY] = Number(segment < WIDTH * siteCount);
      memory[segment + BOTTOM] = segment + TOP;
      memory[segment + TOP] = segment + BOTTOM;
    }
    const lastLeg = new Int32Array(siteCount).fill(-1);
    for (let index = 0, fresh = siteCount; index < graphs.length; index++) {
      for (let side = 0; side < 2; side++) {
        const site = (side === 0 ? bonds.source : bonds.target)[graphs[index] >> 1];
        legs[4 * index + side] = lastLeg[site] < 0 ? WIDTH * site : legs[lastLeg[site]];
        lastLeg[site] = 4 * index + side + 2;
        legs[lastLeg[site]] = WIDTH * fresh++;
      }
    }
    // A site without graphs is a closed loop, and no meron.
    this.clusters = this.merons = 0;
    lastLeg.forEach((leg, site) => {
      if (leg < 0) return;
      legs[leg] = WIDTH * site;
      this.merons++;
    });
  }

  /** All graphs outside this range are tied. */
  private offer(from: number, to: number, judge: Judge): void {
    if (to - from > 1) {
      const middle = (from + to) >>> 1;
      this.withTied(middle, to, () => this.offer(from, middle, judge));
      this.withTied(from, middle, () => this.offer(middle, to, judge));
      return;
    }
    const { isOn } = this;
    isOn[from] ^= 1;
    this.withTied(from, to, () => {
      if (judge(this.clusters - this.presentClusters, this.merons)) this.presentClusters = this.clusters;
      else isOn[from] ^= 1;
    });
  }

  private withTied(from: number, to: number, work: () => void): void {
    const { memory, log, logged, clusters, merons } = this;
    for (let index = from; index < to; index++) this.tieGraph(index);
    work();
    for (let entry = this.logged - 2; entry >= logged; entry -= 2) memory[log[entry]] = log[entry + 1];
    this.logged = logged;
    this.clusters = clusters;
    this.merons = merons;
  }

  private tieGraph(index: number): void {
    const { legs } = this;
    const graph = this.graphs[index];
    const firstBelow = legs[4 * index];
    const secondBelow = legs[4 * index + 1];
    const firstAbove = legs[4 * index + 2];
    const secondAbove = legs[4 * index + 3];
    const isOn = this.isOn[index] === 1;
    if (isOn && (graph & 1) === 0) {
      const negative = Number(this.model.t.values[graph >> 1] < 0);
      this.join(firstBelow, secondBelow, 1 ^ negative ^ this.connect(firstBelow + TOP, secondBelow + TOP));
      this.join(firstAbove, secondAbove, negative ^ this.connect(firstAbove + BOTTOM, secondAbove + BOTTOM));
      return;
    }
    this.join(firstBelow, firstAbove, this.connect(firstBelow + TOP, firstAbove + BOTTOM));
    this.join(secondBelow, secondAbove, this.connect(secondBelow + TOP, secondAbove + BOTTOM));
    if (isOn) this.join(firstBelow, secondBelow, 0);
  }

  private write(address: number, value: number): void {
    const { memory, log } = this;
    log[this.logged++] = address;
    log[this.logged++] = memory[address];
    memory[address] = value;
  }

  /** Ties two ends together, and returns 1 if that closes a loop. */
  private connect(one: number, other: number): number {
    const first = this.memory[one];
    const second = this.memory[other];
    if (first === other) return 1;
    this.write(first, second);
    this.write(second, first);
    return 0;
  }

  /** Union by size, which keeps the trees shallow without the compression of paths that would have to be undone. */
  private join(one: number, other: number, addedParity: number): void {
    const { memory } = this;
    let root = one;
    let child = other;
    while (memory[root + PARENT] >= 0) root = memory[root + PARENT];
    while (memory[child + PARENT] >= 0) child = memory[child + PARENT];
    if (memory[root + PARENT] > memory[child + PARENT]) [root, child] = [child, root];
    let parity = memory[root + PARITY] ^ addedParity;
    if (root !== child) {
      parity ^= memory[child + PARITY];
      this.merons -= memory[child + PARITY];
      this.clusters--;
      this.write(root + PARENT, memory[root + PARENT] + memory[child + PARENT]);
      this.write(child + PARENT, root);
    }
    if (parity === memory[root + PARITY]) return;
    this.merons += 2 * parity - 1;
    this.write(root + PARITY, parity);
  }
}
