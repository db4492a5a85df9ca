// Pair potentials between the nearest images in a periodic box, and hard walls.
import type { Box } from "../../../particles/box.js";
import type { CellList } from "../../../particles/cell-list.js";
import { type Contact, Factors, type Trial } from "../factor.js";
import type { Flight } from "../flight.js";
import { eventAround, HARD_CORE, type Profile } from "./profiles.js";

const apart = new Float64Array(3);

/** The event with a centre at (x, y, z) from the mover, whose nearest image may change during the flight. */
export function eventAcrossImages(flight: Flight, profile: Profile, box: Box, x: number, y: number, z: number): number {
  const { direction } = flight;
  apart[0] = x;
  apart[1] = y;
  apart[2] = z;
  for (let flown = 0; ; ) {
    let stretch = flight.distance - flown;
    let switching = -1;
    for (let axis = 0; axis < box.dimension; axis++) {
      if (direction[axis] === 0) continue;
      const untilSwitch = apart[axis] / direction[axis] + box.sides[axis] / (2 * Math.abs(direction[axis]));
      if (untilSwitch >= stretch) continue;
      stretch = untilSwitch;
      switching = axis;
    }
    const event = eventAround(flight, profile, apart[0], apart[1], apart[2], stretch);
    if (event < Infinity || switching < 0) return flown + event;
    flown += stretch;
    for (let axis = 0; axis < 3; axis++) apart[axis] -= stretch * direction[axis];
    apart[switching] = (Math.sign(direction[switching]) * box.sides[switching]) / 2;
  }
}

/** A term is the mover's partner. The cells must be wider than the cutoff. */
export class Pairs extends Factors {
  override readonly central = true;
  private readonly box: Box;
  private readonly positions: Float64Array;
  private readonly range: number;
  /** So far the mover can fly before a particle from beyond the neighbouring cells comes into range. */
  private readonly horizon: number;
  private readonly floor: number;

  constructor(
    name: string,
    readonly profile: Profile,
    private readonly cells: CellList,
  ) {
    super(name);
    ({ box: this.box, positions: this.positions } = cells);
    this.range = Math.sqrt(profile.cutoff);
    const margins = cells.shape.map((count, axis) =>
      count > 3 ? cells.box.sides[axis] / count - this.range : Infinity,
    );
    this.horizon = Math.min(...margins, cells.box.shortestSide / 4);
    this.floor = profile.energy(profile.cutoff);
  }

  /** Shifted to 0 at the cutoff. */
  energy(squared: number): number {
    return squared < this.profile.cutoff ? this.profile.energy(squared) - this.floor : 0;
  }

  search(flight: Flight): void {
    const { box, positions, profile, cells } = this;
    const { mover } = flight;
    flight.cap(this.horizon);
    const count = cells.around(mover);
    for (let index = 0; index < count; index++) {
      const other = cells.found[index];
      const x = box.nearest(positions[3 * other] - positions[3 * mover], 0);
      const y = box.nearest(positions[3 * other + 1] - positions[3 * mover + 1], 1);
      const z = box.nearest(positions[3 * other + 2] - positions[3 * mover + 2], 2);
      const reach = this.range + flight.distance;
      if (x * x + y * y + z * z >= reach * reach) continue;
      this.evaluations++;
      const event =
        2 * reach > box.shortestSide
          ? eventAcrossImages(flight, profile, box, x, y, z)
          : eventAround(flight, profile, x, y, z, flight.distance);
      flight.offer(event, this, other);
    }
  }

  describe(other: number, mover: number, contact: Contact): void {
    describePair(this.box, this.positions, this.profile, mover, other, contact);
  }

  weigh(trial: Trial): void {
    const { box, positions, cells, profile } = this;
    const { unit, shift } = trial;
    const x = positions[3 * unit] + shift[0];
    const y = positions[3 * unit + 1] + shift[1];
    const z = positions[3 * unit + 2] + shift[2];
    // First the partners in range of the new place, then those that are left behind.
    const arriving = cells.near(x, y, z, unit);
    for (let index = 0; index < arriving; index++) {
      const other = cells.found[index];
      const after = box.distanceSquaredTo(positions, other, x, y, z);
      if (after >= profile.cutoff) continue;
      this.evaluations++;
      trial.add(
        profile === HARD_CORE
          ? Infinity
          : this.energy(after) - this.energy(box.distanceSquared(positions, unit, other)),
      );
      if (trial.uphill === Infinity) return;
    }
    if (profile === HARD_CORE || profile.cutoff === Infinity) return;
    const leaving = cells.around(unit);
    for (let index = 0; index < leaving; index++) {
      const other = cells.found[index];
      const before = box.distanceSquared(positions, unit, other);
      if (before < profile.cutoff && box.distanceSquaredTo(positions, other, x, y, z) >= profile.cutoff) {
        this.evaluations++;
        trial.add(-this.energy(before));
      }
    }
  }
}

export function describePair(
  box: Box,
  positions: Float64Array,
  profile: Profile,
  first: number,
  second: number,
  contact: Contact,
): void {
  const x = box.nearest(positions[3 * second] - positions[3 * first], 0);
  const y = box.nearest(positions[3 * second + 1] - positions[3 * first + 1], 1);
  const z = box.nearest(positions[3 * second + 2] - positions[3 * first + 2], 2);
  contact.addPair(first, second, profile.slope(x * x + y * y + z * z), x, y, z);
}

/** They keep the centres within [½, L − ½], so no two particles meet across them. A term is the axis. */
export class Walls extends Factors {
  override readonly invariant = false;

  constructor(
    private readonly box: Box,
    private readonly axes: readonly number[],
    private readonly positions: Float64Array,
  ) {
    super("wall");
  }

  search(flight: Flight): void {
    for (const axis of this.axes) {
      const speed = flight.direction[axis];
      const wall = speed > 0 ? this.box.sides[axis] - 0.5 : 0.5;
      if (speed !== 0) flight.offer((wall - this.positions[3 * flight.mover + axis]) / speed, this, axis);
    }
  }

  describe(axis: number, mover: number, contact: Contact): void {
    contact.add(mover, 0, 0, 0).gradients[axis] = this.positions[3 * mover + axis] - this.box.sides[axis] / 2;
  }

  weigh(trial: Trial): void {
    for (const axis of this.axes) {
      const coordinate = this.positions[3 * trial.unit + axis] + trial.shift[axis];
      if (coordinate < 0.5 || coordinate > this.box.sides[axis] - 0.5) trial.add(Infinity);
    }
  }
}
