import type { z } from "zod";
import type { ScanAnalysis } from "../../formats/figure.js";
import type { TaskResult } from "../../formats/results.js";
import { largest } from "../../lattice/couplings.js";
import type { ClassicalModel } from "../../models/classical.js";
import { CLASSICAL_OBSERVABLES } from "../../models/classical.js";
import type { SphereModel } from "../../models/spheres.js";
import { TFIM_OBSERVABLES, type TfimModel } from "../../models/tfim.js";
import type { Method, Problem } from "../method.js";
import { binderCrossings } from "../scans/entries.js";
import { NEEDS_TEMPERATURE } from "../world-line-options.js";
import { worm } from "../worm/entry.js";
import type { WormModel } from "../worm/system.js";
import {
  type ClockOptions,
  type ClusterOptions,
  clockOptions,
  clusterOptions,
  entriesOf,
  hasTree,
  strengthOf,
  type TreeOptions,
  treeOptions,
} from "./options.js";

type SpinModel = ClassicalModel | TfimModel;
export type ClusterProblem = Problem<SpinModel, ClusterOptions>;
export type ClockProblem = Problem<SpinModel | WormModel, ClockOptions>;
export type TreeProblem = Problem<ClassicalModel | SphereModel, TreeOptions>;

const VECTOR_TYPES = ["ising", "xy", "heisenberg"];
/** Beyond this many events a site, a sweep would never end. */
const MOST_EVENTS = 1e7;

const TRANSVERSE_OBSERVABLES = Object.fromEntries(
  Object.entries(TFIM_OBSERVABLES).filter(([name]) => !/correlation|^gap|^(time)?StructureFactor/i.test(name)),
);

/** A refusal of the first of these keys that the job has changed from its default. */
function strayKey(schema: z.ZodObject, options: object, keys: string[], where: string): string | undefined {
  const defaults = schema.parse({});
  const key = keys.find((name) => (options as Record<string, unknown>)[name] !== defaults[name]);
  return key && `method.${key} does not apply ${where}. Remove it.`;
}

function refusalOfSpins({ model, beta, lattice }: Problem<SpinModel>): string | undefined {
  if (model.type !== "tfim")
    return model.imaginaryField ? "the imaginary field gives spin configurations a sign." : undefined;
  if (beta === Infinity) return NEEDS_TEMPERATURE;
  return beta * strengthOf(model.J, lattice) > MOST_EVENTS
    ? "βJ is too large for a sweep to end. Lower beta."
    : undefined;
}

/** `perEntry` and `perSite` are bytes. */
function spinMemory({ model, beta, lattice }: Problem<SpinModel>, perEntry: number, perSite: number): number {
  const field = model.type === "tfim" ? largest(model.gamma) : 0;
  const cuts = beta < Infinity ? 2 * beta * field : 0;
  return perEntry * entriesOf(model.J, lattice) + (perSite + (field && 100) + 60 * cuts) * lattice.siteCount;
}

function gpuRefusal({ model, options }: ClusterProblem): string | undefined {
  if (model.type === "tfim") return 'continuous time has no GPU path. Set run.backend = "cpu".';
  return strayKey(clusterOptions, options, ["update", "search", "hybrid"], "on the GPU");
}

async function jumpFits(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("./cluster/kosterlitz-thouless.js")).jumpFits(tasks);
}

async function shortTimeEstimates(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("./tree/short-time.js")).shortTimeEstimates(tasks);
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
    const { model, options, job, beta, lattice } = problem;
    if (model.J.distinct.some((J) => J < 0)) return "its clusters need couplings of 0 or more.";
    if (model.type !== "tfim" && model.h.uniform !== 0) return "its clusters need h = 0.";
    if (options.hybrid !== "auto" && beta * strengthOf(model.J, lattice) > MOST_EVENTS)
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
    if (isWormProblem(problem))
      return strayKey(clockOptions, problem.options, ["start", "near", "box"], where) ?? worm.refuses(problem);
    const wormKeys = Object.keys(worm.options.shape);
    return strayKey(clockOptions, problem.options, wormKeys, where) ?? refusalOfSpins(problem as Problem<SpinModel>);
  },
  memory: (problem) =>
    isWormProblem(problem) ? worm.memory(problem) : spinMemory(problem as Problem<SpinModel>, 150, 40),
  priority: ({ model }) => (model.longRange && !worm.models.includes(model.type) ? 2 : 0),
  tempers: ({ model }) => VECTOR_TYPES.includes(model.type),
  analyses: [binderCrossings],
  load: async () => (await import("./samplers.js")).clockSampler,
};

export function isSpinProblem(problem: TreeProblem): problem is Problem<ClassicalModel, TreeOptions> {
  return problem.model.type !== "lennard-jones";
}

export function usesTree(problem: TreeProblem): boolean {
  const { sum } = problem.options;
  return sum === "auto" ? !isSpinProblem(problem) || hasTree(problem.model.J, problem.lattice) : sum === "tree";
}

function refusalOfProtocol({ options, job }: TreeProblem): string | undefined {
  const { protocol, duration, startTemperature, preparation } = options;
  if (protocol === "equilibrium")
    return strayKey(treeOptions, options, ["duration", "points", "startTemperature", "preparation"], "in equilibrium");
  if (duration === undefined) return `a ${protocol} needs method.duration, in sweeps.`;
  if (job.run.thermalization !== "auto")
    return `each ${protocol} starts afresh. Remove run.thermalization; see method.preparation.`;
  if (startTemperature === undefined)
    return protocol === "ramp" || preparation !== undefined ? "it needs method.startTemperature." : undefined;
  if (preparation === undefined || (protocol === "quench" && preparation === 0))
    return "it needs method.preparation, the sweeps that bring the system to method.startTemperature.";
  return undefined;
}

function refusalOfTree(problem: TreeProblem): string | undefined {
  const { options } = problem;
  if (!usesTree(problem)) {
    const stray = strayKey(treeOptions, options, ["bounds", "leaf"], "without the tree");
    if (stray) return stray;
  }
  if (!isSpinProblem(problem)) {
    if (options.sum === "stored-fields") return 'stored fields are for spins. Set method.sum = "tree" or "direct".';
    return strayKey(treeOptions, options, ["start", "bounds"], "to particles");
  }
  const { J, h, type } = problem.model;
  if (usesTree(problem) && !hasTree(J, problem.lattice))
    return 'the tree needs model.decay on a lattice with a size. Set method.sum = "direct" or "stored-fields".';
  const free = h.uniform === 0 && strengthOf(J, problem.lattice) === 0;
  if (free && type === "ising" && options.dynamics === "metropolis" && options.protocol === "equilibrium")
    return 'free spins accept every flip, which conserves a parity. Set method.dynamics = "glauber".';
  return strayKey(treeOptions, options, ["step", "jumps"], "to spins") ?? refusalOfSpins(problem);
}

/** What a quench or ramp reports, at its end and against time. */
export const TIMED = [
  "energy",
  "magnetization",
  "absoluteMagnetization",
  "magnetizationSquared",
  "binderRatio",
  "staggeredMagnetizationSquared",
];

function withTimes(observables: Record<string, string>): Record<string, string> {
  const timed = TIMED.filter((name) => name in observables);
  return {
    ...observables,
    ...Object.fromEntries(timed.map((name) => [`${name}InTime`, `${name} by time in sweeps, in a quench or ramp`])),
  };
}

export const treeMetropolis: Method<ClassicalModel | SphereModel, TreeOptions> = {
  name: "tree-metropolis",
  summary: "Exact Metropolis or Glauber dynamics with long-range couplings in time ∝ N log N, for quenches and ramps",
  references: ["F. Müller, H. Christiansen, S. Schnabel and W. Janke, Phys. Rev. X 13, 031006 (2023)"],
  models: [...VECTOR_TYPES, "lennard-jones"],
  backends: ["cpu"],
  options: treeOptions,
  longRange: true,
  observables: (model) =>
    model === "lennard-jones"
      ? withTimes({
          energy: "Potential energy per particle",
          specificHeat: "β² var(H) per particle, without the kinetic part",
          pressure: "βPσᴰ, from the virial",
        })
      : {
          ...withTimes(CLASSICAL_OBSERVABLES),
          relaxationExponent: "x in m ∝ t⁻ˣ, late in a quench from order",
          relaxationCurvature: "The coefficient of (ln t)² in ln m over the same times; 0 at a critical point",
        },
  refuses: (problem) => refusalOfProtocol(problem) ?? refusalOfTree(problem),
  memory(problem) {
    if (!isSpinProblem(problem)) return 200 * (problem.model as SphereModel).particles;
    const { model, lattice, options } = problem;
    const sides = model.J.range?.kind === "mean-field" ? [lattice.siteCount] : (lattice.supercell.size ?? []);
    const levels = usesTree(problem) ? 2 + Math.log2(Math.max(...sides, 2)) : 0;
    return spinMemory(problem, 90 + 24 * levels + (options.bounds === 4 ? 16 * lattice.siteCount : 0), 64);
  },
  // The last resort in equilibrium, and the only method that takes a protocol's keys.
  priority: ({ job, model, options }) =>
    "longRange" in model || job.model.cutoff === "none" || options.protocol !== "equilibrium" ? 0.5 : 0,
  tempers: (problem) => isSpinProblem(problem) && problem.options.protocol === "equilibrium",
  analyses: [binderCrossings, shortTimeEstimates],
  load: async () => (await import("./samplers.js")).treeSampler,
};
