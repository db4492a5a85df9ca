import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Counters, Update } from "./chain.js";
import type { Totals } from "./observables.js";
import { BondDraw, improvementFactor, type Reflection, reflectionOf } from "./reflections.js";
import type { Configuration, SpinSystem } from "./spins.js";

/**
 * A sweep is a fixed number of single clusters, set during the warm-up so that together they cover the lattice once,
 * and `extra` more. `flip` makes one and returns its size.
 */
export function sweepOfClusters(
  counters: Counters,
  sites: number,
  extra: number,
  warming: boolean,
  flip: () => number,
): { clusters: number; visited: number } {
  const learning = warming || counters.meanSize === 0;
  let [clusters, visited] = [0, 0];
  // Ending on the number of sites visited would bias a measurement, so it is done only to learn the clusters' size.
  for (; learning ? visited < sites : clusters < counters.clustersPerSweep + extra; clusters++) visited += flip();
  if (learning) {
    counters.meanSize += (visited / clusters - counters.meanSize) * Math.min(1, 3 / (counters.sweeps + 1));
    counters.clustersPerSweep = Math.ceil(sites / counters.meanSize);
  }
  counters.clusters += clusters;
  counters.visits += visited;
  return { clusters, visited };
}

export class Wolff implements Update<Configuration> {
  private readonly reflection: Reflection;
  private readonly bonds: BondDraw;
  private readonly cluster: Int32Array;
  private readonly joined: Uint8Array;
  private readonly factor: number | undefined;
  /** Of the last cluster. */
  private moment = 0.5;

  constructor(
    private readonly system: SpinSystem,
    private readonly random: RandomStream,
  ) {
    this.reflection = reflectionOf(system);
    this.bonds = new BondDraw(random);
    this.cluster = new Int32Array(system.sites);
    this.joined = new Uint8Array(system.sites);
    this.factor = improvementFactor(system.model);
  }

  sweep(spins: Configuration, counters: Counters, totals: Totals, warming: boolean): void {
    const { sites } = this.system;
    let squares = 0;
    // With two states every cluster flips. If their sizes never vary, a fixed number of them would conserve a parity.
    const extra = this.system.model.q === 2 ? this.random.below(2) : 0;
    const { clusters } = sweepOfClusters(counters, sites, extra, warming, () => {
      const size = this.flipCluster(spins);
      // A cluster is hit in proportion to its size.
      squares += this.moment ** 2 / size;
      return size;
    });
    totals.improvedSquare = this.factor && (this.factor * squares) / (clusters * sites);
  }

  diagnostics({ visits, clusters, clustersPerSweep }: Counters): Diagnostics {
    return { clusterSize: visits / clusters, clustersPerSweep };
  }

  /** Returns the number of sites that it visited. */
  private flipCluster(spins: Configuration): number {
    const { reflection, bonds, cluster, joined, random } = this;
    const { sites, couplings, fields, beta } = this.system;
    const { start, site: neighbour } = this.system.links;
    cluster[0] = random.below(sites);
    joined[cluster[0]] = 1;
    reflection.choose(spins, random, cluster[0]);
    let size = 1;
    let fieldLoss = 0;
    for (let next = 0; next < size; next++) {
      const site = cluster[next];
      if (fields[site] !== 0) fieldLoss += fields[site] * reflection.fieldLoss(spins, site);
      for (let entry = start[site]; entry < start[site + 1]; entry++) {
        const other = neighbour[entry];
        if (joined[other] || !bonds.holds(beta * couplings[entry] * reflection.loss(spins, site, other))) continue;
        joined[other] = 1;
        cluster[size++] = other;
      }
    }
    const pinned = bonds.holds(beta * fieldLoss);
    let moment = 0;
    for (let next = 0; next < size; next++) {
      joined[cluster[next]] = 0;
      moment += reflection.moment(spins, cluster[next]);
      if (!pinned) reflection.apply(spins, cluster[next]);
    }
    this.moment = moment;
    return size;
  }
}
