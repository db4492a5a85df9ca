import { ANDERSON_OBSERVABLES, type AndersonModel, type Bath } from "../../models/anderson.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { impurityObservables, refusesOnStar, starOf } from "../fermions/star.js";
import { exactHubbard, MOST_DISPLACED_SITES } from "./hubbard.js";
import type { ExactModel, ExactProblem } from "./model.js";

function onStar<Result>(
  problem: ExactProblem<AndersonModel>,
  use: (star: ExactProblem<HubbardModel>) => Result,
): Result | undefined {
  const { bath } = problem.model;
  return bath && bath.energies.length < MOST_DISPLACED_SITES ? use(starOf(problem, bath)) : undefined;
}

export const exactAnderson: ExactModel<AndersonModel> = {
  observables: ANDERSON_OBSERVABLES,
  refuses(problem) {
    if (!onStar(problem, () => true)) return `it takes model.bath with at most ${MOST_DISPLACED_SITES - 1} levels.`;
    return refusesOnStar(problem.options) ?? onStar(problem, exactHubbard.refuses);
  },
  memory: (problem) => onStar(problem, exactHubbard.memory) ?? 0,
  seconds: (problem) => onStar(problem, (star) => exactHubbard.seconds?.(star)),
  async solve(problem) {
    const bath = problem.model.bath as Bath;
    const star = starOf(problem, bath);
    const { values, ...rest } = await exactHubbard.solve(star);
    const entries = Object.entries(impurityObservables(star, bath)).map(([name, { of, axis }]) => {
      const found = of((source) => (typeof values[source] === "number" ? [values[source]] : values[source].values));
      return [name, axis ? { values: found, axis } : found];
    });
    return { ...rest, values: Object.fromEntries(entries) };
  },
};
