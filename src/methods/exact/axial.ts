// XYZ spins, bilinear-biquadratic spins, SU(N) magnets and spinless fermions.
import { sublatticeSigns } from "../../lattice/frustration.js";
import { AXIAL_OBSERVABLES, type AxialModel } from "../../models/axial.js";
import { BIQUADRATIC_OBSERVABLES, type BiquadraticModel } from "../../models/bilinear-biquadratic.js";
import { SPINLESS_OBSERVABLES, type SpinlessModel } from "../../models/spinless-fermions.js";
import { generatorStep, NOT_BIPARTITE, type SuNModel } from "../../models/su-n.js";
import { XYZ_OBSERVABLES, type XyzModel } from "../../models/xyz.js";
import type { Solution } from "../method.js";
import type { ExactModel } from "./model.js";
import {
  constant,
  fermion,
  local,
  type Operator,
  onSite,
  plusAdjoint,
  product,
  spin,
  sum,
  sumOver,
} from "./operators.js";
import { pairObservables } from "./pair-observables.js";
import { quantumModel } from "./quantum-model.js";
import { affords, definedIn, longitudinalValues } from "./spin-observables.js";
import type { Ensemble, System } from "./system.js";

/** Sᶻ, or what stands for it, on a site with capacity + 1 equally spaced values. */
function axisOf(capacity: number, step = 1): { z(site: number): Operator; eigenvalue(level: number): number } {
  const eigenvalue = (level: number): number => step * (level - capacity / 2);
  return { z: (site) => onSite(site, capacity, eigenvalue), eigenvalue };
}

function systemOf(
  { lattice, axial }: AxialModel,
  capacity: number,
  sectors: System["sectors"],
  term: (i: number, j: number, bond: number) => Operator,
): System {
  const { siteCount: sites, bonds } = lattice;
  const hamiltonian = sum(
    sumOver(bonds.source.length, (bond) => term(bonds.source[bond], bonds.target[bond], bond)),
    sumOver(sites, (site) => product(-axial.h.values[site], axisOf(capacity).z(site))),
  );
  return { sites, capacities: new Array<number>(sites).fill(capacity), hamiltonian, sectors };
}

function axialValues(ensemble: Ensemble, model: AxialModel, capacity: number, step = 1): Solution["values"] {
  const { z, eigenvalue } = axisOf(capacity, step);
  const { beta, average } = ensemble;
  const sites = model.lattice.siteCount;
  const values = longitudinalValues(ensemble, model.axial, z, eigenvalue);
  const total = sumOver(sites, z);
  const deviation = sum(total, constant(-average(total)));
  values.magnetization = average(total) / sites;
  if (beta < Infinity && model.type !== "xyz")
    values.susceptibility = (beta * average(product(deviation, deviation))) / sites;
  else if (beta < Infinity && affords(ensemble, 1))
    values.susceptibility = ensemble.correlation(deviation).kubo() / sites;
  return values;
}

export const exactXyz: ExactModel<XyzModel> = quantumModel({
  observables: XYZ_OBSERVABLES,
  fits: 'for S = ½, 12 sites at finite temperature (16 with translation symmetry), or 22 with beta = "inf"',
  system: ({ model }) =>
    systemOf(model, 2 * model.axial.spin, "none", (i, j, bond) => {
      const [first, second] = [spin(i, model.axial.spin), spin(j, model.axial.spin)];
      const [x, y] = [model.Jx.values[bond], model.Jy.values[bond]];
      const flips = sum(
        product((x + y) / 4, first.raise, second.lower),
        product((x - y) / 4, first.raise, second.raise),
      );
      return sum(plusAdjoint(flips), product(model.axial.Jz.values[bond], first.z, second.z));
    }),
  measure: (ensemble, { model }) => ({
    values: definedIn(XYZ_OBSERVABLES, axialValues(ensemble, model, 2 * model.axial.spin)),
  }),
});

export const exactBiquadratic: ExactModel<BiquadraticModel> = quantumModel({
  observables: BIQUADRATIC_OBSERVABLES,
  fits: '8 sites at finite temperature (10 with translation symmetry), or 14 with beta = "inf"',
  system: ({ model }) =>
    systemOf(model, 2, "all", (i, j, bond) => {
      const [first, second] = [spin(i, 1), spin(j, 1)];
      const dot = sum(plusAdjoint(product(0.5, first.raise, second.lower)), product(first.z, second.z));
      return sum(product(model.J.values[bond], dot), product(model.K.values[bond], dot, dot));
    }),
  measure(ensemble, { model, lattice }) {
    const quadrupole = (site: number): Operator => onSite(site, 2, (level) => (level - 1) ** 2 - 2 / 3);
    const between = (i: number, j: number): number => ensemble.average(product(quadrupole(i), quadrupole(j)));
    const quadrupoles = pairObservables(lattice, [["quadrupoleCorrelation", "quadrupoleStructureFactor", between]]);
    return { values: definedIn(BIQUADRATIC_OBSERVABLES, { ...axialValues(ensemble, model, 2), ...quadrupoles }) };
  },
});

/** Σₐ TᵃTᵃ = ½ Σ |a b⟩⟨b a| − 1/(2N) for equal sites, and 1/(2N) − ½ Σ |a ā⟩⟨b b̄| for conjugate ones, with ā = N − 1 − a. */
function colourExchange({ colours, conjugate }: SuNModel, i: number, j: number): Operator {
  const turn = (site: number, from: number, to: number): Operator =>
    local(
      site,
      to - from,
      Array.from({ length: colours }, (_, colour) => Number(colour === from)),
    );
  const exchange = sumOver(colours ** 2, (index) => {
    const [a, b] = [Math.floor(index / colours), index % colours];
    return product(turn(i, b, a), conjugate ? turn(j, colours - 1 - b, colours - 1 - a) : turn(j, a, b));
  });
  return product(conjugate ? -0.5 : 0.5, sum(exchange, constant(-1 / colours)));
}

const MOST_EXACT_COLOURS = 16;

export const exactSuN: ExactModel<SuNModel> = quantumModel({
  observables: AXIAL_OBSERVABLES,
  fits: 'some 10⁴ states at finite temperature, or 10⁶ with beta = "inf"',
  refuses({ model, lattice: { siteCount, bonds } }) {
    if (model.colours > MOST_EXACT_COLOURS) return `it takes at most ${MOST_EXACT_COLOURS} colours. Lower model.N.`;
    return model.conjugate && siteCount <= 100 && !sublatticeSigns(siteCount, bonds) ? NOT_BIPARTITE : undefined;
  },
  system: ({ model }) =>
    systemOf(model, model.colours - 1, "all", (i, j, bond) =>
      product(model.J.values[bond], colourExchange(model, i, j)),
    ),
  measure: (ensemble, { model }) => ({
    values: definedIn(AXIAL_OBSERVABLES, axialValues(ensemble, model, model.colours - 1, generatorStep(model.colours))),
  }),
});

export const exactSpinless: ExactModel<SpinlessModel> = quantumModel({
  observables: SPINLESS_OBSERVABLES,
  fits: '14 sites at finite temperature (16 with translation symmetry), or 24 with beta = "inf"',
  system: ({ model }) => ({
    fermions: true,
    ...systemOf(model, 1, "all", (i, j, bond) =>
      sum(
        plusAdjoint(product(-model.t.values[bond], fermion(i).create, fermion(j).annihilate)),
        product(model.V.values[bond], axisOf(1).z(i), axisOf(1).z(j)),
      ),
    ),
  }),
  measure(ensemble, { model, lattice: { siteCount } }) {
    const values = axialValues(ensemble, model, 1);
    const potential = sumOver(siteCount, (site) => product(model.mu.values[site], axisOf(1).z(site)));
    return {
      values: definedIn(SPINLESS_OBSERVABLES, {
        ...values,
        energy: (ensemble.energy + ensemble.average(potential)) / siteCount,
        density: Number(values.magnetization) + 0.5,
        compressibility: values.susceptibility,
        sign: 1,
        densityCorrelation: values.spinCorrelation,
        densityStructureFactor: values.structureFactor,
      }),
    };
  },
});
