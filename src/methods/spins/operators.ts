// The configuration that all updates work on: world lines, and the two-line operators along them.

/**
 * The pairs of lines on which operators act. A line is a site, or one of the spins ½ that it is split into.
 * A term on a single line is paired with the ghost: line number `lineCount`, which stays in level 0.
 */
export interface Links {
  lineCount: number;
  linesPerSite: number;
  levels: number;
  /** Whether the field is part of the operators' weights. */
  holdsField: boolean;
  siteOf: Int32Array;
  first: Int32Array;
  second: Int32Array;
  /** The lattice's bond, or −1 for a term within a site. */
  bond: Int32Array;
  /** Links with equal terms share their tables. This is the number of a link's class × levels². */
  row: Int32Array;
  /** Diagonal operators per unit of imaginary time, at row + (level of first) × levels + level of second. */
  density: Float64Array;
}

export interface Link<Term> {
  first: number;
  second: number;
  bond: number;
  term: Term;
}

/** Collects links one by one, and sorts their terms into classes. */
export class LinkList<Term extends Record<string, number>> {
  readonly terms: Term[] = [];
  private readonly classOf = new Map<string, number>();
  private readonly columns: Record<"first" | "second" | "bond" | "row", number[]> = {
    first: [],
    second: [],
    bond: [],
    row: [],
  };

  constructor(private readonly shape: Pick<Links, "lineCount" | "linesPerSite" | "levels" | "holdsField">) {}

  add({ first, second, bond, term }: Link<Term>): void {
    const key = Object.values(term).join();
    const index = this.classOf.get(key) ?? this.terms.push(term) - 1;
    this.classOf.set(key, index);
    this.columns.first.push(first);
    this.columns.second.push(second);
    this.columns.bond.push(bond);
    this.columns.row.push(index * this.shape.levels ** 2);
  }

  /** `densities` holds levels² numbers for each of `terms`. */
  finish(densities: ArrayLike<number>[]): Links {
    const { first, second, bond, row } = this.columns;
    const size = this.shape.levels ** 2;
    const density = new Float64Array(densities.length * size);
    densities.forEach((entries, index) => {
      density.set(entries, index * size);
    });
    const [firsts, seconds, bonds, rows] = [first, second, bond, row].map((column) => Int32Array.from(column));
    const { lineCount, linesPerSite, levels, holdsField } = this.shape;
    const siteOf = new Int32Array(lineCount + 1).map((_, line) => line / linesPerSite);
    return {
      lineCount,
      linesPerSite,
      levels,
      holdsField,
      siteOf,
      first: firsts,
      second: seconds,
      bond: bonds,
      row: rows,
      density,
    };
  }
}

/**
 * A vertex is 4 × (level of first × levels + level of second) + kind, with the levels just before the operator.
 * Kind 0 is diagonal. The others are kinks: 1 raises the first line and lowers the second, and 2 does the opposite.
 */
export const MOST_LEVELS = 128;

/** The last kind is a kink to any other levels. Its vertex holds those just after it. */
export const JUMP = 3;

/** The change of the first line across a vertex, or across anything else whose last two bits are a kind. */
export function changeAt(vertex: number): number {
  return (vertex & 1) - ((vertex >> 1) & 1);
}

const PICKED = new Int32Array(1024);

/** Operators in the order of their times, which are fractions of β. */
export class Operators {
  count = 0;
  link = new Int32Array(0);
  vertex = new Uint16Array(0);
  time = new Float64Array(0);

  /** Makes room. If it has to grow, it does so for `foresight` times the capacity. */
  reserve(capacity: number, foresight = 1): void {
    if (capacity <= this.link.length) return;
    const { count, link, vertex, time } = this;
    const length = withSlack(foresight * capacity);
    this.link = new Int32Array(length);
    this.vertex = new Uint16Array(length);
    this.time = new Float64Array(length);
    this.link.set(link.subarray(0, count));
    this.vertex.set(vertex.subarray(0, count));
    this.time.set(time.subarray(0, count));
  }

  /** The number of operators before a time. All count as before the end, whatever rounding has made of their times. */
  before(until: number): number {
    let high = this.count;
    let low = until < 1 ? 0 : high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.time[middle] < until) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  trade(other: Operators): void {
    const held = { ...this };
    Object.assign(this, other);
    Object.assign(other, held);
  }

  /** Becomes the list of the kinks among `all`. */
  takeKinks(all: Operators): void {
    this.count = 0;
    for (let from = 0; from < all.count; from += PICKED.length) {
      const { link: links, vertex: vertices, time: times } = all;
      let picked = 0;
      // Writing always and advancing only past a kink avoids an unpredictable branch.
      for (let index = from, to = Math.min(all.count, from + PICKED.length); index < to; index++) {
        PICKED[picked] = index;
        picked += (vertices[index] | (vertices[index] >> 1)) & 1;
      }
      this.reserve(this.count + picked, all.count / Math.min(all.count, from + PICKED.length));
      const { link, vertex, time, count } = this;
      for (let next = 0; next < picked; next++) {
        link[count + next] = links[PICKED[next]];
        vertex[count + next] = vertices[PICKED[next]];
        time[count + next] = times[PICKED[next]];
      }
      this.count += picked;
    }
  }
}

/** A length for an array that must hold a fluctuating count, so that it is seldom made anew. */
export function withSlack(count: number): number {
  return Math.ceil(1.01 * count + 8 * Math.sqrt(count) + 16);
}

/** The levels of all lines (and the ghost) at τ = 0 and τ = β, and the operators between. */
export class WorldLines {
  readonly start: Int8Array;
  /** Equals `start`, except that the lines of a split spin may have traded places. Set by each placement. */
  readonly end: Int8Array;
  readonly operators = new Operators();
  readonly kinks = new Operators();

  constructor(readonly links: Links) {
    this.start = new Int8Array(links.lineCount + 1);
    this.end = new Int8Array(links.lineCount + 1);
  }
}
