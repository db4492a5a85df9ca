import type { RandomStream } from "../../../random/stream.js";

/** Union-find with path halving and union by size. */
export class Forest {
  count = 0;
  /** A node's parent, or for a root minus the size of its cluster. */
  private parents: Int32Array = new Int32Array(0);

  /** Starts again with so many single nodes. */
  reset(count: number): void {
    if (this.parents.length < count) this.parents = new Int32Array(count);
    this.parents.fill(-1, 0, count);
    this.count = count;
  }

  add(): number {
    if (this.count === this.parents.length) {
      const old = this.parents;
      this.parents = new Int32Array(2 * old.length + 1);
      this.parents.set(old);
    }
    this.parents[this.count] = -1;
    return this.count++;
  }

  rootOf(start: number): number {
    const { parents } = this;
    for (let node = start; ; node = parents[node]) {
      const parent = parents[node];
      if (parent < 0) return node;
      if (parents[parent] < 0) return parent;
      parents[node] = parents[parent];
    }
  }

  join(first: number, second: number): void {
    const { parents } = this;
    const one = this.rootOf(first);
    const other = this.rootOf(second);
    if (one === other) return;
    const larger = parents[one] <= parents[other] ? one : other;
    parents[larger] = parents[one] + parents[other];
    parents[one + other - larger] = larger;
  }

  /** Σ size² over the clusters. */
  squaredSizes(): number {
    let squares = 0;
    for (let node = 0; node < this.count; node++) squares += Math.min(0, this.parents[node]) ** 2;
    return squares;
  }

  /** Gives all nodes of a cluster the same random state, 0 or 1. Returns Σ size² over the clusters. */
  colour(states: Uint8Array, random: RandomStream): number {
    const { count } = this;
    for (let node = 0, bits = 0; node < count; node++) {
      if ((node & 31) === 0) bits = random.bits();
      states[node] = (bits >>> node) & 1;
    }
    for (let node = 0; node < count; node++) states[node] = states[this.rootOf(node)];
    return this.squaredSizes();
  }
}
