import type { RandomStream } from "../../random/stream.js";

/** Weights that can be changed, and drawn from, in logarithmic time. Node n is the sum of nodes 2n and 2n + 1. */
export class SumTree {
  readonly nodes: Float64Array;
  private readonly leaves: number;

  constructor(count: number) {
    this.leaves = 1 << Math.ceil(Math.log2(count));
    this.nodes = new Float64Array(2 * this.leaves);
  }

  get total(): number {
    return this.nodes[1];
  }

  /** Parents are added up afresh, so no rounding builds up and tiny weights survive large ones. */
  set(item: number, weight: number): void {
    const { nodes } = this;
    let node = this.leaves + item;
    let sum = weight;
    for (; node > 1; node >>= 1) {
      nodes[node] = sum;
      sum += nodes[node ^ 1];
    }
    nodes[1] = sum;
  }

  /** Sets the first `count` items. A path is mended only up to where that of the next item joins it. */
  setMany(items: Int32Array, weights: Float64Array, count: number): void {
    const { nodes, leaves } = this;
    for (let index = 0; index < count; index++) {
      let node = leaves + items[index];
      let apart = index + 1 < count ? items[index] ^ items[index + 1] : leaves;
      let sum = weights[index];
      nodes[node] = sum;
      for (; apart > 1; apart >>= 1) {
        sum += nodes[node ^ 1];
        node >>= 1;
        nodes[node] = sum;
      }
    }
  }

  /** An item in proportion to its weight. */
  pick(random: RandomStream): number {
    const { nodes, leaves } = this;
    let target = random.uniform() * nodes[1];
    let node = 1;
    while (node < leaves) {
      const left = nodes[2 * node];
      const right = +(target >= left) & +(nodes[2 * node + 1] > 0);
      target -= right * left;
      node = 2 * node + right;
    }
    return node - leaves;
  }
}
