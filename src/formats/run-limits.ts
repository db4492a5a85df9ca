// What ends a run.
import { InputError } from "../errors.js";
import { findName, suggestion } from "../input/names.js";
import type { RunSettings } from "./job.js";

/** Only such a run may depend on the machine. With any other limit, a seed gives the same numbers every time. */
export function endsByClock({ sweeps, targetError }: RunSettings): boolean {
  return sweeps === undefined && targetError === undefined;
}

/** The wanted error of each observable. `names` are those that the task reports. */
export function errorTargets(targetError: RunSettings["targetError"], names: string[]): Record<string, number> {
  if (targetError === undefined) return {};
  if (typeof targetError === "number") return { [names[0]]: targetError };
  const entries = Object.entries(targetError).map(([typed, error]) => {
    const name = findName(typed, names);
    if (name !== undefined) return [name, error];
    throw new InputError(
      `run.targetError.${typed}`,
      `is not measured here.${suggestion(typed, names)} The choices are ${names.join(", ")}.`,
    );
  });
  if (entries.length === 0)
    throw new InputError("run.targetError", "is an empty table. Name an observable, as in { energy = 1e-3 }.");
  return Object.fromEntries(entries);
}

/** The same for a job that has been checked. A target may name an observable that these estimates leave undefined. */
export function targetsAmong(targetError: RunSettings["targetError"], estimates: object): [string, number][] {
  return Object.entries(errorTargets(targetError, [...Object.keys(estimates), ...Object.keys(targetError ?? {})]));
}
