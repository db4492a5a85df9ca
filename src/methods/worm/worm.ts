// The worm: a fixed tail and a moving head, one of them a and the other a†. factors.ts derives the rates.
// They are sampled by thinning: proposals come at a rate that bounds them all, and each looks at one neighbour only.
import type { RandomStream } from "../../random/stream.js";
import { fastExponential } from "../../random/ziggurat.js";
import { Ceilings } from "./ceilings.js";
import { eventRate, type Factors, LINK_ROW, SITE_ROW } from "./factors.js";
import type { Bosons } from "./system.js";
import type { TimeWeights } from "./time-weights.js";
import { EVENT, type WorldLines } from "./world-lines.js";

const { AFTER, BEFORE, LINK, NEXT, PAIR, PARTNER, PREVIOUS, SITE } = EVENT;
const { ON_SITE, CHEMICAL, MOST_HOPPING, MOST_REPULSION, SITE_FIELDS } = SITE_ROW;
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
const HEAD = ["site", "time", "direction", "change", "next", "interval"] as const;
export type SavedWorm = Record<(typeof COUNTERS)[number] | (typeof HEAD)[number], number>;

export class Worm {
  inserted = 0;
  deleted = 0;
  passed = 0;
  bounced = 0;

  /** The head's site, or −1 while there is no worm. */
  private site = -1;
  private time = 0.5;
  /** +1 towards later times. */
  private direction = 1;
  /** What the head adds to the occupation as it moves. direction × change tells a from a†, and so never changes. */
  private change = 1;
  /** The first event after the head in its site's list. */
  private next = 0;
  /** τ = time of a − time of a† lies between this mark and the next. It grows while `change` is +1. */
  private interval = 0;
  /** Forwards and backwards: direction × time of the next mark, or of the end of the time axis if that comes first. */
  private readonly limits = new Float64Array(2);
  /** The on-site part of δ, and the rate of proposals. */
  private onSiteCost = 0.5;
  private bound = 0.5;
  private readonly ceilings: Ceilings;

  constructor(
    private readonly system: Bosons,
    private readonly factors: Factors,
    private readonly lines: WorldLines,
    private readonly weights: TimeWeights,
    private readonly random: RandomStream,
    private readonly listener: MarkListener,
  ) {
    this.ceilings = new Ceilings(system.links);
  }

  get isOpen(): boolean {
    return this.site >= 0;
  }

  /** Call before the first update, and whenever the world lines have been changed from outside. */
  renewBounds(): void {
    this.ceilings.renew(this.lines);
  }

  /** Inserts a worm of no length at a random place, unless the occupation there forbids it. */
  open(): void {
    const { lines, random, system, weights } = this;
    const site = random.below(system.siteCount);
    const time = lines.beta * random.uniform();
    const bits = random.bits();
    const direction = (bits & 2) - 1;
    const change = ((bits >> 1) & 2) - 1;
    const next = lines.firstFrom(site, time);
    const n = lines.words[next + BEFORE];
    if (system.element[Math.max(n, n + change)] === 0) return;
    lines.times[lines.tail >> 1] = time;
    if (direction > 0) lines.insert(lines.tail, site, next, n, n + change);
    else lines.insert(lines.tail, site, next, n + change, n);
    this.site = site;
    this.time = time;
    this.direction = direction;
    this.change = change;
    this.next = direction > 0 ? next : lines.tail;
    this.interval = change > 0 ? weights.zero : weights.zero - 1;
  }

  /**
   * Runs until the head meets the tail, or for `most` updates. Returns their number.
   * An update is one move of the head together with whatever ends it.
   */
  advance(most: number): number {
    const { lines, random } = this;
    this.aim();
    this.assess();
    for (let update = 1; update <= most; update++) {
      const { direction, next } = this;
      const event = either(direction, next, lines.words[next + PREVIOUS]);
      const limit = this.limits[direction >>> 31];
      const eventAhead = direction * lines.times[event >> 1];
      const proposal = direction * this.time + fastExponential(random) / this.bound;
      if (proposal < eventAhead && proposal < limit) {
        this.time = direction * proposal;
        this.propose();
      } else if (eventAhead < limit || (event === lines.tail && eventAhead === limit)) {
        this.time = direction * eventAhead;
        if (event === lines.tail) {
          this.close();
          return update;
        }
        this.meetKink(event);
      } else {
        this.time = direction * limit;
        if (this.time === this.markTime(direction)) this.crossMark();
        else this.wrapAround();
      }
    }
    return most;
  }

  save(): SavedWorm {
    return Object.fromEntries([...COUNTERS, ...HEAD].map((name) => [name, this[name]])) as SavedWorm;
  }

  load(saved: SavedWorm): void {
    for (const name of [...COUNTERS, ...HEAD]) this[name] = saved[name];
  }

  /** Finds the on-site cost, and the bound from the fullest that the neighbours can be. */
  private assess(): void {
    const { site, change, ceilings } = this;
    const { sites, largestElements } = this.factors;
    const row = SITE_FIELDS * site;
    const lower = this.lines.words[this.next + BEFORE] - ((1 - this.direction * change) >> 1);
    if (lower >= ceilings.own[site]) ceilings.raise(site, lower + 1);
    const fullest = ceilings.around[site];
    const cost = change * (sites[row + ON_SITE] * lower - sites[row + CHEMICAL] - this.weights.slopes[this.interval]);
    // Repulsion opposes a head that raises, and attraction, in the next field, one that lowers.
    const opposing = sites[row + MOST_REPULSION + ((1 - change) >> 1)];
    this.onSiteCost = cost;
    this.bound = eventRate(cost + opposing * fullest, sites[row + MOST_HOPPING] * largestElements[fullest]);
  }

  /** The time of the first mark in a direction. */
  private markTime(direction: number): number {
    const { times, tail, beta } = this.lines;
    const operator = this.direction * this.change;
    const time = times[tail >> 1] + operator * this.weights.marks[this.interval + ((direction * operator + 1) >> 1)];
    return time < 0 ? time + beta : time > beta ? time - beta : time;
  }

  /** A mark that seems to be on the wrong side of the head lies beyond the end of the time axis. */
  private aim(): void {
    const later = this.markTime(1);
    const earlier = this.markTime(-1);
    this.limits[0] = later >= this.time ? later : this.lines.beta;
    this.limits[1] = earlier <= this.time ? -earlier : 0;
  }

  private turnRound(): void {
    this.direction = -this.direction;
    this.change = -this.change;
    this.assess();
  }

  /** Draws a link by its share, and then inserts a kink, bounces or does nothing, in the ratio of their rates. */
  private propose(): void {
    const { lines, random, site } = this;
    const { links, bothElements } = this.factors;
    const { start, target } = this.system.links;
    const count = start[site + 1] - start[site];
    if (count === 0) {
      this.bounce();
      return;
    }
    const drawn = count * random.uniform32();
    let link = start[site] + (drawn | 0);
    if (drawn - (drawn | 0) >= links[LINK_FIELDS * link + KEEP]) link = links[LINK_FIELDS * link + ALIAS] | 0;
    const otherNext = lines.firstFrom(target[link], this.time);
    const n = lines.words[otherNext + BEFORE];
    const cost = this.onSiteCost + this.change * links[LINK_FIELDS * link + INTERACTION] * n;
    const kinkWeight = links[LINK_FIELDS * link + HOPPING] * bothElements[n];
    const rate = eventRate(cost, kinkWeight);
    const chosen = this.bound * random.uniform32();
    if (chosen >= rate) return;
    if (chosen >= kinkWeight) {
      this.bounce();
      return;
    }
    const lowers = chosen * bothElements[n] < Math.min(rate, kinkWeight) * this.system.element[n];
    this.insertKink(link, otherNext, 1 - 2 * Number(lowers));
  }

  private bounce(): void {
    this.bounced++;
    this.turnRound();
  }

  /** The head jumps along a link to just before `otherNext`, and goes on to change the occupation there by `change`. */
  private insertKink(link: number, otherNext: number, change: number): void {
    const { lines, site, next } = this;
    const kink = lines.newKink(link);
    const { words, times } = lines;
    const other = this.system.links.target[link];
    const operator = this.direction * this.change;
    const direction = operator * change;
    const after = words[next + BEFORE];
    const before = words[otherNext + BEFORE] + either(direction, 0, change);
    times[kink >> 1] = times[(kink + PARTNER) >> 1] = this.time;
    lines.insert(kink, site, next, after + operator, after);
    lines.insert(kink + PARTNER, other, otherNext, before, before + operator);
    this.site = other;
    this.next = either(direction, otherNext, kink + PARTNER);
    this.direction = direction;
    this.change = change;
    this.inserted++;
    this.assess();
  }

  private meetKink(event: number): void {
    const { lines, direction, change } = this;
    const { words } = lines;
    if (words[event + BEFORE] - words[event + AFTER] === direction * change) {
      // The kink has the head's own operator. The two commute and swap their matrix elements.
      words[event + BEFORE] += change;
      words[event + AFTER] += change;
      this.next = either(direction, words[event + NEXT], event);
      this.passed++;
      this.assess();
      return;
    }
    const n = words[event + either(direction, AFTER, BEFORE)];
    const other = event ^ PARTNER;
    const row = LINK_FIELDS * words[other + LINK];
    this.site = words[other + SITE];
    this.next = words[other + NEXT];
    lines.removeKink(event);
    this.deleted++;
    this.assess();
    const { links, bothElements } = this.factors;
    const cost = this.onSiteCost + change * links[row + INTERACTION] * n;
    // Goes on with the probability f(−δ).
    if ((2 * this.random.uniform32() - 1) * links[row + HOPPING] * bothElements[n] < cost) this.turnRound();
  }

  private crossMark(): void {
    const { weights, interval, change } = this;
    this.report(interval + either(change, 1, 0));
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

  private wrapAround(): void {
    const { lines, site, direction } = this;
    lines.shiftEnds(site, this.change);
    this.time = direction > 0 ? 0 : lines.beta;
    this.next = direction > 0 ? lines.words[PAIR * site + NEXT] : PAIR * site + PARTNER;
    this.aim();
  }

  /** The tail counts with 1/m in place of m, so a worm of no length weighs as much as none and always closes. */
  private close(): void {
    this.report(this.weights.zero);
    this.lines.remove(this.lines.tail);
    this.site = -1;
  }

  private report(mark: number): void {
    const { words, tail } = this.lines;
    const weight = this.system.element[Math.max(words[tail + BEFORE], words[tail + AFTER])];
    this.listener.reachMark(mark, words[tail + SITE], this.site, weight);
  }
}
