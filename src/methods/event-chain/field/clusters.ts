// Wolff clusters under φ → nπ/2 − φ, which keeps cos 4φ and multiplies cos 2φ by (−1)ⁿ.
import type { SineGordonModel } from "../../../models/sine-gordon.js";
import { AliasTable } from "../../../random/alias.js";
import type { RandomStream } from "../../../random/stream.js";
import { later, retardedCouplings } from "./factors.js";

export class Reflections {
  private readonly size: number;
  private readonly stiffness: number;
  private readonly nearestCoupling: number;
  /** 2J_k beyond the nearest times. */
  private readonly distant: AliasTable;
  private readonly members: Int32Array;
  private readonly inside: Uint8Array;
  private count = 0;

  constructor(
    model: SineGordonModel,
    private readonly field: Float64Array,
    private readonly cosines: Float64Array,
  ) {
    const couplings = retardedCouplings(model);
    this.size = model.size;
    this.stiffness = 1 / (2 * Math.PI * model.K);
    this.nearestCoupling = couplings[1];
    this.distant = new AliasTable(
      couplings.map((coupling, offset) => (offset === 1 || offset === model.size - 1 ? 0 : 2 * coupling)),
    );
    this.members = new Int32Array(field.length);
    this.inside = new Uint8Array(field.length);
  }

  /** Grows and reflects one cluster. Returns the number of pairs looked at. */
  move(random: RandomStream): number {
    const { field, cosines, members, inside, size, distant } = this;
    const seed = random.below(field.length);
    // The window of five mirrors around the seed's minimum is the same for the reverse move.
    const n = 2 * Math.floor((2 * field[seed]) / Math.PI + 0.5) + random.below(5) - 2;
    const mirror = (n * Math.PI) / 2;
    const odd = n & 1;
    let pairs = 0;
    this.count = 0;
    this.join(seed);
    for (let next = 0; next < this.count; next++) {
      const site = members[next];
      const lever = this.stiffness * (mirror - 2 * field[site]);
      for (let link = 0; link < 4; link++) {
        const other =
          link < 2
            ? later(site, link === 0 ? 1 : size - 1, size)
            : (site + (link === 2 ? size : field.length - size)) % field.length;
        if (inside[other]) continue;
        // ΔS if the site alone were reflected. For N = 2 the two links in time share one retarded term.
        const retarded = link === 0 || (link === 1 && size > 2) ? 2 * odd * this.nearestCoupling : 0;
        const change = lever * (mirror - 2 * field[other]) + retarded * cosines[site] * cosines[other];
        if (change > 0 && random.uniform() >= Math.exp(-change)) this.join(other);
        pairs++;
      }
      if (!odd) continue;
      // Thinning each Poisson hit by cos 2φ cos 2φ′ leaves a bond with the probability 1 − exp(−ΔS), however often a site is hit.
      for (let spent = random.exponential(); spent < distant.total; spent += random.exponential()) {
        const other = later(site, distant.draw(random), size);
        if (!inside[other] && random.uniform() < cosines[site] * cosines[other]) this.join(other);
        pairs++;
      }
    }
    for (let next = 0; next < this.count; next++) {
      const site = members[next];
      field[site] = mirror - field[site];
      if (odd) cosines[site] = -cosines[site];
      inside[site] = 0;
    }
    return pairs;
  }

  private join(site: number): void {
    this.inside[site] = 1;
    this.members[this.count++] = site;
  }
}
