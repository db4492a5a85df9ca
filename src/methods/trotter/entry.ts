import { z } from "zod";
import { automatic, positive } from "../../input/fields.js";
import { total } from "../../linalg/vectors.js";
import { TFIM_OBSERVABLES, type TfimModel } from "../../models/tfim.js";
import { frustrationOf, XXZ_OBSERVABLES, type XxzModel } from "../../models/xxz.js";
import { type Method, type Problem, pickObservables } from "../method.js";
import { NEEDS_TEMPERATURE } from "../world-line-options.js";
import { discretisationsOf } from "./steps.js";

const options = z.strictObject({
  timeStep: automatic(positive, "a number above 0").describe(
    'The longest Δτ, whose error goes as Δτ²; "auto" samples two that suit the couplings, and extrapolates to 0',
  ),
});

type TrotterOptions = z.output<typeof options>;
export type TrotterProblem = Problem<XxzModel | TfimModel, TrotterOptions>;

const SHARED = ["magnetizationSquared", "staggeredStructureFactor"] as const;
const OBSERVABLES: Record<string, Record<string, string>> = {
  xxz: pickObservables(XXZ_OBSERVABLES, ["energy", "magnetization", "susceptibility", ...SHARED]),
  tfim: pickObservables(TFIM_OBSERVABLES, ["energy", ...SHARED]),
};

export const localWorldLine: Method<XxzModel | TfimModel, TrotterOptions> = {
  name: "local-world-line",
  revision: 2,
  summary: "World lines in discrete time with local moves: slow and with a time step, for teaching and comparison",
  references: [
    "J. E. Hirsch, R. L. Sugar, D. J. Scalapino and R. Blankenbecler, Phys. Rev. B 26, 5033 (1982)",
    "J. Gubernatis, N. Kawashima and P. Werner, Quantum Monte Carlo Methods, chapter 5 (Cambridge, 2016)",
  ],
  models: ["xxz", "tfim"],
  backends: ["cpu"],
  options,
  observables: (model) => OBSERVABLES[model],
  refuses({ model, beta, lattice }) {
    if (beta === Infinity) return NEEDS_TEMPERATURE;
    if (model.type === "tfim") return undefined;
    if (model.spin !== 0.5 || model.D.distinct.some(Boolean)) return "its checkerboard is for spin ½ without D.";
    if (lattice.name !== "chain" || (lattice.bondCount === lattice.siteCount && lattice.siteCount % 2 === 1))
      return "its checkerboard is for a chain that is open or of even length.";
    return frustrationOf(model);
  },
  memory: (task) =>
    task.beta < Infinity
      ? 1500 *
        total(discretisationsOf(task).map(({ steps }) => steps)) *
        (task.lattice.siteCount + task.lattice.bondCount)
      : 0,
  analyses: [
    async (tasks) =>
      (await import("../scans/extrapolation.js")).timeStepAnalyses(
        tasks,
        "local-world-line",
        Object.keys(OBSERVABLES.xxz),
      ),
  ],
  load: async () => (await import("./sampler.js")).trotterSampler,
};
