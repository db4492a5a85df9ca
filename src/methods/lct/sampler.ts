import type { Backend } from "../../formats/job.js";
import type { Remedy } from "../../stats/evidence.js";
import { withDensityTuning } from "../fermions/density-tuning.js";
import { displacedObservables } from "../fermions/displaced-observables.js";
import { fermionMeasurements, singlePrecisionRounding } from "../fermions/observables.js";
import { INTEGRATED_OVER_TIME, type RareEvents } from "../fermions/scales.js";
import type { Scheme } from "../fermions/vertex.js";
import type { Sampler, Sampling } from "../method.js";
import { LctChain, type SavedLctChain } from "./chain.js";
import { Engine } from "./engine.js";
import type { SavedLctBatch } from "./gpu/batch.js";
import { batchShape, deviceCacheRoom } from "./gpu/shape.js";
import { sweepOperations } from "./operations.js";
import { withProjection } from "./projection.js";
import { review } from "./review.js";
import type { LctProblem } from "./settings.js";
import { type LctSetup, lctSetup } from "./setup.js";
import { reflectionsOn } from "./start.js";
import { seldomExchanges, staggeredBySumRule } from "./total-spin.js";

/** Chains share a workspace until it is this large, which leaves room for one more within WebAssembly's 4 GB. */
const SHARED_BYTES = 2 ** 27;
/** What the integrals over the time grid leave uncertain. */
const QUADRATURE_ERROR = 2e-5;
/** About how long a pair of lct-int's vertices lasts where there are few. One that drifts apart, slot by slot, lasts longer. */
const SWEEPS_OF_PAIR = 6;
const INT_REMEDIES: Remedy[] = [
  { action: 'use method.type = "lct-aux": with U > 0, lct-int has a severe sign problem away from half filling' },
];

function rareEvents(setup: LctSetup): Omit<RareEvents, "countsSlots"> {
  const { decoupling, system, beta, termsByStrength, trial } = setup;
  const action = beta * termsByStrength.total;
  const hasSectors = trial === undefined;
  if (decoupling.scheme === "int") {
    const hasSign = !system.isParticleHoleSymmetric && system.interaction.some((U) => U > 0);
    const vertices = system.interactingSites.reduce((sum, site) => sum + reflectionsOn(setup, site).count, 0);
    return { vertices, burst: 2 * (SWEEPS_OF_PAIR + 2 * action), hasSign, hasSectors: !system.isParticleHoleSymmetric };
  }
  const vertices = decoupling.scheme === "aux" ? (decoupling.kappa + 0.25) * action : Infinity;
  return { vertices, hasSign: system.mayHaveSign, hasSectors };
}

function prepare(scheme: Scheme, problem: LctProblem, backend: Backend): Sampling {
  const setup = lctSetup(scheme, problem, backend);
  const { system, layout, beta, grid } = setup;
  // At half filling lct-int never samples odd orders, which have no weight but do add to two-particle averages.
  const twoParticle = scheme !== "int";
  const timeAverages = backend === "cpu" && scheme !== "int";
  const measurements = fermionMeasurements(system, layout, beta, {
    timeAverages,
    twoParticle,
    rare: rareEvents(setup),
  });
  if (seldomExchanges(setup) && measurements.observables.staggeredStructureFactor)
    measurements.observables.staggeredStructureFactor = staggeredBySumRule(
      { ...measurements.observables },
      system.sites,
    );
  if (scheme === "int") measurements.weight = { name: "sign", remedies: INT_REMEDIES };
  if (grid) Object.assign(measurements.observables, displacedObservables(system, layout, beta, grid, twoParticle));
  const arithmetic = backend === "gpu" ? singlePrecisionRounding(system, beta) : () => 0;
  measurements.rounding = (name) => arithmetic(name) + (INTEGRATED_OVER_TIME.test(name) ? QUADRATURE_ERROR : 0);
  let engine: Engine | undefined;
  return {
    measurements,
    operations: sweepOperations(setup),
    createChain(random, previous, index) {
      if (!engine || engine.workspace.bytes > SHARED_BYTES) engine = new Engine(setup);
      return new LctChain(setup, engine, random, previous as SavedLctChain | undefined, index);
    },
    batchShape: (gpu) => batchShape(setup, gpu),
    kernelCheck: async () => (await import("./gpu/check.js")).lctCheck(setup, problem),
    async createBatch(gpu, keys, previous, firstIndex) {
      const [{ LctBatch }, { BatchedAlgebra }] = await Promise.all([
        import("./gpu/batch.js"),
        import("../../gpu/algebra.js"),
      ]);
      const chains = Math.max(keys.length, problem.job.run.chains ?? 0);
      const room = deviceCacheRoom(setup, gpu.memory, chains, keys.length);
      return new LctBatch(
        setup,
        new BatchedAlgebra(gpu),
        keys,
        room,
        previous as SavedLctBatch | undefined,
        firstIndex,
      );
    },
    review: (outcome) => review(setup, problem, outcome),
  };
}

export function samplerFor(scheme: Scheme): Sampler<LctProblem> {
  return withDensityTuning(withProjection((problem, { backend }) => prepare(scheme, problem, backend)));
}
