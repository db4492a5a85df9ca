// A configuration in continuous time: for each site, the events that change its occupation, in time order.
import type { Links } from "./system.js";

/**
 * A slot is 16 bytes and is named by the index of its first word. Its time is `times[slot >> 1]` and its other fields
 * are `words[slot + FIELD]`. Each module unpacks these offsets, because V8 folds a module's own constants into the
 * code but reloads imported ones.
 */
export const SLOT = {
  /** The occupation from this event on. */
  AFTER: 2,
  /** For a kink, the link to the site of its other event; −1 for the worm's tail. */
  LINK: 3,
  /** Words from one slot to the next. */
  STEP: 4,
} as const;
const { AFTER, LINK, STEP } = SLOT;

/** Words of a cell: a header and seven events. */
const CELL = 32;
const EVENTS_PER_CELL = 3;

export type SavedLines = { words: Int32Array; slabs: number; kinks: number };

/**
 * Time is cut into slabs, so that a site has about three events in each. They stand side by side in the cell of that
 * site and slab. Any update therefore takes O(1) steps and touches one or two cache lines, whatever β and the volume.
 *
 * A header slot comes first, with the occupation at the start of the slab. Headers and unused slots have the time NaN,
 * which fails every comparison and so ends every search. A cell that overflows moves to a larger block at the end of the
 * array. A cell's LINK points to its block, which is normally itself, and the LINK of a moved block is its length.
 */
export class WorldLines {
  words: Int32Array = new Int32Array(0);
  times: Float64Array = new Float64Array(0);
  slabs = 1;
  kinks = 0;
  private used = 0;

  constructor(
    readonly links: Links,
    readonly siteCount: number,
    readonly beta: number,
  ) {}

  /** Straight world lines, with room for about this many events on each site. */
  reset(occupations: ArrayLike<number>, eventsPerSite: number): void {
    this.slabs = slabsFor(eventsPerSite);
    this.used = CELL * this.slabs * this.siteCount;
    if (this.used >= this.words.length) this.resize(this.used);
    const { words } = this;
    this.times.fill(Number.NaN);
    for (let cell = 0; cell < this.used; cell += CELL) {
      words[cell + AFTER] = occupations[(cell / CELL) % this.siteCount];
      words[cell + LINK] = cell;
    }
    this.kinks = 0;
  }

  /** The time at which a slab starts. */
  edge(slab: number): number {
    return this.beta * (slab / this.slabs);
  }

  slabOf(time: number): number {
    const slab = Math.min(this.slabs - 1, Math.floor((time / this.beta) * this.slabs));
    return time < this.edge(slab) ? slab - 1 : time > this.edge(slab + 1) ? slab + 1 : slab;
  }

  header(site: number, slab: number): number {
    return this.words[CELL * (slab * this.siteCount + site) + LINK];
  }

  /** The last slot that is earlier than `time`, which may be the header. */
  before(site: number, slab: number, time: number): number {
    const { times } = this;
    let slot = this.header(site, slab);
    while (times[(slot + STEP) >> 1] < time) slot += STEP;
    return slot;
  }

  /** Adds an event after the slot `previous`, and returns its slot, whose time is still to be set. May replace the arrays. */
  insert(site: number, slab: number, previous: number, after: number, link: number): number {
    const cell = CELL * (slab * this.siteCount + site);
    const block = this.words[cell + LINK];
    const length = block === cell ? CELL : this.words[block + LINK];
    const full = this.times[(block + length - STEP) >> 1] >= 0;
    const added = previous + STEP + (full ? this.move(cell, block, length, 2 * length) - block : 0);
    const { words, times } = this;
    for (let slot = added, time = 0, n = after, target = link; time >= 0; slot += STEP) {
      const oldTime = times[slot >> 1];
      const oldN = words[slot + AFTER];
      const oldTarget = words[slot + LINK];
      times[slot >> 1] = time;
      words[slot + AFTER] = n;
      words[slot + LINK] = target;
      time = oldTime;
      n = oldN;
      target = oldTarget;
    }
    return added;
  }

  remove(event: number): void {
    const { words, times } = this;
    let slot = event;
    for (; times[(slot + STEP) >> 1] >= 0; slot += STEP) {
      times[slot >> 1] = times[(slot + STEP) >> 1];
      words[slot + AFTER] = words[slot + STEP + AFTER];
      words[slot + LINK] = words[slot + STEP + LINK];
    }
    times[slot >> 1] = Number.NaN;
  }

  /** Adds an event that is later than all others of its site. After the last, call `joinSlabs` and set `kinks`. */
  append(site: number, time: number, after: number, link: number): void {
    const slab = this.slabOf(time);
    const slot = this.insert(site, slab, this.before(site, slab, Infinity), after, link);
    this.times[slot >> 1] = time;
  }

  /** Starts each slab with the occupation on which the one before ends. */
  joinSlabs(): void {
    const { words } = this;
    for (let slab = 1; slab < this.slabs; slab++) {
      for (let site = 0; site < this.siteCount; site++) {
        words[this.header(site, slab) + AFTER] = words[this.before(site, slab - 1, Infinity) + AFTER];
      }
    }
  }

  /** Starts anew from the occupations at τ = 0 and the hops in time order. A whole turn leaves `occupations` as they were. */
  rebuild(
    occupations: Int32Array,
    hops: number,
    timeOf: (hop: number) => number,
    linkOf: (hop: number) => number,
  ): void {
    const { source, target, reverse } = this.links;
    this.reset(occupations, (2 * hops) / occupations.length);
    for (let hop = 0; hop < hops; hop++) {
      const [time, link] = [timeOf(hop), linkOf(hop)];
      this.append(source[link], time, --occupations[source[link]], link);
      this.append(target[link], time, ++occupations[target[link]], reverse[link]);
    }
    this.joinSlabs();
    this.kinks = hops;
  }

  /** Σ n at τ = 0. */
  particlesAtStart(): number {
    let sum = 0;
    for (let site = 0; site < this.siteCount; site++) sum += this.words[this.header(site, 0) + AFTER];
    return sum;
  }

  /** Takes moved blocks home if they fit again, and packs the others. Slots change. */
  tidy(): void {
    const cells = CELL * this.slabs * this.siteCount;
    const moved = this.words.slice(cells, this.used + STEP);
    const movedTimes = new Float64Array(moved.buffer);
    this.times.fill(Number.NaN, cells >> 1, this.used >> 1);
    this.used = cells;
    for (let cell = 0; cell < cells; cell += CELL) {
      const old = this.words[cell + LINK] - cells;
      if (old < 0) continue;
      const fits = !(movedTimes[(old + CELL) >> 1] >= 0);
      const length = fits ? CELL : moved[old + LINK];
      const block = fits ? cell : this.used;
      for (let word = 0; word < length; word++) this.words[block + word] = moved[old + word];
      this.words[cell + LINK] = block;
      if (!fits) this.used += length;
    }
  }

  /** Cuts time anew if the cells are far too full or too empty. The worm must be closed. */
  recut(): void {
    const { words, times, siteCount, slabs } = this;
    const events = new Float64Array(siteCount);
    for (let slab = 0; slab < slabs; slab++) {
      for (let site = 0; site < siteCount; site++) {
        events[site] += (this.before(site, slab, Infinity) - this.header(site, slab)) / STEP;
      }
    }
    // Sites count by their events, since in a trap the worm stays where the events are.
    const squares = events.reduce((sum, count) => sum + count * count, 0);
    const typical = Math.min(squares / (2 * this.kinks + 1), (8 * this.kinks) / siteCount);
    if (Math.abs(slabsFor(typical) - slabs) <= 0.25 * slabs + 1) return;

    const fresh = new WorldLines(this.links, siteCount, this.beta);
    fresh.reset(
      events.map((_, site) => words[this.header(site, 0) + AFTER]),
      typical,
    );
    for (let slab = 0; slab < slabs; slab++) {
      for (let site = 0; site < siteCount; site++) {
        for (let slot = this.header(site, slab) + STEP; times[slot >> 1] >= 0; slot += STEP) {
          fresh.append(site, times[slot >> 1], words[slot + AFTER], words[slot + LINK]);
        }
      }
    }
    fresh.joinSlabs();
    this.load({ ...fresh.save(), kinks: this.kinks });
  }

  trade(other: WorldLines): void {
    const { words, times, slabs, kinks, used } = this;
    this.words = other.words;
    this.times = other.times;
    this.slabs = other.slabs;
    this.kinks = other.kinks;
    this.used = other.used;
    Object.assign(other, { words, times, slabs, kinks, used });
  }

  save(): SavedLines {
    return { words: this.words.slice(0, this.used), slabs: this.slabs, kinks: this.kinks };
  }

  load({ words, slabs, kinks }: SavedLines): void {
    this.words = words;
    this.used = words.length;
    this.resize(words.length);
    this.slabs = slabs;
    this.kinks = kinks;
  }

  /** Returns the new block. */
  private move(cell: number, block: number, length: number, newLength: number): number {
    const target = this.used;
    this.used += newLength;
    if (this.used >= this.words.length) this.resize(this.used);
    this.words.copyWithin(target, block, block + length);
    this.words[cell + LINK] = target;
    this.words[target + LINK] = newLength;
    return target;
  }

  /** Leaves a margin beyond `needed` words. */
  private resize(needed: number): void {
    const length = CELL * Math.ceil((1.2 * needed) / CELL + 1);
    if (length >= 2 ** 30) throw new Error("The world lines outgrew 4 GiB. Choose a smaller system or a smaller beta.");
    const old = this.words;
    this.times = new Float64Array(length / 2).fill(Number.NaN);
    this.words = new Int32Array(this.times.buffer);
    this.words.set(old);
  }
}

function slabsFor(eventsPerSite: number): number {
  return Math.max(1, Math.round(eventsPerSite / EVENTS_PER_CELL));
}
