import type { RandomStream } from "../../random/stream.js";
import type { Factors } from "./factor.js";

/** A rate may pass its bound by this much through rounding. */
const ROUNDING = 1e-9;

/**
 * One straight flight of the mover, and the search for its end. A factor fires at the rate max(0, dU_M/ds), so where its
 * uphill energy reaches an exponential variate. Each factor searches only up to the earliest event found so far.
 */
export class Flight {
  mover = 0;
  /** A unit vector. */
  readonly direction = new Float64Array(3);
  /** To the earliest event or horizon so far. */
  distance = 0;
  /** Whose event that is; none at a horizon. */
  factors: Factors | undefined = undefined;
  term = 0;
  private credit = 0;

  constructor(readonly random: RandomStream) {}

  /** Draws the variate anew, so that nothing of earlier flights is left to save. */
  forget(): void {
    this.credit = this.random.exponential();
  }

  /** Ends the flight here at the latest, without an event. The process has no memory, so that is exact. */
  cap(horizon: number): void {
    if (horizon >= this.distance) return;
    this.distance = horizon;
    this.factors = undefined;
  }

  offer(distance: number, factors: Factors, term: number): void {
    if (distance >= this.distance) return;
    this.distance = Math.max(0, distance);
    this.factors = factors;
    this.term = term;
  }

  /**
   * The energy at which a factor fires on a climb of `cost`, or −1 if it gets through. What is left of an exponential
   * variate is exponential again, so one variate serves factor after factor until it is used up.
   */
  climb(cost: number): number {
    const { credit } = this;
    if (cost <= credit) {
      this.credit = credit - cost;
      return -1;
    }
    this.forget();
    return credit;
  }

  /**
   * The first point after `from` of a Poisson process with the rate max(0, rate + growth (s − from)), or Infinity if
   * there is none within the flight. That is the event of a parabola, and the next proposal of a thinning.
   */
  next(from: number, rate: number, growth: number): number {
    const start = rate < 0 ? from - rate / Math.max(growth, 1e-300) : from;
    const length = this.distance - start;
    if (length <= 0) return Infinity;
    const initial = Math.max(0, rate);
    const energy = this.climb(length * (initial + 0.5 * growth * length));
    return energy < 0 ? Infinity : start + (2 * energy) / (initial + Math.sqrt(initial ** 2 + 2 * growth * energy));
  }

  /** Thinning: confirms a proposal with the probability rate/bound. A bound that fails would bias every result. */
  confirms(factors: Factors, rate: number, bound: number): boolean {
    if (!(rate <= bound + ROUNDING * (1 + Math.abs(bound)))) {
      throw new Error(
        `A thinning bound was violated: one of the ${factors.name} factors has the rate ${rate}, ` +
          `above its bound of ${bound}. The run is stopped, since its results would be biased.`,
      );
    }
    if (rate > 0 && this.random.uniform() * bound < rate) return true;
    factors.unconfirmed++;
    return false;
  }
}
