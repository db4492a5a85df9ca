import { z } from "zod";
import { choice, flag, positive } from "../../input/fields.js";
import type { Model } from "../../models/model.js";
import { timeOptions } from "../fermions/time-options.js";
import { lifetimeKeys, RULES, timeKey } from "../kinetic/options.js";
import type { Problem, Solution } from "../method.js";

export const exactOptions = z.strictObject({
  symmetries: flag.default(true).describe("Split the Hamiltonian into blocks by the symmetries of its couplings"),
  timeLimit: positive.default(600).describe("Refuse a task whose estimated time, in seconds, is longer"),
  ...timeOptions,
  dynamics: choice(RULES).optional().describe("Asks for the lifetime under this flip rule, instead of equilibrium"),
  ...lifetimeKeys,
  time: timeKey.optional(),
});

export type ExactOptions = z.output<typeof exactOptions>;
export type ExactProblem<Built extends Model = Model> = Problem<Built, ExactOptions>;

/** How `exact` treats one model. `quantumModel` makes one from a Hamiltonian; a model may also bring its own solver. */
export interface ExactModel<Built extends Model = Model> {
  /** `solve` returns its values in this order. */
  observables: Readonly<Record<string, string>>;
  refuses(problem: ExactProblem<Built>): string | undefined;
  /** Asked before `refuses`, and for any size. */
  memory(problem: ExactProblem<Built>): number;
  seconds?(problem: ExactProblem<Built>): number | undefined;
  solve(problem: ExactProblem<Built>): Solution | Promise<Solution>;
}

/** The largest β‖H‖. Boltzmann factors carry relative errors of about 10⁻¹⁶ β‖H‖. */
export const COLDEST = 1e9;

/** Unit spins that cancel leave a rounding error far below this in ⟨m²⟩. */
const VANISHING_SQUARE = 1e-24;

/** ⟨m⁴⟩/⟨m²⟩² under that name, or nothing where m vanishes. */
export function binderRatio(name: string, square: number, fourth: number): Solution["values"] {
  return Math.abs(square) > VANISHING_SQUARE ? { [name]: fourth / square ** 2 } : {};
}
