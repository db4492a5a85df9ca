// Bending energies, by thinning. The arms run from the apex, which is the middle member, to the two ends.
import type { Contact } from "../factor.js";
import type { Flight } from "../flight.js";
import { Bonded, type Topology } from "./bonded.js";

/** U as a function of the cosine c between the arms. Over the flight the angle changes by at most `turning` per unit length. */
export interface Bending {
  energy(cosine: number): number;
  /** dU/dc */
  derivative(cosine: number): number;
  /** For the next `length`, dU/ds stays below ceiling + growth × s. `slope` is its present value. */
  ceiling(cosine: number, slope: number, turning: number, length: number): number;
  growth(turning: number): number;
}

/** U = κ (1 + c). A unit vector of an arm of length l has a second derivative of at most (2/√3)/l². */
export function cosineBending(rigidity: number): Bending {
  return {
    energy: (cosine) => rigidity * (1 + cosine),
    derivative: () => rigidity,
    ceiling: (_, slope) => slope,
    growth: (turning) => 1.1548 * rigidity * turning * turning,
  };
}

/** U = stiffness (θ − θ₀)²/2 */
export function harmonicBending(stiffness: number, restAngle: number): Bending {
  const strain = (cosine: number): number => Math.acos(cosine) - restAngle;
  return {
    energy: (cosine) => 0.5 * stiffness * strain(cosine) ** 2,
    derivative: (cosine) => (-stiffness * strain(cosine)) / Math.sqrt(1 - cosine * cosine),
    ceiling: (cosine, _, turning, length) => stiffness * (Math.abs(strain(cosine)) + turning * length) * turning,
    growth: () => 0,
  };
}

/** A flight may shorten an arm by this share. */
const HORIZON = 0.3;

export class Angles extends Bonded {
  /** The first arm, then the second. */
  private readonly arms = new Float64Array(6);

  constructor(
    topology: Topology,
    positions: Float64Array,
    private readonly bending: Bending,
  ) {
    super("angle", topology, positions);
  }

  cosine(term: number): number {
    this.loadArms(term);
    return Math.max(-1, Math.min(1, this.dot(0, 3) / Math.sqrt(this.dot(0, 0) * this.dot(3, 3))));
  }

  energy(term: number): number {
    return this.bending.energy(this.cosine(term));
  }

  protected event(term: number, flight: Flight): number {
    const { arms, bending, members } = this;
    const { mover, direction } = flight;
    this.loadArms(term);
    // After a distance s the arms are u + a s e and w + b s e.
    const atApex = members[3 * term + 1] === mover;
    const a = atApex ? -1 : Number(members[3 * term] === mover);
    const b = atApex ? -1 : 1 - a;
    const uu = this.dot(0, 0);
    const ww = this.dot(3, 3);
    const uw = this.dot(0, 3);
    const ue = arms[0] * direction[0] + arms[1] * direction[1] + arms[2] * direction[2];
    const we = arms[3] * direction[0] + arms[4] * direction[1] + arms[5] * direction[2];
    const first = Math.sqrt(uu);
    const second = Math.sqrt(ww);
    flight.cap(HORIZON * Math.min(first, second));
    const turning = (a * a) / (first - flight.distance) + (b * b) / (second - flight.distance);
    const growth = bending.growth(turning);

    for (let s = 0, bound = Number.NaN; ; ) {
      const firstSquared = uu + a * s * (2 * ue + a * s);
      const secondSquared = ww + b * s * (2 * we + b * s);
      const inverseLengths = 1 / Math.sqrt(firstSquared * secondSquared);
      const cosine = (uw + s * (a * we + b * ue + a * b * s)) * inverseLengths;
      const stretching = (a * (ue + a * s)) / firstSquared + (b * (we + b * s)) / secondSquared;
      const slope =
        bending.derivative(cosine) * ((a * we + b * ue + 2 * a * b * s) * inverseLengths - cosine * stretching);
      if (s > 0 && flight.confirms(this, slope, bound)) return s;
      const ceiling = bending.ceiling(cosine, slope, turning, flight.distance - s);
      const next = flight.next(s, ceiling, growth);
      if (next === Infinity) return next;
      this.evaluations++;
      bound = ceiling + growth * (next - s);
      s = next;
    }
  }

  describe(term: number, _: number, contact: Contact): void {
    const { arms } = this;
    const cosine = this.cosine(term);
    const derivative = this.bending.derivative(cosine);
    const [uu, ww] = [this.dot(0, 0), this.dot(3, 3)];
    const inverseLengths = 1 / Math.sqrt(uu * ww);
    for (let slot = 0; slot < 3; slot++) contact.add(this.members[3 * term + slot], 0, 0, 0);
    for (let axis = 0; axis < 3; axis++) {
      const first = derivative * (arms[3 + axis] * inverseLengths - (cosine * arms[axis]) / uu);
      const second = derivative * (arms[axis] * inverseLengths - (cosine * arms[3 + axis]) / ww);
      contact.gradients[axis] = first;
      contact.gradients[3 + axis] = -first - second;
      contact.gradients[6 + axis] = second;
      contact.places[axis] = arms[axis];
      contact.places[6 + axis] = arms[3 + axis];
    }
  }

  private loadArms(term: number): void {
    const { members, arms } = this;
    for (let axis = 0; axis < 3; axis++) {
      arms[axis] = this.apart(members[3 * term + 1], members[3 * term], axis);
      arms[3 + axis] = this.apart(members[3 * term + 1], members[3 * term + 2], axis);
    }
  }

  private dot(first: number, second: number): number {
    const { arms } = this;
    return arms[first] * arms[second] + arms[first + 1] * arms[second + 1] + arms[first + 2] * arms[second + 2];
  }
}
