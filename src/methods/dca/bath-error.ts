// What the loop leaves uncertain in a run whose bath is the mean of its plateau. docs/methods/dca.md has the reasoning.
import type { Estimate, ScalarEstimate } from "../../stats/observable.js";
import type { Outcome } from "../method.js";
import type { Iteration } from "./convergence.js";
import { type IterationInput, mediumOf, shiftFor } from "./iteration.js";
import type { Loop } from "./loop.js";
import { distanceToFixedPoint } from "./order-fit.js";
import { type DcaProblem, energyScale, pinsDensity } from "./settings.js";

/** In the first iterations Σ has not yet taken the shape that belongs to its order. */
const SHAPING_ITERATIONS = 2;

/** ρδ/(1 − ρ) runs away if noise brings ρ near 1, while the order saturates. So it may exceed Landau's fit by this factor at most. */
const MOST_BEYOND_FIT = 2;

export interface BathError {
  reproduced: boolean;
  /** By which the errors of all but the staggered observables have grown at least. */
  factor: number;
  errors: Record<string, number | number[]>;
}

const isScalar = (estimate: Estimate | undefined): estimate is ScalarEstimate => !!estimate && !estimate.axis;

/**
 * How far each scalar would move, in its errors, if the order went to its fixed point. All but the order are even in it.
 * Their slopes in m² come from the latest iteration that was at least as far away.
 */
function shiftsWithOrder(
  { stages, iterations }: Loop,
  final: Iteration,
  { observables }: Outcome,
): Map<string, number> {
  const steps = [...iterations.slice(SHAPING_ITERATIONS), final].map(({ input, output, errors }) => ({
    input: input.order,
    output: output.order,
    // The input's own `order` does not show all the noise of its Σ.
    variance: 2 * errors.order ** 2,
  }));
  const [order, distance] = [Math.abs(final.output.order), distanceToFixedPoint(steps)];
  const shifts = new Map([["staggeredMagnetization", distance / final.errors.order]]);
  const uncertainSquare = distance * Math.max(distance, 2 * order - distance);
  const offsets = iterations.map(({ output }) => Math.abs(output.order ** 2 - order ** 2));
  const far = offsets.findLastIndex((offset, index) => index > 0 && offset > 3 * uncertainSquare);
  const farthest = offsets.lastIndexOf(Math.max(...offsets.slice(1)));
  const chosen = far >= 0 ? far : farthest;
  for (const [name, earlier] of Object.entries(stages[chosen].observables)) {
    const estimate = observables[name];
    if (shifts.has(name) || !isScalar(earlier) || !isScalar(estimate) || name === "chemicalPotential") continue;
    const change = Math.abs(earlier.mean - estimate.mean) * Math.min(1, uncertainSquare / offsets[chosen]);
    shifts.set(name, change / estimate.error || 0);
  }
  return shifts;
}

/** dμ/dn, as that of the lattice at a fixed Σ plus what Hartree's term adds. */
function stiffnessOf(problem: DcaProblem, { selfEnergy, shift }: IterationInput): number {
  const step = 0.1 / problem.beta;
  const [below, above] = [-step, step].map((change) => mediumOf(problem, selfEnergy, shift + change).totals().density);
  return (2 * step) / Math.abs(above - below) + Math.abs(problem.model.U.distinct[0]) / 2;
}

/** The error of μ: what the density's error stands for, or what another iteration would change. A gap bounds the first. */
function potentialError(problem: DcaProblem, input: IterationInput, final: Iteration, densityError: number): number {
  const fromDensity = Math.min(energyScale(problem.model), densityError * stiffnessOf(problem, input));
  return Math.max(fromDensity, Math.abs(shiftFor(problem, final.output) - input.shift));
}

export function bathErrorOf(
  problem: DcaProblem,
  loop: Loop,
  input: IterationInput,
  final: Iteration,
  outcome: Outcome,
): BathError {
  const { model, options } = problem;
  const { reproduced, factors } = loop.convergence.verdictOn(final);
  const density = outcome.observables.density as ScalarEstimate;
  // A miss of the density moves everything as a fluctuation of that size would.
  const missed = model.density === undefined ? 0 : Math.abs(density.mean - model.density) / density.error || 0;
  const shifts =
    options.order === "antiferromagnetic" ? shiftsWithOrder(loop, final, outcome) : new Map<string, number>();
  const ofOrder = shifts.get("staggeredMagnetization") ?? 0;
  const ofEven = Math.max(0, ...[...shifts].map(([name, shift]) => (name === "staggeredMagnetization" ? 0 : shift)));
  const factor = Math.max(factors[0], missed);
  const linear = Math.min(Math.max(...factors), MOST_BEYOND_FIT * Math.max(1, ofOrder));
  const ofOdd = Math.max(linear, ofOrder, missed);
  const errors: BathError["errors"] = {};
  for (const [name, { error }] of Object.entries(outcome.observables)) {
    const isOdd = /^staggered(Magnetization|SelfEnergy)/.test(name);
    const own = isOdd ? ofOdd : Math.max(factor, Math.hypot(1, shifts.get(name) ?? ofEven));
    const share = Math.sqrt(own ** 2 - 1);
    errors[name] = typeof error === "number" ? share * error : error.map((entry) => share * entry);
  }
  if (model.density !== undefined && !pinsDensity(model))
    errors.chemicalPotential = potentialError(problem, input, final, factor * density.error);
  return { reproduced, factor, errors };
}
