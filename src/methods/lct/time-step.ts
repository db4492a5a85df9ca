// The time step of bss, and the error that it leaves.
//
// That error is a series in x = Δτ² |U| E, where E bounds the one-body energies that do not commute with the interaction.
import type { HubbardModel } from "../../models/hubbard.js";
import type { Estimate } from "../../stats/observable.js";
import { bandEdge, interactionScale, largestMagnitude } from "../fermions/limits.js";

/** x for an automatic step. The error is then about that of a few thousand sweeps. */
const USUAL_TROTTER_PARAMETER = 0.02;
/** Δτ × the largest energy, at most, so that the series holds and the slices resolve functions of time. */
const COARSEST_STEP = 0.5;
/**
 * The error over x, in units of the larger of an observable's mean and its natural size; energies in those of the hopping.
 * Exact traces on two to four sites, for |U|/t from 1 to 30, stay within twice these.
 */
const ERROR_PER_PARAMETER = { energies: 0.25, specificHeat: 0.25, others: 0.1 };

/** The fewest equal steps of at most this length that make up β. */
export function stepsIn(beta: number, longest: number): number {
  return Math.max(1, Math.ceil(beta / longest - 1e-9));
}

/** |U| E, so that x = Δτ² × this. A uniform μ commutes with everything, and without hopping so does any μ. */
function commutatorScale(model: HubbardModel): number {
  const { distinct } = model.mu;
  const hopping = bandEdge(model) - largestMagnitude(distinct);
  const spread = largestMagnitude(distinct.map((mu) => mu - distinct[0]));
  return hopping > 0 ? interactionScale(model) * (hopping + spread) : 0;
}

/** The intervals must divide the slices, so an automatic number of them has no prime factor above 5. */
function nextSmooth(least: number): number {
  let best = Infinity;
  for (let fives = 1; fives < 5 * least; fives *= 5)
    for (let odd = fives; odd < 5 * least; odd *= 3)
      best = Math.min(best, odd * 2 ** Math.max(0, Math.ceil(Math.log2(least / odd))));
  return best;
}

/** An automatic number is a multiple of `times`. */
export function sliceCount(
  model: HubbardModel,
  beta: number,
  { timeStep, times }: { timeStep: number | "auto"; times: number | "auto" },
): number {
  if (timeStep !== "auto") return stepsIn(beta, timeStep);
  const longest = Math.min(
    Math.sqrt(USUAL_TROTTER_PARAMETER / commutatorScale(model)),
    COARSEST_STEP / (bandEdge(model) + interactionScale(model) / 2),
  );
  const unit = times === "auto" ? 1 : times;
  const least = Math.ceil(stepsIn(beta, longest) / unit);
  return unit * (least < Infinity ? nextSmooth(least) : least);
}

/** For each observable, about how far the time step has moved it. `unit` gives its natural size. */
export function trotterErrors(
  model: HubbardModel,
  timeStep: number,
  observables: Record<string, Estimate>,
  unit: (name: string) => number,
): Record<string, number | number[]> {
  const parameter = timeStep ** 2 * commutatorScale(model);
  const errorOf = (name: string, mean: number): number => {
    if (name === "sign") return 0;
    if (name === "energy" || name === "kinetic")
      return parameter * ERROR_PER_PARAMETER.energies * largestMagnitude(model.t.distinct);
    const factor = name === "specificHeat" ? ERROR_PER_PARAMETER.specificHeat : ERROR_PER_PARAMETER.others;
    return parameter * factor * Math.max(unit(name), Math.abs(mean));
  };
  const entries = Object.entries(observables).map(([name, { mean }]) => [
    name,
    typeof mean === "number" ? errorOf(name, mean) : mean.map((entry) => errorOf(name, entry)),
  ]);
  return Object.fromEntries(entries);
}
