// The ways to get from the state b behind the worm to a state f with one kink V and the worm A.
import type { RandomStream } from "../../random/stream.js";
import type { Bosons } from "../worm/system.js";

/** The worm's `from` and `to` when it is diagonal. */
export const NOWHERE = -1;

/**
 * Lists the states x with their weights ⟨b|V|x⟩⟨x|A|f⟩, each as the link of the kink and the hop that is left to the worm.
 * A = c + Σ A(i, j) a†ᵢ aⱼ over i ≠ j, and `wormWeights` holds A(i, j) with c on its diagonal.
 */
export class Junction {
  /** ⟨b|VA|f⟩ and ⟨b|AV|f⟩, both over ⟨b|A|f⟩. They are equal if A commutes with V. */
  behind = 0.5;
  ahead = 0.5;
  readonly link: Int32Array;
  readonly from: Int32Array;
  readonly to: Int32Array;
  private readonly cumulative: Float64Array;
  private count = 0;
  private total = 0.5;

  constructor(
    private readonly system: Bosons,
    private readonly wormWeights: Float64Array,
    private readonly occupations: Int32Array,
  ) {
    const most = 2 * system.links.t.length;
    this.link = new Int32Array(most);
    this.from = new Int32Array(most);
    this.to = new Int32Array(most);
    this.cumulative = new Float64Array(most);
  }

  /** f = b: the worm undoes any hop. */
  listDiagonal(): void {
    const { occupations, wormWeights } = this;
    const { links, element, siteCount } = this.system;
    const { start, target, t } = links;
    this.clear();
    for (let p = 0; p < siteCount; p++) {
      const leaving = element[occupations[p]];
      if (leaving === 0) continue;
      for (let link = start[p]; link < start[p + 1]; link++) {
        const q = target[link];
        this.add(t[link] * wormWeights[p * siteCount + q] * leaving * element[occupations[q] + 1], link, q, p);
      }
    }
    this.behind = this.ahead = this.total / wormWeights[0];
  }

  /** f = b with one boson moved from p to q: either p → k and then k → q, or k → q and then p → k. */
  listOneHop(p: number, q: number): void {
    const { occupations, wormWeights } = this;
    const { links, element, siteCount } = this.system;
    const { start, target, reverse, t } = links;
    this.clear();
    let ahead = 0;
    for (let link = start[p]; link < start[p + 1]; link++) {
      const k = target[link];
      const weight = t[link] * wormWeights[q * siteCount + k];
      if (k === q) this.add(weight, link, NOWHERE, NOWHERE);
      else this.add(weight * element[occupations[k] + 1], link, k, q);
      ahead += k === q ? weight : weight * element[occupations[k]];
    }
    for (let link = start[q]; link < start[q + 1]; link++) {
      const k = target[link];
      if (k === p) continue;
      const weight = t[link] * wormWeights[p * siteCount + k];
      this.add(weight * element[occupations[k]], reverse[link], p, k);
      ahead += weight * element[occupations[k] + 1];
    }
    const own = wormWeights[p * siteCount + q];
    this.behind = this.total / own;
    this.ahead = ahead / own;
  }

  /** f = b with two bosons moved. Every way has the same matrix elements, and AV has the same ways as VA. */
  listTwoHops(p: number, q: number, r: number, s: number): void {
    this.clear();
    this.addHopsFrom(p, r, q, s);
    this.addHopsFrom(r, p, q, s);
  }

  /** One of the listed ways, in proportion to its weight. */
  draw(random: RandomStream): number {
    if (this.count === 1) return 0;
    const chosen = this.total * random.uniform32();
    let way = 0;
    while (way < this.count - 1 && this.cumulative[way] < chosen) way++;
    return way;
  }

  private addHopsFrom(site: number, wormSite: number, first: number, second: number): void {
    const { links, siteCount } = this.system;
    const row = wormSite * siteCount;
    for (let link = links.start[site]; link < links.start[site + 1]; link++) {
      if (links.target[link] === first)
        this.add(links.t[link] * this.wormWeights[row + second], link, wormSite, second);
      if (links.target[link] === second) this.add(links.t[link] * this.wormWeights[row + first], link, wormSite, first);
    }
  }

  private clear(): void {
    this.count = 0;
    this.total = 0;
  }

  private add(weight: number, link: number, from: number, to: number): void {
    if (weight === 0) return;
    const way = this.count++;
    this.total += weight;
    this.cumulative[way] = this.total;
    this.link[way] = link;
    this.from[way] = from;
    this.to[way] = to;
  }
}
