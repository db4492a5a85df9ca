import { type WorldLines, withSlack } from "./operators.js";

/** Joins the legs of successive vertices on each site. Leg l of operator p is 4p + l. */
export class LinkedVertices {
  /** The leg at the other end of the world line that leaves each leg. */
  partner = new Int32Array(0);
  /** The first leg on each site, or −1 if no operator acts on it. */
  readonly firstLeg: Int32Array;
  private readonly lastLeg: Int32Array;
  /** `lastLeg` as it stood at evenly spaced times, to find a segment without walking along the whole site. */
  private marks = new Int32Array(0);
  private markCount = 1;

  constructor(private readonly lines: WorldLines) {
    this.firstLeg = new Int32Array(lines.start.length);
    this.lastLeg = new Int32Array(lines.start.length);
  }

  build(): void {
    const { firstLeg, lastLeg } = this;
    const { count, link } = this.lines.operators;
    const { first, second } = this.lines.links;
    const width = lastLeg.length;
    const markCount = Math.max(1, Math.floor(count / (4 * width)));
    if (this.partner.length < 4 * count) this.partner = new Int32Array(4 * withSlack(count));
    if (this.marks.length < markCount * width) this.marks = new Int32Array((markCount + (markCount >> 4) + 1) * width);
    this.markCount = markCount;
    const { partner, marks } = this;
    firstLeg.fill(-1);
    lastLeg.fill(-1);
    for (let mark = 0, index = 0; mark < markCount; mark++) {
      marks.set(lastLeg, mark * width);
      for (const to = this.lines.operators.before((mark + 1) / markCount); index < to; index++) {
        for (let side = 0; side < 2; side++) {
          const site = side === 0 ? first[link[index]] : second[link[index]];
          const leg = 4 * index + side;
          const before = lastLeg[site];
          if (before < 0) firstLeg[site] = leg;
          else partner[before] = leg;
          partner[leg] = before;
          lastLeg[site] = leg + 2;
        }
      }
    }
    for (let site = 0; site < width; site++) {
      if (firstLeg[site] < 0) continue;
      partner[firstLeg[site]] = lastLeg[site];
      partner[lastLeg[site]] = firstLeg[site];
    }
  }

  /** The first leg that is met going up from a point, or −1 if the site has none. */
  legAbove(site: number, at: number): number {
    const { partner } = this;
    const { time } = this.lines.operators;
    const below = this.marks[Math.floor(at * this.markCount) * this.lastLeg.length + site];
    let above = below < 0 ? this.firstLeg[site] : partner[below];
    for (let passed = below >> 2; above >> 2 > passed && time[above >> 2] < at; above = partner[above ^ 2])
      passed = above >> 2;
    return above;
  }
}
