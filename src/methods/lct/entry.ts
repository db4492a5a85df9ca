import { displacementCount } from "../../lattice/correlations.js";
import { ANDERSON_OBSERVABLES, type AndersonModel } from "../../models/anderson.js";
import { disconnectionOf, HUBBARD_OBSERVABLES, type HubbardModel, INTERACTIONS_REFUSED } from "../../models/hubbard.js";
import { refusesTolerance } from "../fermions/density-tuning.js";
import { DISPLACED } from "../fermions/displaced-observables.js";
import {
  ADDRESSABLE_BYTES,
  bandEdge,
  beyondSinglePrecision,
  interactionScale,
  isHalfFilledBipartite,
  largestMagnitude,
} from "../fermions/limits.js";
import { REFERENCES } from "../fermions/references.js";
import { MOST_FITTED_LEVELS, refusesOnStar, starOf } from "../fermions/star.js";
import { refusesTimeOptions } from "../fermions/time-options.js";
import type { Scheme } from "../fermions/vertex.js";
import { eitherSampler, type Method, type Problem, type Sampler } from "../method.js";
import { type Extent, hostBytes, mostSites, resized, workspaceBytes } from "./memory.js";
import {
  bssOptions,
  intOptions,
  type LctOptions,
  type LctProblem,
  lctOptions,
  lctSettings,
  slicesOf,
} from "./settings.js";

/** The length that memory is planned for while the projection time is still open, times t. */
const USUAL_PROJECTION = 48;
/** Copies of a sweep's record that a chain's bins hold. */
const RECORDS_KEPT = 256;
/** In the lists of two sweeps, with room to grow, and in a checkpoint. */
const BYTES_PER_VERTEX = 60;
/** While the chains are on a GPU: the eigenstates in f64 and their upload, the classes of pairs, and the starting pencils. */
const HOST_BYTES_PER_PAIR = 40;
const MOST_FIELDS = 2 ** 26;
/** Each slice has matrices of its own to apply and to keep, however few the sites. */
const MOST_SLICES = 2 ** 20;

/** A bound that takes both spins to be simulated. */
function extentOf({ model, options, beta }: LctProblem): Extent {
  const sites = model.lattice.siteCount;
  const particles = beta < Infinity ? undefined : Math.max(...(model.particles ?? [sites / 2]));
  return { sites, spins: 2, particles, displaced: options.timeDisplaced };
}

/** β, or the length 6θ of the stage that checks a given projection time θ. Infinity if θ is left open. */
function longestProduct({ beta, options }: LctProblem): number {
  return beta === Infinity && typeof options.projection === "number" ? 6 * options.projection : beta;
}

function memoryOf(scheme: Scheme, problem: LctProblem): number {
  const { model } = problem;
  const longest = longestProduct(problem);
  const beta = longest < Infinity ? longest : USUAL_PROJECTION / (largestMagnitude(model.t.distinct) || 1);
  if (scheme === "bss" && tooManyFields({ ...problem, beta })) return 0;
  const { intervals, grid, decoupling } = lctSettings(scheme, { ...problem, beta }, "cpu", bandEdge(model));
  const tunedIntervals = Math.min(intervals.most, 1.5 * intervals.first);
  const matrices = hostBytes(extentOf(problem), scheme === "bss", tunedIntervals);
  const displacedEntries = grid ? DISPLACED.length * grid.steps * displacementCount(model.lattice) : 0;
  const records = Float64Array.BYTES_PER_ELEMENT * RECORDS_KEPT * displacedEntries;
  const verticesPerSite = decoupling.scheme === "bss" ? beta / decoupling.timeStep : beta * interactionScale(model);
  return matrices + records + BYTES_PER_VERTEX * verticesPerSite * model.lattice.siteCount;
}

/** Why the matrices do not fit in WebAssembly's memory, with the size that does. */
function tooLargeForCpu(scheme: Scheme, problem: LctProblem): string | undefined {
  const extent = extentOf(problem);
  const fits = (sites: number): boolean =>
    workspaceBytes(resized(extent, sites), scheme === "bss") <= ADDRESSABLE_BYTES;
  if (fits(extent.sites)) return undefined;
  return `on the CPU, whose matrices must fit in the 4 GB of memory that WebAssembly addresses, it takes up to ${mostSites(extent.sites, fits)} sites. Lower lattice.size, or set run.backend = "gpu" for a graphics card.`;
}

function tooManyFields(problem: LctProblem): boolean {
  const slices = slicesOf(problem);
  return slices > MOST_SLICES || slices * problem.lattice.siteCount > MOST_FIELDS;
}

function refusesGroundState(scheme: Scheme, { beta, model, options }: LctProblem): string | undefined {
  if (beta < Infinity)
    return typeof options.projection === "number"
      ? 'method.projection applies with beta = "inf". Remove one.'
      : undefined;
  if (scheme !== "aux") return "it samples at finite temperature. Give a finite beta.";
  if (typeof options.siteFlips === "number") return "method.siteFlips applies at finite temperature. Remove it.";
  // At half filling the ground state has as many particles of each spin, and every part of the lattice is half filled too.
  const half = model.lattice.siteCount / 2;
  if (isHalfFilledBipartite(model) && (model.particles ?? []).every((count) => count === half)) return undefined;
  if (model.particles) return disconnectionOf(model);
  return "its projector works at fixed particle numbers. Give model.particles = [up, down].";
}

function refusesScheme(scheme: Scheme, problem: LctProblem): string | undefined {
  const { model, options } = problem;
  if (scheme !== "aux" && model.interactions.length > 0) return INTERACTIONS_REFUSED;
  if (scheme === "int" && model.V.uniform !== 0) return "it has no vertex for model.V. Remove that.";
  if (scheme !== "bss") return undefined;
  if (tooManyFields(problem))
    return "it would need too many fields: it takes 2²⁰ time slices and 2²⁶ fields. Raise method.timeStep, or lower beta or lattice.size.";
  const slices = slicesOf(problem);
  if (options.times === "auto" || slices % options.times === 0) return undefined;
  return `method.times must divide the ${slices} time slices. Change it, or leave it out.`;
}

function latticeMethod(
  scheme: Scheme,
): Omit<Method<HubbardModel, LctOptions>, "name" | "summary" | "references" | "options"> {
  return {
    revision: 3,
    models: ["hubbard"],
    backends: ["cpu", "gpu"],
    observables: () => HUBBARD_OBSERVABLES,
    refuses: (problem) =>
      refusesGroundState(scheme, problem) ??
      refusesScheme(scheme, problem) ??
      refusesTimeOptions(problem.options, problem.beta) ??
      refusesTolerance(problem) ??
      (problem.job.run.backend === "gpu" ? undefined : tooLargeForCpu(scheme, problem)),
    memory: (problem) => memoryOf(scheme, problem),
    hostMemoryWithGpu: ({ model }) => HOST_BYTES_PER_PAIR * model.lattice.siteCount ** 2,
    // Below this size the GPU waits on dispatches.
    suitsGpu: (problem) =>
      problem.lattice.siteCount >= 64 &&
      !beyondSinglePrecision(scheme, problem.model, longestProduct(problem), problem.beta === Infinity),
    alternatives: { tile: [16, 32, 64] },
    load: async () => (await import("./sampler.js")).samplerFor(scheme),
  };
}

type AuxProblem = Problem<HubbardModel | AndersonModel, LctOptions>;

const auxOnLattice = latticeMethod("aux");

/** An impurity as a star. A bath that is yet to be fitted counts as the largest. */
function asLattice({ model, ...rest }: AuxProblem): LctProblem {
  if (model.type === "hubbard") return { ...rest, model };
  const levels = new Array<number>(MOST_FITTED_LEVELS).fill(model.hybridization.energy / MOST_FITTED_LEVELS);
  return starOf({ ...rest, model }, model.bath ?? { energies: levels, couplings: levels });
}

export const lctAux: Method<AuxProblem["model"], LctOptions> = {
  ...auxOnLattice,
  name: "lct-aux",
  summary: "Continuous-time auxiliary-field QMC, linear in β, with no time-step error; also for the ground state",
  references: [REFERENCES.iazzi, REFERENCES.gull],
  options: lctOptions,
  models: ["hubbard", "anderson"],
  observables: (model) => (model === "anderson" ? ANDERSON_OBSERVABLES : HUBBARD_OBSERVABLES),
  refuses: (problem) =>
    (problem.model.type === "anderson" ? refusesOnStar(problem.options) : undefined) ??
    auxOnLattice.refuses(asLattice(problem)),
  memory: (problem) => auxOnLattice.memory(asLattice(problem)),
  hostMemoryWithGpu: (problem) => auxOnLattice.hostMemoryWithGpu?.(asLattice(problem)) ?? 0,
  suitsGpu: (problem) => auxOnLattice.suitsGpu?.(asLattice(problem)) ?? true,
  priority: ({ model }) => (model.type === "hubbard" ? 3 : 0),
  async load() {
    const [{ samplerFor }, { impuritySampler }] = await Promise.all([import("./sampler.js"), import("./impurity.js")]);
    const onImpurity = impuritySampler as Sampler<AuxProblem>;
    return eitherSampler(
      ({ model }) => model.type === "anderson",
      onImpurity,
      samplerFor("aux") as Sampler<AuxProblem>,
    );
  },
};

export const lctInt: Method<HubbardModel, LctOptions> = {
  name: "lct-int",
  summary:
    "The interaction expansion without fields, linear in β, with pair moves; one-particle observables and energies",
  references: [REFERENCES.iazzi],
  options: intOptions,
  ...latticeMethod("int"),
};

const EXTRAPOLATED = [
  "energy",
  "kinetic",
  "density",
  "doubleOccupancy",
  "localMoment",
  "specificHeat",
  "staggeredStructureFactor",
];

export const bss: Method<HubbardModel, LctOptions> = {
  name: "bss",
  summary: "Determinant QMC on time slices, with an error proportional to timeStep²",
  references: [REFERENCES.blankenbecler],
  options: bssOptions,
  analyses: [async (tasks) => (await import("../scans/extrapolation.js")).timeStepAnalyses(tasks, "bss", EXTRAPOLATED)],
  ...latticeMethod("bss"),
};
