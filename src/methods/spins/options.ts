import { z } from "zod";
import { automatic, choice, count, nonNegative, positive } from "../../input/fields.js";
import { replicasOption } from "../world-line-options.js";

const powerOfTwo = count(4, 4096).refine((slices) => (slices & (slices - 1)) === 0, {
  error: "must be a power of two from 4 to 4096",
});

export const loopOptions = z.strictObject({
  correlations: choice(["auto", "none", "basic", "full"])
    .default("auto")
    .describe(
      "Arrays to measure: basic resolves space or time, full both at once; auto is basic up to 16384 displacements",
    ),
  timeSlices: automatic(powerOfTwo, "a power of two from 4 to 4096").describe(
    "Steps of imaginary time at which correlations are read; the sampling itself has no time step",
  ),
  replicas: replicasOption,
});

const wormOptions = loopOptions.extend({
  loops: automatic(count(1, 2 ** 30), "a whole number, 1 or more").describe(
    "Loops to try in a sweep; auto tunes it in the warm-up to pass each operator twice",
  ),
  longestLoop: positive
    .optional()
    .describe(
      "Undo a sweep's loops if one is longer than this many times the operators; drops the transverse observables",
    ),
});

export const directedLoopOptions = wormOptions.extend({
  groundState: choice(["doubling", "direct"])
    .optional()
    .describe('With beta = "inf": double β until nothing moves, as if left out, or sample an endless axis of time'),
});

export const seriesOptions = wormOptions.extend({
  scattering: choice(["auto", "heat-bath", "fewest-bounces", "geometric"])
    .default("auto")
    .describe("How a loop leaves a vertex; auto takes deterministic loops where they exist, and else fewest-bounces"),
  epsilon: automatic(nonNegative, "an energy, 0 or more").describe(
    "Added to each bond's diagonal weights, beyond the least that keeps the loops moving",
  ),
});

export type DirectedLoopOptions = z.output<typeof directedLoopOptions>;
export type SeriesOptions = z.output<typeof seriesOptions>;
