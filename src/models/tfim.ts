import { z } from "zod";
import { Coupling, coupling, formatCouplings } from "../lattice/couplings.js";
import type { Lattice } from "../lattice/lattice.js";
import { formatRange, rangeFields, rangeOf, rangeTags } from "../lattice/long-range/range.js";
import type { Model, ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  J: coupling("Ising coupling; positive is ferromagnetic", 1),
  gamma: coupling("Transverse field", 1),
  ...rangeFields("J"),
});

export interface TfimModel extends Model {
  type: "tfim";
  lattice: Lattice;
  J: Coupling;
  gamma: Coupling;
}

export const tfim: ModelDefinition<z.output<typeof parameters>, TfimModel> = {
  name: "tfim",
  summary: "The Ising model in a transverse field, with Pauli matrices",
  parameters,

  build({ J, gamma, ...reach }, { lattice }) {
    const range = rangeOf(lattice, reach);
    return {
      type: "tfim",
      lattice,
      J: new Coupling(lattice, "bond", J, "model.J", range),
      gamma: new Coupling(lattice, "site", gamma, "model.gamma"),
      ...rangeTags(range),
    };
  },

  hamiltonian({ J, gamma, ...reach }) {
    const { sum, definition } = formatRange(reach);
    return `H = −J ${sum} σᶻσᶻ − Γ Σ σˣ, with ${formatCouplings({ J, Γ: gamma })}${definition}`;
  },
};

/** Observables of the transverse-field Ising model with the same name mean the same in every method. */
export const TFIM_OBSERVABLES = {
  energy: "⟨H⟩ per site",
  magnetizationSquared: "⟨(M/N)²⟩ at equal time, with M = Σ σᶻ",
  transverseMagnetization: "⟨σˣ⟩, averaged over sites",
  susceptibility: "∫dτ ⟨M(τ) M(0)⟩ per site, the response to a field along z",
  specificHeat: "β² var(H) per site",
  binderRatio: "⟨M⁴⟩/⟨M²⟩² at equal time",
  staggeredStructureFactor: "⟨Mₛ²⟩ per site, with Mₛ = Σ ±σᶻ (bipartite lattices)",
  staggeredSusceptibility: "∫dτ ⟨Mₛ(τ) Mₛ(0)⟩ per site (bipartite lattices)",
  staggeredBinderRatio: "⟨Mₛ⁴⟩/⟨Mₛ²⟩² (bipartite lattices)",
  correlationLength: "Second-moment length from structureFactor at the ordering momentum and the nearest other one",
  gap: "Second-moment estimate from timeCorrelation of the lowest excitation; at low temperature an upper bound",
  spinCorrelation: "⟨σᶻᵢ σᶻⱼ⟩ by displacement",
  structureFactor: "(1/N) Σᵢⱼ cos(k·rᵢⱼ) ⟨σᶻᵢ σᶻⱼ⟩ by momentum",
  timeCorrelation: "⟨O(τ) O(0)⟩ per site by imaginary time, with O = Mₛ where J favours it and M otherwise",
  localTimeCorrelation: "⟨σᶻᵢ(τ) σᶻᵢ(0)⟩, averaged over sites, by imaginary time",
  timeStructureFactor: "structureFactor with the two spins an imaginary time apart, by momentum and time",
} as const;
