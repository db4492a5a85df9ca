// A directed worm that draws its scattering times as it goes, so that only kinks are stored.
import { type Adjacency, adjacency } from "../../../lattice/graph.js";
import type { RandomStream } from "../../../random/stream.js";
import type { SiteModel } from "../site-model.js";
import { type KinkLines, TAIL } from "./kink-lines.js";
import type { FlightRule } from "./rules.js";

/** Told of each straight stretch of the head: its site, where it begins, and its length with the direction's sign. */
export type Tracker = (site: number, time: number, step: number) => void;

/** The lines hold, for the head's segment, the level ahead of the head. Behind it the level is that plus `change`. */
export class Flight {
  /** Of the latest worm. */
  steps = 0;
  bounces = 0;
  distance = 0;
  private site = 0;
  private time = 0;
  private direction = 1;
  private change = 1;
  readonly neighbours: Adjacency;
  /** Cumulative: a diagonal and a horizontal rate for each neighbour. */
  private readonly rates: Float64Array;

  /** The lines' unit of time is `timeUnit` of imaginary time. */
  constructor(
    private readonly sites: SiteModel,
    private readonly rule: FlightRule,
    private readonly timeUnit: number,
    private readonly random: RandomStream,
  ) {
    this.neighbours = adjacency(sites.lattice.siteCount, sites.lattice.bonds);
    const { start } = this.neighbours;
    this.rates = new Float64Array(
      2 * start.reduce((most, entry, site) => Math.max(most, entry - (start[site - 1] ?? 0)), 0),
    );
  }

  /** Tries to open a worm at a point, and follows it until it closes. Returns whether it opened. */
  fly(lines: KinkLines, site: number, time: number, track?: Tracker): boolean {
    const { rule, random } = this;
    const segment = lines.segmentAt(site, time, 1);
    const level = lines.levels[site][segment];
    const draw = random.uniform32() - rule.opening(level, 1);
    this.steps = this.bounces = this.distance = 0;
    if (draw >= rule.opening(level, -1)) return false;
    this.site = site;
    this.time = time;
    this.change = draw < 0 ? 1 : -1;
    this.direction = random.bits() & 1 ? 1 : -1;
    lines.insert(site, segment, time, TAIL);
    while (this.advance(lines, track)) this.steps++;
    return true;
  }

  /** Moves to the next scattering or the next kink that matters. Returns false once the worm has closed. */
  private advance(lines: KinkLines, track: Tracker | undefined): boolean {
    const { site, time, direction, change, rule, rates, random } = this;
    const { start, site: neighbour, bond } = this.neighbours;
    const segment = lines.segmentAt(site, time, direction);
    const level = lines.levels[site][segment];
    const kink = lines.kinkAhead(site, segment, direction);
    const own = kink < 0 ? Infinity : lines.distance(time, lines.times[site][kink], direction);
    let reach = own;
    let stop = kink < 0 ? 0 : lines.times[site][kink];
    let total = 0;
    let energy = 0;
    for (let entry = start[site], place = 0; entry < start[site + 1]; entry++) {
      let other = 0;
      if (rule.watches) {
        const beside = lines.segmentAt(neighbour[entry], time, direction);
        const next = lines.kinkAhead(neighbour[entry], beside, direction);
        const distance = next < 0 ? Infinity : lines.distance(time, lines.times[neighbour[entry]][next], direction);
        if (distance < reach) [reach, stop] = [distance, lines.times[neighbour[entry]][next]];
        other = lines.levels[neighbour[entry]][beside];
        energy += this.sites.coupling[bond[entry]] * other;
      }
      total += rule.diagonal(bond[entry], site, level, change, other);
      rates[place++] = total;
      total += rule.horizontal(bond[entry], site, level, change, other);
      rates[place++] = total;
    }
    const all = total + rule.bounce(site, level, change, energy);
    const free = random.exponential() / (all * this.timeUnit);
    const travelled = Math.min(free, reach);
    if (travelled === Infinity) throw new Error("A loop ran off to infinite time, so the ground state is degenerate.");
    track?.(site, time, direction * travelled);
    this.distance += travelled;
    if (free >= reach) {
      this.time = stop;
      return reach < own || this.meet(lines, segment, kink);
    }
    this.time += direction * free;
    if (lines.period < Infinity) this.time -= lines.period * Math.floor(this.time / lines.period);
    const threshold = random.uniform() * all;
    if (threshold >= total) {
      lines.setLevel(site, segment, level + change);
      this.reverse();
      this.bounces++;
      return true;
    }
    let place = 0;
    while (rates[place] <= threshold) place++;
    this.hop(lines, start[site] + (place >> 1), level);
    if (place & 1) this.reverse();
    return true;
  }

  private reverse(): void {
    this.direction = -this.direction;
    this.change = -this.change;
  }

  private hop(lines: KinkLines, entry: number, level: number): void {
    const { site, time, direction } = this;
    const [other, bond] = [this.neighbours.site[entry], this.neighbours.bond[entry]];
    const segment = lines.segmentAt(site, time, -direction);
    lines.insert(site, segment, time, bond);
    lines.setLevel(site, direction > 0 ? segment : segment + 1, level + this.change);
    lines.insert(other, lines.segmentAt(other, time, 1), time, bond);
    this.site = other;
  }

  /** The head passes a kink of its own line, or undoes it. Undoing the tail ends the worm. */
  private meet(lines: KinkLines, segment: number, kink: number): boolean {
    const { site, time, direction, change, rule, random } = this;
    const level = lines.levels[site][segment];
    const bond = lines.bonds[site][kink];
    lines.setLevel(site, segment, level + change);
    const beyond = lines.levels[site][direction > 0 ? kink + 1 : kink];
    if (beyond !== level + change || random.uniform32() >= rule.closing(level, change)) return true;
    lines.remove(site, kink, beyond);
    if (bond === TAIL) return false;
    const other = lines.edges.source[bond] + lines.edges.target[bond] - site;
    const partner = lines.segmentAt(other, time, -1);
    const near = lines.levels[other][direction > 0 ? partner : partner + 1];
    const keepsDirection = random.uniform32() < rule.diagonalShare(bond, other, near);
    lines.remove(other, partner, keepsDirection ? near - change : near);
    this.site = other;
    if (!keepsDirection) this.reverse();
    return true;
  }
}
