// A configuration as seen from one boundary between intervals: the vertices and cached pencils on either side, and
// G(τ) = [1 + B(τ, 0) B(β, τ)]⁻¹ there.
//
// The cursor only ever moves forward. To go back it reverses time, which keeps the weight (B → Bᵀ) and exchanges the two
// sides: the pencils of B(τ, 0) that it has left behind become those of B(β, τ)ᵀ that lie ahead.
//
// A pencil is cached before a source at its boundary (fermions/bridge.ts) is applied. So when the cursor returns to that
// boundary, the rebuild gives G without the source, which is thereby lifted.
import type { Matrix } from "../../linalg/matrix.js";
import { BoundaryCache } from "../fermions/boundary-cache.js";
import type { Source } from "../fermions/bridge.js";
import type { Determinant, StoredPencils } from "../fermions/pencil.js";
import type { Engine } from "./engine.js";
import { hostCacheRoom } from "./memory.js";
import type { LctSetup } from "./setup.js";
import { appendReversed, emptySlots, type Slots, trimmed } from "./slots.js";

/** Who needs all four Green's functions of a rebuild. */
export interface Onlookers {
  bridge?: boolean;
  displaced?: boolean;
}

function logWeightOf(determinants: Determinant[]): number {
  return determinants[0].logMagnitude + determinants[determinants.length - 1].logMagnitude;
}

export class Cursor {
  /** Of each simulated spin, in the eigenbasis of h. */
  readonly greens: Matrix[];
  intervals = 0;
  boundary = 0;
  /** The vertices up to the boundary, and those beyond it with time reversed, so that both end at the cursor. */
  behind: Slots = emptySlots(0);
  ahead: Slots = emptySlots(0);
  /** At most one of these exists. Each counts its boundary in the direction of time of its side. */
  sourceBehind: Source | undefined;
  sourceAhead: Source | undefined;
  private readonly cache: BoundaryCache<StoredPencils>;
  /** Of each simulated spin, from the latest rebuild. */
  private determinants: Determinant[] = [];

  constructor(
    private readonly setup: LctSetup,
    private readonly engine: Engine,
  ) {
    const { sites, spins } = setup.system;
    this.greens = Array.from({ length: spins }, () => engine.workspace.matrix(sites, sites));
    this.cache = new BoundaryCache(engine.pencils, hostCacheRoom(setup.extent), (interval) =>
      engine.extendPencils(this.ahead, interval, this.sourceAhead),
    );
  }

  get hasSource(): boolean {
    return this.sourceBehind !== undefined || this.sourceAhead !== undefined;
  }

  /** The sign of the determinants of both spins. If only one is simulated, the other is the same up to a positive factor. */
  get determinantSign(): number {
    return this.determinants[0].sign * this.determinants[this.determinants.length - 1].sign;
  }

  /** log |determinants| at the latest rebuild, up to a constant. */
  get logWeight(): number {
    return logWeightOf(this.determinants);
  }

  /** A copy of all vertices, in the present direction of time. */
  get vertices(): Slots {
    const all = trimmed(this.behind, this.boundary);
    for (let interval = this.boundary; interval < this.intervals; interval++)
      appendReversed(all, interval, this.ahead, this.setup.width);
    return trimmed(all);
  }

  /** Finds the cached pencils and G from the vertices alone, by the very operations of a sweep. */
  place(vertices: Slots, boundary: number, source?: Source): void {
    const { engine, cache } = this;
    const intervals = vertices.starts.length - 1;
    const build = (side: Slots, count: number, sourceOnSide?: Source): void => {
      engine.pencils.reset();
      cache.keep(0);
      for (let interval = 0; interval < count; interval++) {
        engine.extendPencils(side, interval, sourceOnSide);
        cache.keep(interval + 1);
      }
    };
    Object.assign(this, { intervals, boundary, behind: trimmed(vertices), ahead: emptySlots(intervals) });
    [this.sourceBehind, this.sourceAhead] = [source, undefined];
    for (let interval = 0; interval < intervals - boundary; interval++)
      appendReversed(this.ahead, interval, vertices, this.setup.width);
    engine.setIntervals(intervals);
    cache.clear(intervals);
    build(this.ahead, intervals - boundary);
    cache.exchangeSides();
    build(this.behind, boundary, source);
    this.rebuild();
  }

  /** Call before a sweep, since the chains of a thread share the engine. */
  resume(): void {
    this.engine.setIntervals(this.intervals);
    this.cache.restore(this.boundary);
  }

  /** Reverses time. */
  turn(): void {
    const { workspace, spare } = this.engine;
    [this.behind, this.ahead] = [this.ahead, this.behind];
    [this.sourceBehind, this.sourceAhead] = [this.sourceAhead, this.sourceBehind];
    this.boundary = this.intervals - this.boundary;
    this.cache.exchangeSides();
    this.cache.restore(this.boundary);
    for (const green of this.greens) {
      workspace.transpose(spare, green);
      workspace.copy(green, spare);
    }
  }

  /** Moves on by an interval, whose vertices the caller has put `behind`. G is out of date until the next rebuild. */
  advance(): void {
    this.engine.extendPencils(this.behind, this.boundary, this.sourceBehind);
    this.cache.keep(++this.boundary);
  }

  /** Moves on by an interval and leaves its vertices as they are. */
  skip(): void {
    appendReversed(this.behind, this.boundary, this.ahead, this.setup.width);
    this.advance();
  }

  /** Takes away a source that lies at the cursor, and tells whether there was one. */
  liftSource(): boolean {
    const isHere =
      this.sourceBehind?.boundary === this.boundary || this.sourceAhead?.boundary === this.intervals - this.boundary;
    if (isHere) this.sourceBehind = this.sourceAhead = undefined;
    return isHere;
  }

  /** Takes away a source that lies one interval behind. G is out of date until the next rebuild. */
  dropSource(): void {
    this.sourceBehind = undefined;
    this.cache.restore(--this.boundary);
    this.advance();
  }

  /** Replaces G by that of the pencils, and returns how far an updated G had drifted from it. */
  rebuild(onlookers: Onlookers = {}): number {
    const { engine } = this;
    const { pencils, spare } = engine;
    const bridge = onlookers.bridge && engine.bridge?.spansTime ? engine.bridge : undefined;
    const displaced = onlookers.displaced ? engine.displaced : undefined;
    const left = this.cache.left(this.boundary);
    let drift = 0;
    this.determinants = this.greens.map((green, spin) => {
      const determinant = pencils.rebuild(spare, spin, left, (bridge ?? displaced) !== undefined);
      bridge?.look(spin);
      displaced?.look(spin, pencils.matrices[spin], pencils.solution(spin));
      drift = Math.max(drift, engine.drift(green, spare));
      engine.workspace.copy(green, spare);
      return determinant;
    });
    return drift;
  }

  /** `logWeight` of other vertices, without a source. It spoils the working pencils. */
  logWeightWith(vertices: Slots): number {
    const { engine } = this;
    engine.pencils.reset();
    for (let interval = 0; interval < this.intervals; interval++) engine.extendPencils(vertices, interval);
    return logWeightOf(this.greens.map((_, spin) => engine.pencils.rebuild(engine.spare, spin, this.cache.start)));
  }
}
