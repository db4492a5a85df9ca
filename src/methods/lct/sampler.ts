import { driftDoubts } from "../fermions/drift.js";
import { fermionMeasurements, singlePrecisionRounding } from "../fermions/observables.js";
import type { Sampler } from "../method.js";
import { LctChain } from "./chain.js";
import { Engine } from "./engine.js";
import { batchShape } from "./gpu/shape.js";
import type { LctProblem } from "./settings.js";
import { lctSetup } from "./tuning.js";

/** Chains share a workspace until it is this large, which leaves room for one more within WebAssembly's 4 GB. */
const SHARED_BYTES = 2 ** 27;

export const sampler: Sampler<LctProblem> = {
  prepare(problem, { backend }) {
    const setup = lctSetup(problem, backend);
    const { model, beta } = problem;
    // At weak coupling there are too few slots to measure with, and Wick's estimator has no spikes.
    const alongSweep = model.mu.uniform !== undefined && beta * Math.abs(model.U.uniform ?? 0) >= 2;
    const measurements = fermionMeasurements(setup.system, setup.layout, beta, alongSweep);
    let engine: Engine | undefined;
    return {
      measurements:
        backend === "gpu" ? { ...measurements, rounding: singlePrecisionRounding(setup.system, beta) } : measurements,
      createChain(random) {
        if (!engine || engine.workspace.bytes > SHARED_BYTES) engine = new Engine(setup);
        return new LctChain(setup, engine, random);
      },
      batchShape: (gpu) => batchShape(setup, gpu),
      async createBatch(gpu, keys) {
        const [{ LctBatch }, { BatchedAlgebra }] = await Promise.all([
          import("./gpu/batch.js"),
          import("../../gpu/algebra.js"),
        ]);
        return new LctBatch(setup, new BatchedAlgebra(gpu), keys);
      },
      review: ({ diagnostics }) => ({ doubts: driftDoubts(diagnostics, backend) }),
    };
  },
};
