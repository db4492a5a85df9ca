// The configuration that all updates work on: world lines, and the two-line operators along them.

/**
 * The pairs of lines on which operators act. A line is a site, or one of the spins ½ that it is split into.
 * A term on a single line is paired with the ghost: line number `lineCount`, which stays in level 0.
 */
export interface Links {
  lineCount: number;
  linesPerSite: number;
  levels: number;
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

  constructor(private readonly shape: Pick<Links, "lineCount" | "linesPerSite" | "levels">) {}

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
    return { ...this.shape, first: firsts, second: seconds, bond: bonds, row: rows, density };
  }
}

/**
 * A vertex is 4 × (level of first × levels + level of second) + kind, with the levels just before the operator.
 * Kind 0 is diagonal. The others are kinks: 1 raises the first line and lowers the second, and 2 does the opposite.
 */
export const MOST_LEVELS = 128;

/** The change of the first line across a vertex, or across anything else whose last two bits are a kind. */
export function changeAt(vertex: number): number {
  return (vertex & 1) - ((vertex >> 1) & 1);
}

/** Operators in the order of their times, which are fractions of β. */
export class Operators {
  count = 0;
  link = new Int32Array(0);
  vertex = new Uint16Array(0);
  time = new Float64Array(0);

  /** Makes room, and loses the contents if it has to grow. */
  reserve(capacity: number): void {
    if (capacity <= this.link.length) return;
    const length = withSlack(capacity);
    this.link = new Int32Array(length);
    this.vertex = new Uint16Array(length);
    this.time = new Float64Array(length);
  }

  /** Becomes the list of the kinks among `all`. */
  takeKinks(all: Operators): void {
    const { count, link: links, vertex: vertices, time: times } = all;
    for (let room = this.link.length; ; room = this.link.length) {
      const { link, vertex, time } = this;
      let kept = 0;
      // Writing always and advancing only past a kink avoids an unpredictable branch.
      for (let index = 0; index < count; index++) {
        const entry = vertices[index];
        if (kept < room) {
          link[kept] = links[index];
          vertex[kept] = entry;
          time[kept] = times[index];
        }
        kept += (entry | (entry >> 1)) & 1;
      }
      this.count = kept;
      if (kept <= room) return;
      this.reserve(kept);
    }
  }
}

/** A length for an array that must hold a fluctuating count, so that it is seldom made anew. */
export function withSlack(count: number): number {
  return Math.ceil(1.03 * count + 8 * Math.sqrt(count) + 16);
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
