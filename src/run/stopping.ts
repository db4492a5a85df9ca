import type { RunSettings } from "../formats/job.js";
import { targetsAmong } from "../formats/run-limits.js";
import type { Evidence } from "../stats/evidence.js";
import type { Estimate } from "../stats/observable.js";

const FIRST_CHECK = 64;
/** An error that is small enough but never converges ends the run after this many times the sweeps it first took. */
const PATIENCE = 256;

/**
 * The factor by which the run must grow. Sweeps remove no systematic error, so where that takes over half of the target's
 * square, the statistical part alone is brought to the other half.
 */
function shortfallOf({ error, systematic }: Estimate, target: number): number {
  const biases = [systematic ?? []].flat();
  return [error].flat().reduce((most, total, entry) => {
    const bias = (biases[entry] ?? 0) ** 2;
    return Math.max(most, (total ** 2 - bias) / Math.max(target ** 2 - bias, target ** 2 / 2));
  }, 0);
}

/** Tells which targets are out of reach. */
export function targetEvidence({ targetError }: RunSettings, observables: Record<string, Estimate>): Evidence[] {
  return targetsAmong(targetError, observables).flatMap(([name, target]): Evidence[] => {
    const bias = [observables[name]?.systematic ?? 0].flat().reduce((most, entry) => Math.max(most, entry));
    if (bias ** 2 <= target ** 2 / 2) return [];
    const finding = `the systematic error of ${name}, ${bias.toExponential(1)}, may keep it above run.targetError, and no more sweeps lower it`;
    return [{ kind: "remark", finding, remedies: [{ action: "lower or scan method.timeStep if the method has one" }] }];
  });
}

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
        return {
          shortfall: estimate ? shortfallOf(estimate, target) : Infinity,
          converged: estimate?.converged || estimate?.approximate,
        };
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
