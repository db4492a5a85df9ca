// Gives every operator a graph, and finds the clusters that the graphs make of the world lines.
import type { RandomStream } from "../../random/stream.js";
import { BIND, CROSS, CUT, type GraphTables, HORIZONTAL } from "./graphs.js";
import { changeAt, type WorldLines, withSlack } from "./operators.js";

/** Union-find with path halving. */
function rootOf(parent: Int32Array, piece: number): number {
  let node = piece;
  for (let next = parent[node]; next !== node; next = parent[node]) {
    const skipped = parent[next];
    if (skipped === next) return next;
    parent[node] = skipped;
    node = skipped;
  }
  return node;
}

/** The lower root wins, so that a parent always precedes its children. */
function join(parent: Int32Array, one: number, other: number): void {
  const first = rootOf(parent, one);
  const second = rootOf(parent, other);
  const lower = second + ((first - second) & ((first - second) >> 31));
  parent[first + second - lower] = lower;
}

/** The vertex that flips leave, at 4 × decorated + 2 × (flip of the piece below) + flip of the piece above. */
const FLIPPED = new Uint8Array(256).map((_, index) => {
  const [graph, vertex, below, above] = [index >> 6, (index >> 2) & 15, (index >> 1) & 1, index & 1];
  const first = (vertex >> 3) ^ below;
  const second = graph === CUT ? 0 : ((vertex >> 2) & 1) ^ (graph === CROSS ? above : below);
  const firstAfter = ((vertex >> 3) + changeAt(vertex)) ^ above;
  return 8 * first + 4 * second + (first === firstAfter ? 0 : 1 + first);
});

/**
 * The world lines fall into pieces: one for each line at τ = 0, and a new one after each horizontal graph or cut.
 * A cross only makes two lines trade their pieces.
 */
export class Clusters {
  count = 0;
  /** 16 × graph + vertex, for each operator. */
  decorated = new Uint8Array(0);
  /** The pieces that the first line of each operator is on, before it and after it. */
  below = new Int32Array(0);
  above = new Int32Array(0);
  /** The cluster of each piece; its parent while the clusters are being built. */
  label = new Int32Array(0);
  /** The piece that each line is on, at the present point of a walk. */
  private readonly current: Int32Array;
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
    const { chance, usual, other, determined } = this.tables;
    if (this.decorated.length < count || this.label.length === 0) {
      const room = withSlack(count);
      this.decorated = new Uint8Array(room);
      this.below = new Int32Array(room);
      this.above = new Int32Array(room);
      this.label = new Int32Array(room + current.length);
    }
    const { decorated, below, above, label: parent } = this;
    let pieces = 0;
    for (; pieces < current.length; pieces++) {
      parent[pieces] = pieces;
      current[pieces] = pieces;
    }
    for (let index = 0; index < count; index++) {
      const joined = link[index];
      const legs = vertex[index];
      const at = 4 * row[joined] + legs;
      const graph = determined || chance[at] === 1 || random.uniform32() < chance[at] ? usual[at] : other[at];
      const one = first[joined];
      const two = second[joined];
      const left = current[one];
      let entered = left;
      if (graph === CROSS) {
        entered = current[two];
        current[two] = left;
      } else {
        if (graph !== CUT) join(parent, left, current[two]);
        if (graph !== BIND) {
          entered = pieces++;
          parent[entered] = entered;
        }
        if (graph === HORIZONTAL) current[two] = entered;
      }
      current[one] = entered;
      decorated[index] = 16 * graph + legs;
      below[index] = left;
      above[index] = entered;
    }
    this.closeInTime();
    let clusters = 0;
    for (let piece = 0; piece < pieces; piece++) {
      const next = parent[piece];
      const isRoot = +(next === piece);
      parent[piece] = (clusters & -isRoot) | (parent[next] & (isRoot - 1));
      clusters += isRoot;
    }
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

  /** Shows the piece that each line is on at the first few of so many evenly spaced times. */
  visitSlices(wanted: number, slices: number, visit: (slice: number, pieces: Int32Array) => void): void {
    const { current, decorated, below, above } = this;
    const { operators, links } = this.lines;
    for (let line = 0; line < current.length; line++) current[line] = line;
    for (let slice = 0, index = 0; slice < wanted; slice++) {
      for (const to = operators.before(slice / slices); index < to; index++) {
        const graph = decorated[index] >> 4;
        current[links.first[operators.link[index]]] = above[index];
        if (graph !== CUT) current[links.second[operators.link[index]]] = graph === CROSS ? below[index] : above[index];
      }
      visit(slice, current);
    }
  }

  /** Turns over the spins of every cluster with flips = 1. */
  flip(flips: Uint8Array): void {
    const { decorated, below, above, label } = this;
    const { start, operators, links } = this.lines;
    const { count, vertex } = operators;
    for (let line = 0; line < links.lineCount; line++) start[line] ^= flips[label[line]];
    for (let index = 0; index < count; index++)
      vertex[index] = FLIPPED[4 * decorated[index] + 2 * flips[label[below[index]]] + flips[label[above[index]]]];
  }
}
