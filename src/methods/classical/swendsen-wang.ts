import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Counters, Update } from "./chain.js";
import type { Totals } from "./observables.js";
import { BondDraw, improvementFactor, type Reflection, recolours, reflectionOf } from "./reflections.js";
import type { Configuration, SpinSystem } from "./spins.js";

/** The cluster of the field. Site i is node i + 1, and a cluster is named by its lowest node. */
const PINNED = 0;

/** All clusters at once, by union-find. */
export class SwendsenWang implements Update<Configuration> {
  private readonly reflection: Reflection;
  private readonly bonds: BondDraw;
  private readonly recolouring: boolean;
  private readonly factor: number | undefined;
  private readonly parent: Int32Array;
  /** By cluster: whether it is reflected, or its new Potts state; and its moment. */
  private readonly fate: Uint8Array;
  private readonly moments: Float64Array;

  constructor(
    private readonly system: SpinSystem,
    private readonly random: RandomStream,
  ) {
    this.reflection = reflectionOf(system);
    this.bonds = new BondDraw(random);
    this.recolouring = recolours(system.model);
    this.factor = improvementFactor(system.model);
    this.parent = new Int32Array(system.sites + 1);
    this.fate = new Uint8Array(system.sites + 1);
    this.moments = new Float64Array(system.sites + 1);
  }

  sweep(spins: Configuration, counters: Counters, totals: Totals): void {
    const { reflection, recolouring, parent, fate, moments, random } = this;
    const { sites, model } = this.system;
    reflection.choose(spins, random);
    this.joinClusters(spins);
    moments.fill(0);
    for (let node = 1; node <= sites; node++) {
      // Parents come earlier, so theirs are roots by now.
      const root = parent[parent[node]];
      parent[node] = root;
      if (root === node) {
        fate[root] = random.below(recolouring ? model.q : 2);
        counters.clusters++;
      }
      moments[root] += reflection.moment(spins, node - 1);
      if (recolouring) spins[node - 1] = fate[root];
      else if (fate[root]) reflection.apply(spins, node - 1);
    }
    counters.visits += sites;
    let squares = 0;
    for (let node = 1; node <= sites; node++) squares += moments[node] ** 2;
    totals.improvedSquare = this.factor && (this.factor * squares) / sites ** 2;
  }

  diagnostics({ visits, clusters }: Counters): Diagnostics {
    return { clustersPerSite: clusters / visits };
  }

  private joinClusters(spins: Configuration): void {
    const { reflection, recolouring, bonds, parent } = this;
    const { sites, couplings, fields, beta } = this.system;
    const { start, site: neighbour } = this.system.links;
    for (let node = 0; node <= sites; node++) parent[node] = node;
    for (let site = 0; site < sites; site++) {
      if (fields[site] !== 0) {
        const loss = recolouring ? Number(spins[site] === 0) : reflection.fieldLoss(spins, site);
        if (bonds.holds(beta * fields[site] * loss)) this.unite(PINNED, site + 1);
      }
      for (let entry = start[site]; entry < start[site + 1]; entry++) {
        const other = neighbour[entry];
        if (other > site) continue;
        const loss = recolouring ? Number(spins[site] === spins[other]) : reflection.loss(spins, site, other);
        if (bonds.holds(beta * couplings[entry] * loss)) this.unite(site + 1, other + 1);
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
