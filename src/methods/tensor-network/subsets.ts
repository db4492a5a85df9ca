import type { RandomStream } from "../../random/stream.js";

/** Subsets of a fixed size, with probability ∝ the product of their members' weights. */
export class Subsets {
  /** The probability that each item is in the subset. */
  readonly inclusion: Float64Array;
  /** The chance to take item k when m more are wanted, at [k][m]. */
  private readonly take: number[][];

  constructor(
    weights: ArrayLike<number>,
    readonly size: number,
  ) {
    // sums[m] is the elementary symmetric polynomial of degree m in the weights after item k.
    let sums = Array.from({ length: size + 1 }, (_, degree) => Number(degree === 0));
    this.take = [];
    for (let item = weights.length - 1; item >= 0; item--) {
      const taking = sums.map((_, wanted) => (wanted > 0 ? weights[item] * sums[wanted - 1] : 0));
      sums = sums.map((sum, wanted) => sum + taking[wanted]);
      this.take[item] = taking.map((part, wanted) => (part > 0 ? part / sums[wanted] : 0));
    }
    let chances = sums.map((_, wanted) => Number(wanted === size));
    this.inclusion = Float64Array.from(this.take, (take) => {
      const taken = chances.map((chance, wanted) => chance * take[wanted]);
      chances = chances.map((chance, wanted) => chance - taken[wanted] + (taken[wanted + 1] ?? 0));
      return taken.reduce((sum, part) => sum + part);
    });
  }

  /** In ascending order. */
  draw(random: Pick<RandomStream, "uniform">): number[] {
    const chosen: number[] = [];
    for (let item = 0; chosen.length < this.size; item++)
      if (random.uniform() < this.take[item][this.size - chosen.length]) chosen.push(item);
    return chosen;
  }
}
