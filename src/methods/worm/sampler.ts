import type { Problem, Sampler } from "../method.js";
import { measuresCorrelations } from "../world-line-options.js";
import { WormChain } from "./chain.js";
import { gridFor, type WormOptions } from "./entry.js";
import { Estimators } from "./estimators.js";
import { type Factors, factorsOf } from "./factors.js";
import { inBoxes } from "./far-links.js";
import { measurementsOf, reviewOf } from "./observables.js";
import { bosonsOf, type WormModel } from "./system.js";

/** `box` is the key of `clock`. */
export const wormSampler: Sampler<Problem<WormModel, WormOptions & { box?: number }>> = {
  prepare(problem) {
    const { model, beta, lattice, options } = problem;
    const grid = gridFor(problem);
    const system = bosonsOf(model);
    system.far &&= system.far.map((link) => inBoxes(link, options.box ?? 1));
    const estimators = new Estimators(system, beta, {
      correlations: measuresCorrelations(lattice, options.correlations),
      grid,
      spin: model.type === "xxz" ? model.spin : undefined,
    });
    let factors: Factors | undefined;
    return {
      measurements: measurementsOf(estimators),
      review: reviewOf(estimators),
      createChain(random) {
        factors ??= factorsOf(estimators.system);
        return new WormChain(estimators, factors, grid, random);
      },
    };
  },
};
