import type { Backend } from "../../formats/job.js";
import type { RandomStream } from "../../random/stream.js";
import type { Measurements } from "../../stats/observable.js";
import type { Sampler, Sampling } from "../method.js";
import { once } from "../once.js";
import { type SavedSpins, SpinChain, type Update } from "./chain.js";
import { batchShape } from "./gpu/shape.js";
import { HEAT_BATH } from "./kernels.js";
import { LocalStates, type Table, tabulate } from "./local-states.js";
import { LocalVectors } from "./local-vectors.js";
import { classicalMeasurements } from "./measurements.js";
import { heatBathOf, type Move, mixed, overRelaxation, reversal } from "./mixture.js";
import { hasAntiferromagneticBond, staggeringOf, Totals } from "./observables.js";
import {
  type ClusterProblem,
  canPack,
  clustersNeedLocal,
  isUnfrustrated,
  kernelOf,
  type LocalProblem,
  overRelaxes,
} from "./options.js";
import { PackedTorus } from "./packed.js";
import { PackedKernels } from "./packed-update.js";
import { type ChainMaker, withHotterCopies } from "./replicas.js";
import { reviewOf } from "./review.js";
import { energyUnit } from "./scales.js";
import { type Configuration, SpinSystem, snapshotOf } from "./spins.js";
import { SpinStarts, startOf } from "./starts.js";
import { SwendsenWang } from "./swendsen-wang.js";
import { Wolff } from "./wolff.js";

/** On the GPU, sums are exact unless spins or couplings had to be rounded to fixed point. */
function measurementsOf({ model, beta }: ClusterProblem, backend: Backend): Measurements {
  const measurements = classicalMeasurements(model, beta, staggeringOf(model) !== undefined);
  const whole =
    ["ising", "potts"].includes(model.type) && model.J.uniform !== undefined && model.h.uniform !== undefined;
  if (backend === "cpu" || whole) return measurements;
  return {
    ...measurements,
    rounding: (name) => (name === "energy" ? 5e-6 : (measurements.rounding?.(name) ?? 0)),
    unit: (name) => (name === "energy" ? energyUnit(model, beta) : 1),
  };
}

function overRelaxationOf(system: SpinSystem): Move[] {
  return overRelaxes(system.model, system.beta) ? [overRelaxation(system)] : [];
}

type UpdateMaker = (system: SpinSystem, random: RandomStream) => Update<Configuration>;

/** What the methods share on a graph. `local` is the problem itself if its own moves are those of single spins. */
function onGraph(problem: ClusterProblem, backend: Backend, updateFor: UpdateMaker, local?: LocalProblem): Sampling {
  const { model, beta, options } = problem;
  const system = once(() => new SpinSystem(model, beta));
  const starts = new SpinStarts(model, beta, system);
  const storage = {
    measure: (spins: Configuration, totals: Totals) => system().measure(spins, totals),
    snapshot: (spins: Configuration) => snapshotOf(model, spins),
  };
  const make: ChainMaker = (chainBeta, random, previous, index) => {
    const spins =
      (previous as SavedSpins | undefined)?.spins.slice() ?? starts.spins(startOf(options.start, index), random);
    return new SpinChain(spins, updateFor(system().at(chainBeta), random), storage, new Totals(model), chainBeta);
  };
  const clustersSuffice = once(() => !local && model.h.uniform === 0 && isUnfrustrated(model));
  const withCopies = withHotterCopies(problem, make);
  return {
    measurements: measurementsOf(problem, backend),
    review: reviewOf(model, beta),
    createChain: (random, previous, index = 0) =>
      clustersSuffice() ? make(beta, random, previous, index) : withCopies(random, previous, index),
    batchShape: (gpu) =>
      batchShape(gpu, model, model.lattice.siteCount * (model.q > 0 ? 1 : 4), 4 * model.lattice.bondCount),
    kernelCheck: async () => (await import("./gpu/check.js")).graphCheck(problem),
    async createBatch(gpu, keys, previous, firstIndex = 0) {
      const { graphBatch } = await import("./gpu/graph.js");
      return graphBatch(gpu, system(), starts, problem, local, { keys, previous, firstIndex });
    },
  };
}

function packed(problem: LocalProblem): Sampling {
  const { model, beta, options } = problem;
  const torus = new PackedTorus(model, beta);
  const kernels = once(() => new PackedKernels(torus, kernelOf(problem)));
  return {
    measurements: classicalMeasurements(model, beta, hasAntiferromagneticBond(model)),
    review: reviewOf(model, beta),
    createChain: withHotterCopies(problem, (chainBeta, random, previous, index) => {
      const spins =
        (previous as SavedSpins | undefined)?.spins.slice() ?? torus.start(startOf(options.start, index), random);
      const update = kernels().updateAt(chainBeta, options.mix !== false, random);
      return new SpinChain(spins, update, kernels(), new Totals(model), chainBeta);
    }),
    batchShape: (gpu) => batchShape(gpu, model, torus.words, 0),
    kernelCheck: async () => (await import("./gpu/check.js")).packedCheck(problem, torus),
    createBatch: async (gpu, keys, previous, firstIndex = 0) =>
      (await import("./gpu/packed.js")).packedBatch(gpu, torus, problem, { keys, previous, firstIndex }),
  };
}

export const localSampler: Sampler<LocalProblem> = {
  prepare(problem, { backend }) {
    if (canPack(problem)) return packed(problem);
    const { model, beta, options } = problem;
    const choice = kernelOf(problem);
    const inRandomOrder = options.order === "random";
    let tables: (Table | undefined)[] | undefined;
    const ownUpdate: UpdateMaker = (system, random) => {
      if (model.q === 0) return new LocalVectors(system, choice.kernel === "heat-bath", inRandomOrder, random);
      // Hotter copies are too small to repay tables of their own.
      if (system.beta !== beta) return heatBathOf(system, random);
      tables ??= [tabulate(system, choice), tabulate(system, HEAT_BATH)];
      return new LocalStates(system, choice, tables, inRandomOrder, random);
    };
    const withMoves: UpdateMaker = (system, random) =>
      mixed(ownUpdate(system, random), [reversal(system, random), ...overRelaxationOf(system)]);
    return onGraph(problem, backend, options.mix === false ? ownUpdate : withMoves, problem);
  },
};

function clusterSampler(clustersOf: UpdateMaker): Sampler<ClusterProblem> {
  return {
    prepare(problem, { backend }) {
      const { model, beta } = problem;
      const needsLocal = once(() => clustersNeedLocal(problem));
      let table: Table | undefined;
      return onGraph(problem, backend, (system, random) => {
        const clusters = clustersOf(system, random);
        if (!needsLocal()) return clusters;
        if (model.q === 0) return mixed(clusters, [heatBathOf(system, random), ...overRelaxationOf(system)]);
        table ??= tabulate(system.at(beta), HEAT_BATH);
        return mixed(clusters, [heatBathOf(system, random, system.beta === beta ? table : undefined)]);
      });
    },
  };
}

export const wolffSampler = clusterSampler((system, random) => new Wolff(system, random));
export const swendsenWangSampler = clusterSampler((system, random) => new SwendsenWang(system, random));
