import type { Diagnostics } from "../../formats/results.js";
import type { Chain } from "../method.js";
import { Pace, type SavedPace } from "../worm/pace.js";
import type { SavedWalk, Walk } from "./walk.js";

/** What a model does at the stops of the walk. Each `weight` is 1/R. */
export interface Observer {
  atStop?(record: Float64Array, weight: number): void;
  /** At regularly chosen diagonal stops, with the origin of time at the worm. It may go on to update the configuration. */
  measure(record: Float64Array, weight: number, warming: boolean): void;
  endSweep(record: Float64Array): void;
}

export type SavedCanonicalChain = { walk: SavedWalk; pace: SavedPace; stops: number; diagonal: number };

export class CanonicalChain implements Chain<SavedCanonicalChain> {
  private readonly pace: Pace;
  private stops = 0;
  private diagonal = 0;

  /** `effort` is the number of updates that it takes to change one kink. */
  constructor(
    private readonly walk: Walk,
    private readonly observer: Observer,
    effort: number,
  ) {
    this.pace = new Pace(walk.occupations.length, effort);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { walk, pace, observer } = this;
    const before = this.diagonal;
    for (const end = walk.updates + pace.sweepLength; walk.updates < end; this.stops++) {
      walk.step();
      const weight = 1 / walk.stopWeight;
      observer.atStop?.(record, weight);
      if (!walk.isDiagonal) continue;
      this.diagonal++;
      if (!pace.isDue()) continue;
      walk.recentre();
      observer.measure(record, weight, warming);
    }
    walk.recentre();
    observer.endSweep(record);
    if (warming) pace.tune(walk.kinks.count, this.diagonal - before);
  }

  diagnostics(): Diagnostics {
    const { updates, created, bounced } = this.walk;
    return {
      updatesPerSweep: this.pace.sweepLength,
      updatesPerStep: updates / this.stops,
      diagonalShare: this.diagonal / this.stops,
      createShare: created / updates,
      bounceShare: bounced / updates,
    };
  }

  save(): SavedCanonicalChain {
    const { walk, pace, stops, diagonal } = this;
    return { walk: walk.save(), pace: pace.save(), stops, diagonal };
  }

  load(saved: SavedCanonicalChain): void {
    this.walk.load(saved.walk);
    this.pace.load(saved.pace);
    this.stops = saved.stops;
    this.diagonal = saved.diagonal;
  }
}
