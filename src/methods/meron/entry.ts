import { z } from "zod";
import { displacementCount } from "../../lattice/correlations.js";
import { largest } from "../../lattice/couplings.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import { SPINLESS_OBSERVABLES, type SpinlessModel } from "../../models/spinless-fermions.js";
import type { Method } from "../method.js";
import { correlationsOption, measuresCorrelations, NEEDS_TEMPERATURE } from "../world-line-options.js";

const options = z.strictObject({ correlations: correlationsOption });
export type MeronOptions = z.output<typeof options>;

/** A sweep of so many takes a second or two. */
const MOST_GRAPHS = 2 ** 17;

const { sign: _, ...OBSERVABLES } = SPINLESS_OBSERVABLES;

const graphsOf = ({ lattice, V }: SpinlessModel, beta: number): number => (beta * lattice.bondCount * largest(V)) / 2;

export const meron: Method<SpinlessModel, MeronOptions> = {
  name: "meron",
  summary: "Meron clusters for half-filled spinless fermions with V ≥ 2|t|, which have no sign problem",
  references: [
    "S. Chandrasekharan and U.-J. Wiese, Phys. Rev. Lett. 83, 3116 (1999)",
    "N. Kawashima and K. Harada, J. Phys. Soc. Jpn. 73, 1379 (2004)",
  ],
  models: ["spinless-fermions"],
  backends: ["cpu"],
  options,
  observables: () => OBSERVABLES,
  refuses({ model, beta, lattice }) {
    if (beta === Infinity) return NEEDS_TEMPERATURE;
    if (graphsOf(model, beta) > MOST_GRAPHS)
      return `it takes at most ${MOST_GRAPHS} graphs, about βV/2 on each bond. Choose a smaller system or a smaller beta.`;
    if (model.mu.distinct.some(Boolean)) return "merons cancel only at half filling. Set model.mu = 0.";
    if (!sublatticeSigns(lattice.siteCount, lattice.bonds))
      return "it needs two sublattices. Use a bipartite lattice with even periodic sides.";
    const hopping = model.t.values;
    const isStrong = model.V.values.every((interaction, bond) => interaction >= 2 * Math.abs(hopping[bond]));
    return isStrong && model.V.values.some(Boolean)
      ? undefined
      : "it needs V ≥ 2|t| on every bond, and some V above 0. Raise model.V.";
  },
  memory: ({ model, beta, lattice, options }) =>
    600 * Math.min(MOST_GRAPHS, graphsOf(model, beta)) +
    200 * (lattice.siteCount + lattice.bondCount) +
    (measuresCorrelations(lattice, options.correlations) ? 3000 * displacementCount(lattice) : 0),
  // A chain's sign is only that of a fermion passing around it, and loops are much faster.
  priority: ({ lattice }) => (lattice.name === "chain" ? 1 : 5),
  load: async () => (await import("./sampler.js")).meronSampler,
};
