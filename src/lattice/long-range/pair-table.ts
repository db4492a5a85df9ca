import type { Edges } from "../lattice.js";
import { convolutionOf } from "./convolution.js";
import { ListLayout, type PairLayout } from "./layout.js";
import { OffsetLayout } from "./offsets.js";

/** Pairs of sites, each with a coupling. */
export interface Terms extends Edges {
  values: ArrayLike<number>;
}

/** With fewer slots, direct sums are faster than Fourier transforms. */
const FEWEST_TRANSFORMED = 48;

/** A symmetric matrix Jᵢⱼ with zeros on its diagonal. */
export class PairTable {
  private convolve: ((input: Float64Array, output: Float64Array) => void) | undefined;
  private storedSums: Float64Array | undefined;

  constructor(
    readonly layout: PairLayout,
    readonly values: Float64Array,
  ) {}

  /** Terms on the same pair add up. */
  static listing(sites: number, terms: Terms): PairTable {
    const { source, target } = terms;
    const layout = new ListLayout(sites, terms);
    const values = new Float64Array(layout.targets.length);
    for (let term = 0; term < source.length; term++) {
      values[layout.entryOf(source[term], target[term])] += terms.values[term];
      values[layout.entryOf(target[term], source[term])] += terms.values[term];
    }
    return new PairTable(layout, values);
  }

  map(change: (value: number) => number): PairTable {
    return new PairTable(this.layout, this.values.map(change));
  }

  between(site: number, other: number): number {
    return this.values[this.layout.entryOf(site, other)] ?? 0;
  }

  /** Every pair with a coupling, once. There are up to N²/2. */
  terms(): Terms {
    const [source, target, values]: number[][] = [[], [], []];
    for (let site = 0; site < this.layout.sites; site++) {
      this.layout.runs(site, (entry, first, length) => {
        for (let along = Math.max(0, site + 1 - first); along < length; along++) {
          if (this.values[entry + along] === 0) continue;
          source.push(site);
          target.push(first + along);
          values.push(this.values[entry + along]);
        }
      });
    }
    return { source, target, values };
  }

  /** Σⱼ Jᵢⱼ inputⱼ for one site i. */
  fieldAt(site: number, input: Float64Array): number {
    let total = 0;
    this.layout.runs(site, (entry, first, length) => {
      const { values } = this;
      let sum = 0;
      for (let along = 0; along < length; along++) sum += values[entry + along] * input[first + along];
      total += sum;
    });
    return total;
  }

  /** The same for all sites, in time ∝ N log N where the couplings repeat from cell to cell. */
  field(input: Float64Array, output: Float64Array = new Float64Array(input.length)): Float64Array {
    const { layout } = this;
    if (layout instanceof OffsetLayout && layout.slots >= FEWEST_TRANSFORMED) {
      this.convolve ??= convolutionOf(layout, this.values);
      this.convolve(input, output);
    } else for (let site = 0; site < layout.sites; site++) output[site] = this.fieldAt(site, input);
    return output;
  }

  /** Adds amount × Jᵢⱼ to every outputⱼ. */
  spread(site: number, amount: number, output: Float64Array): void {
    this.layout.runs(site, (entry, first, length) => {
      const { values } = this;
      for (let along = 0; along < length; along++) output[first + along] += amount * values[entry + along];
    });
  }

  /** Σ |J| over each row, with the entries that lead some sites beyond an open edge. */
  rowTotals(): Float64Array {
    const { start, rows } = this.layout;
    return new Float64Array(rows).map((_, row) => this.sumOf(start[row], start[row + 1], true));
  }

  /** Σⱼ Jᵢⱼ */
  sumAround(site: number): number {
    const sums = this.sums();
    return sums[site % sums.length];
  }

  /** The sum over all pairs. */
  total(): number {
    const sums = this.sums();
    return (sums.reduce((total, sum) => total + sum) * (this.layout.sites / sums.length)) / 2;
  }

  /** By row, or with open edges by site. */
  private sums(): Float64Array {
    const { layout } = this;
    const { start, rows, sites } = layout;
    this.storedSums ??=
      layout instanceof OffsetLayout && layout.slots * rows > sites
        ? new PairTable(layout, this.values).field(new Float64Array(sites).fill(1))
        : new Float64Array(rows).map((_, row) => this.sumOf(start[row], start[row + 1], false));
    return this.storedSums;
  }

  /** By halves, so that a long tail of tiny terms is not lost to rounding. */
  private sumOf(from: number, to: number, absolute: boolean): number {
    const middle = (from + to) >>> 1;
    if (to - from > 256) return this.sumOf(from, middle, absolute) + this.sumOf(middle, to, absolute);
    let sum = 0;
    for (let entry = from; entry < to; entry++) sum += absolute ? Math.abs(this.values[entry]) : this.values[entry];
    return sum;
  }
}
