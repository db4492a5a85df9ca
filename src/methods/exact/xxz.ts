import { pairClasses } from "../../lattice/pairs.js";
import { windingSteps } from "../../lattice/winding.js";
import { THERMODYNAMIC_OBSERVABLES } from "../../models/model.js";
import { marshallGauge, XXZ_OBSERVABLES, type XxzModel } from "../../models/xxz.js";
import { withTime } from "../spins/order.js";
import type { ExactModel } from "./model.js";
import { adjoint, type Operator, plusAdjoint, product, spin, sum, sumOver } from "./operators.js";
import { pairObservables } from "./pair-observables.js";
import { quantumModel } from "./quantum-model.js";
import {
  affords,
  byMomentumAndTime,
  classesInTime,
  definedIn,
  longitudinalValues,
  timesOf,
} from "./spin-observables.js";
import type { Ensemble, System } from "./system.js";

/** Σ over bonds of weight × (Jxy/2) S⁺ᵢS⁻ⱼ, which is half of the transverse exchange. */
function hops(model: XxzModel, weight: (bond: number) => number): Operator {
  const { source, target, values } = model.Jxy.terms;
  return sumOver(source.length, (bond) =>
    product(
      (weight(bond) * values[bond]) / 2,
      spin(source[bond], model.spin).raise,
      spin(target[bond], model.spin).lower,
    ),
  );
}

function xxzSystem(model: XxzModel): System {
  const { lattice, Jz, h, D } = model;
  const { source, target, values } = Jz.terms;
  const sites = lattice.siteCount;
  const z = (site: number): Operator => spin(site, model.spin).z;
  const hamiltonian = sum(
    plusAdjoint(hops(model, () => 1)),
    sumOver(source.length, (bond) => product(values[bond], z(source[bond]), z(target[bond]))),
    sumOver(sites, (site) => sum(product(-h.values[site], z(site)), product(D.values[site], z(site), z(site)))),
  );
  return { sites, capacities: new Array<number>(sites).fill(2 * model.spin), hamiltonian, sectors: "all" };
}

/** A twist φ gives each hop the phase φr, so ∂²F/∂φ² = −⟨Σ r² × exchange⟩ − ∫dτ ⟨j(τ) j⟩, with the current j. */
function stiffnessOf({ average, correlation }: Ensemble, model: XxzModel, directions: number[][]): number {
  const { bonds, siteCount } = model.lattice;
  const curvatures = directions.map((lengths) => {
    const forward = hops(model, (bond) => lengths[bonds.kind[bond]]);
    const kinetic = plusAdjoint(hops(model, (bond) => lengths[bonds.kind[bond]] ** 2));
    return -average(kinetic) - correlation(sum(forward, product(-1, adjoint(forward)))).kubo();
  });
  return curvatures.reduce((total, curvature) => total + curvature) / directions.length / siteCount;
}

const OBSERVABLES = { ...XXZ_OBSERVABLES, ...THERMODYNAMIC_OBSERVABLES };

export const exactXxz: ExactModel<XxzModel> = quantumModel({
  observables: OBSERVABLES,
  fits: 'for S = ½, 14 sites at finite temperature (16 with translation symmetry), or 24 with beta = "inf"',
  system: ({ model }) => xxzSystem(model),

  measure(ensemble, { model, lattice, beta }) {
    const sites = lattice.siteCount;
    const z = (site: number): Operator => spin(site, model.spin).z;
    const x = (site: number): Operator => product(0.5, plusAdjoint(spin(site, model.spin).raise));
    const values = longitudinalValues(ensemble, model, z, (level) => level - model.spin);
    const moment = ensemble.average(sumOver(sites, z));
    const deviation = (state: Uint16Array): number =>
      state.reduce((total, level) => total + level - model.spin, -moment);
    values.magnetization = moment / sites;
    if (beta < Infinity)
      values.susceptibility = (beta * ensemble.diagonalAverage((state) => deviation(state) ** 2)) / sites;
    const transverse = (i: number, j: number): number => ensemble.average(product(x(i), x(j)));
    Object.assign(
      values,
      pairObservables(lattice, [["transverseCorrelation", "transverseStructureFactor", transverse]]),
    );

    const { lengths } = windingSteps(lattice);
    if (lengths.length > 0 && !model.longRange && affords(ensemble, lengths.length))
      values.stiffness = stiffnessOf(ensemble, model, lengths);
    const times = timesOf(model, beta);
    const { signs } = marshallGauge(model);
    if (times && signs && affords(ensemble, 2)) {
      const order = sumOver(sites, (site) => product(signs[site], x(site)));
      values.transverseSusceptibility = ensemble.correlation(order).kubo() / sites;
    }
    if (times && affords(ensemble, 8 * sites ** 2)) {
      const green = classesInTime(lattice, times, (i, j) => ensemble.correlation(x(i), x(j)));
      values.transverseGreen = { values: green.flat(), axis: withTime(pairClasses(lattice).axis, times) };
      Object.assign(values, byMomentumAndTime("transverseTimeStructureFactor", lattice, times, green));
    }
    return { values: definedIn(OBSERVABLES, values) };
  },
});
