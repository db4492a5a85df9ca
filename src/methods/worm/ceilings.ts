import type { Links } from "./system.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER, STEP } = SLOT;

/** Upper bounds on the occupations over all times. Too high a bound costs rejected proposals and changes no rate. */
export class Ceilings {
  /** At 2 × site for the site itself, and in the next place for all its neighbours. */
  readonly bounds: Uint16Array;
  /** For all sites. */
  overall = 0;

  constructor(private readonly links: Links) {
    this.bounds = new Uint16Array(2 * (links.start.length - 1));
  }

  raise(site: number, n: number): void {
    const { bounds } = this;
    const { start, target } = this.links;
    bounds[2 * site] = n;
    if (n > this.overall) this.overall = n;
    for (let link = start[site]; link < start[site + 1]; link++) {
      bounds[2 * target[link] + 1] = Math.max(bounds[2 * target[link] + 1], n);
    }
  }

  /** Makes the bounds tight. The stretch just after the head is left to the worm. */
  renew(lines: WorldLines): void {
    const { bounds } = this;
    const { words, times, siteCount } = lines;
    bounds.fill(0);
    this.overall = 0;
    for (let slab = 0; slab < lines.slabs; slab++) {
      for (let site = 0; site < siteCount; site++) {
        let slot = lines.header(site, slab);
        let most = bounds[2 * site];
        do {
          most = Math.max(most, words[slot + AFTER]);
          slot += STEP;
        } while (times[slot >> 1] >= 0);
        bounds[2 * site] = most;
      }
    }
    for (let site = 0; site < siteCount; site++) this.raise(site, bounds[2 * site]);
  }
}
