// A path ψ(x₀) Π ⟨xᵢ₋₁|e^(−τH)|xᵢ⟩ ψ(xₙ) that slides: it grows a link at one end and drops one at the other.
import type { RandomStream } from "../../random/stream.js";
import { Configuration } from "./configuration.js";
import type { HopSystem } from "./hop-system.js";
import type { Jastrow } from "./jastrow.js";
import type { Worm, WormMatrix } from "./worm.js";

export const LEFT = 0;
export const RIGHT = 1;

/** Its weight W = exp(−∫(E_local − reference) dτ) belongs to the hops that were drawn, and is the same read backwards. */
type Link = {
  moves: number[];
  /** The side towards which it was grown. */
  side: number;
  logWeight: number;
  /** The state at its left end. */
  levels: Int8Array;
};

export interface PathShape {
  links: number;
  linkTime: number;
  reference: number;
}

export type SavedPath = { ends: Int8Array[]; links: Link[]; worm: Worm | undefined };

const copyOf = (link: Link): Link => ({ ...link, moves: [...link.moves], levels: link.levels.slice() });

export class Reptile {
  readonly ends: Configuration[];
  worm: Worm | undefined;
  /** Hops of all links grown, and worms drawn, for the diagnostics. */
  hops = 0;
  worms = 0;
  /** A ring, in which the leftmost link is at `first`. */
  private links: Link[] = [];
  private first = 0;
  /** The link that a slide would add, and the end that it leads to; or the row of the worm that it would add. */
  private fresh: Link;
  private spare: Configuration;
  private wormParts: number[] = [];

  constructor(
    system: HopSystem,
    jastrow: Jastrow,
    private readonly shape: PathShape,
    private readonly wormMatrix: WormMatrix | undefined,
    private readonly random: RandomStream,
  ) {
    this.ends = [LEFT, RIGHT].map(() => new Configuration(system, jastrow));
    this.spare = new Configuration(system, jastrow);
    this.fresh = { moves: [], side: RIGHT, logWeight: 0, levels: this.spare.levels.slice() };
  }

  /**
   * Grows a whole path from a state. One that is not a sample of ψ² must `relax` for a path's length first: a link that
   * leaves an unlikely state has so large a weight that no slide would ever drop it.
   */
  start(levels: Int8Array, relax = false): void {
    const [left, right] = this.ends;
    right.set(levels);
    for (let link = 0; relax && link < this.shape.links; link++) this.grow(right, RIGHT);
    left.set(right.levels);
    this.worm = this.wormMatrix && {
      ...this.wormMatrix.grow(left, LEFT, this.wormMatrix.parts(left), this.random),
      position: 0,
    };
    this.links = Array.from({ length: this.shape.links }, () => {
      this.grow(right, RIGHT);
      return copyOf(this.fresh);
    });
  }

  /** Makes both ends' tables afresh, so that what follows depends on the saved state alone. */
  refresh(): void {
    for (const end of this.ends) end.set(end.levels);
  }

  /** The state between two links, counted from the left end. Only for a path whose worm is diagonal. */
  levelsAt(node: number): Int8Array {
    return node === this.links.length ? this.ends[RIGHT].levels : this.linkAt(node).levels;
  }

  /** Of the outermost link on a side. A worm counts with the row sum of its inner state. */
  logWeightAt(side: number): number {
    return this.wormAt(side)?.logWeights[1 - side] ?? this.linkAt(side * (this.links.length - 1)).logWeight;
  }

  /** Grows a link of the kind that a slide towards this side would drop, and returns its log W. */
  propose(side: number, isCertain = false): number {
    if (this.wormMatrix && this.wormAt(1 - side)) {
      this.wormParts = this.wormMatrix.parts(this.ends[side]);
      return this.wormMatrix.logWeight(this.wormParts);
    }
    if (isCertain) [this.ends[side], this.spare] = [this.spare, this.ends[side]];
    else this.spare.copy(this.ends[side]);
    this.grow(this.spare, side);
    return this.fresh.logWeight;
  }

  /** Makes the slide that was last proposed. */
  accept(side: number): void {
    const { ends, links, wormMatrix } = this;
    const worm = this.wormAt(1 - side);
    if (wormMatrix && worm) {
      if (worm.channel >= 0) ends[1 - side].set(worm.levels[side]);
      this.worm = { ...wormMatrix.grow(ends[side], side, this.wormParts, this.random), position: side * links.length };
      this.worms++;
      return;
    }
    const place = side === RIGHT ? this.first : (this.first + links.length - 1) % links.length;
    const dropped = links[place];
    const { moves } = dropped;
    for (let index = 0; index < moves.length; index++)
      ends[1 - side].hop(dropped.side === side ? moves[index] : moves[moves.length - 1 - index] ^ 1);
    if (moves.length > 0) ends[1 - side].evaluate();
    [ends[side], this.spare] = [this.spare, ends[side]];
    [links[place], this.fresh] = [this.fresh, dropped];
    this.first = side === RIGHT ? (place + 1) % links.length : place;
    if (this.worm) this.worm.position += side === RIGHT ? -1 : 1;
  }

  /** A slide that cannot be rejected, and so needs no copy of the end's tables. */
  slide(side: number): void {
    this.propose(side, true);
    this.accept(side);
  }

  save(): SavedPath {
    return {
      ends: this.ends.map((end) => end.levels.slice()),
      links: this.links.map((_, index) => copyOf(this.linkAt(index))),
      worm: this.worm && { ...this.worm },
    };
  }

  load({ ends, links, worm }: SavedPath): void {
    for (const side of [LEFT, RIGHT]) this.ends[side].set(ends[side]);
    this.links = links.map(copyOf);
    this.first = 0;
    this.worm = worm && { ...worm };
  }

  private linkAt(index: number): Link {
    return this.links[(this.first + index) % this.links.length];
  }

  private wormAt(side: number): Worm | undefined {
    return this.worm?.position === side * this.links.length ? this.worm : undefined;
  }

  /** Waits an exponential time, hops in proportion to the rates, and goes on until the link's time is used up. */
  private grow(end: Configuration, side: number): void {
    const { fresh, random } = this;
    const { linkTime, reference } = this.shape;
    if (side === RIGHT) fresh.levels.set(end.levels);
    fresh.moves.length = 0;
    let action = 0;
    for (let left = linkTime; ; ) {
      const wait = random.exponential() / end.totalRate;
      action += Math.min(wait, left) * (end.localEnergy - reference);
      left -= wait;
      if (!(left > 0)) break;
      const move = end.draw(random);
      fresh.moves.push(move);
      end.hop(move);
      end.evaluate();
    }
    if (side === LEFT) fresh.levels.set(end.levels);
    if (!Number.isFinite(action))
      throw new Error("The local energy overflowed. Choose smaller values in method.jastrow.");
    fresh.side = side;
    fresh.logWeight = -action;
    this.hops += fresh.moves.length;
  }
}
