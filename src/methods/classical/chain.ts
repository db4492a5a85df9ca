import type { Diagnostics } from "../../formats/results.js";
import type { Chain } from "../method.js";
import type { Snapshot } from "../snapshot.js";
import { freshMoments, type Moments, type Totals } from "./observables.js";

type Spins = Uint8Array | Float64Array | Int32Array;

/** Whatever an update must remember from sweep to sweep. */
export type Counters = Record<string, number> & { sweeps: number };

/** One way to move classical spins. It keeps no state of its own: that is in `spins` and `counters`. */
export interface Update<Stored extends Spins = Spins> {
  sweep(spins: Stored, counters: Counters, totals: Totals, warming: boolean): void;
  diagnostics(counters: Counters): Diagnostics;
}

export interface Storage<Stored extends Spins = Spins> {
  measure(spins: Stored, totals: Totals): void;
  snapshot(spins: Stored): Snapshot;
}

export function freshCounters(): Counters {
  return { sweeps: 0, visits: 0, moves: 0, clusters: 0, clustersPerSweep: 1, meanSize: 0 };
}

export type SavedSpins = { spins: Spins; counters: Counters; moments?: Moments };

/** What all classical chains on the CPU have in common. */
export class SpinChain implements Chain<SavedSpins> {
  private counters = freshCounters();
  private moments = freshMoments();

  constructor(
    private spins: Spins,
    private readonly update: Update,
    private readonly storage: Storage,
    private readonly totals: Totals,
    private readonly beta: number,
  ) {}

  sweep(record: Float64Array, warming: boolean): void {
    const { spins, counters, totals } = this;
    this.update.sweep(spins, counters, totals, warming);
    counters.sweeps++;
    if (warming) counters.visits = counters.moves = counters.clusters = 0;
    this.storage.measure(spins, totals);
    totals.record(record);
    totals.chooseSquare(record, this.moments, warming);
  }

  logWeightRatio(otherBeta: number): number {
    return (this.beta - otherBeta) * this.totals.energy;
  }

  exchange(other: this): void {
    [this.spins, other.spins] = [other.spins, this.spins];
  }

  diagnostics(): Diagnostics {
    return this.update.diagnostics(this.counters);
  }

  snapshot(): Snapshot {
    return this.storage.snapshot(this.spins);
  }

  save(): SavedSpins {
    return { spins: this.spins.slice(), counters: { ...this.counters }, moments: { ...this.moments } };
  }

  load({ spins, counters, moments = freshMoments() }: SavedSpins): void {
    this.moments = { ...moments };
    this.spins = spins.slice();
    this.counters = { ...counters };
  }
}

export function rejectionRate({ visits, moves }: Counters): Diagnostics {
  return { rejectionRate: 1 - moves / visits };
}
