// The members of each class of spins, kept so that a flip takes the same few steps on any lattice. On a large one the
// time goes into waiting for memory, so a flip touches as few places as it can.
import type { RandomStream } from "../../random/stream.js";
import type { Stored } from "./process.js";
import type { SpinClasses } from "./spin-classes.js";

/** A site's record: its class, its place in `members`, and where its neighbours begin in `offsets`. */
const [RECORD, PLACE, NEIGHBOURS] = [3, 1, 2];
/** A class with over 1/4 of all sites is not listed, since guessing finds a member. Below 1/16 it is listed again. */
const [CROWDED, SPARSE] = [1 / 4, 1 / 16];

/** Each distinct list of (neighbour − site) once, ended by a 0. A regular lattice has only a few. */
interface Offsets {
  offsets: Int32Array;
  firstOf: Int32Array;
}

const known = new WeakMap<SpinClasses, Offsets>();

function offsetsOf({ links: { start, site: neighbours }, ground }: SpinClasses): Offsets {
  const offsets: number[] = [];
  const places = new Map<string, number>();
  const firstOf = new Int32Array(ground.length);
  for (let site = 0; site < ground.length; site++) {
    let [entry, at] = [start[site], firstOf[site - 1] ?? 0];
    for (; entry < start[site + 1] && offsets[at] === neighbours[entry] - site; entry++) at++;
    if (entry === start[site + 1] && offsets[at] === 0) firstOf[site] = firstOf[site - 1];
    else {
      const own = [...neighbours.subarray(start[site], start[site + 1]).map((other) => other - site), 0];
      firstOf[site] = places.get(own.join()) ?? offsets.push(...own) - own.length;
      places.set(own.join(), firstOf[site]);
    }
  }
  return { offsets: Int32Array.from(offsets), firstOf };
}

export class ClassLists {
  readonly counts: Int32Array;
  private readonly size: number;
  private readonly sites: Int32Array;
  private readonly offsets: Int32Array;
  private readonly members: Int32Array;
  /** Where each class begins in `members`. */
  private readonly starts: Int32Array;
  private readonly listed: Uint8Array;
  private readonly crowded: number;
  private readonly sparse: number;

  constructor(private readonly table: SpinClasses) {
    const { classes, ground } = table;
    const shared = known.get(table) ?? offsetsOf(table);
    known.set(table, shared);
    this.size = ground.length;
    this.crowded = Math.ceil(CROWDED * this.size);
    this.sparse = Math.ceil(SPARSE * this.size);
    this.offsets = shared.offsets;
    this.sites = new Int32Array(RECORD * this.size);
    for (let site = 0; site < this.size; site++) this.sites[RECORD * site + NEIGHBOURS] = shared.firstOf[site];
    this.counts = new Int32Array(classes.length);
    this.listed = new Uint8Array(classes.length);
    this.starts = new Int32Array(classes.length + 1);
    for (const [index, { capacity }] of classes.entries())
      this.starts[index + 1] = this.starts[index] + Math.min(capacity, this.crowded);
    this.members = new Int32Array(this.starts[classes.length]);
  }

  classOf(site: number): number {
    return this.sites[RECORD * site];
  }

  /** Turns all spins up, but for those that are 1 in `states`. Returns the number of those. */
  reset(states: ArrayLike<number> = []): number {
    const { ground } = this.table;
    this.counts.fill(0);
    this.listed.fill(1);
    for (let site = 0; site < ground.length; site++) this.enter(site, ground[site]);
    let down = 0;
    for (let site = 0; site < states.length; site++) if (states[site]) down += this.flip(site);
    return down;
  }

  stored(): Stored[] {
    return [this.sites, this.listed];
  }

  /** After the stored arrays have been loaded. */
  rebuild(): void {
    const { sites, counts, members } = this;
    counts.fill(0);
    for (let site = 0; site < this.size; site++) {
      counts[this.classOf(site)]++;
      if (this.listed[this.classOf(site)]) members[sites[RECORD * site + PLACE]] = site;
    }
  }

  /** Returns the change in the number of down spins. */
  flip(site: number): number {
    const { sites, offsets } = this;
    const change = 1 - 2 * (sites[RECORD * site] & 1);
    this.shift(site, change);
    for (let at = sites[RECORD * site + NEIGHBOURS]; offsets[at] !== 0; at++)
      this.shift(site + offsets[at], 2 * change);
    return change;
  }

  /** Σ nᵢ pᵢ over a range of classes, from the integer counts, so that no rounding builds up. */
  weigh(chances: Float64Array, first = 0, end = chances.length): number {
    const { counts } = this;
    let sum = 0;
    for (let index = first; index < end; index++) sum += counts[index] * chances[index];
    return sum;
  }

  /** A site in proportion to its chance. `sum` is what `weigh` gave. */
  pick(chances: Float64Array, sum: number, random: RandomStream, first = 0): number {
    const { counts } = this;
    const target = random.uniform() * sum;
    let chosen = first;
    // These are the very partial sums of `weigh`, so the search ends, and in a class with weight.
    for (let partial = counts[first] * chances[first]; partial < target || partial === 0; ) {
      chosen++;
      partial += counts[chosen] * chances[chosen];
    }
    if (this.listed[chosen]) return this.members[this.starts[chosen] + random.below(counts[chosen])];
    for (;;) {
      const site = random.below(this.size);
      if (this.classOf(site) === chosen) return site;
    }
  }

  /** 1 for each down spin. */
  states(): Uint8Array {
    return new Uint8Array(this.size).map((_, site) => this.classOf(site) & 1);
  }

  /** The last member of the site's class takes its place. */
  private shift(site: number, by: number): void {
    const { sites, members } = this;
    const from = sites[RECORD * site];
    const count = --this.counts[from];
    if (this.listed[from]) {
      const place = sites[RECORD * site + PLACE];
      const last = members[this.starts[from] + count];
      members[place] = last;
      sites[RECORD * last + PLACE] = place;
    }
    this.enter(site, from + by);
    if (count < this.sparse && !this.listed[from]) this.list(from);
  }

  private enter(site: number, to: number): void {
    const count = this.counts[to]++;
    this.sites[RECORD * site] = to;
    if (count >= this.crowded) this.listed[to] = 0;
    if (!this.listed[to]) return;
    this.members[this.starts[to] + count] = site;
    this.sites[RECORD * site + PLACE] = this.starts[to] + count;
  }

  /** Takes N steps, but only after the class has lost 3N/16 members. */
  private list(kind: number): void {
    this.listed[kind] = 1;
    this.counts[kind] = 0;
    for (let site = 0; site < this.size; site++) if (this.classOf(site) === kind) this.enter(site, kind);
  }
}
