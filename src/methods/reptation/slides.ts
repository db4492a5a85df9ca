// The two ways to choose slides. Both rest on Π(X) T(new link)/W_dropped = Π(X′) T(dropped link)/W_new.
import type { RandomStream } from "../../random/stream.js";

/** What a sampler needs of a path. */
export interface Slider {
  logWeightAt(side: number): number;
  propose(side: number): number;
  accept(side: number): void;
  slide(side: number): void;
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

/**
 * One slide of a directed step, which is never rejected. The step goes on with the chance K = α min(1, W ahead/W behind).
 * Otherwise the next one starts, towards a side in proportion to (1 − K of the other side)/W behind.
 *
 * Slides reach a path at the rate Π/W ahead, so it is visited at Π (1/W_first + 1/W_last), and the inverse is returned
 * as its weight. That is the mean of the weight q of a stop over stopping and going on: it is less noisy, and finite at α = 1.
 */
export function directed(path: Slider, course: Course, random: Pick<RandomStream, "uniform">, alpha: number): number {
  const { side } = course;
  path.slide(side);
  course.slides++;
  const ahead = Math.exp(path.logWeightAt(side));
  const behind = Math.exp(path.logWeightAt(1 - side));
  const stop = 1 - alpha * Math.min(1, ahead / behind);
  const back = stop / ahead;
  const onwards = (1 - alpha * Math.min(1, behind / ahead)) / behind;
  if (random.uniform() * (back + onwards) < stop * back) {
    course.side = 1 - side;
    course.reversals++;
  }
  return 2 / (1 / ahead + 1 / behind);
}
