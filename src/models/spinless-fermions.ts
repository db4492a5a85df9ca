import { z } from "zod";
import { Coupling, coupling, formatCouplings } from "../lattice/couplings.js";
import { type AxialModel, axialModel } from "./axial.js";
import type { ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  t: coupling("Hopping", 1),
  V: coupling("Interaction between neighbours", 0),
  mu: coupling("Chemical potential", 0),
});

/** Apart from the signs of exchanges it is the XXZ model with Sᶻ = n − ½, Jxy = 2t, Jz = V and h = μ. */
export interface SpinlessModel extends AxialModel {
  type: "spinless-fermions";
  t: Coupling;
  V: Coupling;
  mu: Coupling;
}

export const spinlessFermions: ModelDefinition<z.output<typeof parameters>, SpinlessModel> = {
  name: "spinless-fermions",
  summary: "One species of fermions with an interaction between neighbours",
  parameters,

  build(given, { lattice }) {
    const [t, V] = (["t", "V"] as const).map((name) => new Coupling(lattice, "bond", given[name], `model.${name}`));
    const mu = new Coupling(lattice, "site", given.mu, "model.mu");
    return { type: "spinless-fermions", lattice, t, V, mu, axial: axialModel(lattice, 0.5, t, V, mu) };
  },

  hamiltonian: ({ t, V, mu }) =>
    `H = Σ⟨ij⟩ [−t (c†c + h.c.) + V (n − ½)(n − ½)] − μ N, with ${formatCouplings({ t, V, μ: mu })}`,
};

export const SPINLESS_OBSERVABLES = {
  energy: "⟨H + μN⟩ per site",
  density: "⟨n⟩",
  compressibility: "β var(N) per site",
  specificHeat: "β² var(H) per site, with H including −μN",
  staggeredStructureFactor: "⟨O²⟩ per site, with O = Σ ±(n − ½) (bipartite lattices)",
  staggeredSusceptibility: "∫dτ ⟨O(τ) O(0)⟩ per site (bipartite lattices)",
  sign: "Average sign of the weight",
  densityCorrelation: "⟨(nᵢ − ½)(nⱼ − ½)⟩ by displacement",
  densityStructureFactor: "(1/N) Σᵢⱼ cos(k·rᵢⱼ) × densityCorrelation, by momentum",
} as const;
