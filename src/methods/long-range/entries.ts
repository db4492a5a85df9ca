import type { ScanAnalysis } from "../../formats/figure.js";
import type { TaskResult } from "../../formats/results.js";
import { CLASSICAL_OBSERVABLES } from "../../models/classical.js";
import { TFIM_OBSERVABLES } from "../../models/tfim.js";
import { couplingScale } from "../classical/scales.js";
import type { Method, Problem } from "../method.js";
import { binderCrossings } from "../scans/entries.js";
import { worm } from "../worm/entry.js";
import type { WormModel } from "../worm/system.js";
import { MOST_EVENTS, refusalOfSpins, type SpinModel, spinMemory, strayKey, VECTOR_TYPES } from "./limits.js";
import { type ClockOptions, type ClusterOptions, clockOptions, clusterOptions } from "./options.js";

export type ClusterProblem = Problem<SpinModel, ClusterOptions>;
export type ClockProblem = Problem<SpinModel | WormModel, ClockOptions>;

const TRANSVERSE_OBSERVABLES = Object.fromEntries(
  Object.entries(TFIM_OBSERVABLES).filter(([name]) => !/correlation|^gap|^(time)?StructureFactor/i.test(name)),
);

function gpuRefusal({ model, options }: ClusterProblem): string | undefined {
  if (model.type === "tfim") return 'continuous time has no GPU path. Set run.backend = "cpu".';
  return strayKey(clusterOptions, options, ["update", "search", "hybrid"], "on the GPU");
}

async function jumpFits(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("./cluster/kosterlitz-thouless.js")).jumpFits(tasks);
}

export const poissonCluster: Method<SpinModel, ClusterOptions> = {
  name: "poisson-cluster",
  summary: "Cluster updates of long-range Ising ferromagnets in linear time, also in a transverse field",
  references: [
    "K. Fukui and S. Todo, J. Comput. Phys. 228, 2629 (2009)",
    "E. Flores-Sola, M. Weigel, R. Kenna and B. Berche, Eur. Phys. J. Spec. Top. 226, 581 (2017)",
  ],
  models: ["ising", "tfim"],
  backends: ["cpu", "gpu"],
  options: clusterOptions,
  longRange: true,
  observables: (model) =>
    model === "tfim"
      ? TRANSVERSE_OBSERVABLES
      : { ...CLASSICAL_OBSERVABLES, clusterSize: "Mean size of the cluster that holds a given site, N⟨m²⟩" },
  refuses(problem) {
    const { model, options, job, beta } = problem;
    if (model.J.distinct.some((J) => J < 0)) return "its clusters need couplings of 0 or more.";
    if (model.type !== "tfim" && model.h.uniform !== 0) return "its clusters need h = 0.";
    if (options.hybrid !== "auto" && beta * couplingScale(model) > MOST_EVENTS)
      return "βJ is too large for events alone. Remove method.hybrid.";
    return (
      refusalOfSpins(problem) ??
      (model.type === "tfim"
        ? strayKey(clusterOptions, options, ["update", "search", "hybrid"], "to tfim")
        : undefined) ??
      (job.run.backend === "gpu" ? gpuRefusal(problem) : undefined)
    );
  },
  memory: (problem) => spinMemory(problem, problem.lattice.supercell.periodic.every(Boolean) ? 48 : 110, 16),
  priority: ({ model }) => (model.longRange ? 3 : 0),
  suitsGpu: (problem) => !gpuRefusal(problem) && problem.lattice.siteCount * (problem.job.run.chains ?? 1) >= 4096,
  analyses: [binderCrossings, jumpFits],
  load: async () => (await import("./samplers.js")).clusterSampler,
};

export function isWormProblem(problem: ClockProblem): problem is Problem<WormModel, ClockOptions> {
  return worm.models.includes(problem.model.type);
}

export const clock: Method<SpinModel | WormModel, ClockOptions> = {
  name: "clock",
  revision: 2,
  summary: "Local updates and worms for long-range couplings of either sign, at a constant cost for each update",
  references: [
    "Z. Fan, C. Zhang and Y. Deng, Clock factorized quantum Monte Carlo method for long-range interacting systems",
    "M. Michel, X. Tan and Y. Deng, Phys. Rev. E 99, 010105 (2019)",
  ],
  models: [...VECTOR_TYPES, "tfim", ...worm.models],
  backends: ["cpu"],
  options: clockOptions,
  longRange: true,
  observables(model) {
    if (worm.models.includes(model)) return worm.observables(model);
    return model === "tfim" ? TRANSVERSE_OBSERVABLES : CLASSICAL_OBSERVABLES;
  },
  refuses(problem) {
    const where = `to ${problem.model.type}`;
    if (isWormProblem(problem)) {
      const { model, options } = problem;
      const couplings = model.type === "xxz" ? [model.Jz] : [model.t, model.V];
      const hasFar = couplings.some(({ range }) => range && range.kind !== "given");
      return (
        strayKey(clockOptions, options, ["start", "near", "mix"], where) ??
        strayKey(clockOptions, options, hasFar ? [] : ["box"], `${where} without a power law or the mean field`) ??
        worm.refuses(problem)
      );
    }
    const wormKeys = Object.keys(worm.options.shape);
    const foreign = problem.model.type === "tfim" ? [...wormKeys, "mix"] : wormKeys;
    return strayKey(clockOptions, problem.options, foreign, where) ?? refusalOfSpins(problem as Problem<SpinModel>);
  },
  memory: (problem) =>
    isWormProblem(problem) ? worm.memory(problem) : spinMemory(problem as Problem<SpinModel>, 150, 40),
  priority: ({ model }) => (model.longRange && !worm.models.includes(model.type) ? 2 : 0),
  tempers: ({ model }) => VECTOR_TYPES.includes(model.type),
  analyses: [binderCrossings],
  load: async () => (await import("./samplers.js")).clockSampler,
};
