import { AXIAL_OBSERVABLES } from "../../models/axial.js";
import { BIQUADRATIC_OBSERVABLES } from "../../models/bilinear-biquadratic.js";
import { BOSE_HUBBARD_OBSERVABLES, type BoseHubbardModel } from "../../models/bose-hubbard.js";
import { SPINLESS_OBSERVABLES } from "../../models/spinless-fermions.js";
import { TFIM_OBSERVABLES } from "../../models/tfim.js";
import { exchangeConnects, groundMagnetizationDoubt, XXZ_OBSERVABLES } from "../../models/xxz.js";
import { XYZ_OBSERVABLES } from "../../models/xyz.js";
import { eitherSampler, type Method, type Problem } from "../method.js";
import { binderCrossings } from "../scans/entries.js";
import { replicaCount } from "../world-line-options.js";
import { refusalOfBosons, typicalOccupation, worldLineMemory } from "../worm/entry.js";
import { fieldCompetes, levelsOf, memoryOf, suitsClusters, tooManyOperators, vanishes } from "./fitness.js";
import { bindsLoops } from "./graphs.js";
import { MOST_LEVELS } from "./operators.js";
import {
  type DirectedLoopOptions,
  directedLoopOptions,
  loopOptions,
  type SeriesOptions,
  seriesOptions,
} from "./options.js";
import { type MeasurementOptions, measuresArrays } from "./plan.js";
import { MOST_BOSONS, signProblemOf, siteModelOf, type WorldLineModel } from "./site-model.js";
import { decompose, type WiredModel } from "./wired/decomposition.js";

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
  return timeRefusal(options);
}

function timeRefusal({ correlations, timeSlices }: MeasurementOptions): string | undefined {
  if (correlations !== "full" && timeSlices === "auto") return undefined;
  return 'it resolves imaginary time only for spins at a finite β. Remove method.timeSlices, and set method.correlations = "basic".';
}

function softCoreRefusal(model: BoseHubbardModel, options: DirectedLoopOptions): string | undefined {
  if (model.particles !== undefined || model.nMax !== undefined)
    return "its bosons are the limit of large spins, with any number on a site and in all. Remove model.nMax and model.particles.";
  if (options.longestLoop !== undefined) return "method.longestLoop applies to spins. Remove it.";
  if (replicaCount(options) > 1)
    return 'its bosons have no replicas. Remove method.replicas, or use method.type = "worm".';
  if (typicalOccupation(model) > MOST_BOSONS / 4)
    return `a site would hold more than ${MOST_BOSONS >> 2} bosons. Lower mu, or raise U.`;
  return timeRefusal(options) ?? refusalOfBosons(model);
}

/** On an endless axis of time, worms must be finite and the ground state must be the one that they start in. */
function directRefusal({ model, options }: Problem<WorldLineModel, DirectedLoopOptions>): string | undefined {
  const remedy = "Remove method.groundState.";
  if (model.type !== "xxz") return `the direct ground state is for spins. ${remedy}`;
  const doubt = groundMagnetizationDoubt(model);
  if (doubt) return `the direct ground state has a total Sᶻ of 0, and ${doubt}. ${remedy}`;
  const sites = siteModelOf(model);
  if (bindsLoops(sites) || !vanishes(model.D) || !exchangeConnects(model))
    return `the direct ground state needs |Jz| ≤ |Jxy| on bonds that join all sites, no D, and a bipartite lattice if 2 Jz > |Jxy|. ${remedy}`;
  if (replicaCount(options) > 1) return "method.replicas needs a temperature. Remove it.";
  return options.longestLoop === undefined
    ? timeRefusal(options)
    : "method.longestLoop needs a finite axis of time. Remove it.";
}

export const sse: Method<WorldLineModel, SeriesOptions> = {
  name: "sse",
  revision: 2,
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
  revision: 2,
  summary:
    "Continuous-time directed loops with coarse-grained scattering, for any spin and field, and for soft-core bosons",
  references: [
    "K. Harada and N. Kawashima, Phys. Rev. E 66, 056705 (2002)",
    "O. F. Syljuåsen and A. W. Sandvik, Phys. Rev. E 66, 046701 (2002)",
  ],
  models: ["xxz", "bose-hubbard"],
  backends: ["cpu"],
  options: directedLoopOptions,
  observables,
  refuses(task) {
    const { model, options, beta } = task;
    if (options.groundState && beta < Infinity) return 'method.groundState applies with beta = "inf". Remove it.';
    if (options.groundState === "direct") return signProblemOf(model) ?? directRefusal(task);
    if (model.type === "bose-hubbard") return softCoreRefusal(model, options);
    if (model.type === "xxz" && model.spin > 0.5 && !vanishes(model.D))
      return "the coarse-grained scattering has no single-ion term D.";
    return commonRefusal(task);
  },
  memory: (task) =>
    task.model.type === "bose-hubbard"
      ? worldLineMemory(task.model, task.beta, measuresArrays(task.lattice, task.options))
      : memoryOf(task, "worms"),
  priority: ({ model }) => (model.type === "xxz" ? 3 : 1),
  analyses: [binderCrossings],
  load: async () => (await import("./samplers.js")).directedLoopSampler,
};

const WIRED_OBSERVABLES: Record<string, Readonly<Record<string, string>>> = {
  xyz: XYZ_OBSERVABLES,
  "bilinear-biquadratic": BIQUADRATIC_OBSERVABLES,
  "su-n": AXIAL_OBSERVABLES,
  "spinless-fermions": SPINLESS_OBSERVABLES,
};

type LoopTask = Problem<WorldLineModel | WiredModel, MeasurementOptions>;

/** The task with the XXZ model that stands for a wired one in estimates of size. */
function sized(task: LoopTask): Problem<WorldLineModel, MeasurementOptions> {
  return { ...task, model: "axial" in task.model ? task.model.axial : task.model };
}

function wiredRefusal(model: WiredModel, { beta, options }: LoopTask): string | undefined {
  const decomposition = decompose(model);
  if (typeof decomposition === "string") return decomposition;
  if (beta === Infinity && !vanishes(model.axial.h))
    return "its clusters freeze at low temperature in a field. Give a finite beta.";
  return model.type === "spinless-fermions" ? timeRefusal(options) : undefined;
}

export const loop: Method<WorldLineModel | WiredModel, MeasurementOptions> = {
  name: "loop",
  revision: 2,
  summary: "Continuous-time loop and cluster updates with improved estimators, for any spin",
  references: [
    "N. Kawashima and K. Harada, J. Phys. Soc. Jpn. 73, 1379 (2004)",
    "S. Todo and K. Kato, Phys. Rev. Lett. 87, 047203 (2001)",
    "H. Rieger and N. Kawashima, Eur. Phys. J. B 9, 233 (1999)",
  ],
  models: ["xxz", "tfim", ...Object.keys(WIRED_OBSERVABLES)],
  backends: ["cpu"],
  options: loopOptions,
  observables: (model) => WIRED_OBSERVABLES[model] ?? observables(model),
  refuses(task) {
    if ("axial" in task.model) return tooManyOperators(sized(task)) ?? wiredRefusal(task.model, task);
    if (task.beta === Infinity && fieldCompetes(task.model))
      return "its clusters freeze at low temperature in a field that competes with the exchange.";
    return commonRefusal(sized(task));
  },
  memory: (task) => memoryOf(sized(task), "clusters") * ("axial" in task.model ? 2 : 1),
  priority: ({ model }) => (model.type !== "xxz" || suitsClusters(model) ? 4 : 0),
  analyses: [binderCrossings],
  async load() {
    const [{ wiredSampler }, { loopSampler }] = await Promise.all([
      import("./wired/sampler.js"),
      import("./samplers.js"),
    ]);
    return eitherSampler<LoopTask>(({ model }) => "axial" in model, wiredSampler, loopSampler);
  },
};
