// Finds chains that are all stuck in one ordered state, which no statistical test can. A configuration and its images under the
// symmetry of J differ in weight only by the field, and that bounds the magnetisation in equilibrium.
import type { ClassicalModel } from "../../models/classical.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { Sampling } from "../method.js";

const SIGNIFICANT = 5;
const NEGLIGIBLE = 1e-6;
const DOUBT =
  "The magnetisation does not turn over as often as equilibrium in this field requires, so the estimates describe one ordered state only.";
const REMEDY =
  'Use method.type = "wolff" or "swendsen-wang" in a weak field, method.start = "ordered" in a strong one, or run.tempering.';

type Range = [least: number, most: number];

function rangeOf({ mean, error }: ScalarEstimate): Range {
  return [mean - SIGNIFICANT * error, mean + SIGNIFICANT * error];
}

/** The field's weight is exp(c m), so that 0 ≤ ⟨m⟩ sign(c) ≤ r tanh(|c| r) with r² = ⟨m²⟩. */
function allowedInUniformField({ type, q, h, lattice }: ClassicalModel, beta: number, [, square]: Range): Range {
  const c = beta * lattice.siteCount * (h.uniform ?? 0) * (type === "potts" ? (q - 1) / q : 1);
  const bound = Math.sqrt(square) * Math.tanh(c * Math.sqrt(square));
  return [Math.min(0, bound), Math.max(0, bound)];
}

/** For Ising spins |Σ h s| ≤ |Σ h| + N max|h| (1 − |m|), and |⟨m⟩| ≤ ⟨|m|⟩ tanh(β × that at ⟨|m|⟩). */
function allowedInUnevenField({ h: { values } }: ClassicalModel, beta: number, [least, most]: Range): Range {
  const total = Math.abs(values.reduce((sum, field) => sum + field));
  const strongest = values.reduce((largest, field) => Math.max(largest, Math.abs(field)), 0);
  const bound = most * Math.tanh(beta * (total + values.length * strongest * (1 - least)));
  return [-bound, bound];
}

export function reviewOf(model: ClassicalModel, beta: number, remedy: string = REMEDY): Sampling["review"] {
  const uneven = model.h.uniform === undefined;
  if (model.h.uniform === 0 || (uneven && model.type !== "ising")) return undefined;
  return ({ observables }) => {
    const scalars = observables as Record<string, ScalarEstimate | undefined>;
    const size = uneven ? scalars.absoluteMagnetization : scalars.magnetizationSquared;
    if (!scalars.magnetization || !size) return {};
    const [least, most] = rangeOf(scalars.magnetization);
    const [lowest, highest] = (uneven ? allowedInUnevenField : allowedInUniformField)(model, beta, rangeOf(size));
    return most < lowest - NEGLIGIBLE || least > highest + NEGLIGIBLE ? { doubts: [`${DOUBT} ${remedy}`] } : {};
  };
}
