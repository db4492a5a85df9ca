// Classical spins: H = −Σ J φ(sᵢ, sⱼ) − Σ h φ(sᵢ, s₀), where s₀ is the state that the field favours.
import { z } from "zod";
import { InputError } from "../errors.js";
import { count, flag } from "../input/fields.js";
import { Coupling, type CouplingValue, coupling, formatCouplings } from "../lattice/couplings.js";
import type { Lattice } from "../lattice/lattice.js";
import { formatRange, type RangeParameters, rangeFields, rangeOf, rangeTags } from "../lattice/long-range/range.js";
import type { Model, ModelDefinition } from "./model.js";

const DISCRETE_TYPES = ["ising", "potts", "clock"] as const;
export const CLASSICAL_TYPES = [...DISCRETE_TYPES, "xy", "heisenberg"] as const;

export interface ClassicalModel extends Model {
  type: (typeof CLASSICAL_TYPES)[number];
  lattice: Lattice;
  J: Coupling;
  h: Coupling;
  /** States of a spin, or 0 if it is continuous. Ising's state 0 is +1. */
  q: number;
  /** Ising only: the field iπ/(2β), which weighs a configuration by Π s. */
  imaginaryField: boolean;
}

interface Parameters extends RangeParameters {
  J: CouplingValue;
  h: CouplingValue;
  q?: number;
  imaginaryField?: boolean;
}

const couplings = { J: coupling("Coupling; positive is ferromagnetic", 1), h: coupling("Field", 0) };
const states = (fallback: number): z.ZodType<number> => count(2, 256).default(fallback).describe("Number of states");

function define(
  name: ClassicalModel["type"],
  summary: string,
  formula: string,
  more: z.ZodRawShape = {},
): ModelDefinition<Parameters, ClassicalModel> {
  const quantum = `These spins are classical; for quantum spins take model.type = "${name === "ising" ? "tfim" : "xxz"}".`;
  return {
    name,
    summary,
    mistakes: [
      { keys: ["S", "spin", "local_S", "Jz", "Jxy", "gamma"], remedy: quantum },
      ...("decay" in more ? [{ keys: ["sigma"], remedy: "For couplings 1/r^(d + σ), set model.decay to d + σ." }] : []),
    ],
    parameters: z.strictObject({ ...couplings, ...more }) as z.ZodObject & z.ZodType<Parameters>,
    build({ J, h, q = name === "ising" ? 2 : 0, imaginaryField = false, ...reach }, { lattice, beta }) {
      if (beta === Infinity)
        throw new InputError("beta", `must be finite for the ${name} model. Give a large value instead. ${quantum}`);
      const field = new Coupling(lattice, "site", h, "model.h");
      if (imaginaryField && (field.uniform !== 0 || lattice.siteCount % 2 === 1)) {
        throw new InputError("model.imaginaryField", "needs h = 0 and an even number of sites.");
      }
      const range = rangeOf(lattice, reach);
      const bonds = new Coupling(lattice, "bond", J, "model.J", range);
      return { type: name, lattice, J: bonds, h: field, q, imaginaryField, ...rangeTags(range) };
    },
    hamiltonian({ J, h, q, imaginaryField, ...reach }) {
      const { sum, definition } = formatRange(reach);
      const numbers = formatCouplings({ ...(q && { q }), J, ...(!imaginaryField && { h }) });
      return `H = ${formula.replace("Σ⟨ij⟩", sum)}, with ${numbers}${imaginaryField ? ", h = iπ/(2β)" : ""}${definition}`;
    },
  };
}

export const CLASSICAL_MODELS: readonly ModelDefinition[] = [
  define("ising", "Classical spins ±1", "−J Σ⟨ij⟩ s s − h Σ s", {
    imaginaryField: flag.default(false).describe("The field iπ/(2β), at which the weight has a sign"),
    ...rangeFields("J"),
  }),
  define("potts", "Classical spins with q states that like to be equal", "−J Σ⟨ij⟩ δ(sᵢ, sⱼ) − h Σ δ(s, 0)", {
    q: states(3),
  }),
  define("clock", "Classical planar spins with q directions", "−J Σ⟨ij⟩ cos(θᵢ − θⱼ) − h Σ cos θ", { q: states(6) }),
  define("xy", "Classical planar unit spins", "−J Σ⟨ij⟩ cos(θᵢ − θⱼ) − h Σ cos θ", rangeFields("J")),
  define(
    "heisenberg",
    "Classical unit spins in three dimensions (for quantum spins see xxz)",
    "−J Σ⟨ij⟩ S·S − h Σ Sˣ for classical unit vectors (quantum spins are xxz)",
    rangeFields("J"),
  ),
];

/** φ of two discrete spins, by the difference of their states modulo q. */
export function pairTable({ type, q }: ClassicalModel): Float64Array {
  const cosine = (difference: number): number => Number(Math.cos((2 * Math.PI * difference) / q).toFixed(15)) + 0;
  return Float64Array.from({ length: q }, (_, difference) =>
    type === "potts" ? Number(difference === 0) : cosine(difference),
  );
}

/** m is the mean of the spins as unit vectors. Potts spins point to the corners of a simplex, so m² = (q Σ ρ² − 1)/(q − 1). */
export const CLASSICAL_OBSERVABLES = {
  energy: "⟨H⟩ per site",
  specificHeat: "β² var(H) per site",
  magnetization: "⟨m⟩ along the field, with m the mean of the unit spins",
  absoluteMagnetization: "⟨|m|⟩",
  magnetizationSquared: "⟨m²⟩; for potts, (q Σ ρ² − 1)/(q − 1) with ρ the share of each state",
  susceptibility: "β N (⟨m²⟩ − ⟨m⟩²), all components together",
  binderRatio: "⟨m⁴⟩/⟨m²⟩²",
  staggeredMagnetizationSquared: "⟨m²⟩ with the two sublattices' spins opposed (bipartite lattices with some J < 0)",
  staggeredBinderRatio: "The Binder ratio of that staggered m",
} as const;
