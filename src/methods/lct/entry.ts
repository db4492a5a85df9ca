import { HUBBARD_OBSERVABLES, type HubbardModel } from "../../models/hubbard.js";
import { formatBytes } from "../../report/numbers.js";
import type { Method } from "../method.js";
import { type LctProblem, largestMagnitude, lctOptions, lctSettings } from "./settings.js";

const ADDRESSABLE_BYTES = 4e9;

/** The cached products, two V × V matrices for each interval and spin, take nearly all of it. */
function memory(problem: LctProblem): number {
  const { lattice, t, mu, second } = problem.model;
  if (problem.beta === Infinity) return 0;
  const coordination = (2 * lattice.bondCount) / lattice.siteCount;
  const bandEdge =
    coordination * (largestMagnitude(t.distinct) + Math.abs(second?.t ?? 0)) + largestMagnitude(mu.distinct);
  const { first, most } = lctSettings(problem, "cpu", bandEdge).intervals;
  const intervals = Math.min(most, 1.5 * first);
  return 8 * (lattice.siteCount + 4) ** 2 * (4 * intervals + 40);
}

export const lctAux: Method<HubbardModel, LctProblem["options"]> = {
  name: "lct-aux",
  summary: "Continuous-time auxiliary-field QMC, linear in β, with no time-step error",
  references: [
    "M. Iazzi and M. Troyer, Phys. Rev. B 91, 241118(R) (2015)",
    "E. Gull, P. Staar, S. Fuchs, P. Nukala, M. S. Summers, T. Pruschke, T. C. Schulthess and T. Maier, Phys. Rev. B 83, 075122 (2011)",
  ],
  models: ["hubbard"],
  backends: ["cpu", "gpu"],
  options: lctOptions,
  observables: () => HUBBARD_OBSERVABLES,
  refuses(problem) {
    if (problem.beta === Infinity) return "it samples at finite temperature. Give a finite beta.";
    const bytes = memory(problem);
    if (bytes <= ADDRESSABLE_BYTES || problem.job.run.backend === "gpu") return undefined;
    return `a chain would need ${formatBytes(bytes)} of memory, and WebAssembly addresses 4 GB. Lower lattice.size or beta.`;
  },
  memory,
  priority: () => 3,
  // Below this size the GPU waits on dispatches; above this coupling f32 is marginal.
  suitsGpu: ({ model }) =>
    model.lattice.siteCount >= 64 && largestMagnitude(model.U.distinct) <= 6 * largestMagnitude(model.t.distinct),
  load: async () => (await import("./sampler.js")).sampler,
};
