// The two ways to choose slides. Both rest on Π(X) T(new link)/W_dropped = Π(X′) T(dropped link)/W_new.
import type { RandomStream } from "../../random/stream.js";
import { LEFT, RIGHT } from "./reptile.js";

/** What a sampler needs of a path. */
export interface Slider {
  logWeightAt(side: number): number;
  propose(side: number): number;
  accept(side: number): void;
}

export type Course = { side: number; slides: number; reversals: number };

/** Keeps its direction until a slide is rejected. Returns the weight of the path that it leaves, which is 1. */
export function bounce(path: Slider, course: Course, random: Pick<RandomStream, "uniform">): number {
  const { side } = course;
  if (random.uniform() < Math.exp(path.propose(side) - path.logWeightAt(1 - side))) {
    path.accept(side);
    course.slides++;
  } else {
    course.side = 1 - side;
    course.reversals++;
  }
  return 1;
}

/** K = α min(1, W ahead/W behind): the chance to slide on towards a side. */
export function persistence(path: Slider, side: number, alpha: number): number {
  return alpha * Math.min(1, Math.exp(path.logWeightAt(side) - path.logWeightAt(1 - side)));
}

/** Steps towards a side start from a path at the rate Π × this. */
export function startingRate(path: Slider, side: number, alpha: number): number {
  return (1 - persistence(path, 1 - side, alpha)) * Math.exp(-path.logWeightAt(1 - side));
}

/** Slides without rejections until it stops. It stops on a path with the probability Π/q, so it returns the weight q. */
export function directed(path: Slider, course: Course, random: Pick<RandomStream, "uniform">, alpha: number): number {
  const [left, right] = [startingRate(path, LEFT, alpha), startingRate(path, RIGHT, alpha)];
  const side = random.uniform() * (left + right) < left ? LEFT : RIGHT;
  course.reversals += Number(side !== course.side);
  course.side = side;
  do {
    path.propose(side);
    path.accept(side);
    course.slides++;
  } while (random.uniform() < persistence(path, side, alpha));
  return 1 / (startingRate(path, LEFT, alpha) + startingRate(path, RIGHT, alpha));
}
