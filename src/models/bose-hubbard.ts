import { z } from "zod";
import { InputError } from "../errors.js";
import { count } from "../input/fields.js";
import { Coupling, coupling, formatCouplings, largest } from "../lattice/couplings.js";
import type { Lattice } from "../lattice/lattice.js";
import { decayField, formatRange, powerLawRange, rangeFields, rangeOf } from "../lattice/long-range/range.js";
import type { Model, ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  t: coupling("Hopping on the lattice's bonds", 1),
  U: coupling("On-site interaction", 0),
  V: coupling("Interaction across the lattice's bonds", 0),
  mu: coupling("Chemical potential", 0),
  nMax: count(1, 10_000).optional().describe("Most bosons on a site: 1 for hard cores, no limit if left out"),
  particles: count(0, 2 ** 30)
    .optional()
    .describe("Number of bosons, which makes the ensemble canonical"),
  ...rangeFields("V"),
  hoppingDecay: decayField("Puts t on every pair, divided by the distance to this power"),
});

export interface BoseHubbardModel extends Model {
  type: "bose-hubbard";
  lattice: Lattice;
  t: Coupling;
  U: Coupling;
  V: Coupling;
  mu: Coupling;
  nMax: number | undefined;
  particles: number | undefined;
}

/** The most bosons that a site can hold; Infinity if neither nMax nor particles limits it. */
export function largestOccupation({ nMax, particles }: BoseHubbardModel): number {
  return Math.min(nMax ?? Infinity, particles ?? Infinity);
}

function least(values: readonly number[]): number {
  return values.reduce((low, value) => Math.min(low, value), Infinity);
}

/** Without attraction, the hopping and μ alone bound the energy if μ lies below the band. */
function liesBelowBand({ lattice, t, U, V, mu }: BoseHubbardModel): boolean {
  if (t.range || least(U.distinct) < 0 || least(V.distinct) < 0) return false;
  const widths = lattice.cell.sites.map(() => 0);
  lattice.cell.bonds.forEach(({ from, to }, kind) => {
    for (const site of [from, to]) widths[site] += Math.abs(t.inCell?.[kind] ?? largest(t));
  });
  return mu.distinct.every((potential) => potential < least(widths.map((width) => -width)));
}

/** Since nᵢnⱼ ≤ (nᵢ² + nⱼ²)/2, the energy is bounded below if on every site U outweighs the attractive V around it. */
function requireGroundState({ lattice, U, V }: BoseHubbardModel): void {
  const remedy = "Limit the occupation with nMax, or fix the number of bosons with particles.";
  const weakest = least(U.distinct);
  if (weakest <= 0) {
    throw new InputError(
      "model.U",
      `must be above 0, or nothing bounds the occupation and there may be no ground state. ${remedy} Free bosons need mu below the band, −Σ|t| over a site's bonds.`,
    );
  }
  const attraction = lattice.cell.sites.map(() => 0);
  const strongest = least(V.distinct);
  if (V.range && strongest < 0)
    throw new InputError("model.V", `attracts at long range, so there may be no ground state. ${remedy}`);
  lattice.cell.bonds.forEach(({ from, to }, kind) => {
    for (const site of [from, to]) attraction[site] += Math.min(0, V.inCell?.[kind] ?? strongest);
  });
  if (attraction.some((sum, site) => (U.inCell?.[site] ?? weakest) + sum <= 0)) {
    throw new InputError(
      "model.V",
      `summed over a site's bonds, this attraction outweighs U, so there may be no ground state. ${remedy}`,
    );
  }
}

export const boseHubbard: ModelDefinition<z.output<typeof parameters>, BoseHubbardModel> = {
  name: "bose-hubbard",
  summary: "Lattice bosons with on-site and neighbour interaction",
  parameters,

  build({ t, U, V, mu, nMax, particles, hoppingDecay, ...reach }, { lattice }) {
    const range = rangeOf(lattice, reach, hoppingDecay !== undefined);
    const hopping =
      hoppingDecay === undefined
        ? undefined
        : powerLawRange(lattice, { decay: hoppingDecay, images: reach.images }, "model.hoppingDecay");
    const model: BoseHubbardModel = {
      type: "bose-hubbard",
      lattice,
      t: new Coupling(lattice, "bond", t, "model.t", hopping),
      U: new Coupling(lattice, "site", U, "model.U"),
      V: new Coupling(lattice, "bond", V, "model.V", range),
      mu: new Coupling(lattice, "site", mu, "model.mu"),
      nMax,
      particles,
      longRange: (range ?? hopping)?.key,
      ignoresBonds: Boolean(range && hopping),
    };
    if (largestOccupation(model) === Infinity && !liesBelowBand(model)) requireGroundState(model);
    const capacity = (nMax ?? Infinity) * lattice.siteCount;
    if (particles !== undefined && particles > capacity) {
      throw new InputError(
        "model.particles",
        `with nMax = ${nMax} this lattice holds at most ${capacity} bosons. Lower particles or raise nMax.`,
      );
    }
    return model;
  },

  hamiltonian({ t, U, V, mu, nMax, particles, hoppingDecay, ...reach }) {
    const [hops, pairs] = [formatRange({ decay: hoppingDecay, images: reach.images }, "u"), formatRange(reach)];
    const numbers = formatCouplings({
      t,
      U,
      V,
      μ: mu,
      ...(nMax !== undefined && { nMax }),
      ...(particles !== undefined && { N: particles }),
    });
    return `H = −t ${hops.sum} (b†b + h.c.) + (U/2) Σ n(n − 1) + V ${pairs.sum} n n − μ N, with ${numbers}${hops.definition}${pairs.definition}`;
  },
};

/** Boson observables with the same name mean the same in every method. */
export const BOSE_HUBBARD_OBSERVABLES = {
  energy: "⟨H + Σ μᵢ nᵢ⟩ per site: hopping and interaction",
  kinetic: "Hopping energy per site",
  density: "⟨n⟩",
  potential: "Energy of the U and V terms per site",
  totalEnergy: "⟨H⟩ per site, with the μ term and so with any trap or disorder in it",
  specificHeat: "β² var(H) per site, with H including the μ term",
  densitySquared: "⟨n²⟩",
  compressibility: "∂⟨n⟩/∂μ = β var(N) per site (grand-canonical)",
  windingSquared: "⟨W²⟩, the mean over the periodic axes",
  stiffness: "∂²F/∂φ² per site for a phase twist φ per unit length, the mean over the periodic directions",
  superfluidFraction: "The stiffness over that of as many free bosons: ⟨W²⟩L²/(2tβN) on a hypercubic lattice",
  condensateFraction: "Σᵢⱼ ⟨b†ᵢ bⱼ⟩ / (⟨N⟩ × sites)",
  densityProfile: "⟨nᵢ⟩ by site",
  densityCorrelation: "⟨nᵢ nⱼ⟩ by displacement",
  densityStructureFactor: "(1/sites) Σᵢⱼ cos(k·rᵢⱼ) ⟨nᵢ nⱼ⟩, by momentum",
  densityMatrix: "G(r) = ⟨b†ᵢ bⱼ⟩ by displacement",
  momentumDistribution: "n(k) = (1/sites) Σᵢⱼ cos(k·rᵢⱼ) ⟨b†ᵢ bⱼ⟩, by momentum",
  greenFunction: "G(p = 0, τ) = (1/sites) Σᵢⱼ ⟨T bᵢ(τ) b†ⱼ(0)⟩, by imaginary time",
  particleGap: "Decay rate of greenFunction towards τ > 0: the cost of one more boson, μ included (gapped phases)",
  holeGap: "Decay rate of greenFunction towards τ < 0: the cost of one boson fewer, μ included (gapped phases)",
} as const;
