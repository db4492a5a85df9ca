import { sublatticeSigns } from "../../lattice/frustration.js";
import { joinsAll } from "../../lattice/graph.js";
import { type PairClasses, pairClasses } from "../../lattice/pairs.js";
import { type HubbardModel, hoppingsOf } from "../../models/hubbard.js";
import { type Eigenbasis, eigenbasis } from "./eigenbasis.js";
import { denseOf, type SparseRows, sparseOneBody } from "./one-body.js";
import { type BondOrbital, type InteractionTerm, interactionOf } from "./terms.js";

/**
 * How the two spins' Green's functions are related in every configuration.
 * `equal`: no site is repulsive, and G↓ = G↑. `mirrored`: repulsive, bipartite and half filled, and
 * G↓ᵢⱼ = δᵢⱼ − εᵢεⱼ G↑ⱼᵢ. In both there is no sign, and one spin is simulated.
 */
export type SpinRelation = "independent" | "equal" | "mirrored";

/** What a method may know better than the model tells: a bath, or its kind of vertex, can make or break a symmetry. */
export interface Symmetries {
  relation?: SpinRelation;
  isotropic?: boolean;
  mirrorSigns?: Int8Array;
}

/** A Hubbard model in the form H = Σ hᵢⱼ c†ᵢσ cⱼσ + Σ W (n_a − ½)(n_b − ½) + constant. */
export class HubbardSystem {
  readonly sites: number;
  /** U on each site. */
  readonly interaction: Float64Array;
  readonly terms: InteractionTerm[];
  readonly bondOrbitals: BondOrbital[];
  /** What `model.interactions` add to H beyond the terms. */
  readonly constant: number;
  readonly interactingSites: number[];
  /** Orbitals that a vertex may touch: 2 with any interaction but U. */
  readonly legs: 1 | 2;
  /** The plain form exceeds the symmetric one by Σ formShiftᵢ (nᵢ − ½). Zero in the symmetric form. */
  readonly formShift: Float64Array;
  /** hᵢᵢ = formShift − μ. At fixed particle numbers a uniform value does nothing, and is dropped. */
  readonly onSite: Float64Array;
  readonly relation: SpinRelation;
  readonly spins: 1 | 2;
  /** Half filled, with hopping between two sublattices only. */
  readonly isParticleHoleSymmetric: boolean;
  /** The state is invariant under spin rotations. */
  readonly isotropic: boolean;
  /** ε of the mirrored relation, from the bonds with hopping. */
  readonly mirrorSigns: Int8Array;
  /** ±1 for the staggered structure factor, if the lattice is bipartite. */
  readonly staggering: Int8Array | undefined;
  /** No eigenvalue of h is larger in magnitude. */
  readonly energyBound: number;
  private readonly cache: {
    sparseOneBody?: SparseRows;
    oneBody?: Float64Array;
    basis?: Eigenbasis;
    pairs?: PairClasses;
  } = {};

  constructor(
    readonly model: HubbardModel,
    known: Symmetries = {},
  ) {
    const hoppings = hoppingsOf(model);
    const { particles } = model;
    this.sites = model.lattice.siteCount;
    this.interaction = model.U.values;
    const { terms, densityTerms, bondOrbitals, constant } = interactionOf(model);
    [this.terms, this.bondOrbitals, this.constant] = [terms, bondOrbitals, constant];
    this.interactingSites = [...this.interaction.keys()].filter((site) => this.interaction[site] !== 0);
    this.legs = this.terms.length > this.sites ? 2 : 1;
    this.formShift = new Float64Array(this.sites);
    for (const { strength, sites } of model.form === "plain" ? terms.slice(0, densityTerms) : [])
      for (const site of sites) this.formShift[site] += strength / 4;
    this.onSite = model.mu.values.map((mu, site) => this.formShift[site] - mu - model.muShift);
    if (particles && this.onSite.every((energy) => energy === this.onSite[0])) this.onSite.fill(0);

    const signs = sublatticeSigns(this.sites, hoppings);
    const balanced = !particles || particles[0] === particles[1];
    const halfFilled =
      this.onSite.every((energy) => energy === 0) && (!particles || particles[0] + particles[1] === this.sites);
    this.isParticleHoleSymmetric = halfFilled && signs !== undefined;
    let relation: SpinRelation = "independent";
    if (this.legs === 1 && balanced && this.interaction.every((U) => U <= 0)) relation = "equal";
    else if (this.legs === 1 && this.isParticleHoleSymmetric && this.interaction.every((U) => U >= 0))
      relation = "mirrored";
    this.relation = known.relation ?? relation;
    this.spins = this.relation === "independent" ? 2 : 1;
    // A projection without a sign ends in a singlet; by Lieb's theorem also for U > 0, if two equal sublattices are joined.
    const isLiebSinglet =
      this.relation === "mirrored" &&
      balanced &&
      signs?.reduce((sum, sign) => sum + sign, 0) === 0 &&
      joinsAll(this.sites, hoppings, hoppings.amplitude);
    this.isotropic = known.isotropic ?? (!particles || this.relation === "equal" || isLiebSinglet);
    this.mirrorSigns = known.mirrorSigns ?? signs ?? new Int8Array(this.sites);
    this.staggering = sublatticeSigns(this.sites, model.lattice.bonds);
    const rowSums = this.onSite.map(Math.abs);
    hoppings.amplitude.forEach((amplitude, bond) => {
      rowSums[hoppings.source[bond]] += Math.abs(amplitude);
      rowSums[hoppings.target[bond]] += Math.abs(amplitude);
    });
    this.energyBound = rowSums.reduce((most, sum) => Math.max(most, sum));
  }

  /** With auxiliary fields. One interacting site has no sign, whatever its bath. */
  get mayHaveSign(): boolean {
    return this.spins === 2 && (this.legs === 2 || this.interactingSites.length > 1);
  }

  /** h by its entries: the diagonal, and one for each pair of sites with hopping. */
  get sparseOneBody(): SparseRows {
    this.cache.sparseOneBody ??= sparseOneBody(this.onSite, hoppingsOf(this.model));
    return this.cache.sparseOneBody;
  }

  /** h, row by row. It has V² entries, so large lattices use `sparseOneBody`. */
  get oneBody(): Float64Array {
    this.cache.oneBody ??= denseOf(this.sparseOneBody);
    return this.cache.oneBody;
  }

  get basis(): Eigenbasis {
    this.cache.basis ??= eigenbasis(this.sparseOneBody, this.model.lattice);
    return this.cache.basis;
  }

  /** The sites and then the bond orbitals in the eigenbasis, one a row. Without bond orbitals it is U itself. */
  get vertexOrbitals(): { count: number; rows: Float64Array } {
    const { sites, bondOrbitals } = this;
    const { orbitals } = this.basis;
    if (bondOrbitals.length === 0) return { count: sites, rows: orbitals };
    const rows = new Float64Array((sites + bondOrbitals.length) * sites);
    rows.set(orbitals);
    bondOrbitals.forEach(([a, b, sign], index) => {
      for (let state = 0; state < sites; state++)
        rows[(sites + index) * sites + state] =
          Math.SQRT1_2 * (orbitals[a * sites + state] + sign * orbitals[b * sites + state]);
    });
    return { count: sites + bondOrbitals.length, rows };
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
