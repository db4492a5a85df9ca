import type { Lattice } from "../../lattice/lattice.js";
import type { WindingSteps } from "../../lattice/winding.js";

/** The stiffness per boson of a uniform free condensate: Σ 2|t| r² per site, with r along the twist. `t` is by bond. */
export function freeStiffness(lattice: Lattice, t: Float64Array, { lengths }: WindingSteps): number {
  let sum = 0;
  lattice.bonds.kind.forEach((kind, bond) => {
    for (const row of lengths) sum += (2 * Math.abs(t[bond]) * row[kind] ** 2) / lengths.length;
  });
  return sum / lattice.siteCount;
}
