import type { Model } from "../../models/model.js";
import type { Solution } from "../method.js";
import { totalOf } from "./basis.js";
import { type Cost, costOf } from "./cost.js";
import { COLDEST, type ExactModel, type ExactProblem } from "./model.js";
import { DEGENERATE, type Plan, planFor } from "./plan.js";
import type { Ensemble, System } from "./system.js";

/** A model for the diagonalisation engine. */
export interface QuantumModel<Built extends Model> {
  observables: Readonly<Record<string, string>>;
  /** The sizes that run within minutes, to complete "What fits: …". */
  fits: string;
  /** Reasons other than size. Asked first, so it must be cheap for any lattice. */
  refuses?(problem: ExactProblem<Built>): string | undefined;
  /** Called only for lattices of at most 100 sites. */
  system(problem: ExactProblem<Built>): System;
  measure(ensemble: Ensemble, problem: ExactProblem<Built>): Solution;
}

/** Only a few particles fit on so many sites. */
const MOST_SITES = 100;
const MOST_QUANTA = 4000;
/** A gap below this share of ‖H‖ magnifies the rounding errors of a ground state. */
const NARROW_GAP = 1e-6;

type Verdict = { refusal: string; plan?: undefined } | { refusal?: undefined; plan: Plan; cost: Cost };

function judge<Built extends Model>(model: QuantumModel<Built>, problem: ExactProblem<Built>): Verdict {
  const { lattice, beta, options } = problem;
  const refusal = model.refuses?.(problem);
  if (refusal) return { refusal };
  const tooLarge = (why: string): Verdict => ({ refusal: `${why} What fits: ${model.fits}.` });
  if (lattice?.siteCount > MOST_SITES) return tooLarge(`${lattice.siteCount} sites are far too many to diagonalise.`);
  const system = model.system(problem);
  if (totalOf(system.capacities) > MOST_QUANTA) return tooLarge("its sites have too many states to diagonalise.");
  const plan = planFor(system, beta, options.symmetries ? undefined : 1);
  if (!(plan.norm < 1e100)) return { refusal: "its couplings would overflow. Choose a larger unit of energy." };
  if (beta < Infinity && beta * plan.norm > COLDEST)
    return { refusal: 'rounding errors would show in its Boltzmann factors. Choose a smaller beta, or beta = "inf".' };
  const cost = costOf(plan);
  if (cost.seconds <= options.timeLimit) return { plan, cost };
  const states = `its ${totalOf(plan.sectors.map(({ size }) => size)).toPrecision(3)} states`;
  if (cost.seconds === Infinity) return tooLarge(`${states} are too many to diagonalise.`);
  const seconds = Number(cost.seconds.toPrecision(2));
  return tooLarge(`${states} would take about ${seconds} s, and method.timeLimit is ${options.timeLimit}.`);
}

function groundWarnings({ partition, gap = Infinity }: Ensemble, { norm }: Plan): string[] {
  const warnings: string[] = [];
  const width = (DEGENERATE * norm).toPrecision(1);
  if (partition > 1)
    warnings.push(`The ground state is ${partition}-fold degenerate to within ${width}; the results average over it.`);
  if (gap < NARROW_GAP * norm)
    warnings.push(`The next level is only ${gap.toPrecision(2)} higher, so the last digits may not be exact.`);
  return warnings;
}

export function quantumModel<Built extends Model>(model: QuantumModel<Built>): ExactModel<Built> {
  const verdicts = new WeakMap<ExactProblem<Built>, Verdict>();
  const verdictOn = (problem: ExactProblem<Built>): Verdict => {
    const verdict = verdicts.get(problem) ?? judge(model, problem);
    verdicts.set(problem, verdict);
    return verdict;
  };
  return {
    observables: model.observables,
    refuses: (problem) => verdictOn(problem).refusal,
    memory(problem) {
      const verdict = verdictOn(problem);
      return verdict.plan ? verdict.cost.bytes : 0;
    },
    seconds(problem) {
      const verdict = verdictOn(problem);
      return verdict.plan && verdict.cost.seconds;
    },
    async solve(problem) {
      const { plan, refusal } = verdictOn(problem);
      if (!plan) throw new Error(refusal);
      const ensemble = (await import("./diagonalise.js")).diagonalise(plan);
      const { values, diagnostics, warnings = [] } = model.measure(ensemble, problem);
      const ground = plan.beta === Infinity;
      return {
        values,
        diagnostics: {
          states: totalOf(plan.sectors.map(({ size }) => size)),
          symmetries: plan.group.elements.length,
          ...(ground && { degeneracy: ensemble.partition }),
          ...(ensemble.gap !== undefined && { levelSpacing: ensemble.gap }),
          ...diagnostics,
        },
        warnings: [...(ground ? groundWarnings(ensemble, plan) : []), ...warnings],
      };
    },
  };
}
