// Factors whose members are listed once and for all. Their coordinates are never folded apart, so they need no images.
import { type Contact, Factors, type Trial } from "../factor.js";
import type { Flight } from "../flight.js";
import { eventAround, type Profile, radialEvent } from "./profiles.js";

/** The members of each term, and the terms of each unit. */
export class Topology {
  readonly members: Int32Array;
  /** Unit u is a member of the terms from `starts[u]` to `starts[u + 1]` in `terms`. */
  readonly starts: Int32Array;
  readonly terms: Int32Array;

  constructor(
    units: number,
    readonly count: number,
    readonly size: number,
    member: (term: number, slot: number) => number,
  ) {
    this.members = new Int32Array(count * size).map((_, index) => member(Math.floor(index / size), index % size));
    this.starts = new Int32Array(units + 1);
    for (const unit of this.members) this.starts[unit + 1]++;
    for (let unit = 0; unit < units; unit++) this.starts[unit + 1] += this.starts[unit];
    const filled = this.starts.slice();
    this.terms = new Int32Array(count * size);
    this.members.forEach((unit, index) => {
      this.terms[filled[unit]++] = Math.floor(index / size);
    });
  }
}

export abstract class Bonded extends Factors {
  protected readonly members: Int32Array;
  private readonly kept = new Float64Array(3);

  constructor(
    name: string,
    private readonly topology: Topology,
    protected readonly positions: Float64Array,
  ) {
    super(name);
    this.members = topology.members;
  }

  abstract energy(term: number): number;

  /** The distance to the term's event, or Infinity if that is beyond the flight. */
  protected abstract event(term: number, flight: Flight): number;

  total(): number {
    let sum = 0;
    for (let term = 0; term < this.topology.count; term++) sum += this.energy(term);
    return sum;
  }

  search(flight: Flight): void {
    const { starts, terms } = this.topology;
    for (let index = starts[flight.mover]; index < starts[flight.mover + 1]; index++) {
      this.evaluations++;
      flight.offer(this.event(terms[index], flight), this, terms[index]);
    }
  }

  weigh(trial: Trial): void {
    const { positions, kept } = this;
    const { starts, terms } = this.topology;
    const { unit, shift } = trial;
    const width = positions.length / (starts.length - 1);
    for (let axis = 0; axis < width; axis++) kept[axis] = positions[width * unit + axis];
    for (let index = starts[unit]; index < starts[unit + 1]; index++) {
      this.evaluations++;
      const before = this.energy(terms[index]);
      for (let axis = 0; axis < width; axis++) positions[width * unit + axis] += shift[axis];
      trial.add(this.energy(terms[index]) - before);
      for (let axis = 0; axis < width; axis++) positions[width * unit + axis] = kept[axis];
    }
  }

  /** One coordinate of the vector between two units. */
  protected apart(from: number, to: number, axis: number): number {
    return this.positions[3 * to + axis] - this.positions[3 * from + axis];
  }
}

/** u(r) between two units. */
export class Bonds extends Bonded {
  override readonly central = true;

  constructor(
    topology: Topology,
    positions: Float64Array,
    private readonly profile: Profile,
  ) {
    super("bond", topology, positions);
  }

  lengthSquared(term: number): number {
    const first = this.members[2 * term];
    const second = this.members[2 * term + 1];
    return this.apart(first, second, 0) ** 2 + this.apart(first, second, 1) ** 2 + this.apart(first, second, 2) ** 2;
  }

  energy(term: number): number {
    return this.profile.energy(this.lengthSquared(term));
  }

  protected event(term: number, flight: Flight): number {
    const { mover, distance } = flight;
    const other = this.members[2 * term] + this.members[2 * term + 1] - mover;
    return eventAround(
      flight,
      this.profile,
      this.apart(mover, other, 0),
      this.apart(mover, other, 1),
      this.apart(mover, other, 2),
      distance,
    );
  }

  describe(term: number, mover: number, contact: Contact): void {
    const other = this.members[2 * term] + this.members[2 * term + 1] - mover;
    const slope = this.profile.slope(this.lengthSquared(term));
    contact.addPair(
      mover,
      other,
      slope,
      this.apart(mover, other, 0),
      this.apart(mover, other, 1),
      this.apart(mover, other, 2),
    );
  }
}

/**
 * stiffness (x₂ − x₁ − length)²/2 between units with one coordinate.
 * A term whose second member has the lower index spans `period` more.
 */
export class Springs extends Bonded {
  constructor(
    name: string,
    topology: Topology,
    positions: Float64Array,
    private readonly stiffness: number,
    private readonly length = 0,
    private readonly period = 0,
  ) {
    super(name, topology, positions);
  }

  energy(term: number): number {
    return 0.5 * this.stiffness * this.stretch(term) ** 2;
  }

  protected event(term: number, flight: Flight): number {
    const sense = this.members[2 * term] === flight.mover ? -flight.direction[0] : flight.direction[0];
    return flight.next(0, sense * this.stiffness * this.stretch(term), this.stiffness);
  }

  describe(term: number, _: number, contact: Contact): void {
    const stretch = this.stretch(term);
    contact.add(this.members[2 * term], -this.stiffness * stretch, 0, 0);
    contact.add(this.members[2 * term + 1], this.stiffness * stretch, 0, 0).place(stretch + this.length, 0, 0);
  }

  stretch(term: number): number {
    const first = this.members[2 * term];
    const second = this.members[2 * term + 1];
    return this.positions[second] - this.positions[first] + (second < first ? this.period : 0) - this.length;
  }
}

/** u(|A|) of a plane triangle. The signed area is linear in the flight, so it acts as a distance on a line through the centre. */
export class Areas extends Bonded {
  constructor(
    topology: Topology,
    positions: Float64Array,
    private readonly profile: Profile,
  ) {
    super("area", topology, positions);
  }

  signedArea(term: number): number {
    const [a, b, c] = [this.members[3 * term], this.members[3 * term + 1], this.members[3 * term + 2]];
    return (this.apart(a, b, 0) * this.apart(a, c, 1) - this.apart(a, b, 1) * this.apart(a, c, 0)) / 2;
  }

  energy(term: number): number {
    return this.profile.energy(this.signedArea(term) ** 2);
  }

  protected event(term: number, flight: Flight): number {
    const slot = this.members.indexOf(flight.mover, 3 * term) % 3;
    const growth =
      flight.direction[0] * this.gradient(term, slot, 0) + flight.direction[1] * this.gradient(term, slot, 1);
    const [along, speed] = [-Math.sign(growth) * this.signedArea(term), Math.abs(growth)];
    return growth === 0 ? Infinity : radialEvent(flight, this.profile, along, 0, flight.distance * speed) / speed;
  }

  describe(term: number, mover: number, contact: Contact): void {
    const area = this.signedArea(term);
    const slope = area * this.profile.slope(area ** 2);
    for (let slot = 0; slot < 3; slot++) {
      const member = this.members[3 * term + slot];
      contact.add(member, slope * this.gradient(term, slot, 0), slope * this.gradient(term, slot, 1), 0);
      contact.place(this.apart(mover, member, 0), this.apart(mover, member, 1), 0);
    }
  }

  /** Of the signed area: half the opposite side, turned by a right angle. */
  private gradient(term: number, slot: number, axis: number): number {
    const [from, to] = [this.members[3 * term + ((slot + 1) % 3)], this.members[3 * term + ((slot + 2) % 3)]];
    return (axis - 0.5) * this.apart(from, to, 1 - axis);
  }
}
