import type { Method } from "../method.js";
import { dynamicObservables, LIFETIME_OBSERVABLES, PROJECTIVE_OBSERVABLES } from "./observables.js";
import {
  directOptions,
  goalOf,
  type KineticModel,
  type KineticOptions,
  type KineticProblem,
  mcamcOptions,
  measureOf,
  nFoldOptions,
  projectiveOptions,
  sizeOf,
  spinsOf,
} from "./options.js";
import { fitsGpu, refusesDynamics, refusesMcamc, refusesProjective } from "./refusals.js";

type KineticMethod = Method<KineticModel, KineticOptions>;

const TUTORIAL =
  "M. A. Novotny, A tutorial on advanced dynamic Monte Carlo methods for systems with discrete state spaces (2001)";
const LUBACHEVSKY = "B. D. Lubachevsky, J. Comput. Phys. 75, 103 (1988)";
/** A chain keeps up to 128 bins and as many single records. */
const BYTES_PER_RECORD_ENTRY = 2 * 128 * 8;

function memory({ model, options }: KineticProblem): number {
  const perSite = options.block ? 400 : 128;
  return perSite * sizeOf(model) + 96 * (spinsOf(model)?.lattice.bondCount ?? 0) + 2 ** 20;
}

const measuresTime = (problem: KineticProblem): boolean => measureOf(problem) !== "equilibrium";
const load: KineticMethod["load"] = async () => (await import("./samplers.js")).dynamicsSampler;

export const directDynamics: KineticMethod = {
  name: "direct-dynamics",
  summary: "Random-site dynamics, attempt by attempt: lifetimes of metastable states, and relaxation",
  references: [TUTORIAL, LUBACHEVSKY],
  models: ["ising", "pore", "clock", "xy", "heisenberg", "anisotropic-heisenberg", "hard-disks", "hard-spheres"],
  backends: ["cpu", "gpu"],
  options: directOptions,
  observables: dynamicObservables,
  measuresTime,
  refuses: refusesDynamics,
  memory,
  // A replica is a single slow thread, so only small lattices, or blocks, finish their escapes in good time.
  suitsGpu: (problem) => fitsGpu(problem) && (problem.options.block !== undefined || sizeOf(problem.model) <= 1024),
  load,
};

export const nFold: KineticMethod = {
  name: "n-fold",
  summary: "The same dynamics without its rejections, for low temperatures and high densities",
  references: [
    "A. B. Bortz, M. H. Kalos and J. L. Lebowitz, J. Comput. Phys. 17, 10 (1975)",
    TUTORIAL,
    "G. Korniss, M. A. Novotny and P. A. Rikvold, J. Comput. Phys. 153, 488 (1999)",
    "J. D. Muñoz, M. A. Novotny and S. J. Mitchell, Phys. Rev. E 67, 026101 (2003)",
    "H. Watanabe, S. Yukawa, M. A. Novotny and N. Ito, Efficiency of rejection-free dynamic Monte Carlo methods " +
      "for homogeneous spin models, hard disk systems, and hard sphere systems",
  ],
  models: ["ising", "pore", "clock", "xy", "heisenberg", "anisotropic-heisenberg", "hard-disks"],
  backends: ["cpu"],
  options: nFoldOptions,
  observables: dynamicObservables,
  measuresTime,
  refuses: refusesDynamics,
  memory,
  priority: ({ model, options }) =>
    Number(model.type === "anisotropic-heisenberg" || options.dynamics !== "auto" || options.measure !== "auto"),
  load,
};

export const mcamc: KineticMethod = {
  name: "mcamc",
  summary: "Monte Carlo with absorbing Markov chains, for the longest lifetimes",
  references: [TUTORIAL],
  models: ["ising", "pore"],
  backends: ["cpu"],
  options: mcamcOptions,
  observables: () => LIFETIME_OBSERVABLES,
  measuresTime,
  refuses: refusesMcamc,
  memory,
  priority: ({ model }) => (model.type === "pore" ? 2 : 0),
  load,
};

export const projectiveDynamics: KineticMethod = {
  name: "projective-dynamics",
  summary: "Lifetimes and free-energy profiles from the rates at which the magnetisation falls and rises",
  references: ["M. Kolesik, M. A. Novotny and P. A. Rikvold, Phys. Rev. Lett. 80, 3384 (1998)", TUTORIAL],
  models: ["ising"],
  backends: ["cpu"],
  options: projectiveOptions,
  observables: () => PROJECTIVE_OBSERVABLES,
  measuresTime,
  refuses: refusesProjective,
  memory(problem) {
    const classes = 2 + (4 * problem.lattice.bondCount) / problem.lattice.siteCount;
    return memory(problem) + BYTES_PER_RECORD_ENTRY * classes * goalOf(problem);
  },
  load: async () => (await import("./projective/sampler.js")).projectiveSampler,
};
