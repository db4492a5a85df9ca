import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Counters, Update } from "./chain.js";
import type { Totals } from "./observables.js";
import {
  acceptsReflection,
  BondDraw,
  improvementFactor,
  type Reflection,
  recolours,
  reflectionOf,
} from "./reflections.js";
import type { Configuration, SpinSystem } from "./spins.js";

/** All clusters at once, by union-find. A cluster is named by its lowest site. */
export class SwendsenWang implements Update<Configuration> {
  private readonly reflection: Reflection;
  private readonly bonds: BondDraw;
  private readonly recolouring: boolean;
  private readonly factor: number | undefined;
  private readonly parent: Int32Array;
  /** By cluster: whether it is reflected, or its new Potts state; its moment; and the field's energy at stake. */
  private readonly fate: Uint8Array;
  private readonly moments: Float64Array;
  private readonly stakes: Float64Array | undefined;

  constructor(
    private readonly system: SpinSystem,
    private readonly random: RandomStream,
  ) {
    this.reflection = reflectionOf(system);
    this.bonds = new BondDraw(random);
    this.recolouring = recolours(system.model);
    this.factor = improvementFactor(system.model);
    this.parent = new Int32Array(system.sites);
    this.fate = new Uint8Array(system.sites);
    this.moments = new Float64Array(system.sites);
    this.stakes = system.model.h.uniform === 0 ? undefined : new Float64Array(system.sites);
  }

  sweep(spins: Configuration, counters: Counters, totals: Totals): void {
    const { reflection, recolouring, parent, fate, moments, stakes, random } = this;
    const { sites, model } = this.system;
    reflection.choose(spins, random);
    this.joinClusters(spins);
    if (stakes) this.weighInField(spins, stakes);
    moments.fill(0);
    for (let site = 0; site < sites; site++) {
      // Parents come earlier, so theirs are roots by now.
      const root = parent[parent[site]];
      parent[site] = root;
      if (root === site) {
        fate[root] = stakes ? this.fateInField(stakes[root]) : random.below(recolouring ? model.q : 2);
        counters.clusters++;
      }
      moments[root] += reflection.moment(spins, site);
      if (recolouring) spins[site] = fate[root];
      else if (fate[root]) reflection.apply(spins, site);
    }
    counters.visits += sites;
    let squares = 0;
    for (let site = 0; site < sites; site++) squares += moments[site] ** 2;
    totals.improvedSquare = this.factor && (this.factor * squares) / sites ** 2;
  }

  diagnostics({ visits, clusters }: Counters): Diagnostics {
    return { clustersPerSite: clusters / visits };
  }

  /** For each cluster, β times what the field loses if it is reflected, or gains if a Potts cluster takes the favoured state. */
  private weighInField(spins: Configuration, stakes: Float64Array): void {
    const { reflection, recolouring } = this;
    const { sites, fields, beta } = this.system;
    stakes.fill(0);
    for (let site = 0; site < sites; site++)
      stakes[this.rootOf(site)] += beta * fields[site] * (recolouring ? 1 : reflection.fieldLoss(spins, site));
  }

  private fateInField(stake: number): number {
    const { random } = this;
    if (!this.recolouring) return Number(acceptsReflection(stake, random));
    const others = this.system.model.q - 1;
    return acceptsReflection(stake - Math.log(others), random) ? 1 + random.below(others) : 0;
  }

  private joinClusters(spins: Configuration): void {
    const { reflection, recolouring, bonds, parent } = this;
    const { sites, couplings, beta } = this.system;
    const { start, site: neighbour } = this.system.links;
    for (let node = 0; node < sites; node++) parent[node] = node;
    for (let site = 0; site < sites; site++) {
      for (let entry = start[site]; entry < start[site + 1]; entry++) {
        const other = neighbour[entry];
        if (other > site) continue;
        const loss = recolouring ? Number(spins[site] === spins[other]) : reflection.loss(spins, site, other);
        if (bonds.holds(beta * couplings[entry] * loss)) this.unite(site, other);
      }
    }
  }

  private rootOf(node: number): number {
    const { parent } = this;
    let root = node;
    while (parent[root] !== root) {
      parent[root] = parent[parent[root]];
      root = parent[root];
    }
    return root;
  }

  private unite(first: number, second: number): void {
    const one = this.rootOf(first);
    const other = this.rootOf(second);
    this.parent[Math.max(one, other)] = Math.min(one, other);
  }
}
