// A configuration in continuous time: for each site, a time-ordered list of the events that change its occupation.
import type { Links } from "./system.js";

/**
 * An event is 32 bytes: its time, then six integers. It is named by the index of its first word, so its time is
 * `times[event >> 1]` and its other fields are `words[event + FIELD]`. Each module unpacks these offsets, because
 * V8 folds a module's own constants into the code but reloads imported ones.
 */
export const EVENT = {
  NEXT: 2,
  PREVIOUS: 3,
  /** Occupation of the site just before and just after the event. */
  BEFORE: 4,
  AFTER: 5,
  SITE: 6,
  /** For a kink, the link from this site to the site of its other event. */
  LINK: 7,
  /** Events come in pairs of this many words, and `event ^ PARTNER` is the other one. */
  PAIR: 16,
  PARTNER: 8,
} as const;
const { NEXT, PREVIOUS, BEFORE, AFTER, SITE, LINK, PAIR, PARTNER } = EVENT;

export type SavedLines = { words: Int32Array; free: number; kinks: number };

/**
 * Pair number i holds the two ends of site i's list, at times −∞ and +∞. Then comes one pair for the worm's tail,
 * then the kinks. Time is cut into buckets of about one event, and each (site, bucket) points to the first event that
 * is not earlier, so the state of any site at any time is found in O(1), whatever β is.
 */
export class WorldLines {
  words: Int32Array;
  times: Float64Array;
  kinks = 0;
  readonly tail: number;
  private used: number;
  /** Head of the chain of freed pairs, or −1. */
  private free = -1;
  private index = new Int32Array(0);
  private buckets = 1;
  private bucketsPerTime = 0.5;
  private indexedKinks = 0;

  constructor(
    readonly links: Links,
    readonly siteCount: number,
    readonly beta: number,
  ) {
    this.tail = PAIR * siteCount;
    this.used = this.tail + PAIR;
    this.words = new Int32Array(2 * this.used);
    this.times = new Float64Array(this.words.buffer);
  }

  /** Straight world lines. */
  reset(occupations: ArrayLike<number>): void {
    const { words, times } = this;
    for (let site = 0; site < this.siteCount; site++) {
      const first = PAIR * site;
      const last = first + PARTNER;
      times[first >> 1] = -Infinity;
      times[last >> 1] = Infinity;
      words[first + NEXT] = last;
      words[last + PREVIOUS] = first;
      words[first + AFTER] = words[last + BEFORE] = occupations[site];
    }
    this.used = this.tail + PAIR;
    this.free = -1;
    this.kinks = 0;
    this.reindex();
  }

  /** The first event of the site at `time` or later. */
  firstFrom(site: number, time: number): number {
    const { words, times } = this;
    let event = this.index[site * this.buckets + this.bucketOf(time)];
    while (times[event >> 1] < time) event = words[event + NEXT];
    return event;
  }

  occupation(site: number, time: number): number {
    return this.words[this.firstFrom(site, time) + BEFORE];
  }

  /** The mean over time, on a site without the worm's head. */
  meanOccupation(site: number): number {
    const { words, times } = this;
    let mean = words[PAIR * site + AFTER];
    for (let event = words[PAIR * site + NEXT]; event >= this.tail; event = words[event + NEXT]) {
      mean += ((words[event + BEFORE] - words[event + AFTER]) * times[event >> 1]) / this.beta;
    }
    return mean;
  }

  /** Σ n at τ = 0. */
  particlesAtStart(): number {
    let sum = 0;
    for (let site = 0; site < this.siteCount; site++) sum += this.words[PAIR * site + AFTER];
    return sum;
  }

  /** Changes the occupation at τ = 0 and τ = β. */
  shiftEnds(site: number, change: number): void {
    this.words[PAIR * site + AFTER] += change;
    this.words[PAIR * site + PARTNER + BEFORE] += change;
  }

  /** Room for the two events of a kink on `link`. It may replace `words` and `times`. */
  newKink(link: number): number {
    let kink = this.free;
    if (kink >= 0) this.free = this.words[kink + NEXT];
    else {
      if (this.used === this.words.length) this.resize(PAIR * Math.ceil((1.5 * this.used) / PAIR));
      kink = this.used;
      this.used += PAIR;
    }
    this.words[kink + LINK] = link;
    this.words[kink + PARTNER + LINK] = this.links.reverse[link];
    this.kinks++;
    return kink;
  }

  /** Adds a hop along `link` that is later than all others. The configuration is whole again once they close. */
  append(link: number, time: number): void {
    const kink = this.newKink(link);
    this.appendEvent(kink, this.links.source[link], time, -1);
    this.appendEvent(kink + PARTNER, this.links.target[link], time, 1);
  }

  removeKink(event: number): void {
    this.remove(event);
    this.remove(event ^ PARTNER);
    const kink = event & ~PARTNER;
    this.words[kink + NEXT] = this.free;
    this.free = kink;
    this.kinks--;
  }

  /** Puts `event`, whose time is set, into the site's list just before `next`. */
  insert(event: number, site: number, next: number, before: number, after: number): void {
    const { words } = this;
    const previous = words[next + PREVIOUS];
    words[event + NEXT] = next;
    words[event + PREVIOUS] = previous;
    words[event + BEFORE] = before;
    words[event + AFTER] = after;
    words[event + SITE] = site;
    words[previous + NEXT] = words[next + PREVIOUS] = event;
    this.redirect(event, next, event);
  }

  remove(event: number): void {
    const { words } = this;
    const next = words[event + NEXT];
    const previous = words[event + PREVIOUS];
    words[previous + NEXT] = next;
    words[next + PREVIOUS] = previous;
    this.redirect(event, event, next);
  }

  /** Keeps the buckets at about one event each. Their number affects the speed and nothing else. */
  refreshIndex(): void {
    if (Math.abs(this.kinks - this.indexedKinks) > 0.25 * (this.indexedKinks + this.siteCount)) this.reindex();
  }

  get bytes(): number {
    return this.words.byteLength + this.index.byteLength;
  }

  save(): SavedLines {
    return { words: this.words.slice(0, this.used), free: this.free, kinks: this.kinks };
  }

  load({ words, free, kinks }: SavedLines): void {
    this.words = words;
    this.used = words.length;
    this.resize(words.length);
    this.free = free;
    this.kinks = kinks;
    this.reindex();
  }

  private bucketOf(time: number): number {
    return (time * this.bucketsPerTime) | 0;
  }

  private appendEvent(event: number, site: number, time: number, change: number): void {
    const last = PAIR * site + PARTNER;
    const n = this.words[last + BEFORE];
    this.times[event >> 1] = time;
    this.insert(event, site, last, n, n + change);
    this.words[last + BEFORE] += change;
  }

  /** The buckets that begin no later than `event` and point to `from` now point to `to`. */
  private redirect(event: number, from: number, to: number): void {
    const { index } = this;
    const first = this.words[event + SITE] * this.buckets;
    for (let slot = first + this.bucketOf(this.times[event >> 1]); slot >= first && index[slot] === from; slot--) {
      index[slot] = to;
    }
  }

  private resize(length: number): void {
    if (length >= 2 ** 30) throw new Error("The world lines outgrew 4 GiB. Choose a smaller system or a smaller beta.");
    const words = new Int32Array(length);
    words.set(this.words);
    this.words = words;
    this.times = new Float64Array(words.buffer);
  }

  private reindex(): void {
    const { words, times, siteCount } = this;
    // Sites count by their events, since in a trap the worm stays where the events are.
    let squares = 0;
    for (let site = 0; site < siteCount; site++) {
      let events = 0;
      for (let event = words[PAIR * site + NEXT]; event >= this.tail; event = words[event + NEXT]) events++;
      squares += events * events;
    }
    const typical = Math.min(squares / (2 * this.kinks + 1), (16 * this.kinks) / siteCount);
    const buckets = Math.ceil(typical) + 1;
    const bucketsPerTime = (buckets / this.beta) * (1 - 1e-12);
    const index = new Int32Array(siteCount * buckets);
    for (let site = 0; site < siteCount; site++) {
      let event = words[PAIR * site + NEXT];
      for (let bucket = 0; bucket < buckets; bucket++) {
        while (times[event >> 1] * bucketsPerTime < bucket) event = words[event + NEXT];
        index[site * buckets + bucket] = event;
      }
    }
    this.index = index;
    this.buckets = buckets;
    this.bucketsPerTime = bucketsPerTime;
    this.indexedKinks = this.kinks;
  }
}

/** The self-test of a closed configuration. Returns what is wrong with it, if anything. */
export function faultOf(lines: WorldLines, largest: number): string | undefined {
  const { words, times, links } = lines;
  let events = 0;
  for (let site = 0; site < lines.siteCount; site++) {
    const first = PAIR * site;
    if (words[first + AFTER] !== words[first + PARTNER + BEFORE]) return `site ${site} is not periodic in time`;
    for (let previous = first; ; events++) {
      const event = words[previous + NEXT];
      const [time, n] = [times[event >> 1], words[event + BEFORE]];
      if (words[event + PREVIOUS] !== previous || !(time >= times[previous >> 1]))
        return `site ${site} is out of order`;
      if (n !== words[previous + AFTER] || n < 0 || n > largest) return `site ${site} has a wrong occupation`;
      if (event < lines.tail) break;
      const other = event ^ PARTNER;
      const change = words[event + AFTER] - n;
      const balanced = Math.abs(change) === 1 && words[other + BEFORE] - words[other + AFTER] === change;
      const joined = times[other >> 1] === time && links.target[words[event + LINK]] === words[other + SITE];
      if (!balanced || !joined) return `site ${site} has a broken kink`;
      if (time > times[previous >> 1] && lines.firstFrom(site, time) !== event) return `site ${site} is badly indexed`;
      previous = event;
    }
  }
  return events === 2 * lines.kinks ? undefined : "the kinks are miscounted";
}
