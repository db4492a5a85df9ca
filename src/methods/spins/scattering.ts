// Solutions of the directed-loop equations. Each takes the weights of the four ways out of a vertex, and returns the
// flows from one of them to each. The flows out of a state and those into it both add up to its weight.
import { total } from "../../linalg/vectors.js";

export type Scattering = (weights: readonly number[], from: number) => number[];

function heaviest(weights: readonly number[]): number {
  return weights.indexOf(Math.max(...weights));
}

/** Solution A: aᵢⱼ = WᵢWⱼ/ΣW. */
export const heatBath: Scattering = (weights, from) =>
  weights.map((weight) => (weights[from] * weight) / total(weights));

/**
 * Solution B, for three or four weights. Only the heaviest state bounces, by as much as it outweighs all the others.
 * What remains fixes aᵢⱼ − aₖₗ = (Wᵢ + Wⱼ − Wₖ − Wₗ)/2 for the three ways to pair the states. The slack is shared evenly.
 */
const fewestBounces: Scattering = (weights, from) => {
  const bounces = weights.map((weight) => Math.max(0, 2 * weight - total(weights)));
  const rest = weights.map((weight, state) => weight - bounces[state]);
  const half = total(rest) / 2;
  const excess = rest.map((weight, to) => (to === from ? 0 : rest[from] + weight - half));
  const slack = Math.max(0, half - total(excess.map(Math.abs))) / 6;
  return excess.map((difference, to) => {
    if (to === from) return bounces[from];
    return weights[to] === 0 ? 0 : Math.max(0, difference) + slack;
  });
};

/**
 * Suwa and Todo's irreversible allocation. The weights lie end to end on a circle, which is turned by the largest
 * weight; the flow from i to j is the overlap of the turned arc i with the arc j. Bounces are as few as in solution B.
 */
const geometricAllocation: Scattering = (weights, from) => {
  const starts = weights.map((_, state) => total(weights.slice(0, state)));
  const turned = starts[from] + weights[heaviest(weights)];
  const overlap = (start: number, length: number): number =>
    Math.max(0, Math.min(turned + weights[from], start + length) - Math.max(turned, start));
  return weights.map((weight, to) => overlap(starts[to], weight) + overlap(starts[to] + total(weights), weight));
};

export const SCATTERINGS = {
  "heat-bath": heatBath,
  "fewest-bounces": fewestBounces,
  geometric: geometricAllocation,
} as const;
