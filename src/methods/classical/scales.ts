// The energies that a magnet's couplings set. Thresholds are taken relative to these, so that no result depends on the unit.
import { largest } from "../../lattice/couplings.js";
import type { ClassicalModel } from "../../models/classical.js";

type Bonded = Pick<ClassicalModel, "lattice" | "J">;

/** The strongest coupling, or T if there is none. */
export function energyUnit({ J, h }: ClassicalModel, beta: number): number {
  return Math.max(largest(J), largest(h)) || 1 / beta;
}

/** Σⱼ |Jᵢⱼ| of a typical site if all its bonds were the strongest. It needs no list of bonds. */
export function couplingScale({ J, lattice }: Bonded): number {
  return largest(J) * (J.range?.strength ?? (2 * lattice.bondCount) / lattice.siteCount);
}

/** The largest Σⱼ |Jᵢⱼ| of any site. */
export function strongestSite({ J, lattice }: Bonded): number {
  const totals = new Float64Array(lattice.siteCount);
  const { source, target, values } = J.terms;
  for (let term = 0; term < values.length; term++) {
    totals[source[term]] += Math.abs(values[term]);
    totals[target[term]] += Math.abs(values[term]);
  }
  return totals.reduce((most, total) => Math.max(most, total));
}

/** About the most that it costs to flip one Ising spin. */
export function flipCost(model: ClassicalModel): number {
  return 2 * (couplingScale(model) + largest(model.h));
}
