import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Chain } from "../method.js";
import type { PathEstimators, PathPlan } from "./estimators.js";
import type { ReptationOptions } from "./options.js";
import { LEFT, type Reptile, RIGHT, type SavedPath } from "./reptile.js";
import { bounce, type Course, directed } from "./slides.js";

/** A sweep tries this many slides for each link. */
export const SLIDES_PER_LINK = 4;
const DEFAULT_ALPHA = 1;

type Counts = Record<"sweeps" | "slides" | "reversals" | "hops" | "droppedHops" | "diagonalWorms" | "worms", number>;
export type SavedChain = { levels: Int8Array; path: SavedPath; side: number; counts: Counts };

export class ReptationChain implements Chain<SavedChain> {
  private side = RIGHT;
  private counts: Counts = { sweeps: 0, slides: 0, reversals: 0, hops: 0, droppedHops: 0, diagonalWorms: 0, worms: 0 };
  private readonly alpha: number | undefined;
  private readonly steps: number;

  constructor(
    private readonly path: Reptile,
    private readonly plan: PathPlan,
    { update, alpha }: ReptationOptions,
    private readonly estimators: PathEstimators,
    private readonly random: RandomStream,
  ) {
    this.alpha = update === "directed" ? (alpha ?? DEFAULT_ALPHA) : undefined;
    this.steps = SLIDES_PER_LINK * plan.links;
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { path, alpha, estimators, random, counts } = this;
    const course: Course = { side: this.side, slides: 0, reversals: 0 };
    path.refresh();
    path.hops = 0;
    path.worms = 0;
    let weight = 1;
    for (let step = 0; step < this.steps; step++) {
      weight = alpha === undefined ? bounce(path, course, random) : directed(path, course, random, alpha);
      estimators.measureStep(path, weight / this.steps, record);
    }
    estimators.measurePath(path, weight, record, warming);
    this.side = course.side;
    if (warming) return;
    counts.sweeps++;
    counts.slides += course.slides;
    counts.reversals += course.reversals;
    counts.hops += path.hops;
    counts.worms += path.worms;
    counts.droppedHops += (path.ends[LEFT].droppedHops + path.ends[RIGHT].droppedHops) / 2;
    counts.diagonalWorms += Number(path.worm?.channel === -1);
  }

  diagnostics(): Diagnostics {
    const { sweeps, slides, reversals, hops, droppedHops, diagonalWorms, worms } = this.counts;
    if (sweeps === 0) return {};
    const { margin, linkTime, links } = this.plan;
    return {
      projection: margin * linkTime,
      linkTime,
      links,
      slidesPerReversal: slides / Math.max(1, reversals),
      hopsPerSweep: hops / sweeps,
      droppedHops: droppedHops / sweeps,
      ...(this.path.worm && { diagonalWormFraction: diagonalWorms / sweeps, wormsDrawn: worms }),
    };
  }

  save(): SavedChain {
    const path = this.path.save();
    return { levels: path.ends[RIGHT], path, side: this.side, counts: { ...this.counts } };
  }

  load({ path, side, counts }: SavedChain): void {
    this.path.load(path);
    this.side = side;
    this.counts = { ...this.counts, ...counts };
  }
}
