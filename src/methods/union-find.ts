// Union-find with path halving. A root is its own parent.

export function rootOf(parent: Int32Array, start: number): number {
  let node = start;
  for (let next = parent[node]; next !== node; next = parent[node]) {
    const skipped = parent[next];
    if (skipped === next) return next;
    parent[node] = skipped;
    node = skipped;
  }
  return node;
}

/** The lower root wins, so that a parent always precedes its children. */
export function join(parent: Int32Array, one: number, other: number): void {
  const first = rootOf(parent, one);
  const second = rootOf(parent, other);
  const lower = second + ((first - second) & ((first - second) >> 31));
  parent[first + second - lower] = lower;
}
