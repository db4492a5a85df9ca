// Gives every operator a graph, and finds the clusters that the graphs make of the world lines.
import type { RandomStream } from "../../random/stream.js";
import { BIND, CROSS, type GraphTables, HORIZONTAL } from "./graphs.js";
import { changeAt, type WorldLines, withSlack } from "./operators.js";

/** Union-find with path halving. The lower root wins, so that a parent always precedes its children. */
function join(parent: Int32Array, one: number, other: number): void {
  let first = one;
  let second = other;
  while (parent[first] !== first) {
    parent[first] = parent[parent[first]];
    first = parent[first];
  }
  while (parent[second] !== second) {
    parent[second] = parent[parent[second]];
    second = parent[second];
  }
  parent[Math.max(first, second)] = Math.min(first, second);
}

/**
 * The world lines fall into pieces: one for each line at τ = 0, and a new one after each horizontal graph or cut.
 * A cross only makes two lines trade their pieces. Every walk through the operators meets the pieces in this order.
 */
export class Clusters {
  count = 0;
  /** The graph of each operator. */
  graph = new Uint8Array(0);
  /** The cluster of each piece; its parent while the clusters are being built. */
  label = new Int32Array(0);
  /** What each line is on at the present point of a walk: a piece, or a cluster. */
  readonly current: Int32Array;
  private readonly order: Int32Array;

  constructor(
    private readonly lines: WorldLines,
    private readonly tables: GraphTables,
    private readonly random: RandomStream,
  ) {
    this.current = new Int32Array(lines.start.length);
    this.order = new Int32Array(lines.links.linesPerSite);
  }

  build(): void {
    const { current, random } = this;
    const { count, link, vertex } = this.lines.operators;
    const { first, second, row } = this.lines.links;
    const { chance, usual, other } = this.tables;
    if (this.graph.length < count || this.label.length === 0) {
      this.graph = new Uint8Array(withSlack(count));
      this.label = new Int32Array(this.graph.length + current.length);
    }
    const { graph, label: parent } = this;
    let pieces = 0;
    for (; pieces < current.length; pieces++) {
      parent[pieces] = pieces;
      current[pieces] = pieces;
    }
    for (let index = 0; index < count; index++) {
      const at = 4 * row[link[index]] + vertex[index];
      const chosen = chance[at] === 1 || random.uniform32() < chance[at] ? usual[at] : other[at];
      const one = first[link[index]];
      const two = second[link[index]];
      const below = current[one];
      graph[index] = chosen;
      if (chosen === CROSS) {
        current[one] = current[two];
        current[two] = below;
        continue;
      }
      if (chosen === HORIZONTAL || chosen === BIND) join(parent, below, current[two]);
      if (chosen === BIND) continue;
      if (chosen === HORIZONTAL) current[two] = pieces;
      current[one] = pieces;
      parent[pieces] = pieces++;
    }
    this.closeInTime();
    let clusters = 0;
    for (let piece = 0; piece < pieces; piece++)
      parent[piece] = parent[piece] === piece ? clusters++ : parent[parent[piece]];
    this.count = clusters;
  }

  /** Joins τ = β to τ = 0. The lines of a split spin are matched at random, up to up and down to down, which projects on spin S. */
  private closeInTime(): void {
    const { current, label: parent, order, random } = this;
    const { start, end, links } = this.lines;
    const { lineCount, linesPerSite } = links;
    for (let base = 0; base < lineCount; base += linesPerSite) {
      for (let placed = 0; placed < linesPerSite; placed++) {
        const swap = random.below(placed + 1);
        order[placed] = order[swap];
        order[swap] = base + placed;
      }
      for (let level = 0; level < 2; level++) {
        for (let line = base, next = 0; line < base + linesPerSite; line++) {
          if (start[line] !== level) continue;
          while (end[order[next]] !== level) next++;
          join(parent, line, current[order[next++]]);
        }
      }
    }
  }

  /** Puts `current` on the clusters at τ = 0, and returns the number of the next piece. */
  rewind(): number {
    this.current.set(this.label.subarray(0, this.current.length));
    return this.current.length;
  }

  /** Turns over the spins of every cluster with flips = 1. */
  flip(flips: Uint8Array): void {
    const { current, graph, label } = this;
    const { start, operators, links } = this.lines;
    const { count, link, vertex } = operators;
    const { first, second, lineCount: ghost } = links;
    flips[label[ghost]] = 0;
    let piece = 0;
    for (; piece < current.length; piece++) {
      current[piece] = flips[label[piece]];
      start[piece] ^= current[piece];
    }
    for (let index = 0; index < count; index++) {
      const one = first[link[index]];
      const two = second[link[index]];
      const flipOne = current[one];
      const flipTwo = current[two];
      const chosen = graph[index];
      if (chosen === CROSS) {
        current[one] = flipTwo;
        current[two] = flipOne;
      } else if (chosen !== BIND) {
        current[one] = flips[label[piece++]];
        if (chosen === HORIZONTAL) current[two] = current[one];
      }
      const old = vertex[index];
      const before = (old >> 3) ^ flipOne;
      const after = ((old >> 3) + changeAt(old)) ^ current[one];
      vertex[index] = ((old & 12) ^ (8 * flipOne + 4 * flipTwo)) | ((before ^ after) << before);
    }
  }
}
