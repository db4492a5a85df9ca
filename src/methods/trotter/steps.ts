// The time steps of a task. A given one is used as it is. With "auto", each chain holds two configurations, at Δτ and Δτ/2,
// and measures (4 × fine − coarse)/3, in which the error ∝ Δτ² cancels.
import { largest } from "../../lattice/couplings.js";
import type { TrotterProblem } from "./entry.js";

/** Δτ × the energy of a local excitation, for the coarse configuration. */
const COARSE_STEP = 0.6;
/**
 * A process of second order across an energy E has the factor (x/2) coth(x/2) = 1 + x²/12 − x⁴/720, with x = Δτ E. The
 * extrapolation leaves a quarter of the last term, and the derivative that gives the energy multiplies that by up to 5.
 */
const REMAINDER = 5 / (4 * 720);

/** The most that one flip changes the rest of H by, or that the terms which flip can change another one by. */
function excitationEnergy({ model }: TrotterProblem): number {
  if (model.type === "xxz") {
    const fields = model.h.distinct;
    const gradient = fields.length > 1 ? 2 * largest(model.h) : 0;
    return 2 * largest(model.Jxy) + largest(model.Jz) + gradient;
  }
  const { source, target } = model.lattice.bonds;
  const around = new Float64Array(model.lattice.siteCount);
  model.J.values.forEach((exchange, bond) => {
    for (const site of [source[bond], target[bond]]) around[site] += 2 * Math.abs(exchange);
  });
  return around.reduce((most, energy) => Math.max(most, energy), 4 * largest(model.gamma));
}

/** The number of steps of each configuration, and its share in the measurement. */
export function discretisationsOf(problem: TrotterProblem): { steps: number; share: number }[] {
  const { beta, options } = problem;
  const wanted =
    options.timeStep === "auto" ? (beta * excitationEnergy(problem)) / COARSE_STEP : beta / options.timeStep;
  const steps = Math.max(2, Math.ceil(wanted - 1e-9));
  if (options.timeStep !== "auto") return [{ steps, share: 1 }];
  return [
    { steps: 2 * steps, share: 4 / 3 },
    { steps, share: -1 / 3 },
  ];
}

/** What the extrapolation leaves, as a share of an observable's natural size. */
export function remainderOf(problem: TrotterProblem): number {
  const [, coarse] = discretisationsOf(problem);
  return REMAINDER * ((problem.beta * excitationEnergy(problem)) / coarse.steps) ** 4;
}
