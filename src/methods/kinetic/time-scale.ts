// Lifetimes span hundreds of decades. A guess of the scale keeps their powers in range, and places the survival curve.
import { exitMoments } from "./absorbing.js";
import { basinOf } from "./ising-basin.js";
import { acceptance, type KineticProblem, ruleOf, sizeOf, spinsOf } from "./options.js";
import { Channel } from "./pore.js";
import { classesOf } from "./spin-classes.js";

/** Squared errors of lifetimes some decades beyond this would overflow. */
export const LONGEST_TIME = 1e130;
const POINTS_PER_DECADE = 20;

/** In sweeps, roughly the time of the method's first step. An escape takes from one to perhaps 10¹⁴ of them. */
export function shortestStep(problem: KineticProblem): number {
  const { model, beta, options } = problem;
  const [rule, size, spins] = [ruleOf(problem), sizeOf(model), spinsOf(model)];
  if (model.type === "pore") return new Channel(model, beta, rule).lifetime / 1000;
  if (!spins || spins.q === 0) return 1 / size;
  const table = classesOf(spins);
  if (table) {
    const chances = table.chances(beta, rule);
    if (options.states) return exitMoments(basinOf(table, chances, options.states), false).mean / size;
    return 1 / table.ground.reduce((sum, index) => sum + chances[index], 0);
  }
  const fields = spins.h.values.slice();
  const { source, target } = spins.lattice.bonds;
  for (const [bond, J] of spins.J.values.entries()) for (const site of [source[bond], target[bond]]) fields[site] += J;
  const turn = 1 - Math.cos((2 * Math.PI) / spins.q);
  return 1 / fields.reduce((sum, field) => sum + acceptance(rule, beta * field * turn), 0);
}

/** The times 10^(n/20) over so many decades, so that all methods share their points. */
export function timeGrid(from: number, decades: number): number[] {
  const first = Math.floor(POINTS_PER_DECADE * Math.log10(from));
  return Array.from({ length: POINTS_PER_DECADE * decades + 1 }, (_, index) =>
    Number((10 ** ((first + index) / POINTS_PER_DECADE)).toPrecision(3)),
  );
}
