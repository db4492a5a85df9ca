// The worm: a fixed tail and a moving head, one of them a and the other a†. factors.ts derives the rates.
// They are sampled by thinning: proposals come at a rate that bounds them all, and each looks at one neighbour only.
import type { Partners } from "../../lattice/long-range/partners.js";
import type { RandomStream } from "../../random/stream.js";
import { fastExponential } from "../../random/ziggurat.js";
import { Ceilings } from "./ceilings.js";
import { eventRate, type Factors, LINK_ROW, SITE_ROW } from "./factors.js";
import { BoxReader } from "./far-boxes.js";
import { type Bosons, reverseOf } from "./system.js";
import type { TimeWeights } from "./time-weights.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER, LINK, STEP } = SLOT;
const { ON_SITE, CHEMICAL, MOST_HOPPING, MOST_REPULSION, FIRST_LINK } = SITE_ROW;
const { HOPPING, INTERACTION, KEEP, ALIAS, LINK_FIELDS } = LINK_ROW;

/** `forwards` or `backwards` by the direction, without a branch that the processor could not predict. */
function either(direction: number, forwards: number, backwards: number): number {
  return forwards ^ ((forwards ^ backwards) & (direction >> 1));
}

/** Told whenever the head reaches a mark of the time weights. `weight` is the tail's m², which the worm's weight omits. */
export interface MarkListener {
  reachMark(mark: number, tailSite: number, headSite: number, weight: number): void;
}

const COUNTERS = ["inserted", "deleted", "passed", "bounced"] as const;
const ENDS = [
  "site",
  "slab",
  "rank",
  "time",
  "direction",
  "change",
  "interval",
  "tailSite",
  "tailTime",
  "tailWeight",
] as const;
export type SavedWorm = Record<(typeof COUNTERS)[number] | (typeof ENDS)[number], number> & { proposals?: number };

export class Worm {
  inserted = 0;
  deleted = 0;
  passed = 0;
  bounced = 0;
  proposals = 0;

  /** The head's site, or −1 while there is no worm. The head itself is not among the events. */
  private site = -1;
  private slab = 0;
  private time = 0.5;
  /** The slot just before the head, and between calls of `advance` its distance from the header. */
  private previous = 0;
  private rank = 0;
  /** +1 towards later times. */
  private direction = 1;
  /** What the head adds to the occupation as it moves. direction × change is +1 for a and −1 for a†, and never changes. */
  private change = 1;
  /** τ = time of a − time of a† lies between this mark and the next. It grows while `change` is +1. */
  private interval = 0;
  private tailSite = 0;
  private tailTime = 0.5;
  private tailWeight = 0.5;

  /** Forwards and backwards: direction × time of the next mark or edge of the slab. */
  private readonly limits = new Float64Array(2);
  /** The on-site part of δ, and the rate of proposals. */
  private onSiteCost = 0.5;
  private bound = 0.5;
  private readonly ceilings: Ceilings;
  private readonly far: Partners[];
  /** One for each far link, or none. */
  private readonly boxes: BoxReader[];

  constructor(
    private readonly system: Bosons,
    private readonly factors: Factors,
    private readonly lines: WorldLines,
    private readonly weights: TimeWeights,
    private readonly random: RandomStream,
    private readonly listener: MarkListener,
  ) {
    this.ceilings = new Ceilings(system.links);
    this.far = (system.far ?? []).map((link) => link.partners());
    this.boxes = (system.far ?? []).flatMap(({ boxes }) =>
      boxes ? new BoxReader(boxes(), lines, factors.bothElements) : [],
    );
  }

  get isOpen(): boolean {
    return this.site >= 0;
  }

  /** Call before the first update, and whenever occupations have been changed from outside. */
  renewBounds(): void {
    this.ceilings.renew(this.lines);
  }

  /** Inserts a worm of no length at a random place, unless the occupation there forbids it. */
  open(): void {
    const { lines, random, system, weights } = this;
    const site = random.below(system.siteCount);
    const slab = random.below(lines.slabs);
    const time = lines.edge(slab + random.uniform());
    const bits = random.bits();
    const direction = (bits & 2) - 1;
    const change = ((bits >> 1) & 2) - 1;
    const previous = lines.before(site, slab, time);
    const n = lines.words[previous + AFTER];
    this.tailWeight = system.element[Math.max(n, n + change)];
    if (this.tailWeight === 0) return;
    const tail = lines.insert(site, slab, previous, n + either(direction, change, 0), -1);
    this.time = this.tailTime = lines.times[tail >> 1] = time;
    this.site = this.tailSite = site;
    this.slab = slab;
    this.rank = either(direction, tail, tail - STEP) - lines.header(site, slab);
    this.direction = direction;
    this.change = change;
    this.interval = either(change, weights.zero, weights.zero - 1);
  }

  /**
   * Runs until the head meets the tail, or for `most` updates. Returns their number.
   * An update is one move of the head together with whatever ends it.
   */
  advance(most: number): number {
    const { lines, random } = this;
    this.previous = lines.header(this.site, this.slab) + this.rank;
    this.aim();
    this.assess();
    for (let update = 1; update <= most; update++) {
      const { direction } = this;
      const event = this.previous + either(direction, STEP, 0);
      // NaN if the slab has no more events this way.
      const eventAhead = direction * lines.times[event >> 1];
      const limit = this.limits[direction >>> 31];
      const proposal = direction * this.time + fastExponential(random) / this.bound;
      if (!(proposal >= eventAhead) && proposal < limit) {
        this.time = direction * proposal;
        this.propose();
      } else if (eventAhead <= limit) {
        this.time = direction * eventAhead;
        if (lines.words[event + LINK] < 0) {
          this.close(event);
          return update;
        }
        this.meetKink(event);
      } else {
        this.time = direction * limit;
        if (this.time === this.markTime(direction)) this.crossMark();
        else this.crossEdge();
      }
    }
    this.rank = this.previous - lines.header(this.site, this.slab);
    return most;
  }

  save(): SavedWorm {
    const saved = Object.fromEntries([...COUNTERS, ...ENDS].map((name) => [name, this[name]])) as SavedWorm;
    return this.system.far ? { ...saved, proposals: this.proposals } : saved;
  }

  load(saved: SavedWorm): void {
    for (const name of [...COUNTERS, ...ENDS]) this[name] = saved[name];
    this.proposals = saved.proposals ?? 0;
  }

  /** Finds the on-site cost, and the bound from the fullest that the neighbours can be. */
  private assess(): void {
    const { site, change, ceilings } = this;
    const { table, rowOf, largestElements } = this.factors;
    const row = rowOf[site];
    const lower = this.lines.words[this.previous + AFTER] - either(this.direction ^ change, 1, 0);
    if (lower >= ceilings.bounds[2 * site]) ceilings.raise(site, lower + 1);
    const fullest = this.far.length > 0 ? ceilings.overall : ceilings.bounds[2 * site + 1];
    const cost = change * (table[row + ON_SITE] * lower - table[row + CHEMICAL] - this.weights.slopes[this.interval]);
    // Repulsion opposes a head that raises, and attraction, in the next field, one that lowers.
    const opposing = table[row + MOST_REPULSION + either(change, 0, 1)];
    this.onSiteCost = cost;
    this.bound = eventRate(cost + opposing * fullest, table[row + MOST_HOPPING] * largestElements[fullest]);
  }

  /** The time of the first mark in a direction. */
  private markTime(direction: number): number {
    const { beta } = this.lines;
    const operator = this.direction * this.change;
    const time = this.tailTime + operator * this.weights.marks[this.interval + either(direction ^ operator, 1, 0)];
    return time < 0 ? time + beta : time > beta ? time - beta : time;
  }

  /** A mark that seems to be on the wrong side of the head lies beyond the end of the time axis. */
  private aim(): void {
    const { lines, slab, time } = this;
    const later = this.markTime(1);
    const earlier = this.markTime(-1);
    const start = lines.edge(slab);
    const end = lines.edge(slab + 1);
    this.limits[0] = later >= time && later < end ? later : end;
    this.limits[1] = earlier <= time && earlier > start ? -earlier : -start;
  }

  private turnRound(): void {
    this.direction = -this.direction;
    this.change = -this.change;
    this.assess();
  }

  /** Draws a link by its share, and then inserts a kink, bounces or does nothing, in the ratio of their rates. */
  private propose(): void {
    const { lines, random, site } = this;
    const { table, rowOf, bothElements } = this.factors;
    const { start, target } = this.system.links;
    const near = start[site + 1] - start[site];
    const count = near + this.far.length;
    this.proposals++;
    if (count === 0) {
      this.bounce();
      return;
    }
    const drawn = count * random.uniform32();
    const firstRow = rowOf[site] + FIRST_LINK;
    let index = drawn | 0;
    if (drawn - index >= table[firstRow + LINK_FIELDS * index + KEEP])
      index = table[firstRow + LINK_FIELDS * index + ALIAS] | 0;
    const row = firstRow + LINK_FIELDS * index;
    let link = start[site] + index;
    if (index >= near) {
      if (this.boxes.length > 0) {
        this.proposeBox(index - near, row);
        return;
      }
      const partner = this.far[index - near].draw(site, random);
      // Beyond an open edge, the factor has only its share of the on-site cost.
      if (partner < 0) {
        if (this.bound * random.uniform32() < this.onSiteCost) this.bounce();
        return;
      }
      link = this.system.links.reverse.length + partner;
    }
    const there = lines.before(target[link], this.slab, this.time);
    const n = lines.words[there + AFTER];
    const cost = this.onSiteCost + this.change * table[row + INTERACTION] * n;
    const kinkWeight = table[row + HOPPING] * bothElements[n];
    const rate = eventRate(cost, kinkWeight);
    const chosen = this.bound * random.uniform32();
    if (chosen >= rate) return;
    if (chosen >= kinkWeight) {
      this.bounce();
      return;
    }
    const lowers = chosen * bothElements[n] < Math.min(rate, kinkWeight) * this.system.element[n];
    this.insertKink(link, there, 1 - 2 * Number(lowers));
  }

  /** The same for a box of a far link. The box of a partner drawn by its weight is itself drawn by its weight. */
  private proposeBox(far: number, row: number): void {
    const { lines, random, site, slab, time, system } = this;
    const { table, bothElements } = this.factors;
    const [partners, box] = [this.far[far], this.boxes[far]];
    this.proposals += box.read(site, partners.drawEntry(site % partners.totals.length, random), slab, time) - 1;
    const kinkWeight = table[row + HOPPING] * box.elements;
    const chosen = this.bound * random.uniform32();
    if (chosen >= eventRate(this.onSiteCost + this.change * table[row + INTERACTION] * box.occupation, kinkWeight))
      return;
    if (chosen >= kinkWeight) {
      this.bounce();
      return;
    }
    const partner = box.partnerAt(random.uniform());
    const there = lines.before(partner, slab, time);
    const n = lines.words[there + AFTER];
    const lowers = random.uniform() * bothElements[n] < system.element[n];
    this.insertKink(system.links.reverse.length + partner, there, 1 - 2 * Number(lowers));
  }

  private bounce(): void {
    this.bounced++;
    this.turnRound();
  }

  /** The head jumps along a link to just after the slot `there`, and goes on to change that site by `change`. */
  private insertKink(link: number, there: number, change: number): void {
    const { lines, slab, previous } = this;
    const { links } = this.system;
    const { target } = links;
    const operator = this.direction * this.change;
    const direction = operator * change;
    const afterThere = lines.words[there + AFTER] + either(direction, change, 0);
    const left = lines.insert(this.site, slab, previous, lines.words[previous + AFTER] - operator, link);
    lines.times[left >> 1] = this.time;
    const entered = lines.insert(target[link], slab, there, afterThere, reverseOf(links, link, this.site));
    lines.times[entered >> 1] = this.time;
    lines.kinks++;
    this.site = target[link];
    this.previous = either(direction, entered, entered - STEP);
    this.direction = direction;
    this.change = change;
    this.inserted++;
    this.assess();
  }

  private meetKink(event: number): void {
    const { lines, direction, change, site } = this;
    const { words, times } = lines;
    const n = words[event + AFTER - either(direction, 0, STEP)];
    if (n !== words[this.previous + AFTER] - either(direction, 0, direction * change)) {
      // The kink has the head's own operator. The two commute and swap their matrix elements.
      words[event + AFTER] += change;
      this.previous += direction * STEP;
      this.passed++;
      this.assess();
      return;
    }
    const { start, target } = this.system.links;
    const other = target[words[event + LINK]];
    let partner = lines.header(other, this.slab) + STEP;
    while (times[partner >> 1] < this.time || target[words[partner + LINK]] !== site) partner += STEP;
    const { table, rowOf, bothElements } = this.factors;
    // A long hop belongs to the first far link.
    const index = Math.min(words[partner + LINK], start[other + 1]) - start[other];
    const row = rowOf[other] + FIRST_LINK + LINK_FIELDS * index;
    lines.remove(event);
    lines.remove(partner);
    lines.kinks--;
    this.site = other;
    this.previous = partner - STEP;
    this.deleted++;
    this.assess();
    const box = this.boxes.length > 0 && index === start[other + 1] - start[other] ? this.boxes[0] : undefined;
    if (box) this.proposals += box.readWith(other, site, this.slab, this.time) - 1;
    const cost = this.onSiteCost + change * table[row + INTERACTION] * (box ? box.occupation : n);
    const kinkWeight = table[row + HOPPING] * (box ? box.elements : bothElements[n]);
    // Goes on with the probability f(−δ).
    if ((2 * this.random.uniform32() - 1) * kinkWeight < cost) this.turnRound();
  }

  private crossMark(): void {
    const { weights, interval, change } = this;
    this.listener.reachMark(interval + either(change, 1, 0), this.tailSite, this.site, this.tailWeight);
    const intervals = weights.slopes.length;
    const beyond = interval + change;
    if (!weights.periodic && (beyond < 0 || beyond === intervals)) {
      this.turnRound();
      return;
    }
    this.interval = beyond < 0 ? intervals - 1 : beyond === intervals ? 0 : beyond;
    this.aim();
    this.assess();
  }

  private crossEdge(): void {
    const { lines, site, direction } = this;
    const slab = (this.slab + direction + lines.slabs) % lines.slabs;
    lines.words[lines.header(site, either(direction, slab, this.slab)) + AFTER] += this.change;
    this.slab = slab;
    this.time = lines.edge(either(direction, slab, slab + 1));
    this.previous = direction > 0 ? lines.header(site, slab) : lines.before(site, slab, Infinity);
    this.aim();
  }

  /** The tail counts with 1/m in place of m, so a worm of no length weighs as much as none and always closes. */
  private close(tail: number): void {
    this.listener.reachMark(this.weights.zero, this.site, this.site, this.tailWeight);
    this.lines.remove(tail);
    this.site = -1;
  }
}
