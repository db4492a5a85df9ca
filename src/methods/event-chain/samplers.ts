import type { Problem, Sampler, Sampling } from "../method.js";
import { type Collective, FactorChain, type MotionMaker, type SavedChain } from "./chain.js";
import { suitsDiskLoop } from "./disks.js";
import { fieldPlan } from "./field/system.js";
import type { LiftingRule } from "./lifting.js";
import { metropolisMotion } from "./metropolis.js";
import { newtonianMotion, straightMotion } from "./motions.js";
import {
  chainOf,
  type EventChainProblem,
  type FactorModel,
  type MetropolisProblem,
  makesExpansions,
  usesCellVeto,
} from "./options.js";
import type { Plan, Settings } from "./system.js";
import { needlePlan, polymerPlan, ringPlan, trianglePlan } from "./systems/molecules.js";
import { spherePlan } from "./systems/spheres.js";
import { waterPlan } from "./water/system.js";

/** A lone molecule keeps its angular momentum Σ r × v for a whole Newtonian chain, so a run needs many chains. */
const NEWTONIAN_SWEEPS = 30;

export function planOf(
  { model, beta, options }: Problem<FactorModel, Partial<Settings>>,
  straight: boolean,
  cellVeto: boolean,
  expansions = false,
): Plan {
  const { structure = true, split = false, directions = 10, hydrogenMass = 1, longestLag = 64 } = options;
  const settings = { beta, straight, structure, split, cellVeto, expansions, directions, hydrogenMass, longestLag };
  switch (model.type) {
    case "harmonic-ring":
      return ringPlan(model, settings);
    case "triangle":
      return trianglePlan(model);
    case "polymer":
      return polymerPlan(model, settings);
    case "needles":
      return needlePlan(model, settings);
    case "water":
      return waterPlan(model, settings);
    case "sine-gordon":
      return fieldPlan(model, settings);
    default:
      return spherePlan(model, settings);
  }
}

function samplingOf(plan: Plan, motion: MotionMaker, collective: Collective | undefined): Sampling {
  const { measurements, frame } = plan;
  return {
    measurements,
    createChain: (random, previous, index = 0) =>
      new FactorChain(plan, motion, collective, random, previous as SavedChain | undefined, index),
    frame: frame && ((saved) => frame((saved as SavedChain).positions)),
    review: (outcome) => [
      ...(plan.review?.(outcome) ?? []),
      {
        kind: "acceptance",
        what: "the trials",
        share: outcome.diagnostics.acceptance,
        remedies: [{ lower: "method.step" }, { action: "leave it out" }],
      },
    ],
  };
}

/** `general` keeps hard disks off their own loop, and `rule` replaces the ratio rule of straight chains. Both serve comparisons. */
export function prepareEventChain(
  problem: EventChainProblem,
  { general = false, rule }: { general?: boolean; rule?: LiftingRule } = {},
): Sampling {
  const { model, options } = problem;
  const chain = chainOf(problem);
  const expansions = options.expansions !== false && makesExpansions(model);
  const plan = planOf(problem, chain === "straight", usesCellVeto(problem), expansions);
  const { pace, units } = plan;
  const timing = {
    distance: options.distance ?? pace.distance,
    chainLength:
      options.chainLength ?? (chain === "straight" ? pace.chainLength : NEWTONIAN_SWEEPS * units * pace.distance),
    exponential: options.lengths === "exponential",
  };
  const isHard = "potential" in model && model.potential.kind === "hard";
  const diskLoop = !general && isHard && model.walls.length === 0 && suitsDiskLoop(model.box, units);
  const motion =
    chain === "straight"
      ? straightMotion(plan, timing, diskLoop, rule)
      : newtonianMotion(plan, timing, chain === "newtonian");
  if (expansions) return samplingOf(plan, motion, "expansions");
  return samplingOf(plan, motion, (options.clusters ?? model.type === "sine-gordon") ? "clusters" : undefined);
}

export const eventChainSampler: Sampler<EventChainProblem> = { prepare: (problem) => prepareEventChain(problem) };

export const metropolisSampler: Sampler<MetropolisProblem> = {
  prepare(problem) {
    const plan = planOf(problem, false, false);
    const { trials = plan.pace.trials, step, filter, order, clusters = false } = problem.options;
    const settings = { trials, step, factorized: filter === "factorized", randomOrder: order === "random" };
    return samplingOf(plan, metropolisMotion(plan, settings), clusters ? "clusters" : undefined);
  },
};
