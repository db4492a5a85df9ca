import type { Problem, Sampler } from "../method.js";
import { once } from "../once.js";
import { replicaEvidence, replicaScales } from "../world-line/replicas.js";
import { startsOf } from "../world-line/starts.js";
import { terrainOf } from "../world-line/terrain.js";
import { measuresCorrelations } from "../world-line-options.js";
import { WormChain, type WormParts } from "./chain.js";
import { gridFor, type WormOptions } from "./entry.js";
import { Estimators } from "./estimators.js";
import { factorsOf } from "./factors.js";
import { inBoxes } from "./far-links.js";
import { measuredBy } from "./observables.js";
import { reflectionOf } from "./reflection.js";
import { scaledSystem } from "./replica.js";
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
    const parts = once((): WormParts => {
      const scales = system.far ? [1] : replicaScales(terrainOf(system, system.particles), beta, options.replicas);
      return {
        estimators,
        grid,
        scales,
        factors: factorsOf(system),
        starts: startsOf(system, beta, "near", system.particles),
        hotter: scales.slice(1).map((scale) => scaledSystem(system, grid, beta, scale)),
        reflection: reflectionOf(system, beta),
      };
    });
    const { measurements, review } = measuredBy(model, estimators);
    return {
      measurements,
      review: (outcome) => [replicaEvidence(outcome.diagnostics), ...review(outcome)],
      createChain: (random, _previous, index = 0) => new WormChain(parts(), index, random),
    };
  },
};
