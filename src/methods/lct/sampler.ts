import type { Backend } from "../../formats/job.js";
import type { Diagnostics } from "../../formats/results.js";
import type { Evidence, Remedy } from "../../stats/evidence.js";
import { withDensityTuning } from "../fermions/density-tuning.js";
import { displacedObservables } from "../fermions/displaced-observables.js";
import { driftEvidence } from "../fermions/drift.js";
import { beyondSinglePrecision } from "../fermions/limits.js";
import { fermionMeasurements, singlePrecisionRounding } from "../fermions/observables.js";
import { INTEGRATED_OVER_TIME, type RareEvents, unitsOf } from "../fermions/scales.js";
import type { Scheme } from "../fermions/vertex.js";
import type { Outcome, Sampler, Sampling } from "../method.js";
import { LctChain, type SavedLctChain } from "./chain.js";
import { Engine } from "./engine.js";
import type { SavedLctBatch } from "./gpu/batch.js";
import { batchShape, deviceCacheRoom } from "./gpu/shape.js";
import { sweepOperations } from "./operations.js";
import { withProjection } from "./projection.js";
import type { LctProblem } from "./settings.js";
import { type LctSetup, lctSetup } from "./setup.js";
import { reflectionsOn } from "./start.js";
import { trotterErrors } from "./time-step.js";
import { hasOpenShell } from "./trial-state.js";

/** Chains share a workspace until it is this large, which leaves room for one more within WebAssembly's 4 GB. */
const SHARED_BYTES = 2 ** 27;
/** What the integrals over the time grid leave uncertain. */
const QUADRATURE_ERROR = 2e-5;
/** About how long a pair of lct-int's vertices lasts where there are few. One that drifts apart, slot by slot, lasts longer. */
const SWEEPS_OF_PAIR = 6;
const INT_REMEDIES: Remedy[] = [
  { action: 'use method.type = "lct-aux": with U > 0, lct-int has a severe sign problem away from half filling' },
];

function notices({ scheme, trial, backend, system, beta }: LctSetup, { model }: LctProblem): string[] {
  const found: string[] = [];
  const beyond = backend === "gpu" ? beyondSinglePrecision(scheme, model, beta, trial !== undefined) : undefined;
  if (beyond)
    found.push(
      `With ${beyond}, the job lies beyond the range in which single precision was compared with double. Its drift is monitored all the same`,
    );
  if (model.particles?.some((count) => hasOpenShell(system, count))) {
    found.push(
      "The free fermions have an open shell, so the trial state is one with no symmetry. If the ground state is degenerate, the correlations are those of one of its states",
    );
  }
  return found;
}

/** Near half filling the odd orders of lct-int weigh ∝ μ², but add a term ∝ μ to the density. */
function oddOrders({ system }: LctSetup, { oddOrderFraction }: Diagnostics, sweeps: number): Evidence[] {
  if (system.interactingSites.length === 0 || system.isParticleHoleSymmetric) return [];
  const what = "had an odd number of vertices, and those carry much of the density's shift from half filling";
  return [{ kind: "carriers", what, count: oddOrderFraction * sweeps, remedies: ["longer", { methods: ["lct-aux"] }] }];
}

/** Two vertices of lct-int change together only if they are neighbours in time and near in space, which on many sites is rare. */
function renewals({ renewals: perChain }: Diagnostics): Evidence[] {
  const remedies: Remedy[] = [{ methods: ["lct-aux"] }, "longer"];
  return perChain === undefined ? [] : [{ kind: "changes", what: "the vertices were renewed", perChain, remedies }];
}

function timeStepEvidence(
  { decoupling, system, beta }: LctSetup,
  { model, options }: LctProblem,
  observables: Outcome["observables"],
): Evidence[] {
  if (decoupling.scheme !== "bss") return [];
  const errors = trotterErrors(model, decoupling.timeStep, observables, unitsOf(system, beta));
  if (options.timeStep === "auto") return [{ kind: "systematic", errors }];
  const step = Number(decoupling.timeStep.toPrecision(6));
  const shortened = Math.abs(decoupling.timeStep / Number(options.timeStep) - 1) > 1e-8;
  const size = errors.energy ? `, which moves the energy by about ${Number(errors.energy).toExponential(0)}` : "";
  const finding = `${shortened ? "method.timeStep does not divide beta, so " : ""}these are the values at the time step ${step}${size}. The error bars leave that out`;
  const remedies = [{ action: "scan method.timeStep to extrapolate" }, { set: "method.timeStep", to: '"auto"' }];
  return [{ kind: "remark", finding, remedies }];
}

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
    review: ({ observables, diagnostics, sweeps }) => [
      ...driftEvidence(diagnostics, backend),
      ...oddOrders(setup, diagnostics, sweeps),
      ...renewals(diagnostics),
      ...timeStepEvidence(setup, problem, observables),
      ...notices(setup, problem).map((finding): Evidence => ({ kind: "remark", finding })),
    ],
  };
}

export function samplerFor(scheme: Scheme): Sampler<LctProblem> {
  return withDensityTuning(withProjection((problem, { backend }) => prepare(scheme, problem, backend)));
}
