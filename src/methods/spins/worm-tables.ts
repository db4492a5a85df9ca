// Turns a model and a rule for scattering into the flat tables that the worms read.
import { LinkList, type Links } from "./operators.js";
import { heatBath, type Scattering } from "./scattering.js";
import type { SiteModel } from "./site-model.js";
import { type BondTerm, type Entrance, Vertices } from "./vertices.js";

/** How worms begin, turn and end. */
export interface WormRule {
  /** The density of diagonal vertices for each pair of levels: a constant minus the bond's energy. */
  density(term: BondTerm, vertices: Vertices): Float64Array;
  /** The probability of each turn, up to a common factor. `weights` holds the weight left behind by each exit leg. */
  turns(entrance: Entrance, weights: number[], term: BondTerm, vertices: Vertices, density: Float64Array): number[];
  /** The probability to start a worm that changes this level, and that to end one whose head has this level ahead. */
  opening(level: number, change: number): number;
  closing(level: number, change: number): number;
  /** opening/closing = pairWeight × the squared matrix element of the head. */
  pairWeight: number;
}

export interface WormTables {
  links: Links;
  /** With entry = 8 × vertex + 2 × leg + raising, the vertex left behind stands at 4 × entry + turn. */
  successor: Int32Array;
  /** From 4 × (32 × row + entry): the turn is the number of these three that a 31-bit random number exceeds. */
  thresholds: Int32Array;
  /** The level of a leg, at 4 × vertex + leg. */
  legLevel: Int8Array;
  /** At 2 × level + raising. */
  opening: Float64Array;
  closing: Float64Array;
  pairWeight: number;
}

/** The share of heat-bath scattering, which takes every possible turn, where the rule alone may not be ergodic. */
const MIXING = 0.125;

export function entryOf({ vertex, leg, change }: Entrance): number {
  return 8 * vertex + 2 * leg + Number(change > 0);
}

/** A link for every bond with a coupling, and one to the ghost for every site without such a bond. */
function bondLinks({ lattice, levels, hopping, coupling, field, anisotropy }: SiteModel): LinkList<BondTerm> {
  const { siteCount, bonds } = lattice;
  const list = new LinkList<BondTerm>({ lineCount: siteCount, linesPerSite: 1, levels, holdsField: true });
  const active = Array.from(hopping.keys()).filter((bond) => hopping[bond] !== 0 || coupling[bond] !== 0);
  // A bond takes a share of its sites' terms by its strength. On a weak one they would only make the head bounce.
  const strengthOf = (bond: number): number => 2 * hopping[bond] + Math.abs(coupling[bond]);
  const strength = new Float64Array(siteCount);
  for (const bond of active)
    for (const site of [bonds.source[bond], bonds.target[bond]]) strength[site] += strengthOf(bond);
  const share = (values: Float64Array, site: number, bond: number): number => {
    if (bond >= 0) return (values[site] * strengthOf(bond)) / strength[site];
    return site < siteCount ? values[site] : 0;
  };
  const add = (first: number, second: number, bond: number): void => {
    const term = {
      hopping: bond < 0 ? 0 : hopping[bond],
      coupling: bond < 0 ? 0 : coupling[bond],
      firstField: share(field, first, bond),
      secondField: share(field, second, bond),
      firstAnisotropy: share(anisotropy, first, bond),
      secondAnisotropy: share(anisotropy, second, bond),
    };
    list.add({ first, second, bond, term });
  };
  for (const bond of active) add(bonds.source[bond], bonds.target[bond], bond);
  for (let site = 0; site < siteCount; site++) if (strength[site] === 0) add(site, siteCount, -1);
  return list;
}

/** Flows by exit leg, as flows by turn. */
export function turnsOf(scattering: Scattering, weights: number[], leg: number): number[] {
  const flows = scattering(weights, leg);
  return flows.map((_, turn) => flows[leg ^ turn]);
}

function normalised(flows: number[]): number[] {
  const total = flows.reduce((sum, flow) => sum + flow);
  return flows.map((flow) => flow / total);
}

export function wormTables(sites: SiteModel, rule: WormRule, mixed: boolean): WormTables {
  const vertices = new Vertices(sites);
  const entrances = vertices.entrances();
  /** For each entrance, the state left behind by each exit leg. */
  const exits = entrances.map((entrance) => [0, 1, 2, 3].map((leg) => vertices.after(entrance, entrance.leg ^ leg)));
  const successor = new Int32Array(32 * vertices.count).fill(-1);
  entrances.forEach((entrance, index) => {
    for (let turn = 0; turn < 4; turn++)
      successor[4 * entryOf(entrance) + turn] = exits[index][entrance.leg ^ turn]?.vertex ?? -1;
  });

  const list = bondLinks(sites);
  const densities = list.terms.map((term) => rule.density(term, vertices));
  const thresholds = new Int32Array(list.terms.length * successor.length).fill(2 ** 31 - 1);
  const weightAt = new Float64Array(8 * vertices.count);
  list.terms.forEach((term, group) => {
    for (const entrance of entrances)
      weightAt[entryOf(entrance)] = vertices.weight(entrance, term.hopping, densities[group]);
    entrances.forEach((entrance, index) => {
      const weights = exits[index].map((exit) => (exit ? weightAt[entryOf(exit)] : 0));
      if (weights[entrance.leg] === 0) return;
      // Rounding must not open a way to a vertex that cannot occur.
      const flows = rule.turns(entrance, weights, term, vertices, densities[group]);
      const own = normalised(flows.map((flow, turn) => (weights[entrance.leg ^ turn] > 0 ? flow : 0)));
      const bath = normalised(turnsOf(heatBath, weights, entrance.leg));
      let cumulative = 0;
      for (let turn = 0; turn < 3 && Number.isFinite(own[turn]); turn++) {
        cumulative += mixed ? (1 - MIXING) * own[turn] + MIXING * bath[turn] : own[turn];
        thresholds[group * successor.length + 4 * entryOf(entrance) + turn] = Math.round(cumulative * 2 ** 31) - 1;
      }
    });
  });

  const byLevel = (probability: (level: number, change: number) => number): Float64Array =>
    new Float64Array(2 * sites.levels).map((_, index) => probability(index >> 1, index & 1 ? 1 : -1));
  return {
    links: list.finish(densities),
    successor,
    thresholds,
    legLevel: new Int8Array(4 * vertices.count).map((_, index) => vertices.legsOf(index >> 2)[index & 3]),
    opening: byLevel(rule.opening),
    closing: byLevel(rule.closing),
    pairWeight: rule.pairWeight,
  };
}
