import type { Backend } from "../../formats/job.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Measurements } from "../../stats/observable.js";
import type { Sampler, Sampling } from "../method.js";
import { once } from "../once.js";
import { type SavedSpins, SpinChain, type Update } from "./chain.js";
import { batchShape } from "./gpu/shape.js";
import { HEAT_BATH } from "./kernels.js";
import { LocalStates, tabulate } from "./local-states.js";
import { LocalVectors } from "./local-vectors.js";
import { classicalMeasurements, hasAntiferromagneticBond, staggeringOf, Totals } from "./observables.js";
import { type ClusterProblem, canPack, kernelOf, type LocalProblem, startsOrdered } from "./options.js";
import { PackedTorus } from "./packed.js";
import { PackedKernels } from "./packed-update.js";
import { reviewOf } from "./review.js";
import { type Configuration, SpinSystem, snapshotOf } from "./spins.js";
import { SwendsenWang } from "./swendsen-wang.js";
import { Wolff } from "./wolff.js";

/** On the GPU, sums are exact unless spins or couplings had to be rounded to fixed point. */
function measurementsOf({ model, beta }: ClusterProblem, backend: Backend): Measurements {
  const measurements = classicalMeasurements(model, beta, staggeringOf(model) !== undefined);
  const whole =
    ["ising", "potts"].includes(model.type) && model.J.uniform !== undefined && model.h.uniform !== undefined;
  return backend === "cpu" || whole
    ? measurements
    : { ...measurements, rounding: (name) => (name === "energy" ? 5e-6 : 0) };
}

/** What the methods share on a graph; `gpuUpdate` names the kernels of a batch. */
function onGraph(
  problem: ClusterProblem,
  backend: Backend,
  updateFor: (system: SpinSystem, random: RandomStream) => Update,
  gpuUpdate?: "local" | "cluster",
): Sampling {
  const { model, beta } = problem;
  const system = once(() => new SpinSystem(model, beta));
  const storage = {
    measure: (spins: Configuration, totals: Totals) => system().measure(spins, totals),
    snapshot: (spins: Configuration) => snapshotOf(model, spins),
  };
  return {
    measurements: measurementsOf(problem, backend),
    review: reviewOf(model, beta),
    createChain(random, previous) {
      const spins =
        (previous as SavedSpins | undefined)?.spins.slice() ?? system().start(startsOrdered(problem), random);
      return new SpinChain(spins, updateFor(system(), random), storage, new Totals(model), beta);
    },
    batchShape: (gpu) =>
      batchShape(gpu, model, model.lattice.siteCount * (model.q > 0 ? 1 : 4), 4 * model.lattice.bondCount),
    kernelCheck: async () => (await import("./gpu/check.js")).graphCheck(problem),
    async createBatch(gpu, keys, previous) {
      const { graphBatch } = await import("./gpu/graph.js");
      return graphBatch(
        gpu,
        system(),
        keys,
        startsOrdered(problem),
        gpuUpdate === "local" ? (problem as LocalProblem) : undefined,
        previous,
      );
    },
  };
}

function packed(problem: LocalProblem): Sampling {
  const { model, beta } = problem;
  const torus = new PackedTorus(model, beta);
  const kernels = once(() => new PackedKernels(torus, kernelOf(problem)));
  return {
    measurements: classicalMeasurements(model, beta, hasAntiferromagneticBond(model)),
    review: reviewOf(model, beta),
    createChain(random, previous?: State) {
      const spins = (previous as SavedSpins | undefined)?.spins.slice() ?? torus.start(startsOrdered(problem), random);
      return new SpinChain(spins, kernels().updateWith(random), kernels(), new Totals(model), beta);
    },
    batchShape: (gpu) => batchShape(gpu, model, torus.words, 0),
    kernelCheck: async () => (await import("./gpu/check.js")).packedCheck(problem, torus),
    createBatch: async (gpu, keys, previous) =>
      (await import("./gpu/packed.js")).packedBatch(gpu, torus, keys, problem, previous),
  };
}

export const localSampler: Sampler<LocalProblem> = {
  prepare(problem, { backend }) {
    if (canPack(problem)) return packed(problem);
    const choice = kernelOf(problem);
    const inRandomOrder = problem.options.order === "random";
    let tables: ReturnType<typeof tabulate>[] | undefined;
    const updateFor = (system: SpinSystem, random: RandomStream): Update => {
      if (system.model.q === 0) return new LocalVectors(system, choice.kernel === "heat-bath", inRandomOrder, random);
      tables ??= [tabulate(system, choice), tabulate(system, HEAT_BATH)];
      return new LocalStates(system, choice, tables, inRandomOrder, random);
    };
    return onGraph(problem, backend, updateFor, "local");
  },
};

export const wolffSampler: Sampler<ClusterProblem> = {
  prepare: (problem, { backend }) => onGraph(problem, backend, (system, random) => new Wolff(system, random)),
};

export const swendsenWangSampler: Sampler<ClusterProblem> = {
  prepare: (problem, { backend }) =>
    onGraph(problem, backend, (system, random) => new SwendsenWang(system, random), "cluster"),
};
