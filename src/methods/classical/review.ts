import type { ClassicalModel } from "../../models/classical.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { Sampling } from "../method.js";

const SIGNIFICANT = 5;
const NEGLIGIBLE = 1e-6;

/**
 * Finds chains that are all stuck in one ordered state, which no statistical test can. In a uniform field, a configuration and
 * its images under the symmetry of J differ only by the weight exp(c m), so that 0 ≤ ⟨m⟩ sign(h) ≤ r tanh(|c| r) with r² = ⟨m²⟩.
 */
export function reviewOf({ type, q, h, lattice }: ClassicalModel, beta: number): Sampling["review"] {
  const c = beta * lattice.siteCount * (h.uniform ?? 0) * (type === "potts" ? (q - 1) / q : 1);
  const bound = (square: number): number => Math.sqrt(square) * Math.tanh(Math.abs(c) * Math.sqrt(square));
  return ({ observables }) => {
    const { magnetization, magnetizationSquared: square } = observables as Record<string, ScalarEstimate | undefined>;
    if (c === 0 || !magnetization || !square) return {};
    const along = Math.sign(c) * magnetization.mean;
    const slack = SIGNIFICANT * magnetization.error + NEGLIGIBLE;
    if (along >= -slack && along <= bound(square.mean + SIGNIFICANT * square.error) + slack) return {};
    return {
      doubts: [
        'The magnetisation does not turn over as often as equilibrium in this field requires, so the estimates describe one ordered state only. Use method.type = "wolff" or "swendsen-wang" in a weak field, method.start = "ordered" in a strong one, or run.tempering.',
      ],
    };
  };
}
