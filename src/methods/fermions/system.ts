import { sublatticeSigns } from "../../lattice/graph.js";
import { type PairClasses, pairClasses } from "../../lattice/pairs.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import { type HubbardModel, hoppingsOf } from "../../models/hubbard.js";

/**
 * How the two spins' Green's functions are related in every configuration.
 * `equal`: no site is repulsive, and G↓ = G↑. `mirrored`: repulsive, bipartite and half filled, and
 * G↓ᵢⱼ = δᵢⱼ − εᵢεⱼ G↑ⱼᵢ. In both there is no sign, and one spin is simulated.
 */
export type SpinRelation = "independent" | "equal" | "mirrored";

/** A Hubbard model in the form H = Σ hᵢⱼ c†ᵢσ cⱼσ + Σ Uᵢ (n↑ − ½)(n↓ − ½) + constant. */
export class HubbardSystem {
  readonly sites: number;
  readonly interaction: Float64Array;
  /** hᵢᵢ: −μ, plus U/2 in the plain form. */
  readonly onSite: Float64Array;
  readonly relation: SpinRelation;
  readonly spins: 1 | 2;
  /** ε of the mirrored relation, from the bonds with hopping. */
  readonly mirrorSigns: Int8Array;
  /** ±1 for the staggered structure factor, if the lattice is bipartite. */
  readonly staggering: Int8Array | undefined;
  /** No eigenvalue of h is larger in magnitude. */
  readonly energyBound: number;
  private readonly cache: { oneBody?: Float64Array; basis?: Eigenbasis; pairs?: PairClasses } = {};

  constructor(readonly model: HubbardModel) {
    const hoppings = hoppingsOf(model);
    this.sites = model.lattice.siteCount;
    this.interaction = model.U.values;
    this.onSite = model.mu.values.map((mu, site) => (model.form === "plain" ? this.interaction[site] / 2 : 0) - mu);
    const signs = sublatticeSigns(this.sites, hoppings);
    const halfFilled = signs && this.onSite.every((energy) => energy === 0);
    if (this.interaction.every((U) => U <= 0)) this.relation = "equal";
    else this.relation = halfFilled && this.interaction.every((U) => U >= 0) ? "mirrored" : "independent";
    this.spins = this.relation === "independent" ? 2 : 1;
    this.mirrorSigns = signs ?? new Int8Array(this.sites);
    this.staggering = sublatticeSigns(this.sites, model.lattice.bonds);
    const rowSums = this.onSite.map(Math.abs);
    hoppings.amplitude.forEach((amplitude, bond) => {
      rowSums[hoppings.source[bond]] += Math.abs(amplitude);
      rowSums[hoppings.target[bond]] += Math.abs(amplitude);
    });
    this.energyBound = rowSums.reduce((most, sum) => Math.max(most, sum));
  }

  /** h, row by row. */
  get oneBody(): Float64Array {
    if (this.cache.oneBody) return this.cache.oneBody;
    const { sites } = this;
    const matrix = new Float64Array(sites * sites);
    const { source, target, amplitude } = hoppingsOf(this.model);
    for (let site = 0; site < sites; site++) matrix[site * sites + site] = this.onSite[site];
    for (let bond = 0; bond < amplitude.length; bond++) {
      matrix[source[bond] * sites + target[bond]] -= amplitude[bond];
      matrix[target[bond] * sites + source[bond]] -= amplitude[bond];
    }
    this.cache.oneBody = matrix;
    return matrix;
  }

  get basis(): Eigenbasis {
    if (this.cache.basis) return this.cache.basis;
    const { sites } = this;
    const { values, vectors } = symmetricEigen(this.oneBody.slice(), sites);
    const orbitals = vectors.map((_, index) => vectors[(index % sites) * sites + Math.floor(index / sites)]);
    this.cache.basis = { energies: values, orbitals };
    return this.cache.basis;
  }

  get pairs(): PairClasses {
    this.cache.pairs ??= pairClasses(this.model.lattice);
    return this.cache.pairs;
  }

  /** ⟨H⟩ per site at U = 0. Subtracting it before squaring keeps var(H) from cancelling. */
  freeEnergyLevel(beta: number): number {
    return (
      this.basis.energies.reduce((sum, energy) => sum + (2 * energy) / (1 + Math.exp(beta * energy)), 0) / this.sites
    );
  }
}

/** h = U E Uᵀ. */
export interface Eigenbasis {
  energies: Float64Array;
  /** U, row by row: row x is site x expanded in the eigenstates. */
  orbitals: Float64Array;
}
