import { BOSE_HUBBARD_OBSERVABLES } from "../../models/bose-hubbard.js";
import { TFIM_OBSERVABLES } from "../../models/tfim.js";
import { XXZ_OBSERVABLES } from "../../models/xxz.js";
import { binderCrossings } from "../../run/analyses.js";
import type { Method, Problem } from "../method.js";
import { fieldCompetes, levelsOf, memoryOf, suitsClusters, tooManyOperators, vanishes } from "./fitness.js";
import { MOST_LEVELS } from "./operators.js";
import {
  type DirectedLoopOptions,
  directedLoopOptions,
  loopOptions,
  type SeriesOptions,
  seriesOptions,
} from "./options.js";
import type { MeasurementOptions } from "./plan.js";
import { signProblemOf, type WorldLineModel } from "./site-model.js";

const NOT_FOR_SERIES = ["greenFunction", "particleGap", "holeGap"];

function observables(model: string): Record<string, string> {
  const bosons = Object.entries(BOSE_HUBBARD_OBSERVABLES).filter(([name]) => !NOT_FOR_SERIES.includes(name));
  return {
    ...{ xxz: XXZ_OBSERVABLES, tfim: TFIM_OBSERVABLES, "bose-hubbard": Object.fromEntries(bosons) }[model],
    loopSizes: "The share of loops, by their length in imaginary time, in bins that double",
  };
}

function commonRefusal(task: Problem<WorldLineModel, MeasurementOptions>): string | undefined {
  return tooManyOperators(task) ?? signProblemOf(task.model);
}

function seriesRefusal({ model, options }: Problem<WorldLineModel, SeriesOptions>): string | undefined {
  if (options.scattering === "geometric" && options.longestLoop !== undefined)
    return "undoing long loops is exact only with reversible scattering. Remove method.longestLoop, or change method.scattering.";
  if (model.type !== "bose-hubbard") return undefined;
  if (model.particles !== undefined)
    return "it samples the grand-canonical ensemble. Remove model.particles and set mu.";
  if (model.nMax === undefined || levelsOf(model) > MOST_LEVELS)
    return `its vertex table needs a limit on the occupation. Set model.nMax, to at most ${MOST_LEVELS - 1}.`;
  if (options.correlations === "full" || options.timeSlices !== "auto")
    return 'it resolves imaginary time for spins only. Remove method.timeSlices, and set method.correlations = "basic".';
  return undefined;
}

export const sse: Method<WorldLineModel, SeriesOptions> = {
  name: "sse",
  summary: "Stochastic series expansion with directed loops, for any spin and for bosons with a cutoff",
  references: [
    "O. F. Syljuåsen and A. W. Sandvik, Phys. Rev. E 66, 046701 (2002)",
    "F. Alet, S. Wessel and M. Troyer, Phys. Rev. E 71, 036706 (2005)",
    "H. Suwa and S. Todo, Phys. Rev. Lett. 105, 120603 (2010)",
  ],
  models: ["xxz", "bose-hubbard"],
  backends: ["cpu"],
  options: seriesOptions,
  observables,
  refuses: (task) => seriesRefusal(task) ?? commonRefusal(task),
  memory: (task) => (levelsOf(task.model) > MOST_LEVELS ? 0 : memoryOf(task, "worms")),
  priority: () => 2,
  analyses: [binderCrossings],
  load: async () => (await import("./samplers.js")).seriesSampler,
};

export const directedLoop: Method<WorldLineModel, DirectedLoopOptions> = {
  name: "directed-loop",
  summary: "Continuous-time directed loops with coarse-grained scattering, for any spin and field",
  references: [
    "K. Harada and N. Kawashima, Phys. Rev. E 66, 056705 (2002)",
    "O. F. Syljuåsen and A. W. Sandvik, Phys. Rev. E 66, 046701 (2002)",
  ],
  models: ["xxz"],
  backends: ["cpu"],
  options: directedLoopOptions,
  observables,
  refuses(task) {
    const { model } = task;
    if (model.type === "xxz" && model.spin > 0.5 && !vanishes(model.D))
      return "the coarse-grained scattering has no single-ion term D.";
    return commonRefusal(task);
  },
  memory: (task) => memoryOf(task, "worms"),
  priority: () => 3,
  analyses: [binderCrossings],
  load: async () => (await import("./samplers.js")).directedLoopSampler,
};

export const loop: Method<WorldLineModel, MeasurementOptions> = {
  name: "loop",
  summary: "Continuous-time loop and cluster updates with improved estimators, for any spin",
  references: [
    "N. Kawashima and K. Harada, J. Phys. Soc. Jpn. 73, 1379 (2004)",
    "S. Todo and K. Kato, Phys. Rev. Lett. 87, 047203 (2001)",
    "H. Rieger and N. Kawashima, Eur. Phys. J. B 9, 233 (1999)",
  ],
  models: ["xxz", "tfim"],
  backends: ["cpu"],
  options: loopOptions,
  observables,
  refuses(task) {
    if (task.beta === Infinity && fieldCompetes(task.model))
      return "its clusters freeze at low temperature in a field that competes with the exchange.";
    return commonRefusal(task);
  },
  memory: (task) => memoryOf(task, "clusters"),
  priority: ({ model }) => (model.type !== "xxz" || suitsClusters(model) ? 4 : 0),
  analyses: [binderCrossings],
  load: async () => (await import("./samplers.js")).loopSampler,
};
