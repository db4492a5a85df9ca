import { EMPTY, fieldOf, MINUS, PLUS, type VertexTable } from "./vertex.js";

/**
 * The Markov steps at a slot, with what they add up along a sweep. Each takes the determinants of both spins for the
 * slot's possible states, up to a common positive factor, and returns the new label.
 */
export class Decisions {
  sign = 1;
  /** The estimator of the interaction energy: see `interactionFrom`. */
  balance = 0;
  changes = 0;

  constructor(private readonly table: VertexTable) {}

  /**
   * Metropolis between an empty slot and a vertex summed over s; then s by heat bath. `empty` includes the rate of
   * candidates. The balance gains sign × (probability of a vertex − probability of none).
   */
  auxiliary(before: number, empty: number, withPlus: number, withMinus: number, draw: number, pick: number): number {
    const none = before - fieldOf(before);
    const plus = this.table.weight[none + PLUS] * withPlus;
    const minus = this.table.weight[none + MINUS] * withMinus;
    const filled = Math.abs(plus) + Math.abs(minus);
    this.balance += (this.sign * (plus + minus - empty)) / (filled + Math.abs(empty));
    const isFilled = before === none ? draw * Math.abs(empty) < filled : draw * filled >= Math.abs(empty);
    const field = !isFilled ? EMPTY : pick * filled < Math.abs(plus) ? PLUS : MINUS;
    return this.settle(before, none + field, field === EMPTY ? empty : field === PLUS ? plus : minus);
  }

  /** A Metropolis flip of a field on a time slice. The balance gains the share of the weight that the field brings. */
  slice(before: number, empty: number, withPlus: number, withMinus: number, draw: number): number {
    const none = before - fieldOf(before);
    const plus = this.table.weight[none + PLUS] * withPlus;
    const minus = this.table.weight[none + MINUS] * withMinus;
    this.balance += (this.sign * this.table.gain[none] * (plus + minus - empty)) / (Math.abs(plus) + Math.abs(minus));
    const present = Math.abs(before === none + PLUS ? plus : minus);
    const flips = draw * present < this.table.eagerness[none] * Math.min(Math.abs(plus), Math.abs(minus));
    const isPlus = (before === none + PLUS) !== flips;
    return this.settle(before, none + (isPlus ? PLUS : MINUS), isPlus ? plus : minus);
  }

  /**
   * Heat bath among the four states of two slots, which are numbered by a bit for each vertex. `weights` are complete,
   * and may be negative for the present state too. The balance gains sign × the mean number of vertices.
   */
  pair(before: number, weights: Float64Array, draw: number): number {
    const total = Math.abs(weights[0]) + Math.abs(weights[1]) + Math.abs(weights[2]) + Math.abs(weights[3]);
    const orientation = Math.sign(weights[before]);
    const vertices = weights[1] + weights[2] + 2 * weights[3];
    this.balance += (this.sign * orientation * vertices) / total;
    let after = 3;
    for (let rest = draw * total - Math.abs(weights[3]); after > 0 && rest >= 0; rest -= Math.abs(weights[after]))
      after--;
    return this.settle(before, after, orientation * weights[after]);
  }

  private settle(before: number, after: number, weight: number): number {
    if (weight < 0) this.sign = -this.sign;
    if (after !== before) this.changes++;
    return after;
  }
}

/**
 * sign × Σ W (n_a − ½)(n_b − ½) from the balance of a stretch of imaginary time. Auxiliary vertices have the density
 * |W| (κ + ¼) − W (n_a − ½)(n_b − ½) and empty slots |W| Λ, so `excess` is κ + ¼ − Λ. On time slices it is ¼, and for pair moves 0.
 * Each slot's share is bounded, whereas Wick's estimator diverges where the determinant vanishes.
 */
export function interactionFrom(
  sign: number,
  balance: number,
  duration: number,
  excess: number,
  total: number,
): number {
  return sign * excess * total - balance / duration;
}
