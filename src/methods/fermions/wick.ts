import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import { toSitesBy } from "./eigenbasis.js";
import { CORRELATIONS, type FermionLayout } from "./observables.js";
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

function stackFromSites(workspace: Workspace, { sites, oneBody }: HubbardSystem): WickEstimator["stack"] {
  const hopping = workspace.from(sites, sites, oneBody);
  return (target, green) => {
    workspace.copy(target, green);
    workspace.multiply(target.block(sites, 0, sites, sites), hopping, green);
  };
}

function stackFromEigenstates(workspace: Workspace, { sites, basis }: HubbardSystem): WickEstimator["stack"] {
  const toSites = toSitesBy(workspace, basis);
  const turned = workspace.matrix(sites, sites);
  return (target, green) => {
    const [upper, lower] = [target.block(0, 0, sites, sites), target.block(sites, 0, sites, sites)];
    workspace.transpose(turned, green);
    toSites(upper, turned, false);
    workspace.transpose(turned, upper);
    toSites(upper, turned, false);
    toSites(lower, turned, true);
  };
}

/** Equal-time observables of one configuration, in which the fermions are free and Wick's theorem holds. */
export class WickEstimator {
  /** Writes G above and hG below, in the site basis. */
  private readonly stack: (target: Matrix, green: Matrix) => void;
  private readonly up: SpinView;
  private readonly down: SpinView;
  private readonly reference: number;
  private readonly staggering: Float64Array;
  /** The class of the pairs (j, i) for each class of pairs (i, j). */
  private readonly opposite: Int32Array;
  /** The four correlations of each class, and at the end the staggered sum. */
  private readonly sums: Float64Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly system: HubbardSystem,
    private readonly layout: FermionLayout,
    beta: number,
    basis: GreenBasis = "eigenstates",
  ) {
    const { sites } = system;
    this.stack = basis === "sites" ? stackFromSites(workspace, system) : stackFromEigenstates(workspace, system);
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
    this.staggering = new Float64Array(system.staggering ?? new Int8Array(sites));
    const { classOf, sizes } = system.pairs;
    this.opposite = new Int32Array(sizes.length);
    for (let i = 0; i < sites; i++)
      for (let j = 0; j < sites; j++) this.opposite[classOf[i * sites + j]] = classOf[j * sites + i];
    this.sums = new Float64Array(4 * sizes.length + 1);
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
    const { sites, oneBody } = this.system;
    this.stack(view.stacked, green);
    const { data } = this.workspace;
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
    const { sums, opposite } = this;
    const { sites } = this.system;
    const { at } = this.layout;
    let variance = 0;
    sums.fill(0);
    for (let site = 0; site < sites; site++) variance += this.addPairsOf(site);
    CORRELATIONS.forEach((name, part) => {
      for (let index = 0, start = at[name]; index < opposite.length; index++)
        record[start + index] += weight * (sums[4 * index + part] + sums[4 * opposite[index] + part]);
    });
    record[at.staggered] += (2 * weight * sums[sums.length - 1]) / sites;
    return 2 * variance;
  }

  /** The pairs (i, j) with j ≤ i, of which the last counts half. Every estimator is symmetric in i and j. */
  private addPairsOf(i: number): number {
    const { sums, staggering } = this;
    const { sites, interaction, pairs, isotropic } = this.system;
    const { data } = this.workspace;
    const { offset: upAt, stride } = this.up.stacked;
    const downAt = this.down.stacked.offset;
    const { classOf } = pairs;
    const densityUp = this.up.density;
    const densityDown = this.down.density;
    const hereUp = densityUp[i];
    const hereDown = densityDown[i];
    // Where the state is invariant under spin rotations, though the fields are not, ⟨SᶻSᶻ⟩ = ⟨S·S⟩/3.
    const alongShare = isotropic ? 1 / 12 : 1 / 4;
    const acrossShare = isotropic ? 1 / 6 : 0;
    let staggered = 0;
    let variance = 0;
    for (let j = 0, row = i * stride, column = i; j <= i; j++, row++, column += stride) {
      const same = i === j ? 1 : 0;
      const share = 1 - 0.5 * same;
      const thereUp = densityUp[j];
      const thereDown = densityDown[j];
      // forth = ⟨cᵢ c†ⱼ⟩ and back = ⟨c†ᵢ cⱼ⟩; with i and j exchanged they become δ − back and δ − forth.
      const forthUp = data[upAt + row];
      const forthDown = data[downAt + row];
      const backUp = same - data[upAt + column];
      const backDown = same - data[downAt + column];
      const exchangeUp = backUp * forthUp;
      const exchangeDown = backDown * forthDown;
      const along = (hereUp - hereDown) * (thereUp - thereDown) + exchangeUp + exchangeDown;
      const spin = share * (alongShare * along + acrossShare * (backUp * forthDown + backDown * forthUp));
      const place = 4 * classOf[i * sites + j];
      sums[place] += spin;
      sums[place + 1] += share * ((hereUp + hereDown) * (thereUp + thereDown) + exchangeUp + exchangeDown);
      sums[place + 2] += 0.5 * share * (backUp * backDown + (same - forthUp) * (same - forthDown));
      sums[place + 3] += 0.25 * share * (backUp + backDown + 2 * same - forthUp - forthDown);
      staggered += staggering[j] * spin;
      const productUp = (hereUp - 0.5) * (thereUp - 0.5);
      const productDown = (hereDown - 0.5) * (thereDown - 0.5);
      variance += share * interaction[j] * (exchangeUp * (productDown + exchangeDown) + exchangeDown * productUp);
    }
    sums[sums.length - 1] += staggering[i] * staggered;
    return interaction[i] * variance;
  }
}
