import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { FermionLayout } from "./observables.js";
import type { HubbardSystem } from "./system.js";

/** One spin in the site basis. */
interface SpinView {
  /** Gᵢⱼ = ⟨cᵢ c†ⱼ⟩ above, and P = hG below. */
  stacked: Matrix;
  density: Float64Array;
  /** The connected part of ⟨H₀ nᵢ⟩: [(1 − G) h G]ᵢᵢ. */
  energyDensity: Float64Array;
  /** ⟨H₀⟩ = tr h(1 − G), and the connected part of ⟨H₀²⟩: tr h(1 − G) h G. */
  energy: number;
  energyVariance: number;
}

export type GreenBasis = "eigenstates" | "sites";

/** W and hW, where the columns of W are the states of the basis. */
export function toSitesFrom(system: HubbardSystem, from: GreenBasis): [Float64Array, Float64Array] {
  const { sites, oneBody } = system;
  if (from === "sites") return [oneBody.map((_, index) => Number(index % (sites + 1) === 0)), oneBody];
  const { orbitals, energies } = system.basis;
  return [orbitals, orbitals.map((entry, index) => entry * energies[index % sites])];
}

/** Equal-time observables of one configuration, in which the fermions are free and Wick's theorem holds. */
export class WickEstimator {
  /** W above and hW below, where the columns of W are the basis in which G is given. */
  private readonly toSites: Matrix;
  private readonly half: Matrix;
  private readonly up: SpinView;
  private readonly down: SpinView;
  private readonly reference: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly system: HubbardSystem,
    private readonly layout: FermionLayout,
    beta: number,
    basis: GreenBasis = "eigenstates",
  ) {
    const { sites } = system;
    this.toSites = workspace.matrix(2 * sites, sites);
    for (const [part, values] of toSitesFrom(system, basis).entries())
      workspace.write(this.toSites.block(part * sites, 0, sites, sites), values);
    this.half = workspace.matrix(sites, sites);
    const view = (): SpinView => ({
      stacked: workspace.matrix(2 * sites, sites),
      density: new Float64Array(sites),
      energyDensity: new Float64Array(sites),
      energy: 0,
      energyVariance: 0,
    });
    this.up = view();
    this.down = system.relation === "equal" ? this.up : view();
    this.reference = system.freeEnergyLevel(beta);
  }

  /** Adds `weight` × each estimator to the record. `greens` holds one matrix for each simulated spin. */
  measure(greens: readonly Matrix[], weight: number, record: Float64Array): void {
    const { up, down, system } = this;
    const { sites, interaction, onSite, formShift } = system;
    const { at } = this.layout;
    this.look(up, greens[0]);
    if (system.relation === "independent") this.look(down, greens[1]);
    if (system.relation === "mirrored") this.mirror();

    const perSite = weight / sites;
    let kinetic = up.energy + down.energy;
    let potential = 0;
    let variance = up.energyVariance + down.energyVariance + this.measurePairs(weight, record);
    for (let site = 0; site < sites; site++) {
      const [excessUp, excessDown] = [up.density[site] - 0.5, down.density[site] - 0.5];
      const density = up.density[site] + down.density[site];
      kinetic -= onSite[site] * density;
      potential += interaction[site] * excessUp * excessDown;
      variance += 2 * interaction[site] * (up.energyDensity[site] * excessDown + down.energyDensity[site] * excessUp);
      record[at.profile + site] += weight * density;
      record[at.wickDensity] += perSite * density;
      record[at.wickDouble] += perSite * up.density[site] * down.density[site];
      record[at.wickFormShift] += perSite * formShift[site] * (density - 0.5);
    }
    const total = (up.energy + down.energy + potential) / sites - this.reference;
    record[at.wickSign] += weight;
    record[at.wickKinetic] += perSite * kinetic;
    record[at.wickInteraction] += perSite * potential;
    record[at.total] += weight * total;
    record[at.totalSquared] += weight * (total * total + variance / (sites * sites));
  }

  private look(view: SpinView, green: Matrix): void {
    const { workspace, toSites, half } = this;
    const { sites, oneBody } = this.system;
    workspace.multiply(half, green, toSites.block(0, 0, sites, sites).transposed);
    workspace.multiply(view.stacked, toSites, half);
    const { data } = workspace;
    const { offset, stride } = view.stacked;
    const lower = sites * stride;
    let energy = 0;
    let variance = 0;
    for (let i = 0; i < sites; i++) {
      const row = offset + i * stride;
      let withDensity = data[lower + row + i];
      for (let j = 0; j < sites; j++) {
        const across = data[lower + offset + j * stride + i];
        withDensity -= data[row + j] * across;
        variance += (oneBody[i * sites + j] - data[lower + row + j]) * across;
      }
      view.density[i] = 1 - data[row + i];
      view.energyDensity[i] = withDensity;
      energy += oneBody[i * sites + i] - data[lower + row + i];
    }
    view.energy = energy;
    view.energyVariance = variance;
  }

  /** The particle-hole map keeps H₀ and sends n to 1 − n. */
  private mirror(): void {
    const { up, down } = this;
    const { sites, mirrorSigns } = this.system;
    const { data } = this.workspace;
    const { stride } = up.stacked;
    for (let i = 0; i < sites; i++) {
      const [row, column] = [down.stacked.index(i), up.stacked.index(0, i)];
      for (let j = 0; j < sites; j++) data[row + j] = -mirrorSigns[i] * mirrorSigns[j] * data[column + j * stride];
      data[row + i] += 1;
      down.density[i] = 1 - up.density[i];
      down.energyDensity[i] = -up.energyDensity[i];
    }
    down.energy = up.energy;
    down.energyVariance = up.energyVariance;
  }

  /** Adds the correlations, and returns the connected part of the interaction's square. */
  private measurePairs(weight: number, record: Float64Array): number {
    const { sites, interaction, staggering, pairs, isotropic } = this.system;
    const { spin: spinAt, charge: chargeAt, pair: pairAt, hopping: hoppingAt, staggered: staggeredAt } = this.layout.at;
    const { data } = this.workspace;
    const { offset: upAt, stride } = this.up.stacked;
    const downAt = this.down.stacked.offset;
    const [densityUp, densityDown, classOf] = [this.up.density, this.down.density, pairs.classOf];
    let staggered = 0;
    let variance = 0;
    for (let i = 0; i < sites; i++) {
      for (let j = 0; j <= i; j++) {
        const same = i === j ? 1 : 0;
        // forth = ⟨cᵢ c†ⱼ⟩ and back = ⟨c†ᵢ cⱼ⟩; with i and j exchanged they become δ − back and δ − forth.
        const forthUp = data[upAt + i * stride + j];
        const forthDown = data[downAt + i * stride + j];
        const backUp = same - data[upAt + j * stride + i];
        const backDown = same - data[downAt + j * stride + i];
        const exchangeUp = backUp * forthUp;
        const exchangeDown = backDown * forthDown;
        const moments = (densityUp[i] - densityDown[i]) * (densityUp[j] - densityDown[j]);
        const along = (moments + exchangeUp + exchangeDown) / 4;
        // Where the state is invariant under spin rotations, though the fields are not, ⟨SᶻSᶻ⟩ = ⟨S·S⟩/3.
        const spin = isotropic ? along / 3 + (backUp * forthDown + backDown * forthUp) / 6 : along;
        const charge = (densityUp[i] + densityDown[i]) * (densityUp[j] + densityDown[j]) + exchangeUp + exchangeDown;
        const pair = (backUp * backDown + (same - forthUp) * (same - forthDown)) / 2;
        const hopping = (backUp + backDown + 2 * same - forthUp - forthDown) / 4;
        const share = same ? 0.5 * weight : weight;
        const first = classOf[i * sites + j];
        const second = classOf[j * sites + i];
        record[spinAt + first] += share * spin;
        record[spinAt + second] += share * spin;
        record[chargeAt + first] += share * charge;
        record[chargeAt + second] += share * charge;
        record[pairAt + first] += share * pair;
        record[pairAt + second] += share * pair;
        record[hoppingAt + first] += share * hopping;
        record[hoppingAt + second] += share * hopping;
        if (staggering) staggered += (2 - same) * staggering[i] * staggering[j] * spin;
        const productUp = (densityUp[i] - 0.5) * (densityUp[j] - 0.5);
        const productDown = (densityDown[i] - 0.5) * (densityDown[j] - 0.5);
        variance +=
          (2 - same) *
          interaction[i] *
          interaction[j] *
          (exchangeUp * (productDown + exchangeDown) + exchangeDown * productUp);
      }
    }
    record[staggeredAt] += (weight * staggered) / sites;
    return variance;
  }
}
