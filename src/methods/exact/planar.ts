// XY spins as clock spins with so many directions that the trapezoidal rule in each angle is exact to rounding.

import { largest } from "../../lattice/couplings.js";
import type { ClassicalModel } from "../../models/classical.js";
import { exactClassical } from "./classical.js";
import type { ExactModel, ExactProblem } from "./model.js";

const MOST_DIRECTIONS = 256;
const MOST_SITES = 2 ** 12;
/** m⁴ holds harmonics up to this order. */
const OBSERVED_HARMONICS = 4;

/** A spin in a field K has the harmonics Iₙ(K)/I₀(K), and Iₙ/Iₙ₋₁ ≤ K/(n − ½ + √((n − ½)² + K²)) (Amos). */
function asClock(task: ExactProblem<ClassicalModel>): ExactProblem<ClassicalModel> {
  const { model, beta } = task;
  const K = beta * (Math.max(...model.J.table().rowTotals()) + largest(model.h));
  let n = 0;
  for (let harmonic = 1; harmonic > 1e-12 && n <= MOST_DIRECTIONS; n++)
    harmonic *= K / (n + 0.5 + Math.hypot(n + 0.5, K));
  return { ...task, model: { ...model, type: "clock", q: n + OBSERVED_HARMONICS } };
}

export const exactPlanar: ExactModel<ClassicalModel> = {
  ...exactClassical,
  refuses(task) {
    if (task.lattice.siteCount > MOST_SITES) return `it takes at most ${MOST_SITES} planar spins.`;
    const clock = asClock(task);
    return clock.model.q > MOST_DIRECTIONS
      ? "at this beta the spins would need too many directions. Lower beta."
      : exactClassical.refuses(clock);
  },
  solve: (task) => exactClassical.solve(asClock(task)),
};
