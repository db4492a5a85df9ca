import type { Correlations } from "../../lattice/correlations.js";
import type { MeasurementPlan } from "./plan.js";

/**
 * The transverse correlation from the path of a worm's head. A worm tried at a uniformly drawn point passes a given
 * other point 4 × pairWeight × ⟨SˣSˣ⟩ times on average.
 */
export class GreenHistogram {
  private record: Float64Array = new Float64Array(0);
  private weight = 0;
  /** Whether unequal times are wanted too. */
  readonly full: boolean;

  constructor(
    private readonly plan: MeasurementPlan,
    private readonly classes: Correlations,
  ) {
    this.full = plan.full;
  }

  /** `weight` is what one passage adds to the sum of the correlation over the head's sites. */
  begin(record: Float64Array, weight: number): void {
    this.record = record;
    this.weight = weight;
  }

  /** Counts passages of the head on a site, so many time slices from the tail. */
  add(tail: number, head: number, slice: number, passages: number): void {
    const { classes, plan } = this;
    const { gauge } = plan.sites;
    const index = classes.classOf(tail, head);
    const amount = (passages * this.weight * gauge.length * gauge[tail] * gauge[head]) / classes.sizes[index];
    if (slice === 0) this.record[plan.layout.at.transverseOrder] += passages * this.weight;
    this.record[plan.layout.at.transverse + slice * classes.count + index] += amount;
  }

  /** Counts the slices between two times, taken from the tail's as fractions of β. G(τ) = G(β − τ) folds them. */
  cover(tail: number, head: number, from: number, to: number): void {
    const { slices } = this.plan;
    for (let point = Math.floor(from * slices) + 1; point < to * slices; point++) {
      const slice = Math.min(point % slices, slices - (point % slices));
      if (slice > 0) this.add(tail, head, slice, 2 * slice === slices ? 1 : 0.5);
    }
  }
}
