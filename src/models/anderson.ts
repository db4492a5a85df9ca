import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, fileField, real } from "../input/fields.js";
import { buildLattice } from "../lattice/build.js";
import { formatCouplings } from "../lattice/couplings.js";
import { type HubbardModel, hubbard } from "./hubbard.js";
import { type Hybridization, hybridizationOfLevels, readHybridization } from "./hybridization.js";
import type { ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  U: real.default(0).describe("Interaction on the impurity, of either sign"),
  mu: real.default(0).describe("Minus the impurity's level; the bath's Fermi level is 0"),
  form: choice(["symmetric", "plain"]).default("symmetric").describe("U (n↑ − ½)(n↓ − ½), or plain U n↑ n↓"),
  bath: z
    .strictObject(
      { energies: z.array(real), couplings: z.array(real) },
      { error: "must be { energies = [...], couplings = [...] }" },
    )
    .optional()
    .describe("Bath levels: { energies, couplings }"),
  hybridization: fileField.optional().describe("Instead of bath: a file with the columns ωₙ, Re Δ(iωₙ), Im Δ(iωₙ)"),
});

export interface Bath {
  energies: number[];
  couplings: number[];
}

export interface AndersonModel {
  type: "anderson";
  /** The interacting site alone. */
  impurity: HubbardModel;
  hybridization: Hybridization;
  /** If the job gives levels. */
  bath: Bath | undefined;
}

function hybridizationFor({ bath, hybridization }: z.output<typeof parameters>, beta: number): Hybridization {
  if (bath && hybridization)
    throw new InputError("model.hybridization", "is given together with bath. Keep one of them.");
  if (hybridization) return readHybridization(hybridization.text, beta, "model.hybridization");
  if (!bath)
    throw new InputError(
      "model.bath",
      'is missing. Give bath = { energies = [...], couplings = [...] }, or hybridization = { file = "name" }.',
    );
  if (bath.energies.length !== bath.couplings.length)
    throw new InputError(
      "model.bath.couplings",
      `has ${bath.couplings.length} numbers for ${bath.energies.length} energies. Give one for each.`,
    );
  return hybridizationOfLevels(bath.energies, bath.couplings, beta);
}

export const anderson: ModelDefinition<z.output<typeof parameters>, AndersonModel> = {
  name: "anderson",
  summary: "One interacting site in a bath of free fermions",
  parameters,
  latticeFree: true,

  build(given, { beta }) {
    if (beta === Infinity) throw new InputError("beta", "must be finite for the anderson model.");
    const { lattice } = buildLattice({ type: "graph", sites: 1, bonds: [] });
    const site = { t: 0, tPrime: 0, V: 0, U: given.U, mu: given.mu, form: given.form };
    return {
      type: "anderson",
      impurity: hubbard.build(site, { lattice, beta }),
      hybridization: hybridizationFor(given, beta),
      bath: given.bath,
    };
  },

  hamiltonian({ U, mu, form, bath }) {
    const interaction = form === "plain" ? "n↑ n↓" : "(n↑ − ½)(n↓ − ½)";
    const numbers = formatCouplings({ U, μ: mu, ...(bath && { ε: bath.energies, V: bath.couplings }) });
    const tabulated = bath ? "" : " and Δ(iω) = Σ V²/(iω − ε) from model.hybridization";
    return `H = U ${interaction} − μ n + Σ ε a†a + Σ V (c†a + h.c.), with ${numbers}${tabulated}`;
  },
};

export const ANDERSON_OBSERVABLES = {
  doubleOccupancy: "⟨n↑ n↓⟩ on the impurity",
  density: "⟨n↑ + n↓⟩ on the impurity",
  localMoment: "⟨(n↑ − n↓)²⟩",
  sign: "Average sign of the weight",
  greenTime: "G(τ) = −⟨c(τ) c†⟩ for one spin",
  greenReal: "Re G(iω), with G(iω) = ∫ e^(iωτ) G(τ) dτ",
  greenImaginary: "Im G(iω)",
  selfEnergyReal: "Re Σ(iω), with G = 1/(iω + μ − Δ − Σ)",
  selfEnergyImaginary: "Im Σ(iω)",
} as const;
