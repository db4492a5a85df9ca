import { z } from "zod";
import { choice, count } from "../input/fields.js";
import { Coupling, coupling, formatCouplings } from "../lattice/couplings.js";
import { type AxialModel, axialModel } from "./axial.js";
import type { ModelDefinition } from "./model.js";

/** A site's colour fits in a signed byte. */
const MOST_COLOURS = 128;

const parameters = z.strictObject({
  N: count(2, MOST_COLOURS).describe("The number of colours"),
  representation: choice(["fundamental", "conjugate"]).describe(
    "fundamental on every site, where J exchanges colours; or its conjugate on one sublattice, where J favours singlets",
  ),
  J: coupling("Exchange; positive is antiferromagnetic", 1),
});

export interface SuNModel extends AxialModel {
  type: "su-n";
  colours: number;
  conjugate: boolean;
  J: Coupling;
}

/** The step of the generator that stands for Sᶻ: diag(−(N − 1)/2, …, (N − 1)/2) × this has tr T² = ½. */
export function generatorStep(colours: number): number {
  return Math.sqrt(6 / (colours * (colours * colours - 1)));
}

export const suN: ModelDefinition<z.output<typeof parameters>, SuNModel> = {
  name: "su-n",
  summary: "SU(N) Heisenberg magnets, with N states on each site",
  parameters,

  build({ N, representation, J: given }, { lattice }) {
    const J = new Coupling(lattice, "bond", given, "model.J");
    const conjugate = representation === "conjugate";
    return { type: "su-n", lattice, colours: N, conjugate, J, axial: axialModel(lattice, 0.5, J, J) };
  },

  hamiltonian({ N, representation, J }) {
    const sites = representation === "conjugate" ? "conjugate on one sublattice" : "fundamental on all sites";
    return `H = J Σ⟨ij⟩ Σₐ Tᵃᵢ Tᵃⱼ with tr TᵃTᵇ = δ/2, ${sites}, with ${formatCouplings({ N, J })}`;
  },
};

export const NOT_BIPARTITE =
  'model.representation = "conjugate" needs two sublattices. Use a bipartite lattice with even periodic sides.';
