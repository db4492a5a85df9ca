// A projection that ends in a singlet averages its spin correlations over all directions, so that they do not depend on
// where a chain's moments point. At weak coupling the moments of an open shell seldom exchange, and a run then misses
// the transverse part of S_A·S_B, between the spins of the two sublattices. That enters the structure factor at k = 0
// and the staggered one with opposite signs, and the first is exactly 0.
import type { Evidence } from "../../stats/evidence.js";
import type { Estimate, Observable } from "../../stats/observable.js";
import { largestMagnitude } from "../fermions/limits.js";
import type { LctSetup } from "./setup.js";

export function seldomExchanges({ trial, system: { isotropic, relation, model } }: LctSetup): boolean {
  const U = largestMagnitude(model.U.distinct);
  return trial !== undefined && isotropic && relation === "mirrored" && U > 0 && U < largestMagnitude(model.t.distinct);
}

/** ⟨S²⟩/3N, the structure factor at k = 0. A graph has no momenta, and lists its correlations for all ordered pairs. */
function squaredSpin(meanOf: (name: string) => ArrayLike<number> | undefined, sites: number): number {
  const overPairs = (): number => Array.from(meanOf("spinCorrelation") ?? []).reduce((sum, entry) => sum + entry, 0);
  return meanOf("spinStructureFactor")?.[0] ?? overPairs() / sites;
}

/** S(π, π) + S(0) = 2⟨S_A² + S_B²⟩/3N needs no exchange. */
export function staggeredBySumRule(observables: Record<string, Observable>, sites: number): Observable {
  const { staggeredStructureFactor: plain } = observables;
  return {
    value: (mean) =>
      Number(plain.value(mean)) +
      squaredSpin((name) => observables[name]?.value(mean) as ArrayLike<number> | undefined, sites),
  };
}

/**
 * The other spin correlations are uncertain by what was missed, which each site shares among N/2 partners. An exchange also
 * passes through states outside the shell, so the rest are uncertain by a fraction U/t of it.
 */
export function missedExchange(
  { system: { sites, model } }: LctSetup,
  observables: Record<string, Estimate>,
): Evidence {
  const missed = Math.abs(squaredSpin((name) => observables[name]?.mean as number[] | undefined, sites));
  const U = largestMagnitude(model.U.distinct);
  const virtual = (missed * U) / (2 * largestMagnitude(model.t.distinct));
  const twoParticle = Object.keys(observables).filter((name) => /^(double|local|staggered|charge|pair)/.test(name));
  const errors = {
    ...Object.fromEntries(twoParticle.map((name) => [name, virtual])),
    energy: U * virtual,
    kinetic: U * virtual,
    spinStructureFactor: missed,
    spinCorrelation: (2 * missed) / sites,
  };
  return { kind: "systematic", errors };
}
