// The energy is a sum of factors, U = Σ U_M. Every energy in this folder is in units of kT.
import type { Flight } from "./flight.js";

const MOST_MEMBERS = 6;

/** The factor that has fired. Vectors have three numbers for each member. */
export class Contact {
  size = 0;
  readonly members = new Int32Array(MOST_MEMBERS);
  /** ∇U_M, or for a hard factor any positive multiple of it. */
  readonly gradients = new Float64Array(3 * MOST_MEMBERS);
  /** The members' positions in the images that the factor used, from any origin. */
  readonly places = new Float64Array(3 * MOST_MEMBERS);

  /** Adds a member, at the origin unless `place` follows. */
  add(member: number, gradientX: number, gradientY: number, gradientZ: number): this {
    const at = 3 * this.size;
    this.members[this.size++] = member;
    this.gradients[at] = gradientX;
    this.gradients[at + 1] = gradientY;
    this.gradients[at + 2] = gradientZ;
    return this.place(0, 0, 0);
  }

  place(x: number, y: number, z: number): this {
    const at = 3 * this.size - 3;
    this.places[at] = x;
    this.places[at + 1] = y;
    this.places[at + 2] = z;
    return this;
  }

  /** Two members with U(r): the second stands at (x, y, z) from the first, and `slope` is U′(r)/r. */
  addPair(first: number, second: number, slope: number, x: number, y: number, z: number): void {
    this.add(first, -slope * x, -slope * y, -slope * z);
    this.add(second, slope * x, slope * y, slope * z).place(x, y, z);
  }
}

/** A Metropolis trial: one unit is to be shifted, and each of its factors adds its change. */
export class Trial {
  unit = 0;
  readonly shift = new Float64Array(3);
  /** Σ ΔU_M */
  total = 0;
  /** Σ max(0, ΔU_M), for the factorised filter. */
  uphill = 0;

  add(change: number): void {
    this.total += change;
    if (change > 0) this.uphill += change;
  }
}

/** All factors of one kind, such as the bonds. A `term` is the family's own number for one of them. */
export abstract class Factors {
  /** Times that a term's energy, slope or event time was worked out. */
  evaluations = 0;
  /** Proposals of a thinning that were not confirmed. */
  unconfirmed = 0;
  events = 0;
  /** U_M stays the same when all members shift together. */
  readonly invariant: boolean = true;
  /** U_M depends on the distance of two members only. */
  readonly central: boolean = false;

  constructor(readonly name: string) {}

  /** Offers the flight the earliest event of its mover, if that comes before `flight.distance`. Moves nothing. */
  abstract search(flight: Flight): void;

  /** Fills in the term that was offered, once the mover has arrived at the event. */
  abstract describe(term: number, mover: number, contact: Contact): void;

  /** Adds the change of each term that holds the trial's unit. */
  abstract weigh(trial: Trial): void;
}
