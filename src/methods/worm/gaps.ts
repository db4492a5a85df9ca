// The gaps that the decay of G(p = 0, τ) gives. `exact` shares this, so that both mean the same.
// In an insulator G(τ) → A exp(−particleGap × τ) + B exp(−holeGap × (β − τ)), so each tail is the floor of the other.
import type { TimeGrid } from "./green.js";

/** +1 for τ > 0, where a particle is added, and −1 for τ < 0. */
export type Side = 1 | -1;

/** Beyond this fall the worm's weight no longer holds up the statistics. */
const DEEPEST_FALL = 1e-4;
/** A smaller fall of a periodic G cannot tell a gap from the temperature. */
const LEAST_FALL = 0.05;
/** A tail of a periodic G is used for this share of its way down to the minimum, in the logarithm. */
const USABLE_SHARE = 2 / 3;
/** Each round shrinks the error of the floor several times. */
const ROUNDS = 8;

/** G by distance from τ = 0 on one side, from one step on. A periodic G goes on through the other side. */
function tailOf(green: ArrayLike<number>, { points, periodic }: TimeGrid, side: Side): Float64Array {
  const at = (towards: number, steps: number): number => green[towards > 0 ? points + steps - 1 : points - steps];
  return new Float64Array(periodic ? 2 * points - 1 : points).map((_, index) =>
    index < points ? at(side, index + 1) : at(-side, 2 * points - 1 - index),
  );
}

function lowestOf(values: ArrayLike<number>): number {
  return Float64Array.from(values).reduce((least, value) => Math.min(least, value));
}

/** The least G over the first one on this side. */
export function fallOf(green: ArrayLike<number>, grid: TimeGrid, side: Side): number {
  return lowestOf(green) / tailOf(green, grid, side)[0];
}

/** Whether G decays far enough on this side to give a gap. */
export function showsGap(green: ArrayLike<number>, grid: TimeGrid, side: Side): boolean {
  const [first, second] = tailOf(green, grid, side);
  return grid.sharp && second > 0 && (!grid.periodic || (second < first && fallOf(green, grid, side) < LEAST_FALL));
}

/**
 * The usable part of a tail is so many steps long. It ends where G has fallen by 10⁴, or nears its floor. The end lies
 * between points, since one that jumped from point to point with the noise would spoil the jackknife.
 */
function usableSteps(tail: Float64Array, periodic: boolean): number {
  const fall = periodic ? (lowestOf(tail) / tail[0]) ** USABLE_SHARE : 0;
  const floor = tail[0] * Math.max(DEEPEST_FALL, fall);
  const above = tail.findIndex((value) => value < floor);
  if (above < 0) return tail.length;
  return Math.max(2, above + Math.log(tail[above - 1] / floor) / Math.log(tail[above - 1] / tail[above]));
}

/** ln G at a distance of one step or more, by a straight line between the points. */
function logAt(tail: Float64Array, steps: number): number {
  const whole = Math.floor(steps);
  const before = Math.log(tail[whole - 1]);
  return whole === steps ? before : before + (steps - whole) * (Math.log(tail[whole]) - before);
}

/** The mean of −d ln G per step, between two distances in steps. */
function slopeOf(tail: Float64Array, start: number, end: number): number {
  return (logAt(tail, start) - logAt(tail, end)) / (end - start);
}

/** One side's tail, less the exponential of the other side if that shows a gap too, and its usable length. */
function bareTail(green: ArrayLike<number>, grid: TimeGrid, side: Side): { tail: Float64Array; end: number } {
  const measured = [side, -side as Side].map((towards) => tailOf(green, grid, towards));
  const ends = measured.map((tail) => usableSteps(tail, grid.periodic));
  const bare = [...measured];
  const rounds = grid.periodic && showsGap(green, grid, -side as Side) ? ROUNDS : 0;
  for (let round = 0; round < rounds; round++) {
    for (const [own, other] of [
      [1, 0],
      [0, 1],
    ]) {
      const end = ends[other];
      const [slope, last] = [slopeOf(bare[other], end / 2, end), Math.exp(logAt(bare[other], end))];
      // Step index + 1 from this side is step 2 × points − index − 1 from the other.
      bare[own] = measured[own].map(
        (value, index) => value - last * Math.exp(-slope * (2 * grid.points - index - 1 - end)),
      );
    }
  }
  return { tail: Number.isFinite(logAt(bare[0], ends[0])) ? bare[0] : measured[0], end: ends[0] };
}

/** −d ln G/d|τ| over the later half of the usable tail. */
export function decayRate(green: ArrayLike<number>, grid: TimeGrid, side: Side): number {
  const { tail, end } = bareTail(green, grid, side);
  return (slopeOf(tail, end / 2, end) * grid.points) / grid.reach;
}

/**
 * An estimate of what higher levels, and a floor that could not be taken off, leave in `decayRate`: half its distance from the
 * rate at half the time. An isolated level leaves much less than that, and the edge of a continuum twice as much.
 */
export function decayBias(green: ArrayLike<number>, grid: TimeGrid, side: Side): number {
  const { tail, end } = bareTail(green, grid, side);
  const [start, middle] = end < 4 ? [1, 2] : [end / 4, end / 2];
  const later = end < 4 ? slopeOf(tail, 2, Math.max(3, end)) : slopeOf(tail, middle, end);
  return (Math.abs(slopeOf(tail, start, middle) - later) * grid.points) / (2 * grid.reach);
}
