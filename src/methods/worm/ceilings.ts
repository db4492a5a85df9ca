import type { Links } from "./system.js";
import { EVENT, type WorldLines } from "./world-lines.js";

const { AFTER, BEFORE, NEXT, PAIR } = EVENT;

/** Upper bounds on the occupations over all times. Too high a bound costs rejected proposals and changes no rate. */
export class Ceilings {
  /** For each site, and for all its neighbours. */
  readonly own: Int32Array;
  readonly around: Int32Array;

  constructor(private readonly links: Links) {
    this.own = new Int32Array(links.start.length - 1);
    this.around = new Int32Array(links.start.length - 1);
  }

  raise(site: number, n: number): void {
    const { around } = this;
    const { start, target } = this.links;
    this.own[site] = n;
    for (let link = start[site]; link < start[site + 1]; link++) {
      around[target[link]] = Math.max(around[target[link]], n);
    }
  }

  /** Makes the bounds tight. */
  renew({ words, tail, siteCount }: WorldLines): void {
    this.around.fill(0);
    for (let site = 0; site < siteCount; site++) {
      let most = words[PAIR * site + AFTER];
      for (let event = PAIR * site; ; ) {
        event = words[event + NEXT];
        most = Math.max(most, words[event + BEFORE]);
        if (event < tail) break;
        most = Math.max(most, words[event + AFTER]);
      }
      this.raise(site, most);
    }
  }
}
