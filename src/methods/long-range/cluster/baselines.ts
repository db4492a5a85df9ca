// The older ways to find a cluster's bonds. They give the same Markov chains as the Poisson events, more slowly.
import type { PairTable } from "../../../lattice/long-range/pair-table.js";
import type { RandomStream } from "../../../random/stream.js";
import { fastExponential } from "../../../random/ziggurat.js";
import type { BondSearch } from "./events.js";
import type { Forest } from "./forest.js";

export interface Baseline extends BondSearch {
  joinAll(spins: Uint8Array, forest: Forest): void;
}

/** Σ J from each entry to the end of its row. Counted from the end, the sums keep the digits of a row's last terms. */
export function remainingSums({ layout: { rows, start }, values }: PairTable): Float64Array {
  const sums = values.slice();
  for (let row = 0; row < rows; row++)
    for (let entry = start[row + 1] - 2; entry >= start[row]; entry--) sums[entry] += sums[entry + 1];
  return sums;
}

/** Luijten and Blöte: no pair of a stretch passes with probability exp(−2β ΣJ), so bisection finds the next that does. */
export class SkippingSearch implements Baseline {
  looks = 0;

  constructor(
    private readonly table: PairTable,
    private readonly remaining: Float64Array,
    private readonly beta: number,
    private readonly random: RandomStream,
  ) {}

  around(site: number, found: (other: number) => void): void {
    this.skip(site, 2 * this.beta, found);
  }

  /** A pair is met from both sides, each time at half the rate. */
  joinAll(spins: Uint8Array, forest: Forest): void {
    let site = 0;
    const join = (other: number): void => {
      if (spins[other] === spins[site]) forest.join(site, other);
    };
    for (; site < spins.length; site++) this.skip(site, this.beta, join);
  }

  private skip(site: number, rate: number, found: (other: number) => void): void {
    const { remaining, random } = this;
    const { layout } = this.table;
    const row = site % layout.rows;
    const end = layout.start[row + 1];
    for (let entry = layout.start[row]; entry < end; entry++) {
      const level = remaining[entry] - fastExponential(random) / rate;
      if (level <= 0) return;
      for (let beyond = end; beyond - entry > 1; ) {
        const middle = (entry + beyond) >>> 1;
        if (remaining[middle] >= level) entry = middle;
        else beyond = middle;
      }
      const other = layout.partner(site, entry);
      this.looks++;
      if (other >= 0) found(other);
    }
  }
}

/** Swendsen-Wang and Wolff as they stand, with a test for every pair. `chances` holds 1 − exp(−2βJ). */
export class DirectSearch implements Baseline {
  looks = 0;

  constructor(
    private readonly chances: PairTable,
    private readonly random: RandomStream,
  ) {}

  around(site: number, found: (other: number) => void): void {
    const { layout, values } = this.chances;
    layout.runs(site, (entry, first, length) => {
      this.looks += length;
      for (let along = 0; along < length; along++) if (this.random.chance(values[entry + along])) found(first + along);
    });
  }

  joinAll(spins: Uint8Array, forest: Forest): void {
    const { layout, values } = this.chances;
    const { random } = this;
    // The spins are sorted without a branch, which the processor could not predict.
    const parallel = new Int32Array(spins.length);
    for (let site = 0; site < spins.length; site++) {
      const spin = spins[site];
      layout.runs(site, (entry, first, length) => {
        const from = Math.min(length, Math.max(0, site + 1 - first));
        let count = 0;
        for (let along = from; along < length; along++) {
          parallel[count] = along;
          count += 1 ^ spin ^ spins[first + along];
        }
        for (let index = 0; index < count; index++)
          if (random.chance(values[entry + parallel[index]])) forest.join(site, first + parallel[index]);
        this.looks += length - from;
      });
    }
  }
}
