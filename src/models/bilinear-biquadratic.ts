import { z } from "zod";
import { Coupling, coupling, formatCouplings } from "../lattice/couplings.js";
import { AXIAL_OBSERVABLES, type AxialModel, axialModel } from "./axial.js";
import type { ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  J: coupling("Bilinear exchange, cos θ; positive is antiferromagnetic", 1),
  K: coupling("Biquadratic exchange, sin θ", 0),
  h: coupling("Field along z", 0),
});

export interface BiquadraticModel extends AxialModel {
  type: "bilinear-biquadratic";
  J: Coupling;
  K: Coupling;
}

export const bilinearBiquadratic: ModelDefinition<z.output<typeof parameters>, BiquadraticModel> = {
  name: "bilinear-biquadratic",
  summary: "Spins 1 with bilinear and biquadratic exchange, in a field",
  parameters,

  build(given, { lattice }) {
    const [J, K] = (["J", "K"] as const).map((name) => new Coupling(lattice, "bond", given[name], `model.${name}`));
    const field = new Coupling(lattice, "site", given.h, "model.h");
    return { type: "bilinear-biquadratic", lattice, J, K, axial: axialModel(lattice, 1, K, J, field) };
  },

  hamiltonian: (given) => `H = Σ⟨ij⟩ [J S·S + K (S·S)²] − h Σ Sᶻ, with S = 1, ${formatCouplings(given)}`,
};

export const BIQUADRATIC_OBSERVABLES: Record<string, string> = {
  ...AXIAL_OBSERVABLES,
  quadrupoleCorrelation: "⟨Qᵢ Qⱼ⟩ with Q = (Sᶻ)² − ⅔, by displacement",
  quadrupoleStructureFactor: "(1/N) Σᵢⱼ cos(k·rᵢⱼ) ⟨Qᵢ Qⱼ⟩ by momentum",
};
