// Who moves after an event, and with which velocity.
import type { RandomStream } from "../../random/stream.js";
import type { Contact, Factors } from "./factor.js";
import type { Flight } from "./flight.js";

/**
 * Picks one of `count` candidates, whose slopes dU_M/dt add up to 0. It is exact if the flow into each candidate b,
 * Σₐ max(0, slope a) P(a → b), equals max(0, −slope b).
 */
export type LiftingRule = (slopes: Float64Array, count: number, from: number, random: RandomStream) => number;

/** In proportion to how steeply each candidate would go downhill. */
export const ratioRule: LiftingRule = (slopes, count, from, random) => {
  let total = 0;
  let last = from;
  for (let candidate = 0; candidate < count; candidate++) {
    if (!(slopes[candidate] < 0)) continue;
    total -= slopes[candidate];
    last = candidate;
  }
  if (total === -slopes[last]) return last;
  let rest = total * random.uniform();
  for (let candidate = 0; candidate < last; candidate++) {
    if (slopes[candidate] < 0) rest += slopes[candidate];
    if (rest < 0) return candidate;
  }
  return last;
};

export interface VelocityLaw {
  /** Sets the flight's direction for its mover, and returns the speed. */
  aim(flight: Flight): number;
  /** Sets the next mover, and changes velocities. */
  lift(factors: Factors, contact: Contact, flight: Flight): void;
}

function slotOf({ members }: Contact, unit: number): number {
  let slot = 0;
  while (members[slot] !== unit) slot++;
  return slot;
}

/** Unit speed along one axis. The candidates are the members, and if the factor is tied to space, each in reverse too. */
export class StraightLaw implements VelocityLaw {
  axis = 0;
  sign = 1;
  /** Σ sign × (new mover − old mover) over the lifts, from which the pressure follows. */
  readonly lifted = new Float64Array(3);
  private readonly slopes = new Float64Array(12);

  constructor(private readonly rule: LiftingRule = ratioRule) {}

  aim({ direction }: Flight): number {
    direction[0] = direction[1] = direction[2] = 0;
    direction[this.axis] = this.sign;
    return 1;
  }

  lift({ invariant }: Factors, contact: Contact, flight: Flight): void {
    const { size, gradients, places } = contact;
    const { slopes, sign } = this;
    for (let slot = 0; slot < size; slot++) {
      slopes[slot] = sign * gradients[3 * slot + this.axis];
      slopes[size + slot] = -slopes[slot];
    }
    const from = slotOf(contact, flight.mover);
    let to = this.rule(slopes, invariant ? size : 2 * size, from, flight.random);
    if (to >= size) {
      to -= size;
      this.sign = -sign;
    }
    flight.mover = contact.members[to];
    for (let axis = 0; axis < 3; axis++) this.lifted[axis] += sign * (places[3 * to + axis] - places[3 * from + axis]);
  }
}

/**
 * Every unit carries a velocity, and one moves. The candidates are the members with their velocities v and with the
 * reflected v′ = v − 2 (v·∇U) M⁻¹∇U/(∇U·M⁻¹∇U). With `pairShortcut`, a central pair of equal masses collides instead.
 */
export class NewtonianLaw implements VelocityLaw {
  readonly velocities: Float64Array;
  private readonly slopes = new Float64Array(12);

  /** `masses` repeats over the units. */
  constructor(
    units: number,
    private readonly dimension: number,
    private readonly masses: readonly number[],
    private readonly pairShortcut: boolean,
  ) {
    this.velocities = new Float64Array(3 * units);
  }

  /** Gaussian with the covariance M⁻¹, then fixed to a mean speed near 1 and, if the kicks conserve it, to no momentum. */
  redraw(random: RandomStream, conservesMomentum: boolean): void {
    const { velocities, dimension } = this;
    const units = velocities.length / 3;
    let [energy, inverseMass] = [0, 0];
    for (let axis = 0; axis < dimension; axis++) {
      let [momentum, mass] = [0, 0];
      for (let unit = 0; unit < units; unit++) {
        velocities[3 * unit + axis] = random.normal() / Math.sqrt(this.massOf(unit));
        momentum += this.massOf(unit) * velocities[3 * unit + axis];
        mass += this.massOf(unit);
      }
      for (let unit = 0; unit < units; unit++) {
        if (conservesMomentum && units > 1) velocities[3 * unit + axis] -= momentum / mass;
        energy += this.massOf(unit) * velocities[3 * unit + axis] ** 2;
      }
    }
    for (const mass of this.masses) inverseMass += mass ** -0.5 / this.masses.length;
    const meanSpeed = [Math.sqrt(2 / Math.PI), Math.sqrt(Math.PI / 2), Math.sqrt(8 / Math.PI)][dimension - 1];
    const scale = Math.sqrt((units * dimension) / energy) / (meanSpeed * inverseMass);
    for (let index = 0; index < velocities.length; index++) velocities[index] *= scale;
  }

  aim({ mover, direction }: Flight): number {
    const { velocities } = this;
    const speed = Math.sqrt(
      velocities[3 * mover] ** 2 + velocities[3 * mover + 1] ** 2 + velocities[3 * mover + 2] ** 2,
    );
    for (let axis = 0; axis < 3; axis++) direction[axis] = velocities[3 * mover + axis] / speed;
    return speed;
  }

  lift({ central }: Factors, contact: Contact, flight: Flight): void {
    const { size, members, gradients } = contact;
    const { slopes, velocities } = this;
    let [rate, norm] = [0, 0];
    for (let slot = 0; slot < size; slot++) {
      let [slope, squared] = [0, 0];
      for (let axis = 0; axis < 3; axis++) {
        slope += velocities[3 * members[slot] + axis] * gradients[3 * slot + axis];
        squared += gradients[3 * slot + axis] ** 2;
      }
      slopes[slot] = slope;
      slopes[size + slot] = squared / this.massOf(members[slot]);
      rate += slope;
      norm += slopes[size + slot];
    }
    const impulse = (2 * rate) / norm;
    for (let slot = 0; slot < size; slot++) slopes[size + slot] = slopes[slot] - impulse * slopes[size + slot];
    const from = slotOf(contact, flight.mover);
    const collides = this.pairShortcut && central && this.massOf(members[0]) === this.massOf(members[1]);
    const to = collides ? 3 - from : ratioRule(slopes, 2 * size, from, flight.random);
    flight.mover = members[to % size];
    if (to < size) return;
    for (let slot = 0; slot < size; slot++) {
      const kick = impulse / this.massOf(members[slot]);
      for (let axis = 0; axis < 3; axis++) velocities[3 * members[slot] + axis] -= kick * gradients[3 * slot + axis];
    }
  }

  private massOf(unit: number): number {
    return this.masses[unit % this.masses.length];
  }
}
