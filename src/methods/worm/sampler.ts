import type { Problem, Sampler } from "../method.js";
import { measuresCorrelations } from "../world-line-options.js";
import { WormChain } from "./chain.js";
import { gridFor, type WormOptions } from "./entry.js";
import { Estimators } from "./estimators.js";
import { type Factors, factorsOf } from "./factors.js";
import { measurementsOf, reviewOf } from "./observables.js";
import { bosonsOf, type WormModel } from "./system.js";

export const wormSampler: Sampler<Problem<WormModel, WormOptions>> = {
  prepare(problem) {
    const { model, beta, lattice, options } = problem;
    const grid = gridFor(problem);
    const estimators = new Estimators(bosonsOf(model), beta, {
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
