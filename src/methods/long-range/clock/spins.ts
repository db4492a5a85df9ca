import type { Components, Judge } from "../spin-flips.js";
import type { Clock, Move } from "./filter.js";

/** For a classical spin that changes by Δs, ΔU = −βJ Δs·sⱼ, which is at most β|J||Δs|. */
export class ClockJudge implements Judge, Move {
  private spins: Components = [];
  private readonly scaled = new Float64Array(3);
  private beta = 0.5;

  constructor(private readonly clock: Clock) {}

  get looks(): number {
    return this.clock.looks;
  }

  begin(spins: Components, beta: number): void {
    this.spins = spins;
    this.beta = beta;
    this.clock.looks = 0;
  }

  accepts(site: number, change: Float64Array, threshold: number): boolean {
    const { scaled, beta } = this;
    let squared = 0;
    for (let axis = 0; axis < change.length; axis++) {
      scaled[axis] = -beta * change[axis];
      squared += scaled[axis] * scaled[axis];
    }
    return this.clock.accepts(site, this, Math.sqrt(squared), beta * threshold);
  }

  costWith(other: number): number {
    const { spins, scaled } = this;
    let cost = 0;
    for (let axis = 0; axis < spins.length; axis++) cost += scaled[axis] * spins[axis][other];
    return cost;
  }
}
