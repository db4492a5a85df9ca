import { sublatticeSigns } from "../../lattice/frustration.js";
import { HUBBARD_OBSERVABLES, type HubbardModel, hoppingsOf } from "../../models/hubbard.js";
import { simpleAxis } from "../../stats/observable.js";
import { displacedValues } from "./hubbard-displaced.js";
import type { ExactModel } from "./model.js";
import {
  adjoint,
  constant,
  fermion,
  type Operator,
  onSite,
  type Particle,
  plusAdjoint,
  product,
  sum,
  sumOver,
} from "./operators.js";
import { pairObservables } from "./pair-observables.js";
import { quantumModel } from "./quantum-model.js";
import type { System } from "./system.js";

export interface HubbardOperators {
  up(site: number): Particle;
  down(site: number): Particle;
  /** Σσ c†ᵢσ cⱼσ */
  hop(i: number, j: number): Operator;
  charge(site: number): Operator;
  spinZ(site: number): Operator;
  /** Δ = c↓ c↑ */
  pair(site: number): Operator;
  kinetic: Operator;
  interaction: Operator;
}

function hubbardOperators(model: HubbardModel): HubbardOperators {
  const sites = model.lattice.siteCount;
  const { source, target, amplitude } = hoppingsOf(model);
  const up = (site: number): Particle => fermion(site);
  const down = (site: number): Particle => fermion(sites + site);
  const hop = (i: number, j: number): Operator =>
    sum(product(up(i).create, up(j).annihilate), product(down(i).create, down(j).annihilate));
  const shifted = (mode: number): Operator => onSite(mode, 1, (n) => (model.form === "plain" ? n : n - 0.5));
  const excess = (site: number): Operator => sum(shifted(site), shifted(sites + site));
  const { bonds } = model.lattice;
  const neighbours = [...model.V.values.keys()]
    .filter((bond) => model.V.values[bond] !== 0)
    .map((bond) => product(model.V.values[bond], excess(bonds.source[bond]), excess(bonds.target[bond])));
  const bilinear = (i: number, j: number): Operator =>
    i === j ? sum(hop(i, i), constant(-1)) : plusAdjoint(hop(i, j));
  const further = model.interactions.map(({ sites: [a, b, c, d], W }) =>
    plusAdjoint(product(W / 2, bilinear(a, b), bilinear(c, d))),
  );
  return {
    up,
    down,
    hop,
    charge: (site) => sum(up(site).number, down(site).number),
    spinZ: (site) => sum(product(0.5, up(site).number), product(-0.5, down(site).number)),
    pair: (site) => product(down(site).annihilate, up(site).annihilate),
    kinetic: plusAdjoint(sumOver(source.length, (bond) => product(-amplitude[bond], hop(source[bond], target[bond])))),
    interaction: sum(
      sumOver(sites, (site) => product(model.U.values[site], shifted(site), shifted(sites + site))),
      ...neighbours,
      ...further,
    ),
  };
}

function hubbardSystem(model: HubbardModel): System {
  const sites = model.lattice.siteCount;
  const { kinetic, interaction, charge } = hubbardOperators(model);
  const potential = sumOver(sites, (site) => product(-model.mu.values[site], charge(site)));
  return {
    sites,
    capacities: new Array<number>(2 * sites).fill(1),
    fermions: true,
    hamiltonian: sum(kinetic, interaction, potential),
    sectors: model.particles ? [model.particles] : "all",
  };
}

export const MOST_DISPLACED_SITES = 6;

export const exactHubbard: ExactModel<HubbardModel> = quantumModel({
  observables: HUBBARD_OBSERVABLES,
  fits: '8 sites at finite temperature (9 with translation symmetry), or 12 with beta = "inf" and particles',
  refuses({ model, options, lattice }) {
    if (model.density !== undefined) return "it does not tune μ. Give model.mu instead of model.density.";
    if (!options.timeDisplaced || lattice.siteCount <= MOST_DISPLACED_SITES) return undefined;
    return `method.timeDisplaced takes at most ${MOST_DISPLACED_SITES} sites. Remove it, or choose a smaller lattice.`;
  },
  system: ({ model }) => hubbardSystem(model),

  measure(ensemble, { model, lattice, options }) {
    const { average, variance, beta } = ensemble;
    const sites = lattice.siteCount;
    const operators = hubbardOperators(model);
    const { up, down, hop, charge, spinZ, pair, kinetic, interaction } = operators;
    const perSite = (operator: Operator): number => average(operator) / sites;
    const densities = Array.from({ length: sites }, (_, site) => average(charge(site)));
    const density = perSite(sumOver(sites, charge));
    const doubleOccupancy = perSite(sumOver(sites, (site) => product(up(site).number, down(site).number)));
    const signs = sublatticeSigns(sites, lattice.bonds);
    const staggered = signs && sumOver(sites, (site) => product(signs[site], spinZ(site)));
    const connected = (i: number, j: number): number =>
      average(product(charge(i), charge(j))) - densities[i] * densities[j];
    return {
      values: {
        energy: perSite(sum(kinetic, interaction)),
        kinetic: perSite(kinetic),
        density,
        doubleOccupancy,
        localMoment: density - 2 * doubleOccupancy,
        ...(beta < Infinity && { specificHeat: (beta * Math.sqrt(variance)) ** 2 / sites }),
        ...(staggered && { staggeredStructureFactor: perSite(product(staggered, staggered)) }),
        sign: 1,
        densityProfile: { values: densities, axis: simpleAxis("site", [...densities.keys()]) },
        ...pairObservables(lattice, [
          ["spinCorrelation", "spinStructureFactor", (i, j) => average(product(spinZ(i), spinZ(j)))],
          ["chargeCorrelation", "chargeStructureFactor", connected],
          ["pairCorrelation", "pairStructureFactor", (i, j) => average(product(adjoint(pair(i)), pair(j)))],
          ["densityMatrix", "momentumDistribution", (i, j) => average(hop(i, j)) / 2],
        ]),
        ...(options.timeDisplaced && displacedValues(ensemble, lattice, operators, densities, options)),
      },
    };
  },
});
