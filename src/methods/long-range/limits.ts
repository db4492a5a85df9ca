// What the entries of the long-range methods share: their refusals and their memory.
import type { z } from "zod";
import { largest } from "../../lattice/couplings.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { TfimModel } from "../../models/tfim.js";
import { couplingScale } from "../classical/scales.js";
import type { Problem } from "../method.js";
import { NEEDS_TEMPERATURE } from "../world-line-options.js";
import { entriesOf } from "./options.js";

export type SpinModel = ClassicalModel | TfimModel;

export const VECTOR_TYPES = ["ising", "xy", "heisenberg"];
/** Beyond this many events a site, a sweep would never end. */
export const MOST_EVENTS = 1e7;

/** A refusal of the first of these keys that the job has changed from its default. */
export function strayKey(schema: z.ZodObject, options: object, keys: string[], where: string): string | undefined {
  const defaults = schema.parse({});
  const key = keys.find((name) => (options as Record<string, unknown>)[name] !== defaults[name]);
  return key && `method.${key} does not apply ${where}. Remove it.`;
}

export function refusalOfSpins({ model, beta }: Problem<SpinModel>): string | undefined {
  if (model.type !== "tfim")
    return model.imaginaryField ? "the imaginary field gives spin configurations a sign." : undefined;
  if (beta === Infinity) return NEEDS_TEMPERATURE;
  return beta * couplingScale(model) > MOST_EVENTS ? "βJ is too large for a sweep to end. Lower beta." : undefined;
}

/** `perEntry` and `perSite` are bytes. */
export function spinMemory({ model, beta, lattice }: Problem<SpinModel>, perEntry: number, perSite: number): number {
  const field = model.type === "tfim" ? largest(model.gamma) : 0;
  const cuts = beta < Infinity ? 2 * beta * field : 0;
  return perEntry * entriesOf(model.J, lattice) + (perSite + (field && 100) + 60 * cuts) * lattice.siteCount;
}
