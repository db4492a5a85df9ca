import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, real } from "../input/fields.js";
import { secondNeighbourBonds } from "../lattice/cells.js";
import { Coupling, coupling, formatCouplings } from "../lattice/couplings.js";
import { joinsAll } from "../lattice/graph.js";
import type { Lattice } from "../lattice/lattice.js";
import type { ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  t: coupling("Hopping on the lattice's bonds", 1),
  tPrime: real.default(0).describe("Hopping between second neighbours"),
  U: coupling("On-site interaction, of either sign", 0),
  V: coupling("Density interaction on the lattice's bonds", 0),
  interactions: z
    .array(
      z.strictObject(
        { sites: z.array(count(0)).length(4, { error: "must be four sites, [a, b, c, d]" }), W: real },
        { error: "must be { sites = [a, b, c, d], W = number }" },
      ),
      { error: "must be a list of { sites = [a, b, c, d], W = number }" },
    )
    .optional()
    .describe("Any further four-fermion terms, each ½ W {K(a, b), K(c, d)}"),
  mu: coupling("Chemical potential; with density, where its tuning starts", 0),
  density: z
    .number({ error: "must be a number between 0 and 2" })
    .gt(0)
    .lt(2)
    .optional()
    .describe("Particles per site, to which the chemical potential is tuned"),
  form: choice(["symmetric", "plain"])
    .default("symmetric")
    .describe("U (n↑ − ½)(n↓ − ½) and V (nᵢ − 1)(nⱼ − 1), or plain U n↑ n↓ and V nᵢ nⱼ"),
  particles: z
    .array(count(0))
    .length(2, { error: "must be [up, down]" })
    .optional()
    .describe('[up, down], with beta = "inf"'),
});

export interface HubbardModel {
  type: "hubbard";
  lattice: Lattice;
  t: Coupling;
  /** The second-neighbour graph and its hopping, if tPrime ≠ 0. */
  second: { lattice: Lattice; t: number } | undefined;
  U: Coupling;
  V: Coupling;
  /** Terms ½ W {K_ab, K_cd} with W ≠ 0, where K_ab = Σσ (c†_a c_b + h.c.) and K_aa = n_a − 1. */
  interactions: { sites: number[]; W: number }[];
  mu: Coupling;
  /** The density asked for, and what its tuning has added to `mu` on every site. */
  density: number | undefined;
  muShift: number;
  /** The job's own `mu` if it is the same on all sites, and else 0. The energies of a file's orbitals are not in it. */
  givenMu: number;
  form: "symmetric" | "plain";
  particles: [up: number, down: number] | undefined;
}

/** The terms −amplitude (c†ᵢcⱼ + h.c.) with amplitude ≠ 0. A pair of sites may stand more than once. */
export interface Hoppings {
  source: Int32Array;
  target: Int32Array;
  amplitude: Float64Array;
}

export function hoppingsOf({ lattice, t, second }: HubbardModel): Hoppings {
  const further = second?.lattice.bonds ?? { source: [], target: [] };
  const amplitude = [...t.values, ...Array.from(further.source, () => second?.t ?? 0)];
  const present = (_: number, index: number): boolean => amplitude[index] !== 0;
  return {
    source: Int32Array.from([...lattice.bonds.source, ...further.source].filter(present)),
    target: Int32Array.from([...lattice.bonds.target, ...further.target].filter(present)),
    amplitude: Float64Array.from(amplitude.filter(present)),
  };
}

/** Why a projection from the Fermi sea may stay away from the ground state, if the lattice falls into parts. */
export function disconnectionOf(model: HubbardModel): string | undefined {
  const hoppings = hoppingsOf(model);
  if (joinsAll(model.lattice.siteCount, hoppings, hoppings.amplitude)) return undefined;
  return "the hopping does not join all the sites, so each part would keep the particles that it has at U = 0. Treat each part alone.";
}

export const INTERACTIONS_REFUSED = "it does not treat model.interactions. Remove that.";

const LARGEST_CELL_FOR_SECOND_NEIGHBOURS = 256;

function secondNeighbours(lattice: Lattice): Lattice {
  const { sites, basis } = lattice.cell;
  const distinct = new Set(sites.map(({ position }) => position.join())).size === sites.length;
  if (!distinct || sites.length > LARGEST_CELL_FOR_SECOND_NEIGHBOURS || basis.length === 0) {
    const remedy = "List those bonds with a type of their own and give t by type.";
    throw new InputError(
      "model.tPrime",
      `needs a small unit cell with site positions to find second neighbours. ${remedy}`,
    );
  }
  return lattice.withBonds(secondNeighbourBonds(lattice.cell));
}

/** With hoppings from a file, `t` scales them, and the energies of the sites are taken from μ. */
function oneBodyOf(
  lattice: Lattice,
  { t, tPrime, V, mu }: z.output<typeof parameters>,
): Pick<HubbardModel, "t" | "mu" | "givenMu"> {
  const [hopping, potential] = [
    new Coupling(lattice, "bond", t, "model.t"),
    new Coupling(lattice, "site", mu, "model.mu"),
  ];
  const { hoppings } = lattice.cell;
  const givenMu = potential.uniform ?? 0;
  if (!hoppings) return { t: hopping, mu: potential, givenMu };
  if (tPrime !== 0 || V !== 0)
    throw new InputError(
      V === 0 ? "model.tPrime" : "model.V",
      "does not apply with lattice.hoppings, whose bonds are no shell of neighbours. Remove it.",
    );
  return {
    givenMu,
    t: hopping.adjusted((value, kind) => value * hoppings.amplitudes[kind]),
    mu: potential.adjusted((value, place) => value - (hoppings.energies[place] ?? 0)),
  };
}

export const hubbard: ModelDefinition<z.output<typeof parameters>, HubbardModel> = {
  name: "hubbard",
  summary: "Spin-½ fermions with on-site interaction",
  parameters,

  takesHoppings: true,

  build(given, { lattice, beta }) {
    const { tPrime, U, V, interactions = [], density, form, particles } = given;
    if (density !== undefined && beta === Infinity) {
      throw new InputError("model.density", "needs a finite beta. For the ground state give particles = [up, down].");
    }
    if (particles && beta !== Infinity) {
      throw new InputError("model.particles", 'needs beta = "inf". At finite temperature set the filling with mu.');
    }
    if (particles?.some((number) => number > lattice.siteCount)) {
      throw new InputError(
        "model.particles",
        `each spin holds at most ${lattice.siteCount} particles on this lattice.`,
      );
    }
    const stray = interactions.findIndex(({ sites }) => Math.max(...sites) >= lattice.siteCount);
    if (stray >= 0) {
      const reason = `names a site that is not there. They are counted from 0 to ${lattice.siteCount - 1}.`;
      throw new InputError(`model.interactions[${stray}].sites`, reason);
    }
    return {
      type: "hubbard",
      lattice,
      ...oneBodyOf(lattice, given),
      second: tPrime === 0 ? undefined : { lattice: secondNeighbours(lattice), t: tPrime },
      U: new Coupling(lattice, "site", U, "model.U"),
      V: new Coupling(lattice, "bond", V, "model.V"),
      interactions: interactions.filter(({ W }) => W !== 0),
      density,
      muShift: 0,
      form,
      particles: particles as [number, number] | undefined,
    };
  },

  hamiltonian({ t, tPrime, U, V, interactions = [], mu, density, form, particles }, setting) {
    const hopping = setting?.lattice.cell.hoppings ? "−t Σ⟨ij⟩σ tᵢⱼ (c†c + h.c.) + Σ εᵢ nᵢ" : "−t Σ⟨ij⟩σ (c†c + h.c.)";
    const second = tPrime === 0 ? "" : " − t′ Σ⟨⟨ij⟩⟩σ (c†c + h.c.)";
    const interaction = form === "plain" ? "n↑ n↓" : "(n↑ − ½)(n↓ − ½)";
    const neighbours = V === 0 ? "" : ` + V Σ⟨ij⟩ ${form === "plain" ? "nᵢ nⱼ" : "(nᵢ − 1)(nⱼ − 1)"}`;
    const numbers = formatCouplings({
      t,
      ...(tPrime !== 0 && { "t′": tPrime }),
      U,
      ...(V !== 0 && { V }),
      ...(density === undefined ? { μ: mu } : { "μ tuned to ⟨n⟩": density }),
      ...(particles && { "[N↑, N↓]": particles }),
    });
    const further = interactions.length > 0 ? " + ½ Σ W {K(a, b), K(c, d)}" : "";
    const meaning = further && `, W = ${interactions.length} values, K(a, b) = Σσ (c†a cb + h.c.), K(a, a) = na − 1`;
    return `H = ${hopping}${second} + U Σ ${interaction}${neighbours}${further} − μ N, with ${numbers}${meaning}`;
  },
};

/** Hubbard observables with the same name mean the same in every method. */
export const HUBBARD_OBSERVABLES = {
  energy: "⟨H + μN⟩ per site",
  kinetic: "Hopping energy per site",
  density: "⟨n↑ + n↓⟩",
  doubleOccupancy: "⟨n↑ n↓⟩",
  localMoment: "⟨(n↑ − n↓)²⟩",
  specificHeat: "β² var(H) per site at fixed μ, with H including −μN (finite temperature)",
  staggeredStructureFactor: "⟨(Σ ±Sᶻ)²⟩ per site (bipartite lattices)",
  sign: "Average sign of the weight",
  spinCorrelation: "⟨Sᶻᵢ Sᶻⱼ⟩ by displacement",
  chargeCorrelation: "⟨nᵢ nⱼ⟩ − ⟨nᵢ⟩⟨nⱼ⟩ by displacement",
  pairCorrelation: "½⟨Δ†ᵢ Δⱼ + h.c.⟩ with Δ = c↓ c↑, by displacement",
  densityMatrix: "½⟨c†ᵢ cⱼ + h.c.⟩ for one spin (the mean of both), by displacement",
  densityProfile: "⟨nᵢ⟩ by site",
  spinStructureFactor: "(1/N) Σᵢⱼ cos(k·rᵢⱼ) × spinCorrelation, by momentum",
  chargeStructureFactor: "The same transform of chargeCorrelation",
  pairStructureFactor: "The same transform of pairCorrelation",
  momentumDistribution: "n(k) for one spin: the same transform of densityMatrix",
  chemicalPotential: "With model.density: the μ of the run (if mu varies, what was added to it)",
  greenTime: "G(k, τ) = −⟨cₖ(τ) c†ₖ⟩ for one spin; on a graph, by pair of sites",
  greenReal: "Re G(k, iω), with G(iω) = ∫ e^(iωτ) G(τ) dτ",
  greenImaginary: "Im G(k, iω)",
  spinTime: "spinStructureFactor with one operator at time τ",
  chargeTime: "chargeStructureFactor with one operator at time τ",
  pairTime: "pairStructureFactor with one operator at time τ: ½⟨Δ†(τ) Δ + Δ(τ) Δ†⟩",
  spinSusceptibility: "∫ spinTime dτ, by momentum",
  chargeSusceptibility: "∫ chargeTime dτ, by momentum",
  pairSusceptibility: "∫ pairTime dτ, by momentum",
} as const;
