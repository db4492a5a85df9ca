import { InputError } from "../errors.js";
import { findName, suggestion } from "../job/names.js";
import type { RunSettings } from "../job/schema.js";
import type { Estimate } from "../stats/observable.js";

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

const FIRST_CHECK = 64;
/** An error that is small enough but never converges ends the run after this many times the sweeps it first took. */
const PATIENCE = 256;

/** Decides when the errors are small enough. It looks only at sweep counts of its own choice, never at the clock. */
export class ErrorWatch {
  /** Sweeps per chain at the next look, and the number that the present errors suggest in all. */
  nextCheck: number;
  projected: number | undefined;
  private firstMet = Infinity;

  constructor(
    private readonly targets: Record<string, number>,
    sweepsSoFar: number,
  ) {
    this.nextCheck = Object.keys(targets).length > 0 ? Math.max(FIRST_CHECK, sweepsSoFar) : Infinity;
  }

  /** Call when all chains have reached `nextCheck`. */
  isSatisfied(rungs: { observables: Record<string, Estimate> }[]): boolean {
    const watched = rungs.flatMap(({ observables }) =>
      Object.entries(this.targets).map(([name, target]) => {
        const estimate: Estimate | undefined = observables[name];
        const error = [estimate?.error ?? Infinity].flat().reduce((most, entry) => Math.max(most, entry));
        return { shortfall: (error / target) ** 2, converged: estimate?.converged };
      }),
    );
    const shortfall = Math.max(...watched.map((entry) => entry.shortfall));
    if (shortfall <= 1) {
      this.firstMet = Math.min(this.firstMet, this.nextCheck);
      if (watched.every((entry) => entry.converged) || this.nextCheck >= PATIENCE * this.firstMet) return true;
    }
    const growth = shortfall <= 1 ? 1.5 : Math.max(1.1, 1.05 * shortfall);
    this.projected = Number.isFinite(growth) ? this.nextCheck * growth : undefined;
    this.nextCheck = Math.ceil(this.nextCheck * Math.min(3, growth));
    return false;
  }
}
