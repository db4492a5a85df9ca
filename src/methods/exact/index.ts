import type { Model } from "../../models/model.js";
import { refusesTimeOptions } from "../fermions/time-options.js";
import type { Method } from "../method.js";
import { exactAnderson } from "./anderson.js";
import { exactBiquadratic, exactSpinless, exactSuN, exactXyz } from "./axial.js";
import { exactBoseHubbard } from "./bose-hubbard.js";
import { exactClassical } from "./classical.js";
import { exactHubbard } from "./hubbard.js";
import { asksForLifetime, exactLifetime, refusesLifetimeKeys } from "./lifetime.js";
import { type ExactModel, type ExactOptions, type ExactProblem, exactOptions } from "./model.js";
import { exactPairing } from "./pairing.js";
import { exactPlanar } from "./planar.js";
import { exactTfim } from "./tfim.js";
import { exactXxz } from "./xxz.js";

/** By `model.type`. */
const EXACT_MODELS: Record<string, ExactModel> = {
  hubbard: exactHubbard,
  anderson: exactAnderson,
  "spinless-fermions": exactSpinless,
  xxz: exactXxz,
  xyz: exactXyz,
  "bilinear-biquadratic": exactBiquadratic,
  "su-n": exactSuN,
  tfim: exactTfim,
  "bose-hubbard": exactBoseHubbard,
  pairing: exactPairing,
  ising: exactClassical,
  potts: exactClassical,
  clock: exactClassical,
  xy: exactPlanar,
  pore: exactLifetime,
};

const solverOf = (problem: ExactProblem): ExactModel =>
  asksForLifetime(problem) ? exactLifetime : EXACT_MODELS[problem.model.type];

function refusesTimeKeys({ model, options, beta }: ExactProblem): string | undefined {
  if (model.type === "anderson") return undefined;
  if (options.timeDisplaced && model.type !== "hubbard")
    return "method.timeDisplaced applies to the hubbard model. Remove it.";
  return refusesTimeOptions(options, beta);
}

export const exact: Method<Model, ExactOptions> = {
  name: "exact",
  summary: "Exact diagonalisation or transfer matrices for small systems, to check a Monte Carlo run",
  references: [
    "A. W. Sandvik, AIP Conf. Proc. 1297, 135 (2010)",
    "C. Lanczos, J. Res. Natl. Bur. Stand. 45, 255 (1950)",
  ],
  models: Object.keys(EXACT_MODELS),
  backends: ["cpu"],
  options: exactOptions,
  longRange: true,
  measuresTime: asksForLifetime,
  observables: (model) => ({ ...EXACT_MODELS[model].observables, ...(model === "ising" && exactLifetime.observables) }),
  refuses: (problem) => refusesTimeKeys(problem) ?? refusesLifetimeKeys(problem) ?? solverOf(problem).refuses(problem),
  memory: (problem) => solverOf(problem).memory(problem),
  load: async () => ({
    solve: (problem) => solverOf(problem).solve(problem),
    seconds: (problem) => solverOf(problem).seconds?.(problem),
  }),
};
