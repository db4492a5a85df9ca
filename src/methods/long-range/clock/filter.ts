// The factorised Metropolis filter. The pairs of a site are grouped into boxes, and a move is accepted with probability
// Π exp(−[ΔU of the box]⁺). Each box can veto with at most ĥ = 1 − exp(−λ), where λ bounds its ΔU whatever the
// configuration. So the first box to veto can be found by jumping along the bounds, without looking at those between.
import type { PairTable } from "../../../lattice/long-range/pair-table.js";
import type { RandomStream } from "../../../random/stream.js";
import { fastExponential } from "../../../random/ziggurat.js";

/** Unless the job says, the first box takes the partners that have this share of a site's coupling. */
const NEAR_SHARE = 1 / 32;

/** Each row's entries by falling |J|: first those that share a box with the on-site terms, then boxes of `size`. */
export class Boxes {
  readonly entries: Int32Array;
  /** By row, the places in `entries` where the first box ends and where the last does. */
  readonly nearEnds: Int32Array;
  readonly ends: Int32Array;
  /** Σ|J| over the box that begins at each place. */
  readonly bounds: Float64Array;

  constructor(
    readonly table: PairTable,
    near: number | "auto",
    readonly size: number,
  ) {
    const { rows, start } = table.layout;
    const [strengths, totals] = [table.values.map(Math.abs), table.rowTotals()];
    this.entries = new Int32Array(strengths.length).map((_, entry) => entry);
    this.nearEnds = new Int32Array(rows);
    this.ends = new Int32Array(rows);
    this.bounds = new Float64Array(strengths.length);
    for (let row = 0; row < rows; row++) {
      const sorted = this.entries.subarray(start[row], start[row + 1]);
      sorted.sort((first, second) => strengths[second] - strengths[first]);
      const countAbove = (least: number): number => sorted.findLastIndex((entry) => strengths[entry] > least) + 1;
      const coupled = countAbove(0);
      const first = near === "auto" ? countAbove(NEAR_SHARE * totals[row]) : Math.min(near, coupled);
      this.nearEnds[row] = start[row] + first;
      this.ends[row] = start[row] + coupled;
      for (let rank = first; rank < coupled; rank++)
        this.bounds[start[row] + rank - ((rank - first) % size)] += strengths[sorted[rank]];
    }
  }
}

/** A proposed move of one site. */
export interface Move {
  /** ΔU of the pair with another site, divided by their J. */
  costWith(other: number): number;
}

export class Clock {
  /** Pairs evaluated so far. */
  looks = 0;

  constructor(
    private readonly boxes: Boxes,
    private readonly random: RandomStream,
  ) {}

  /** The first box passes if its ΔU is below `threshold`. `largest` bounds |costWith|. */
  accepts(site: number, move: Move, largest: number, threshold: number): boolean {
    const { random } = this;
    const { table, nearEnds, ends, bounds, size } = this.boxes;
    const row = site % table.layout.rows;
    if (this.costOf(site, move, table.layout.start[row], nearEnds[row]) >= threshold) return false;
    const end = ends[row];
    // Dynamic thinning: the bounds fall, so that of the next box covers all that remain.
    for (let place = nearEnds[row]; place < end; place += size) {
      const rate = largest * bounds[place];
      const skipped = size * Math.floor(fastExponential(random) / rate);
      if (skipped >= end - place) return true;
      place += skipped | 0;
      const drawn = -Math.expm1(-rate) * random.uniform();
      if (skipped > 0 && drawn >= -Math.expm1(-largest * bounds[place])) continue;
      const cost = this.costOf(site, move, place, Math.min(end, place + size));
      if (cost > 0 && drawn < -Math.expm1(-cost)) return false;
    }
    return true;
  }

  private costOf(site: number, move: Move, from: number, to: number): number {
    const { entries, table } = this.boxes;
    let cost = 0;
    for (let place = from; place < to; place++) {
      const other = table.layout.partner(site, entries[place]);
      if (other >= 0) cost += table.values[entries[place]] * move.costWith(other);
    }
    this.looks += to - from;
    return cost;
  }
}
