// World lines as a sorted list of kinks on each site, around a circle of time or along an endless axis.
import type { Edges } from "../../../lattice/lattice.js";

/** In place of a bond, marks the tail of the worm. */
export const TAIL = -1;

/** Segment s of a site lies just before its kink s. Around a circle, the last segment is also the first. */
export class KinkLines {
  readonly times: number[][];
  readonly bonds: number[][];
  /** One more than there are kinks. */
  readonly levels: number[][];

  /** `period` may be Infinity. */
  constructor(
    readonly edges: Edges,
    start: ArrayLike<number>,
    readonly period: number,
  ) {
    this.levels = Array.from(start, (level) => [level]);
    this.times = this.levels.map(() => []);
    this.bonds = this.levels.map(() => []);
  }

  /** The segment that lies ahead of a time, in a direction ±1. */
  segmentAt(site: number, time: number, direction: number): number {
    const times = this.times[site];
    let low = 0;
    for (let high = times.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (times[middle] < time || (direction > 0 && times[middle] === time)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The kink at the end of a segment, or −1 if there is none. */
  kinkAhead(site: number, segment: number, direction: number): number {
    const count = this.times[site].length;
    const kink = direction > 0 ? segment : segment - 1;
    if (kink >= 0 && kink < count) return kink;
    return this.period === Infinity || count === 0 ? -1 : (kink + count) % count;
  }

  /** From one time to another in a direction. Around a circle, a time is a whole turn from itself. */
  distance(from: number, to: number, direction: number): number {
    const distance = direction * (to - from);
    return distance > 0 ? distance : distance + this.period;
  }

  setLevel(site: number, segment: number, level: number): void {
    const levels = this.levels[site];
    levels[segment] = level;
    if (this.period < Infinity && (segment === 0 || segment === levels.length - 1))
      levels[0] = levels[levels.length - 1] = level;
  }

  /** Splits a segment into two of the same level. */
  insert(site: number, segment: number, time: number, bond: number): void {
    this.times[site].splice(segment, 0, time);
    this.bonds[site].splice(segment, 0, bond);
    this.levels[site].splice(segment, 0, this.levels[site][segment]);
  }

  /** Joins the two segments of a kink into one of this level. */
  remove(site: number, kink: number, level: number): void {
    this.times[site].splice(kink, 1);
    this.bonds[site].splice(kink, 1);
    this.levels[site].splice(kink, 1);
    this.setLevel(site, kink, level);
  }
}
