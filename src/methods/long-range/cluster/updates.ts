// Cluster updates of Ising spins with any ferromagnetic couplings.

import type { Diagnostics } from "../../../formats/results.js";
import type { RandomStream } from "../../../random/stream.js";
import type { Counters, Update } from "../../classical/chain.js";
import type { Totals } from "../../classical/observables.js";
import { sweepOfClusters } from "../../classical/wolff.js";
import type { Baseline } from "./baselines.js";
import type { BondSearch, PoissonEvents } from "./events.js";
import { Forest } from "./forest.js";

export class MultiCluster implements Update<Uint8Array> {
  private readonly forest = new Forest();

  constructor(
    private readonly events: PoissonEvents,
    private readonly baseline: Baseline | undefined,
    private readonly random: RandomStream,
  ) {}

  /** The energy is that of the spins before they turn. */
  sweep(spins: Uint8Array, counters: Counters, totals: Totals): void {
    const { forest, events, baseline } = this;
    const search = baseline ?? events;
    search.looks = 0;
    forest.reset(spins.length);
    events.coverAll(spins, totals, baseline ? undefined : forest);
    baseline?.joinAll(spins, forest);
    totals.improvedSquare = forest.colour(spins, this.random) / spins.length ** 2;
    counters.moves += search.looks;
    counters.visits += spins.length;
  }

  diagnostics({ moves, visits }: Counters): Diagnostics {
    return { pairsPerSite: moves / visits };
  }
}

export class SingleCluster implements Update<Uint8Array> {
  private readonly cluster: Int32Array;

  constructor(
    private readonly events: PoissonEvents,
    private readonly search: BondSearch,
    sites: number,
    private readonly random: RandomStream,
  ) {
    this.cluster = new Int32Array(sites);
  }

  sweep(spins: Uint8Array, counters: Counters, totals: Totals, warming: boolean): void {
    const { cluster, search, random } = this;
    let [state, size] = [0, 0];
    const take = (site: number): void => {
      if (spins[site] !== state) return;
      spins[site] ^= 1;
      cluster[size++] = site;
    };
    search.looks = 0;
    const { visited, clusters } = sweepOfClusters(counters, spins.length, random.below(2), warming, () => {
      const seed = random.below(spins.length);
      state = spins[seed];
      size = 0;
      take(seed);
      for (let next = 0; next < size; next++) search.around(cluster[next], take);
      return size;
    });
    counters.moves += search.looks;
    // ⟨|C|⟩ = N ⟨m²⟩
    totals.improvedSquare = visited / (clusters * spins.length);
    this.events.coverAll(spins, totals);
  }

  diagnostics({ moves, visits, clustersPerSweep }: Counters): Diagnostics {
    return { pairsPerSite: moves / visits, clustersPerSweep };
  }
}
