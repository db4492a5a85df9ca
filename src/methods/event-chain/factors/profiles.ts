// Energies as functions of a distance, and where a straight flight past their centre fires them.
import type { Flight } from "../flight.js";

/** u falls up to the well, rises beyond it, and is flat past the cutoff. All distances here are squared. */
export interface Profile {
  well: number;
  cutoff: number;
  energy(squared: number): number;
  /** u′(r)/r */
  slope(squared: number): number;
  /** Where u has this value, inside or outside the well. */
  inverse(energy: number, outside: boolean): number;
}

export const HARD_CORE: Profile = {
  well: 1,
  cutoff: 1,
  energy: (squared) => (squared < 1 ? Infinity : 0),
  slope: () => -1,
  inverse: () => 1,
};

/** u = strength/rⁿ, which attracts if the strength is negative. */
export class PowerLaw implements Profile {
  readonly well: number;
  readonly cutoff: number;

  constructor(
    private readonly strength: number,
    private readonly exponent: number,
    cutoff: number,
  ) {
    this.cutoff = cutoff ** 2;
    this.well = strength > 0 ? this.cutoff : 0;
  }

  energy(squared: number): number {
    if (this.exponent % 2 !== 0 || this.exponent > 2 ** 30) return this.strength * squared ** (-this.exponent / 2);
    // Repeated squaring is several times faster than a general power.
    let result = this.strength;
    for (let power = 1 / squared, rest = this.exponent >> 1; rest > 0; power *= power, rest >>= 1)
      if (rest & 1) result *= power;
    return result;
  }

  slope(squared: number): number {
    return (-this.exponent * this.energy(squared)) / squared;
  }

  inverse(energy: number): number {
    return (this.strength / energy) ** (2 / this.exponent);
  }
}

/** u = 4 depth w (w − 1) with w = (σ/r)⁶ */
export class LennardJones implements Profile {
  readonly well: number;
  readonly cutoff: number;

  constructor(
    private readonly depth: number,
    private readonly sigma: number,
    cutoff: number,
  ) {
    this.cutoff = cutoff ** 2;
    this.well = Math.min(this.cutoff, Math.cbrt(2) * sigma ** 2);
  }

  energy(squared: number): number {
    const w = this.sixthPower(squared);
    return 4 * this.depth * w * (w - 1);
  }

  slope(squared: number): number {
    const w = this.sixthPower(squared);
    return (24 * this.depth * w * (1 - 2 * w)) / squared;
  }

  inverse(energy: number, outside: boolean): number {
    const inner = (1 + Math.sqrt(Math.max(0, 1 + energy / this.depth))) / 2;
    // The two roots multiply to −u/(4 depth), which spares the outer one a cancellation.
    return this.sigma ** 2 / Math.cbrt(outside ? Math.abs(energy) / (4 * this.depth * inner) : inner);
  }

  private sixthPower(squared: number): number {
    const ratio = (this.sigma * this.sigma) / squared;
    return ratio * ratio * ratio;
  }
}

/** u = stiffness (r − length)²/2 */
export class Harmonic implements Profile {
  readonly well: number;
  readonly cutoff = Infinity;

  constructor(
    private readonly stiffness: number,
    private readonly length: number,
  ) {
    this.well = length ** 2;
  }

  energy(squared: number): number {
    return 0.5 * this.stiffness * (Math.sqrt(squared) - this.length) ** 2;
  }

  slope(squared: number): number {
    return this.stiffness * (1 - this.length / Math.sqrt(squared));
  }

  inverse(energy: number, outside: boolean): number {
    return (this.length + (outside ? 1 : -1) * Math.sqrt((2 * energy) / this.stiffness)) ** 2;
  }
}

/**
 * The distance to the event of a flight that comes closest to the centre after `along`, with r² = `across` there, or
 * Infinity if it gets through to `limit`. It climbs on the way in below the well, and on the way out above it.
 */
export function radialEvent(flight: Flight, profile: Profile, along: number, across: number, limit: number): number {
  const now = along * along + across;
  if (along > 0) {
    const from = Math.min(now, profile.well);
    const to = limit < along ? across + (along - limit) ** 2 : across;
    if (to < from) {
      if (profile === HARD_CORE) return along - Math.sqrt(1 - across);
      const base = profile.energy(from);
      const energy = flight.climb(profile.energy(to) - base);
      if (energy >= 0) return along - Math.sqrt(Math.max(0, profile.inverse(base + energy, false) - across));
    }
  }
  if (limit <= along) return Infinity;
  const from = Math.max(profile.well, along > 0 ? across : now);
  const to = Math.min(profile.cutoff, across + (limit - along) ** 2);
  if (to <= from) return Infinity;
  const base = profile.energy(from);
  const energy = flight.climb(profile.energy(to) - base);
  return energy < 0 ? Infinity : along + Math.sqrt(Math.max(0, profile.inverse(base + energy, true) - across));
}

/** As `radialEvent`, for a centre at (x, y, z) from the mover. */
export function eventAround(flight: Flight, profile: Profile, x: number, y: number, z: number, limit: number): number {
  const { direction } = flight;
  const along = x * direction[0] + y * direction[1] + z * direction[2];
  return radialEvent(flight, profile, along, Math.max(0, x * x + y * y + z * z - along * along), limit);
}
