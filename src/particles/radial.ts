// Radial distribution functions.
import type { RandomStream } from "../random/stream.js";
import { type Axis, simpleAxis } from "../stats/observable.js";
import { type Box, ballVolume } from "./box.js";

/** Shells of equal thickness, up to `range` or half the box. */
export class Shells {
  readonly count: number;
  readonly range: number;
  readonly axis: Axis;
  /** The box's volume over each shell's. */
  private readonly weights: Float64Array;

  constructor(
    box: Box,
    range: number,
    private readonly thickness: number,
  ) {
    this.count = Math.max(1, Math.floor(Math.min(range, box.shortestSide / 2) / thickness + 1e-9));
    this.range = this.count * thickness;
    const within = (shells: number): number => ballVolume(box.dimension) * (2 * shells * thickness) ** box.dimension;
    this.weights = new Float64Array(this.count).map((_, shell) => box.volume / (within(shell + 1) - within(shell)));
    this.axis = simpleAxis(
      "r",
      this.weights.map((_, shell) => Number(((shell + 0.5) * thickness).toPrecision(12))),
    );
  }

  /** What one pair adds to each shell. None comes closer than `closest`. */
  grain(share: number, closest = 0): Float64Array {
    return this.weights.map((weight, shell) => ((shell + 1) * this.thickness > closest + 1e-9 ? share * weight : 0));
  }

  /** Adds one pair. If `share` is 1 over the number of pairs looked at, independent points give g = 1. */
  add(histogram: Float64Array, distanceSquared: number, share: number): void {
    const shell = Math.floor(Math.sqrt(distanceSquared) / this.thickness);
    if (shell < this.count) histogram[shell] += share * this.weights[shell];
  }
}

/** Visits all of `count` particles, or else `most` random ones, which bounds the cost of an unbiased mean over them. */
export function forSome(
  count: number,
  most: number,
  random: RandomStream,
  visit: (particle: number, share: number) => void,
): void {
  const visits = Math.min(count, most);
  for (let index = 0; index < visits; index++) visit(count > most ? random.below(count) : index, 1 / visits);
}
