// Classical unit spins with a coupling for each component.
import { z } from "zod";
import { Coupling, type CouplingValue, coupling, formatCouplings } from "../lattice/couplings.js";
import type { ClassicalModel } from "./classical.js";
import type { ModelDefinition } from "./model.js";
import { requireFiniteBeta } from "./spheres.js";

export interface AnisotropicModel {
  type: "anisotropic-heisenberg";
  /** The isotropic model with J = Jz and the same field. Its first axis is z. */
  isotropic: ClassicalModel;
  /** Jx and Jy. */
  transverse: [Coupling, Coupling];
}

export const anisotropicHeisenberg: ModelDefinition<
  Record<"Jx" | "Jy" | "Jz" | "h", CouplingValue>,
  AnisotropicModel
> = {
  name: "anisotropic-heisenberg",
  summary: "Classical unit spins in three dimensions with anisotropic couplings",
  parameters: z.strictObject({
    Jx: coupling("Coupling of the x components; positive is ferromagnetic", 1),
    Jy: coupling("Coupling of the y components", 1),
    Jz: coupling("Coupling of the z components", 1),
    h: coupling("Field along z", 0),
  }),
  build(given, { lattice, beta }) {
    requireFiniteBeta(beta, "anisotropic-heisenberg");
    const [Jx, Jy, J] = (["Jx", "Jy", "Jz"] as const).map(
      (key) => new Coupling(lattice, "bond", given[key], `model.${key}`),
    );
    const h = new Coupling(lattice, "site", given.h, "model.h");
    const isotropic: ClassicalModel = { type: "heisenberg", lattice, J, h, q: 0, imaginaryField: false };
    return { type: "anisotropic-heisenberg", isotropic, transverse: [Jx, Jy] };
  },
  hamiltonian: (given) => `H = −Σ⟨ij⟩ (Jx SˣSˣ + Jy SʸSʸ + Jz SᶻSᶻ) − h Σ Sᶻ, with ${formatCouplings(given)}`,
};
