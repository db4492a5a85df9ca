// Direct and rejection-free dynamics of any system whose sites (or particles) each have a chance of their own.
import type { RandomStream } from "../../random/stream.js";
import { type Course, DirectProcess, RejectionFreeProcess, type Stored } from "./process.js";
import { SumTree } from "./sum-tree.js";

export interface Sites {
  readonly count: number;
  readonly configuration: Uint8Array | Float64Array;
  /** (N − M)/2, if there is a magnetisation. */
  progress: number;
  reset(random: RandomStream, start: Course["start"]): void;
  stored(): Stored[];
  restored?(): void;
  /** Proposes a move, and returns whether it was accepted. */
  attempt(site: number, random: RandomStream): boolean;
  /** The probability that `attempt` succeeds, or a bound on it. */
  chance(site: number): number;
  /**
   * Moves as an attempt that succeeds would, and renews every chance that this changes. Under a bound it does so only
   * as often as the true probability asks, and returns whether it did.
   */
  move(site: number, random: RandomStream, chances: SumTree): boolean;
}

export class DirectSites extends DirectProcess {
  constructor(
    private readonly sites: Sites,
    course: Course,
  ) {
    super(course);
  }

  override configuration(): Uint8Array | Float64Array {
    return this.sites.configuration;
  }

  protected override reset(): void {
    this.sites.reset(this.random, this.start);
  }

  protected override stored(): Stored[] {
    return this.sites.stored();
  }

  protected override restored(): void {
    this.sites.progress = this.progress;
    this.sites.restored?.();
  }

  protected attempt(count: number): number {
    const { sites, random } = this;
    for (let made = 1; made <= count; made++) {
      if (!sites.attempt(random.below(sites.count), random)) continue;
      this.moves++;
      this.progress = sites.progress;
      if (this.escaped) return made;
    }
    return count;
  }
}

export class RejectionFreeSites extends RejectionFreeProcess {
  private readonly tree: SumTree;

  constructor(
    private readonly sites: Sites,
    course: Course,
  ) {
    super(course);
    this.tree = new SumTree(sites.count);
  }

  override configuration(): Uint8Array | Float64Array {
    return this.sites.configuration;
  }

  protected override reset(): void {
    const { sites, tree } = this;
    sites.reset(this.random, this.start);
    for (let site = 0; site < sites.count; site++) tree.set(site, sites.chance(site));
  }

  protected override stored(): Stored[] {
    return [this.tree.nodes, ...this.sites.stored()];
  }

  protected override restored(): void {
    this.sites.progress = this.progress;
    this.sites.restored?.();
  }

  protected chance(): number {
    return this.tree.total / this.sites.count;
  }

  protected move(): void {
    if (!this.sites.move(this.tree.pick(this.random), this.random, this.tree)) this.moves--;
    this.progress = this.sites.progress;
  }
}
