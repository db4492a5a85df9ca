import type { RandomStream } from "./stream.js";

/** Turns the weights in `keep` into the two columns of an alias table, in linear time. Returns their sum. */
export function fillAlias(keep: Float64Array, alias: Int32Array): number {
  const count = keep.length;
  const total = keep.reduce((sum, weight) => sum + weight, 0);
  // Two stacks in one array: columns below 1 from its start, and the others from its end.
  const stacks = new Int32Array(count);
  let light = 0;
  let heavy = count;
  for (let index = 0; index < count; index++) {
    alias[index] = index;
    keep[index] = total > 0 ? (keep[index] * count) / total : 1;
    stacks[keep[index] < 1 ? light++ : --heavy] = index;
  }
  while (light > 0 && heavy < count) {
    const small = stacks[--light];
    const large = stacks[heavy++];
    alias[small] = large;
    keep[large] -= 1 - keep[small];
    stacks[keep[large] < 1 ? light++ : --heavy] = large;
  }
  return total;
}

/** Walker's alias table: draws index i with probability ∝ weights[i] in constant time. */
export class AliasTable {
  /** A uniformly drawn index is kept with this probability, and otherwise replaced by its alias. */
  readonly keep: Float64Array;
  readonly alias: Int32Array;
  readonly total: number;

  constructor(weights: ArrayLike<number>) {
    this.keep = Float64Array.from(weights);
    this.alias = new Int32Array(weights.length);
    this.total = fillAlias(this.keep, this.alias);
  }

  draw(random: RandomStream): number {
    const index = random.below(this.keep.length);
    return this.keep[index] >= 1 || random.uniform() < this.keep[index] ? index : this.alias[index];
  }
}
