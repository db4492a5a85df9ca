import { z } from "zod";
import { Coupling, coupling, formatCouplings, largest } from "../lattice/couplings.js";
import { AXIAL_OBSERVABLES, type AxialModel, axialModel } from "./axial.js";
import type { ModelDefinition } from "./model.js";
import { spinField } from "./xxz.js";

const parameters = z.strictObject({
  spin: spinField,
  Jx: coupling("Exchange of Sˣ; positive is antiferromagnetic", 1),
  Jy: coupling("Exchange of Sʸ", 1),
  Jz: coupling("Exchange of Sᶻ", 1),
  h: coupling("Field along z", 0),
});

export interface XyzModel extends AxialModel {
  type: "xyz";
  Jx: Coupling;
  Jy: Coupling;
}

export const xyz: ModelDefinition<z.output<typeof parameters>, XyzModel> = {
  name: "xyz",
  summary: "Quantum spins of any size with three different exchanges, in a field",
  parameters,

  build({ spin, h, ...exchanges }, { lattice }) {
    const [Jx, Jy, Jz] = (["Jx", "Jy", "Jz"] as const).map(
      (name) => new Coupling(lattice, "bond", exchanges[name], `model.${name}`),
    );
    const field = new Coupling(lattice, "site", h, "model.h");
    return {
      type: "xyz",
      lattice,
      Jx,
      Jy,
      axial: axialModel(lattice, spin, largest(Jx) < largest(Jy) ? Jy : Jx, Jz, field),
    };
  },

  hamiltonian: ({ spin, Jx, Jy, Jz, h }) =>
    `H = Σ⟨ij⟩ [Jx SˣSˣ + Jy SʸSʸ + Jz SᶻSᶻ] − h Σ Sᶻ, with ${formatCouplings({ S: spin, Jx, Jy, Jz, h })}`,
};

export const XYZ_OBSERVABLES: Record<string, string> = {
  ...AXIAL_OBSERVABLES,
  susceptibility: "∂⟨M⟩/∂h per site: the integral over τ of the connected ⟨M(τ) M(0)⟩",
};
