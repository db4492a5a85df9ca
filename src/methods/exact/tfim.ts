import { THERMODYNAMIC_OBSERVABLES } from "../../models/model.js";
import { TFIM_OBSERVABLES, type TfimModel } from "../../models/tfim.js";
import type { ExactModel } from "./model.js";
import { type Operator, plusAdjoint, product, spin, sum, sumOver } from "./operators.js";
import { quantumModel } from "./quantum-model.js";
import { definedIn, longitudinalValues } from "./spin-observables.js";
import type { System } from "./system.js";

const pauliZ = (site: number): Operator => product(2, spin(site, 0.5).z);
const pauliX = (site: number): Operator => plusAdjoint(spin(site, 0.5).raise);

function tfimSystem({ lattice, J, gamma }: TfimModel): System {
  const { source, target, values } = J.terms;
  const sites = lattice.siteCount;
  const hamiltonian = sum(
    sumOver(source.length, (bond) => product(-values[bond], pauliZ(source[bond]), pauliZ(target[bond]))),
    sumOver(sites, (site) => product(-gamma.values[site], pauliX(site))),
  );
  return { sites, capacities: new Array<number>(sites).fill(1), hamiltonian, sectors: "none" };
}

const OBSERVABLES = { ...TFIM_OBSERVABLES, ...THERMODYNAMIC_OBSERVABLES };

export const exactTfim: ExactModel<TfimModel> = quantumModel({
  observables: OBSERVABLES,
  fits: '12 sites at finite temperature (16 with translation symmetry), or 22 with beta = "inf"',
  system: ({ model }) => tfimSystem(model),

  measure(ensemble, { model, lattice: { siteCount } }) {
    const values = longitudinalValues(ensemble, model, pauliZ, (level) => 2 * level - 1);
    values.transverseMagnetization = ensemble.average(sumOver(siteCount, pauliX)) / siteCount;
    return { values: definedIn(OBSERVABLES, values) };
  },
});
