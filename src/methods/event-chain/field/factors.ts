// The cosine terms of the sine-Gordon action. Site = N × position + time, so that a bath's column is contiguous.
import type { SineGordonModel } from "../../../models/sine-gordon.js";
import { AliasTable } from "../../../random/alias.js";
import { type Contact, Factors, type Trial } from "../factor.js";
import type { Flight } from "../flight.js";

/** J by the offset in time, from 0 to N − 1. Each pair stands once, at its shorter distance. */
export function retardedCouplings({ size, alpha, s }: SineGordonModel): Float64Array {
  return new Float64Array(size).map((_, offset) =>
    offset === 0 ? 0 : alpha / (Math.PI ** 2 * Math.min(offset, size - offset) ** (1 + s)),
  );
}

/** The site that lies so much later in the same column. */
export function later(site: number, offset: number, size: number): number {
  return (site % size) + offset < size ? site + offset : site + offset - size;
}

/**
 * Term 0 is the mover's −(g/2π²) cos 4φ, and term k its −J_k cos 2φ cos 2φ′. Their slopes are at most 2|g|/π² and 2J_k,
 * whose sum stays finite as N grows, so thinning through one alias table costs O(1) for each unit of distance.
 */
export class Cosines extends Factors {
  override readonly invariant = false;
  private readonly umklapp: number;
  private readonly couplings: Float64Array;
  private readonly bounds: Float64Array;
  private readonly table: AliasTable;

  /** `cosines` holds cos 2φ. */
  constructor(
    model: SineGordonModel,
    private readonly field: Float64Array,
    private readonly cosines: Float64Array,
  ) {
    super("cosine");
    this.umklapp = model.g / (2 * Math.PI ** 2);
    this.couplings = retardedCouplings(model);
    this.bounds = this.couplings.map((coupling, offset) => (offset === 0 ? 4 * Math.abs(this.umklapp) : 2 * coupling));
    this.table = new AliasTable(this.bounds);
  }

  search(flight: Flight): void {
    const { table } = this;
    const sense = flight.direction[0];
    for (let s = flight.next(0, table.total, 0); s < Infinity; s = flight.next(s, table.total, 0)) {
      const term = table.draw(flight.random);
      this.evaluations++;
      if (
        !flight.confirms(
          this,
          sense * this.slope(term, flight.mover, this.field[flight.mover] + sense * s),
          this.bounds[term],
        )
      )
        continue;
      flight.offer(s, this, term);
      return;
    }
  }

  describe(term: number, mover: number, contact: Contact): void {
    const { field, couplings } = this;
    contact.add(mover, this.slope(term, mover, field[mover]), 0, 0);
    if (term === 0) return;
    const partner = later(mover, term, couplings.length);
    contact.add(partner, this.slope(couplings.length - term, partner, field[partner]), 0, 0);
  }

  weigh(trial: Trial): void {
    const { cosines, couplings } = this;
    const { unit } = trial;
    const [before, after] = [cosines[unit], Math.cos(2 * (this.field[unit] + trial.shift[0]))];
    trial.add(-2 * this.umklapp * (after * after - before * before));
    const terms = couplings[1] > 0 ? couplings.length : 1;
    const time = unit % couplings.length;
    for (let offset = 1; offset < terms; offset++)
      trial.add(couplings[offset] * (before - after) * cosines[unit + offset - (time + offset < terms ? 0 : terms)]);
    this.evaluations += terms;
  }

  /** ∂S/∂φ of a site's term, with the site at this value. */
  private slope(term: number, site: number, value: number): number {
    if (term === 0) return 4 * this.umklapp * Math.sin(4 * value);
    return 2 * this.couplings[term] * Math.sin(2 * value) * this.cosines[later(site, term, this.couplings.length)];
  }
}
