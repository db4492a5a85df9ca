// CT-AUX for one site in a bath: 1/g(iω) = iω − level − Δ(iω).
import type { Backend } from "../../formats/job.js";
import type { AndersonModel } from "../../models/anderson.js";
import { Complex } from "../fermions/complex.js";
import { HubbardSystem } from "../fermions/system.js";
import type { Sampling } from "../method.js";
import { ClassMeans } from "./class-means.js";
import { diagonalDyson, frequencyObservables, timeObservable, withFormShift } from "./green-observables.js";
import { cellsFor, frequenciesToSum, PropagatorTable, propagatorFromFrequencies } from "./propagator.js";
import type { SolverOptions } from "./settings.js";
import { CtSetup } from "./setup.js";
import { solverSampling } from "./solver.js";

export function andersonSampling(
  { impurity, hybridization }: AndersonModel,
  beta: number,
  options: SolverOptions,
  backend: Backend,
): Sampling {
  // A bath need not have the particle-hole symmetry of the site alone.
  const system = new HubbardSystem(impurity, { relation: impurity.U.distinct[0] > 0 ? "independent" : "equal" });
  const [level] = system.onSite;
  const bare = (frequency: number): Complex =>
    new Complex(-level, ((2 * frequency + 1) * Math.PI) / beta).minus(new Complex(...hybridization.at(frequency)))
      .inverse;
  const buildTable = (): PropagatorTable => {
    const energy = Math.abs(level) + hybridization.energy;
    const cells = cellsFor(beta, energy);
    const values = Array.from({ length: frequenciesToSum(beta, energy) }, (_, frequency) => bare(frequency));
    const tail = { level: level + hybridization.constant, variance: hybridization.weight };
    const flat = Float64Array.from(values.flatMap(({ real, imaginary }) => [real, imaginary]));
    return new PropagatorTable(1, cells, () => propagatorFromFrequencies(beta, cells, flat, tail));
  };
  const classOf = new Int32Array(1);
  const setup = new CtSetup(
    { system, classes: { count: 1, classOf: [classOf, classOf] }, buildTable },
    beta,
    options,
    backend,
  );
  const means = new ClassMeans(setup);
  const site = { name: "site", columns: [], points: [[]] };
  const { green, selfEnergy } = diagonalDyson(
    (mean, frequency) => means.scattering(mean, frequency),
    (_, frequency) => bare(frequency),
  );
  return solverSampling(setup, backend, ({ doubleOccupancy, density, localMoment, sign }) => ({
    doubleOccupancy,
    density,
    localMoment,
    sign,
    greenTime: timeObservable(setup, site, (mean, step) => means.green(mean, step)),
    ...frequencyObservables("green", setup, site, green),
    ...frequencyObservables(
      "selfEnergy",
      setup,
      site,
      withFormShift(selfEnergy, () => system.formShift[0]),
    ),
  }));
}
