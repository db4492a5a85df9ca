import { groundEnsemble } from "./ground.js";
import type { Plan } from "./plan.js";
import type { Ensemble } from "./system.js";
import { thermalEnsemble } from "./thermal.js";

export function diagonalise(plan: Plan): Ensemble {
  return plan.beta === Infinity ? groundEnsemble(plan) : thermalEnsemble(plan);
}
