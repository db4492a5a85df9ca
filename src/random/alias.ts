import type { RandomStream } from "./stream.js";

/** Walker's alias table: draws index i with probability ∝ weights[i] in constant time. */
export class AliasTable {
  /** A uniformly drawn index is kept with this probability, and otherwise replaced by its alias. */
  readonly keep: Float64Array;
  readonly alias: Int32Array;
  readonly total: number;

  constructor(weights: ArrayLike<number>) {
    const count = weights.length;
    this.keep = Float64Array.from(weights);
    this.total = this.keep.reduce((sum, weight) => sum + weight, 0);
    this.alias = new Int32Array(count).map((_, index) => index);
    const light: number[] = [];
    const heavy: number[] = [];
    for (let index = 0; index < count; index++) {
      this.keep[index] = this.total > 0 ? (this.keep[index] * count) / this.total : 1;
      (this.keep[index] < 1 ? light : heavy).push(index);
    }
    while (light.length > 0 && heavy.length > 0) {
      const small = light.pop() as number;
      const large = heavy.pop() as number;
      this.alias[small] = large;
      this.keep[large] -= 1 - this.keep[small];
      (this.keep[large] < 1 ? light : heavy).push(large);
    }
  }

  draw(random: RandomStream): number {
    const index = random.below(this.keep.length);
    return this.keep[index] >= 1 || random.uniform() < this.keep[index] ? index : this.alias[index];
  }
}
