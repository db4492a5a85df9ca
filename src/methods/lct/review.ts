// What a run of lct-aux, lct-int or bss says about its own reliability.
import type { Diagnostics } from "../../formats/results.js";
import type { Evidence, Remedy } from "../../stats/evidence.js";
import { driftEvidence } from "../fermions/drift.js";
import { beyondSinglePrecision, largestMagnitude } from "../fermions/limits.js";
import { unitsOf } from "../fermions/scales.js";
import type { Outcome } from "../method.js";
import type { LctProblem } from "./settings.js";
import type { LctSetup } from "./setup.js";
import { trotterErrors } from "./time-step.js";
import { missedExchange, seldomExchanges } from "./total-spin.js";
import { hasOpenShell } from "./trial-state.js";

/** A shift of the density below this is perturbative. */
const SMALL_SHIFT = 0.05;

function notices({ scheme, trial, backend, system, beta }: LctSetup, { model }: LctProblem): string[] {
  const found: string[] = [];
  const beyond = backend === "gpu" ? beyondSinglePrecision(scheme, model, beta, trial !== undefined) : undefined;
  if (beyond)
    found.push(
      `With ${beyond}, the job lies beyond the range in which single precision was compared with double. Its drift is monitored all the same`,
    );
  if (model.particles?.some((count) => hasOpenShell(system, count))) {
    found.push(
      "The free fermions have an open shell, so the trial state is one with no symmetry. If the ground state is degenerate, the correlations are those of one of its states",
    );
  }
  return found;
}

/**
 * Near half filling the odd orders of lct-int weigh ∝ (n − 1)², but shift the density by up to β|U||n − 1|/4. Where that
 * is small it joins the errors, less what the sweeps that had such an order have measured of it.
 */
function oddOrders(
  { system, beta }: LctSetup,
  { observables, diagnostics, sweeps }: Outcome & { sweeps: number },
): Evidence[] {
  const count = diagnostics.oddOrderFraction * sweeps;
  if (Number.isNaN(count) || system.interactingSites.length === 0 || system.isParticleHoleSymmetric) return [];
  const U = largestMagnitude(system.model.U.distinct);
  const doping = largestMagnitude([observables.densityProfile?.mean ?? 0].flat().map((density) => density - 1));
  const shift = (beta * U * doping) / 4;
  if (!(shift < SMALL_SHIFT)) {
    const what = "had an odd number of vertices, and those carry much of the density's shift from half filling";
    return [{ kind: "carriers", what, count, remedies: ["longer", { methods: ["lct-aux"] }] }];
  }
  const double = doping ** 2 / 4 + shift;
  const [unit, kinetic] = [unitsOf(system, beta), shift * system.energyBound];
  const sizes: Record<string, number> = {
    sign: 0,
    kinetic,
    energy: kinetic + U * double,
    doubleOccupancy: double,
    localMoment: 2 * double,
  };
  const errors = Object.keys(observables).map((name) => [name, (sizes[name] ?? shift * unit(name)) / (1 + count)]);
  return [{ kind: "systematic", errors: Object.fromEntries(errors) }];
}

/** Two vertices of lct-int change together only if they are neighbours in time and near in space, which on many sites is rare. */
function renewals({ renewals: perChain }: Diagnostics): Evidence[] {
  const remedies: Remedy[] = [{ methods: ["lct-aux"] }, "longer"];
  return perChain === undefined ? [] : [{ kind: "changes", what: "the vertices were renewed", perChain, remedies }];
}

function timeStepEvidence(
  { decoupling, system, beta }: LctSetup,
  { model, options }: LctProblem,
  observables: Outcome["observables"],
): Evidence[] {
  if (decoupling.scheme !== "bss") return [];
  const errors = trotterErrors(model, decoupling.timeStep, observables, unitsOf(system, beta));
  if (options.timeStep === "auto") return [{ kind: "systematic", errors }];
  const step = Number(decoupling.timeStep.toPrecision(6));
  const shortened = Math.abs(decoupling.timeStep / Number(options.timeStep) - 1) > 1e-8;
  const size = errors.energy ? `, which moves the energy by about ${Number(errors.energy).toExponential(0)}` : "";
  const finding = `${shortened ? "method.timeStep does not divide beta, so " : ""}these are the values at the time step ${step}${size}. The error bars leave that out`;
  const remedies = [{ action: "scan method.timeStep to extrapolate" }, { set: "method.timeStep", to: '"auto"' }];
  return [{ kind: "remark", finding, remedies }];
}

export function review(setup: LctSetup, problem: LctProblem, outcome: Outcome & { sweeps: number }): Evidence[] {
  return [
    ...driftEvidence(outcome.diagnostics, setup.backend),
    ...oddOrders(setup, outcome),
    ...renewals(outcome.diagnostics),
    ...(seldomExchanges(setup) ? [missedExchange(setup, outcome.observables)] : []),
    ...timeStepEvidence(setup, problem, outcome.observables),
    ...notices(setup, problem).map((finding): Evidence => ({ kind: "remark", finding })),
  ];
}
