import { adjacency } from "../../lattice/graph.js";
import { changeAt, JUMP, type Links, type WorldLines } from "./operators.js";
import type { SiteModel } from "./site-model.js";

/**
 * The diagonal energy less a constant, averaged over time: minus the density of diagonal operators on all links, and the
 * field's term if they do not hold it. It needs only the kinks, and keeps nothing between calls, so chains can share it.
 */
export class DiagonalEnergy {
  private readonly linksAt: { start: Int32Array; bond: Int32Array };
  private readonly state: Int8Array;

  constructor(
    private readonly links: Links,
    private readonly sites: SiteModel,
    /** The steps of x by which a line in this level stands above the lowest. */
    private readonly heightOf = (level: number): number => level,
  ) {
    this.linksAt = adjacency(links.lineCount + 1, { source: links.first, target: links.second });
    this.state = new Int8Array(links.lineCount + 1);
  }

  meanOf({ start, kinks }: WorldLines): number {
    const { first, second, levels, lineCount: ghost } = this.links;
    const { state } = this;
    state.set(start);
    let mean = 0;
    for (let link = 0; link < first.length; link++) mean += this.onLink(link);
    for (let line = 0; line < ghost; line++) mean += this.inField(line);
    for (let index = 0; index < kinks.count; index++) {
      const one = first[kinks.link[index]];
      const other = second[kinks.link[index]];
      const vertex = kinks.vertex[index];
      const jumps = (vertex & 3) === JUMP;
      const pairAfter = vertex >> 2;
      let change = this.setLevel(one, jumps ? Math.floor(pairAfter / levels) : state[one] + changeAt(vertex));
      if (other !== ghost) change += this.setLevel(other, jumps ? pairAfter % levels : state[other] - changeAt(vertex));
      mean += change * (1 - kinks.time[index]);
    }
    return mean;
  }

  private onLink(link: number): number {
    const { first, second, row, density, levels } = this.links;
    return -density[row[link] + this.state[first[link]] * levels + this.state[second[link]]];
  }

  private inField(line: number): number {
    const { holdsField, siteOf, linesPerSite } = this.links;
    const { field, lowest, step } = this.sites;
    return holdsField ? 0 : -field[siteOf[line]] * (lowest / linesPerSite + step * this.heightOf(this.state[line]));
  }

  private aroundLine(line: number): number {
    const { start, bond: link } = this.linksAt;
    let sum = this.inField(line);
    for (let entry = start[line]; entry < start[line + 1]; entry++) sum += this.onLink(link[entry]);
    return sum;
  }

  /** Returns the change of the energy. */
  private setLevel(line: number, level: number): number {
    const before = this.aroundLine(line);
    this.state[line] = level;
    return this.aroundLine(line) - before;
  }
}
