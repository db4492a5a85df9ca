import type { z } from "zod";
import { displacementCount } from "../../lattice/correlations.js";
import { ANDERSON_OBSERVABLES, type AndersonModel } from "../../models/anderson.js";
import { HUBBARD_OBSERVABLES, type HubbardModel } from "../../models/hubbard.js";
import { densityToleranceOption, refusesTolerance } from "../fermions/density-tuning.js";
import { bandEdge, beyondAddressSpace, largestMagnitude } from "../fermions/limits.js";
import { REFERENCES } from "../fermions/references.js";
import type { Method, Problem } from "../method.js";
import {
  isHomogeneous,
  MOST_MIXING_SITES,
  mixesMomenta,
  refusesSolver,
  solverMemory,
  solverOptions,
  suitsGpuKernels,
} from "./settings.js";

const options = solverOptions.extend({ densityTolerance: densityToleranceOption });

export type CtProblem = Problem<HubbardModel | AndersonModel, z.output<typeof options>>;

const LATTICE_OBSERVABLES = {
  ...Object.fromEntries(
    Object.entries(HUBBARD_OBSERVABLES).filter(([name]) => !/^(spin|charge|pair)(Time|Susceptibility)$/.test(name)),
  ),
  selfEnergyReal: "Re Σ(k, iω), with G = 1/(iω + μ − εₖ − Σ)",
  selfEnergyImaginary: "Im Σ(k, iω)",
};

function sitesOf({ model }: CtProblem): HubbardModel {
  return model.type === "hubbard" ? model : model.impurity;
}

function memory(problem: CtProblem): number {
  const model = sitesOf(problem);
  if (problem.beta === Infinity) return 0;
  const classes = isHomogeneous(model) ? displacementCount(model.lattice) : model.lattice.siteCount ** 2 / 2;
  const energy = bandEdge(model) + (problem.model.type === "anderson" ? problem.model.hybridization.energy : 0);
  return solverMemory(model, problem.options, problem.beta, classes, energy);
}

export const ctAux: Method<CtProblem["model"], CtProblem["options"]> = {
  name: "ct-aux",
  summary:
    "Continuous-time auxiliary-field QMC with sub-matrix updates, for an impurity or a small lattice; cubic in β",
  references: [REFERENCES.gull, REFERENCES.werner],
  models: ["hubbard", "anderson"],
  backends: ["cpu", "gpu"],
  options,
  observables: (model) => (model === "anderson" ? ANDERSON_OBSERVABLES : LATTICE_OBSERVABLES),
  refuses(problem) {
    const model = sitesOf(problem);
    if (problem.options.frequencies !== "auto" && mixesMomenta(model) && model.lattice.siteCount > MOST_MIXING_SITES)
      return `on this lattice it gives G(iω) for at most ${MOST_MIXING_SITES} sites. Remove method.frequencies.`;
    return (
      refusesSolver(model, problem.options, problem.beta, problem.job.run.backend) ??
      refusesTolerance({ ...problem, model }) ??
      beyondAddressSpace(memory(problem))
    );
  },
  memory,
  priority: ({ model }) => (model.type === "anderson" ? 3 : 0),
  // Below an order of about 200 the GPU waits on dispatches.
  suitsGpu(problem) {
    const { lattice, U } = sitesOf(problem);
    return suitsGpuKernels(problem.options) && problem.beta * lattice.siteCount * largestMagnitude(U.distinct) >= 500;
  },
  alternatives: { tile: [32, 64] },
  load: async () => (await import("./sampler.js")).sampler,
};
