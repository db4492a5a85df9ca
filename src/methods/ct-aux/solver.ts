import type { Backend } from "../../formats/job.js";
import type { Measurements } from "../../stats/observable.js";
import { fermionMeasurements, singlePrecisionRounding } from "../fermions/observables.js";
import type { Sampling } from "../method.js";
import { CtChain, type SavedChain } from "./chain.js";
import type { SavedBatch } from "./gpu/batch.js";
import { batchShape } from "./gpu/shape.js";
import type { CtSetup } from "./setup.js";
import { residualEvidence } from "./tuning.js";

/** What the interpolation of 𝒢 leaves uncertain. */
const TABLE_ERROR = 1e-6;

/** With k vertices, each of the 2k slots takes two products with N of 2k² operations on average. Measuring adds its own. */
function sweepOperations({
  firstCandidateRate,
  action,
  system,
  times,
  origins,
  frequencies,
  backend,
}: CtSetup): number {
  const order = firstCandidateRate * action;
  const upkeep = backend === "gpu" ? 4 : 0.2;
  const measuring = 2 * order * system.sites * origins * (order + times * system.sites) + 8 * frequencies * order ** 2;
  return system.spins * ((8 + upkeep) * order ** 3 + measuring);
}

/** The chains of an impurity problem. `select` makes the task's observables, given those of Wick's theorem on its sites. */
export function solverSampling(
  setup: CtSetup,
  backend: Backend,
  select: (equalTime: Measurements["observables"]) => Measurements["observables"],
): Sampling {
  const { system, layout, beta } = setup;
  const rare = {
    vertices: setup.firstCandidateRate * setup.action,
    hasSign: system.mayHaveSign,
    hasSectors: !setup.hasBath,
  };
  const equalTime = fermionMeasurements(system, layout, beta, { timeAverages: false, twoParticle: true, rare });
  const single = singlePrecisionRounding(system, beta);
  return {
    measurements: {
      ...equalTime,
      observables: select(equalTime.observables),
      rounding: (name) => single(name) * (backend === "gpu" ? 1 : TABLE_ERROR / single("energy")),
    },
    operations: sweepOperations(setup),
    createChain: (random, previous, index) => new CtChain(setup, random, previous as SavedChain | undefined, index),
    batchShape: (gpu) => batchShape(setup, gpu),
    kernelCheck: async () => (await import("./gpu/check.js")).solverCheck(setup),
    async createBatch(gpu, keys, previous, firstIndex) {
      const [{ CtBatch }, { BatchedAlgebra }] = await Promise.all([
        import("./gpu/batch.js"),
        import("../../gpu/algebra.js"),
      ]);
      return new CtBatch(setup, new BatchedAlgebra(gpu), keys, previous as SavedBatch | undefined, firstIndex);
    },
    review: ({ diagnostics }) => [residualEvidence(diagnostics, backend)],
  };
}
