import { HUBBARD_OBSERVABLES, type HubbardModel } from "../../models/hubbard.js";
import { isHomogeneous, refusesSolver, solverMemory, suitsGpuKernels } from "../ct-aux/settings.js";
import { beyondAddressSpace } from "../fermions/limits.js";
import { REFERENCES } from "../fermions/references.js";
import type { Method } from "../method.js";
import {
  type DcaProblem,
  dcaOptions,
  energyScale,
  fewestFrequencies,
  frequenciesOf,
  nestingVector,
} from "./settings.js";

const ON_THE_CLUSTER = [
  "staggeredStructureFactor",
  "spinCorrelation",
  "chargeCorrelation",
  "pairCorrelation",
  "spinStructureFactor",
  "chargeStructureFactor",
  "pairStructureFactor",
  "momentumDistribution",
] as const;

export const DCA_OBSERVABLES: Readonly<Record<string, string>> = {
  energy: "⟨H + μN⟩ per site of the infinite lattice",
  kinetic: "Hopping energy per site of the infinite lattice",
  density: HUBBARD_OBSERVABLES.density,
  doubleOccupancy: HUBBARD_OBSERVABLES.doubleOccupancy,
  localMoment: HUBBARD_OBSERVABLES.localMoment,
  staggeredMagnetization: '⟨Sᶻ⟩ on one sublattice, with order = "antiferromagnetic"',
  chemicalPotential: "With model.density: the μ of the final run",
  sign: HUBBARD_OBSERVABLES.sign,
  selfEnergyReal: "Re Σ(K, iω), with G = 1/(iω + μ − εₖ − Σ)",
  selfEnergyImaginary: "Im Σ(K, iω)",
  staggeredSelfEnergyReal: "With order: Re Σ between K and K + Q, for spin up",
  staggeredSelfEnergyImaginary: "With order: Im Σ between K and K + Q, for spin up",
  pathSelfEnergyReal: "Re Σ(k, iω₀) along method.path, by Akima splines",
  pathSelfEnergyImaginary: "Im Σ(k, iω₀) along method.path, by Akima splines",
  greenTime: "G(K, τ) = −⟨c(τ) c†⟩, averaged over the patch of K",
  greenReal: "Re G(K, iω), averaged over the patch of K",
  greenImaginary: "Im G(K, iω), averaged over the patch of K",
  ...Object.fromEntries(ON_THE_CLUSTER.map((name) => [name, `On the cluster: ${HUBBARD_OBSERVABLES[name]}`])),
  iterationChange: "The change of Σ in each iteration, in units of its noise",
  iterationEnergy: "The energy in each iteration",
  iterationOrder: "staggeredMagnetization in each iteration",
};

function memory(problem: DcaProblem): number {
  const { model, options, beta, lattice } = problem;
  if (beta === Infinity) return 0;
  return solverMemory(
    model,
    { ...options, frequencies: frequenciesOf(problem) },
    beta,
    2 * lattice.siteCount,
    energyScale(model),
  );
}

function refusesCluster(problem: DcaProblem): string | undefined {
  const { model, options, lattice } = problem;
  const { dimension } = lattice.supercell;
  if (dimension < 1 || dimension > 3 || lattice.cell.sites.length > 1)
    return "it needs a lattice in one to three dimensions with one site in its cell, such as square or cubic.";
  if (!isHomogeneous(model)) return "its cluster must be periodic, with the same t, U and mu in every cell.";
  if (options.frequencies !== "auto" && options.frequencies < fewestFrequencies(problem))
    return `the tail of Σ needs method.frequencies to be at least ${fewestFrequencies(problem)}. Raise it, or leave it out.`;
  if (options.path?.some((corner) => corner.length !== dimension))
    return `each corner of method.path needs ${dimension} numbers.`;
  if (options.order === "paramagnetic" || (model.U.distinct[0] > 0 && nestingVector(model))) return undefined;
  return 'method.order = "antiferromagnetic" needs U > 0, no tPrime, and a bipartite lattice and cluster. lattice.cluster finds one.';
}

export const dca: Method<HubbardModel, DcaProblem["options"]> = {
  name: "dca",
  summary: "The infinite lattice in the dynamical cluster approximation, solved by ct-aux; one site is DMFT",
  references: [REFERENCES.maier, REFERENCES.gull],
  models: ["hubbard"],
  backends: ["cpu", "gpu"],
  options: dcaOptions,
  embedsLattice: true,
  observables: () => DCA_OBSERVABLES,
  refuses: (problem) =>
    refusesSolver(problem.model, problem.options, problem.beta, problem.job.run.backend) ??
    refusesCluster(problem) ??
    beyondAddressSpace(memory(problem)),
  memory,
  suitsGpu: ({ model, options, beta, lattice }) =>
    suitsGpuKernels(options) && beta * lattice.siteCount * Math.abs(model.U.distinct[0]) >= 500,
  analyses: [
    async (tasks) => (await import("./analyses.js")).clusterSizeAnalyses(tasks),
    async (tasks) => (await import("./analyses.js")).neelAnalyses(tasks),
  ],
  alternatives: { tile: [32, 64] },
  load: async () => (await import("./sampler.js")).sampler,
};
