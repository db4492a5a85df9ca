import type { ScanAnalysis } from "../../../formats/figure.js";
import type { TaskResult } from "../../../formats/results.js";
import type { ClassicalModel } from "../../../models/classical.js";
import { CLASSICAL_OBSERVABLES } from "../../../models/classical.js";
import type { SphereModel } from "../../../models/spheres.js";
import { couplingScale } from "../../classical/scales.js";
import type { Method, Problem } from "../../method.js";
import { binderCrossings } from "../../scans/entries.js";
import { refusalOfSpins, spinMemory, strayKey, VECTOR_TYPES } from "../limits.js";
import { hasTree, type TreeOptions, treeOptions } from "../options.js";

export type TreeProblem = Problem<ClassicalModel | SphereModel, TreeOptions>;

async function shortTimeEstimates(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("./short-time.js")).shortTimeEstimates(tasks);
}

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
  if (options.mix !== undefined) return `method.mix does not apply to a ${protocol}. Remove it.`;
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
    return strayKey(treeOptions, options, ["start", "bounds", "mix"], "to particles");
  }
  const { J, h, type } = problem.model;
  if (usesTree(problem) && !hasTree(J, problem.lattice))
    return 'the tree needs model.decay on a lattice with a size. Set method.sum = "direct" or "stored-fields".';
  const free = h.uniform === 0 && couplingScale(problem.model) === 0;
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
  revision: 2,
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
  load: async () => (await import("../samplers.js")).treeSampler,
};
