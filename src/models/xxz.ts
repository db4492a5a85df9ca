import { z } from "zod";
import { Coupling, coupling, formatCouplings } from "../lattice/couplings.js";
import { describeCycle, type Gauge, gaugeOf, sublatticeSigns } from "../lattice/frustration.js";
import { joinsAll } from "../lattice/graph.js";
import type { Lattice } from "../lattice/lattice.js";
import { formatRange, rangeFields, rangeOf, rangeTags } from "../lattice/long-range/range.js";
import type { Model, ModelDefinition } from "./model.js";

/** A site's 2S + 1 states fit in a signed byte. */
const LARGEST_SPIN = 50;

export const spinField: z.ZodDefault<z.ZodNumber> = z
  .number({ error: `must be 0.5, 1, 1.5, … up to ${LARGEST_SPIN}` })
  .min(0.5)
  .max(LARGEST_SPIN)
  .multipleOf(0.5)
  .default(0.5)
  .describe("The spin S: 0.5, 1, 1.5, …");

const parameters = z.strictObject({
  spin: spinField,
  Jxy: coupling("Transverse exchange; positive is antiferromagnetic", 1),
  Jz: coupling("Longitudinal exchange; positive is antiferromagnetic", 1),
  h: coupling("Field along z", 0),
  D: coupling("Single-ion anisotropy; positive favours the xy plane", 0),
  ...rangeFields("Jxy and Jz"),
});

export interface XxzModel extends Model {
  type: "xxz";
  lattice: Lattice;
  spin: number;
  Jxy: Coupling;
  Jz: Coupling;
  h: Coupling;
  D: Coupling;
}

export const xxz: ModelDefinition<z.output<typeof parameters>, XxzModel> = {
  name: "xxz",
  mistakes: [{ keys: ["J"], remedy: "Give both Jxy and Jz, which are equal in the Heisenberg model." }],
  summary: "Quantum spins of any size with XXZ exchange, a field and single-ion anisotropy",
  parameters,

  build({ spin, Jxy, Jz, h, D, ...reach }, { lattice }) {
    const range = rangeOf(lattice, reach);
    return {
      type: "xxz",
      lattice,
      spin,
      Jxy: new Coupling(lattice, "bond", Jxy, "model.Jxy", range),
      Jz: new Coupling(lattice, "bond", Jz, "model.Jz", range),
      h: new Coupling(lattice, "site", h, "model.h"),
      D: new Coupling(lattice, "site", D, "model.D"),
      ...rangeTags(range),
    };
  },

  hamiltonian({ spin, Jxy, Jz, h, D, ...reach }) {
    const { sum, definition } = formatRange(reach);
    const numbers = formatCouplings({ S: spin, Jxy, Jz, h, ...(D !== 0 && { D }) });
    return `H = ${sum} [Jxy (SˣSˣ + SʸSʸ) + Jz SᶻSᶻ] − h Σ Sᶻ${D === 0 ? "" : " + D Σ (Sᶻ)²"}, with ${numbers}${definition}`;
  },
};

/**
 * Turning the spins with sign −1 by π about z makes every transverse coupling ferromagnetic, and so every world-line
 * weight positive. That is impossible if a cycle holds an odd number of bonds with Jxy > 0.
 */
export function marshallGauge({ lattice, Jxy }: XxzModel): Gauge {
  return gaugeOf(lattice.siteCount, Jxy, -1);
}

/** Why world-line methods refuse the model, if they must. */
export function frustrationOf(model: XxzModel): string | undefined {
  const { cycle } = marshallGauge(model);
  const remedy = model.longRange ? "Use Jxy ≤ 0." : "Use a bipartite lattice with even periodic sides, or Jxy ≤ 0.";
  return (
    cycle &&
    `the exchange is frustrated, which gives a sign problem: the cycle of sites ${describeCycle(cycle)} has an odd number of bonds with Jxy > 0. ${remedy}`
  );
}

export function exchangeConnects({ lattice, Jxy }: XxzModel): boolean {
  return joinsAll(lattice.siteCount, lattice.bonds, Jxy.values);
}

/**
 * Why the ground state of a connected, unfrustrated model may not be a single state with Σ Sᶻ = 0. It is one in an easy
 * plane (Mattis), and for an antiferromagnet on two equal sublattices (Lieb and Mattis).
 */
export function groundMagnetizationDoubt({ lattice, spin, Jxy, Jz, h, D }: XxzModel): string | undefined {
  if (h.distinct.some((field) => field !== 0)) return "in a field that of the ground state is not known beforehand";
  if ((spin * lattice.siteCount) % 1 !== 0) return "with this many spins it cannot be 0";
  const signs = sublatticeSigns(lattice.siteCount, lattice.bonds);
  const balanced = signs !== undefined && 2 * signs.filter((sign) => sign > 0).length === lattice.siteCount;
  const easyPlane = Jz.values.every(
    (coupling, bond) => coupling === 0 || Math.abs(coupling) < Math.abs(Jxy.values[bond]),
  );
  const known = easyPlane || (balanced && Jz.distinct.every((coupling) => coupling >= 0));
  return known && (spin === 0.5 || D.distinct.every((anisotropy) => anisotropy >= 0))
    ? undefined
    : "for these couplings that of the ground state need not be 0";
}

/**
 * XXZ observables with the same name mean the same in every method. M = Σ Sᶻ, and Mₛ = Σ ±Sᶻ with the sublattice sign.
 * The order parameter is Mₛ, or M if Jz is ferromagnetic or the lattice is not bipartite.
 */
export const XXZ_OBSERVABLES = {
  energy: "⟨H⟩ per site, field included",
  magnetization: "⟨M⟩ per site, with M = Σ Sᶻ",
  susceptibility: "β var(M) per site",
  specificHeat: "β² var(H) per site",
  magnetizationSquared: "⟨(M/N)²⟩",
  binderRatio: "⟨M⁴⟩/⟨M²⟩²",
  staggeredStructureFactor: "⟨Mₛ²⟩ per site, with Mₛ = Σ ±Sᶻ (bipartite lattices)",
  staggeredSusceptibility: "∫dτ ⟨Mₛ(τ) Mₛ(0)⟩ per site (bipartite lattices)",
  staggeredBinderRatio: "⟨Mₛ⁴⟩/⟨Mₛ²⟩² (bipartite lattices)",
  stiffness: "∂²F/∂φ² per site for a twist φ per unit length about z, averaged over the periodic directions",
  correlationLength: "Second-moment length from structureFactor at the ordering momentum and the nearest other one",
  gap: "Second-moment estimate from timeCorrelation of the lowest excitation; at low temperature an upper bound",
  transverseSusceptibility: "∫dτ ⟨Mˣ(τ) Mˣ(0)⟩ per site, with Mˣ = Σ ±Sˣ in the pattern that Jxy favours",
  spinCorrelation: "⟨Sᶻᵢ Sᶻⱼ⟩ by displacement",
  structureFactor: "(1/N) Σᵢⱼ cos(k·rᵢⱼ) ⟨Sᶻᵢ Sᶻⱼ⟩ by momentum",
  timeCorrelation: "⟨Mₛ(τ) Mₛ(0)⟩ per site by imaginary time (bipartite lattices, unless Jz is ferromagnetic)",
  localTimeCorrelation: "⟨Sᶻᵢ(τ) Sᶻᵢ(0)⟩, averaged over sites, by imaginary time",
  timeStructureFactor: "structureFactor with the two spins an imaginary time apart, by momentum and time",
  transverseCorrelation: "⟨Sˣᵢ Sˣⱼ⟩ = ¼⟨S⁺ᵢ S⁻ⱼ + S⁻ᵢ S⁺ⱼ⟩ by displacement",
  transverseStructureFactor: "(1/N) Σᵢⱼ cos(k·rᵢⱼ) ⟨Sˣᵢ Sˣⱼ⟩ by momentum",
  transverseTimeStructureFactor: "transverseStructureFactor with the two spins an imaginary time apart",
  transverseGreen: "⟨Sˣᵢ(τ) Sˣⱼ(0)⟩ by displacement and imaginary time",
} as const;
