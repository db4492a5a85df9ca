import { CLASSICAL_OBSERVABLES, CLASSICAL_TYPES, type ClassicalModel } from "../../models/classical.js";
import type { Method } from "../method.js";
import { binderCrossings } from "../scans/entries.js";
import {
  type ClusterProblem,
  canPack,
  clusterOptions,
  isUnfrustrated,
  type LocalProblem,
  localOptions,
  spinsInWord,
} from "./options.js";

/** A GPU thread keeps a site's probabilities, and its share of the sums, in registers. */
const MOST_GPU_STATES = 32;
const LARGE_FOR_GPU = 4096;
/** With more bonds a site there are so many colours, or such long lists, that a GPU is mostly idle. */
const DENSE_FOR_GPU = 200;

function graphMemory({ lattice }: ClusterProblem): number {
  return 64 * lattice.siteCount + 56 * lattice.bondCount;
}

function refuses({ model, job }: ClusterProblem): string | undefined {
  if (model.imaginaryField)
    return "the imaginary field gives spin configurations a sign, which averages to almost nothing.";
  return job.run.backend === "gpu" && model.q > MOST_GPU_STATES
    ? `the GPU takes at most ${MOST_GPU_STATES} states. Set run.backend = "cpu".`
    : undefined;
}

/** Up to this βN|h|, an ordered magnet spends a measurable time against the field. */
const WEAK_FIELD = 16;

/**
 * Clusters percolate at the transition, and so help, only without frustration and with at most a weak field. A ladder
 * needs one method on all rungs, so its choice must not depend on β.
 */
function clustersHelp({ model, beta, job }: ClusterProblem): boolean {
  const { h, lattice } = model;
  const limit = job.run.tempering ? 0 : WEAK_FIELD / (beta * lattice.siteCount);
  if (h.distinct.some((field) => Math.abs(field) > limit) || lattice.siteCount > 2 ** 21) return false;
  return isUnfrustrated(model);
}

/** The words, and their copies in a checkpoint. */
function packedMemory({ lattice }: LocalProblem): number {
  return (12 * lattice.siteCount) / spinsInWord(lattice.supercell.size?.at(-1) ?? 2);
}

const shared = {
  revision: 2,
  models: CLASSICAL_TYPES,
  observables: () => CLASSICAL_OBSERVABLES,
  tempers: () => true,
  suitsGpu: ({ model, job }: ClusterProblem) =>
    model.q <= MOST_GPU_STATES &&
    model.lattice.bondCount <= DENSE_FOR_GPU * model.lattice.siteCount &&
    model.lattice.siteCount * (job.run.chains ?? 1) >= LARGE_FOR_GPU,
  analyses: [binderCrossings],
};

export const local: Method<ClassicalModel, LocalProblem["options"]> = {
  ...shared,
  name: "local",
  summary: "Single-spin updates with a choice of kernels, for any couplings",
  references: ["H. Suwa, Physica A 633, 129368 (2024)", "H. Suwa and S. Todo, Phys. Rev. Lett. 105, 120603 (2010)"],
  backends: ["cpu", "gpu"],
  options: localOptions,
  refuses(problem) {
    const { kernel, shift } = problem.options;
    if (shift !== undefined && kernel !== "shift")
      return 'method.shift belongs to kernel = "shift". Set that, or remove it.';
    if (problem.model.q === 0 && !["auto", "metropolis", "heat-bath"].includes(kernel)) {
      return `the ${kernel} kernel needs discrete states. Take "metropolis" or "heat-bath", or the clock model.`;
    }
    return refuses(problem);
  },
  memory: (problem) => (canPack(problem) ? packedMemory(problem) : graphMemory(problem)),
  // In random order a GPU has only one thread for each chain.
  suitsGpu: (problem) => shared.suitsGpu(problem) && problem.options.order === "sequential",
  priority: () => 1,
  load: async () => (await import("./samplers.js")).localSampler,
};

export const wolff: Method<ClassicalModel, ClusterProblem["options"]> = {
  ...shared,
  name: "wolff",
  summary: "Single-cluster updates, the fastest near an unfrustrated transition",
  references: ["U. Wolff, Phys. Rev. Lett. 62, 361 (1989)"],
  backends: ["cpu"],
  options: clusterOptions,
  refuses,
  memory: graphMemory,
  priority: (problem) => (clustersHelp(problem) ? 3 : 0),
  load: async () => (await import("./samplers.js")).wolffSampler,
};

export const swendsenWang: Method<ClassicalModel, ClusterProblem["options"]> = {
  ...shared,
  name: "swendsen-wang",
  summary: "Multi-cluster updates",
  references: ["R. H. Swendsen and J.-S. Wang, Phys. Rev. Lett. 58, 86 (1987)"],
  backends: ["cpu", "gpu"],
  options: clusterOptions,
  refuses,
  memory: graphMemory,
  priority: (problem) => (clustersHelp(problem) ? 2 : 0),
  load: async () => (await import("./samplers.js")).swendsenWangSampler,
};
