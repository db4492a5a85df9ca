// Finds chains that are all stuck in one ordered state, which no statistical test can. A configuration and its images under the
// symmetry of J differ in weight only by the field, and that bounds the magnetisation in equilibrium.

import type { ClassicalModel } from "../../models/classical.js";
import type { Remedy } from "../../stats/evidence.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { Outcome, Sampling } from "../method.js";
import { orderBound } from "../order-bound.js";

const SIGNIFICANT = 5;
const NEGLIGIBLE = 1e-6;
export const TEMPERING: Remedy = { action: "scan up to higher temperatures with run.tempering" };
const CLUSTERS: Remedy = { methods: ["wolff", "swendsen-wang"] };
const UNTURNED =
  "the magnetisation does not turn over as often as equilibrium in this field requires, so the estimates describe one ordered state only";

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

/**
 * |⟨m⟩| ≤ ⟨|m|⟩ tanh(β × the field's largest energy), which is |Σ h| + N max|h| × the spins' spread. That is 1 − ⟨|m|⟩ for
 * Ising spins. For others it is √(1 − ⟨m²⟩), and the factor ⟨|m|⟩ is dropped.
 */
function allowedInUnevenField({ type, h: { values } }: ClassicalModel, beta: number, [least, most]: Range): Range {
  const total = Math.abs(values.reduce((sum, field) => sum + field));
  const strongest = values.reduce((largest, field) => Math.max(largest, Math.abs(field)), 0);
  const [size, spread] = type === "ising" ? [most, 1 - least] : [1, Math.sqrt(Math.max(0, 1 - least))];
  const bound = size * Math.tanh(beta * (total + values.length * strongest * spread));
  return [-bound, bound];
}

type Scalars = Record<string, ScalarEstimate | undefined>;

export function defiesField(model: ClassicalModel, beta: number, observables: Outcome["observables"]): boolean {
  const { magnetization, absoluteMagnetization, magnetizationSquared } = observables as Scalars;
  const uneven = model.h.uniform === undefined;
  const size = uneven && model.type === "ising" ? absoluteMagnetization : magnetizationSquared;
  if (model.h.uniform === 0 || !magnetization || !size) return false;
  const [least, most] = rangeOf(magnetization);
  const [lowest, highest] = (uneven ? allowedInUnevenField : allowedInUniformField)(model, beta, rangeOf(size));
  return most < lowest - NEGLIGIBLE || least > highest + NEGLIGIBLE;
}

/** An Ising magnet that never turned over lacks βN m²/cosh²(βNh m) of its susceptibility, which may exceed the error. */
function missesReversal({ type, h, lattice }: ClassicalModel, beta: number, scalars: Scalars): boolean {
  const { magnetization, absoluteMagnetization, susceptibility } = scalars;
  if (type !== "ising" || !h.uniform || !magnetization || !absoluteMagnetization || !susceptibility) return false;
  const size = absoluteMagnetization.mean;
  const scale = beta * lattice.siteCount;
  const missing = scale * (size / Math.cosh(scale * h.uniform * size)) ** 2;
  return size - Math.abs(magnetization.mean) < 1e-12 && missing > Math.max(2 * susceptibility.error, NEGLIGIBLE * beta);
}

/** `remedies` replace those that name the keys of `local`. */
export function reviewOf(model: ClassicalModel, beta: number, remedies?: Remedy[]): NonNullable<Sampling["review"]> {
  const { lattice, J, h, longRange } = model;
  const excess = longRange
    ? undefined
    : orderBound({ lattice, beta, couplings: () => J.values, fields: () => h.values });
  return ({ observables }) => {
    if (defiesField(model, beta, observables) || missesReversal(model, beta, observables as Scalars))
      return [
        {
          kind: "contradiction",
          finding: UNTURNED,
          remedies: remedies ?? [CLUSTERS, TEMPERING],
        },
      ];
    const frozen = excess?.(observables);
    return frozen ? [{ ...frozen, remedies: remedies ?? [CLUSTERS, TEMPERING] }] : [];
  };
}
