import { windingSteps } from "../../lattice/winding.js";
import { BOSE_HUBBARD_OBSERVABLES, type BoseHubbardModel, largestOccupation } from "../../models/bose-hubbard.js";
import { simpleAxis } from "../../stats/observable.js";
import type { Solution } from "../method.js";
import { decayRate, showsGap } from "../worm/gaps.js";
import { timeAxis, timeGrid } from "../worm/green.js";
import { freeStiffness } from "../worm/stiffness.js";
import { hoppingGauge } from "../worm/system.js";
import type { ExactModel } from "./model.js";
import {
  adjoint,
  boson,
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
import type { Ensemble } from "./system.js";

interface BosonOperators {
  capacity: number;
  sites: Particle[];
  /** Σ factor(bond) t b†ᵢ bⱼ, with j the bond's source and i its target. */
  hops(factor: (bond: number) => number): Operator;
  kinetic: Operator;
  interaction: Operator;
  chemical: Operator;
}

function bosonOperators({ lattice, t, U, V, mu, nMax, particles }: BoseHubbardModel): BosonOperators {
  // At fixed N, G(τ > 0) visits the states with one boson more.
  const capacity = Math.min(nMax ?? Infinity, (particles ?? Infinity) + 1);
  const sites = Array.from({ length: lattice.siteCount }, (_, site) => boson(site, capacity));
  const [{ source, target, values }, pairs] = [t.terms, V.terms];
  const hops = (factor: (bond: number) => number): Operator =>
    sumOver(source.length, (bond) =>
      product(factor(bond) * values[bond], sites[target[bond]].create, sites[source[bond]].annihilate),
    );
  return {
    capacity,
    sites,
    hops,
    kinetic: plusAdjoint(hops(() => -1)),
    interaction: sum(
      sumOver(sites.length, (site) => onSite(site, capacity, (n) => (U.values[site] * n * (n - 1)) / 2)),
      sumOver(pairs.source.length, (pair) =>
        product(pairs.values[pair], sites[pairs.source[pair]].number, sites[pairs.target[pair]].number),
      ),
    ),
    chemical: sumOver(sites.length, (site) => product(-mu.values[site], sites[site].number)),
  };
}

/** Stiffness and winding from ∂²F/∂φ² = ⟨−K⟩ − ∫dτ ⟨J(τ) J⟩, where each bond's hop gains the phase φ × its step. */
function twistObservables(ensemble: Ensemble, model: BoseHubbardModel, density: number): Solution["values"] {
  const { lattice } = model;
  const steps = windingSteps(lattice);
  if (steps.turns.length === 0 || model.t.range || !ensemble.canCorrelate(2 * steps.turns.length + 2)) return {};
  const { hops } = bosonOperators(model);
  const { kind } = lattice.bonds;
  const curvature = (rows: number[][]): number =>
    rows.reduce((mean, row) => {
      const forward = hops((bond) => row[kind[bond]]);
      const current = sum(forward, product(-1, adjoint(forward)));
      const diamagnetic = ensemble.average(plusAdjoint(hops((bond) => row[kind[bond]] ** 2)));
      return mean + (diamagnetic - ensemble.correlation(current).kubo()) / rows.length;
    }, 0);
  const stiffness = curvature(steps.lengths) / lattice.siteCount;
  const free = freeStiffness(lattice, model.t.values, steps);
  return {
    windingSquared: ensemble.beta * curvature(steps.turns),
    stiffness,
    ...(free > 0 && density > 0 && { superfluidFraction: stiffness / (free * density) }),
  };
}

function timeObservables(ensemble: Ensemble, model: BoseHubbardModel, annihilate: Operator): Solution["values"] {
  if (!ensemble.canCorrelate(2)) return {};
  const grid = timeGrid(model, ensemble.beta);
  const axis = timeAxis(grid);
  const [particle, hole] = [adjoint(annihilate), annihilate].map((operator) => ensemble.correlation(operator));
  const values = axis.points.map(([time]) => (time > 0 ? particle : hole).at(Math.abs(time)) / model.lattice.siteCount);
  return {
    greenFunction: { values, axis },
    ...(showsGap(values, grid, 1) && { particleGap: decayRate(values, grid, 1) }),
    ...(showsGap(values, grid, -1) && { holeGap: decayRate(values, grid, -1) }),
  };
}

export const exactBoseHubbard: ExactModel<BoseHubbardModel> = quantumModel({
  observables: BOSE_HUBBARD_OBSERVABLES,
  fits: 'about 10⁴ states at finite temperature (7 sites with nMax = 3, or 8 bosons on 8 sites), or 10⁶ with beta = "inf"',
  refuses: ({ model }) =>
    largestOccupation(model) === Infinity
      ? "without a cutoff a site has infinitely many states. Set model.nMax or model.particles."
      : model.lattice.siteCount * largestOccupation(model) > 1e5
        ? "its sites have too many states to diagonalise. Lower model.nMax."
        : undefined,

  system({ model }) {
    const { capacity, sites, kinetic, interaction, chemical } = bosonOperators(model);
    return {
      sites: sites.length,
      capacities: sites.map(() => capacity),
      hamiltonian: sum(kinetic, interaction, chemical),
      sectors: model.particles === undefined ? "all" : [[model.particles]],
    };
  },

  measure(ensemble, { model, lattice }) {
    const { average, diagonalAverage, beta } = ensemble;
    const { sites, kinetic, interaction } = bosonOperators(model);
    const count = sites.length;
    const perSite = (operator: Operator): number => average(operator) / count;
    const profile = sites.map(({ number }) => average(number));
    const density = profile.reduce((total, n) => total + n) / count;
    const variance = diagonalAverage((state) => (state.reduce((total, n) => total + n) - density * count) ** 2);
    const { signs } = hoppingGauge(model);
    const condensate = sumOver(count, (site) => product(signs?.[site] ?? 1, sites[site].annihilate));
    const condensed = perSite(product(adjoint(condensate), condensate)) / count;
    const thermal = beta < Infinity;
    return {
      values: {
        energy: perSite(sum(kinetic, interaction)),
        kinetic: perSite(kinetic),
        density,
        potential: perSite(interaction),
        totalEnergy: ensemble.energy / count,
        ...(thermal && { specificHeat: (beta * Math.sqrt(ensemble.variance)) ** 2 / count }),
        densitySquared: perSite(sumOver(count, (site) => product(sites[site].number, sites[site].number))),
        ...(thermal && model.particles === undefined && { compressibility: (beta * variance) / count }),
        ...(thermal && twistObservables(ensemble, model, density)),
        ...(density > 0 && { condensateFraction: condensed / density }),
        densityProfile: { values: profile, axis: simpleAxis("site", [...profile.keys()]) },
        ...pairObservables(lattice, [
          [
            "densityCorrelation",
            "densityStructureFactor",
            (i, j) => average(product(sites[i].number, sites[j].number)),
          ],
          ["densityMatrix", "momentumDistribution", (i, j) => average(product(sites[i].create, sites[j].annihilate))],
        ]),
        ...(thermal && timeObservables(ensemble, model, condensate)),
      },
    };
  },
});
