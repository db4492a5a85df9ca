// CT-AUX on a finite lattice, where 𝒢 is that of the hopping matrix.
import type { Backend } from "../../formats/job.js";
import type { Matrix } from "../../linalg/matrix.js";
import { Workspace } from "../../linalg/workspace.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { channelsOf } from "../fermions/channels.js";
import { Complex } from "../fermions/complex.js";
import { HubbardSystem } from "../fermions/system.js";
import type { Sampling } from "../method.js";
import { ClassMeans } from "./class-means.js";
import {
  diagonalDyson,
  frequencyObservables,
  type InFrequency,
  timeObservable,
  withFormShift,
} from "./green-observables.js";
import { cellsFor, levelPropagator, type PropagatorClasses, PropagatorTable } from "./propagator.js";
import { isHomogeneous, MOST_MIXING_SITES, mixesMomenta, type SolverOptions } from "./settings.js";
import { CtSetup, type Impurity } from "./setup.js";
import { solverSampling } from "./solver.js";

function classesOf({ model, pairs, sites }: HubbardSystem): PropagatorClasses {
  if (isHomogeneous(model)) return { count: pairs.sizes.length, classOf: [pairs.classOf, pairs.classOf] };
  const classOf = new Int32Array(sites * sites).map((_, pair) => {
    const [x, y] = [Math.floor(pair / sites), pair % sites];
    return (Math.max(x, y) * (Math.max(x, y) + 1)) / 2 + Math.min(x, y);
  });
  return { count: (sites * (sites + 1)) / 2, classOf: [classOf, classOf] };
}

export function latticeImpurity(model: HubbardModel, beta: number): Impurity {
  const system = new HubbardSystem(model);
  const classes = classesOf(system);
  const buildTable = (): PropagatorTable => {
    const { sites, basis, energyBound } = system;
    const cells = cellsFor(beta, energyBound);
    const levels = Array.from(basis.energies, (energy) => levelPropagator(beta, cells, energy));
    const member = new Int32Array(classes.count);
    for (const [pair, index] of classes.classOf[0].entries()) member[index] = pair;
    return new PropagatorTable(classes.count, cells, (index) => {
      const [x, y] = [Math.floor(member[index] / sites), member[index] % sites];
      const values = new Float64Array(cells + 1);
      levels.forEach((level, state) => {
        const weight = basis.orbitals[x * sites + state] * basis.orbitals[y * sites + state];
        for (let point = 0; point <= cells; point++) values[point] += weight * level[point];
      });
      return values;
    });
  };
  return { system, classes, buildTable, isolated: true };
}

type Reduce = (entry: (x: number, y: number) => number) => Float64Array;

/** G = g − g S g and Σ = −(1 − S g)⁻¹ S as matrices of sites. A complex matrix A + iB is held as [[A, −B], [B, A]]. */
function matrixDyson(
  setup: CtSetup,
  means: ClassMeans,
  reduce: Reduce,
): { green: InFrequency; selfEnergy: InFrequency } {
  const { sites } = setup.system;
  const workspace = new Workspace();
  const [scattering, work] = [0, 1].map(() => workspace.matrix(2 * sites, 2 * sites));
  const equations = workspace.matrix(2 * sites, 3 * sites);
  const result = equations.block(0, 2 * sites, 2 * sites, sites);
  const fill = (matrix: Matrix, entry: (x: number, y: number) => Complex): Matrix => {
    for (let x = 0; x < sites; x++) {
      for (let y = 0; y < sites; y++) {
        const { real, imaginary } = entry(x, y);
        workspace.data[matrix.index(x, y)] = workspace.data[matrix.index(sites + x, sites + y)] = real;
        workspace.data[matrix.index(sites + x, y)] = imaginary;
        workspace.data[matrix.index(x, sites + y)] = -imaginary;
      }
    }
    return matrix;
  };
  const bares: Matrix[] = [];
  const bareAt = (frequency: number): Matrix => {
    const { energies, orbitals } = setup.system.basis;
    const omega = ((2 * frequency + 1) * Math.PI) / setup.beta;
    bares[frequency] ??= fill(workspace.matrix(2 * sites, 2 * sites), (x, y) =>
      energies.reduce(
        (sum, energy, state) =>
          sum.plus(
            new Complex(-energy, omega).inverse.scaled(orbitals[x * sites + state] * orbitals[y * sites + state]),
          ),
        new Complex(0),
      ),
    );
    return bares[frequency];
  };
  const firstHalf = (matrix: Matrix): Matrix => matrix.block(0, 0, 2 * sites, sites);
  const withFormula =
    (formula: (bare: Matrix) => void): InFrequency =>
    (mean, frequency) => {
      const bare = bareAt(frequency);
      const { real, imaginary } = means.scattering(mean, frequency);
      const [classOf] = setup.classes.classOf;
      fill(scattering, (x, y) => new Complex(real[classOf[x * sites + y]], imaginary[classOf[x * sites + y]]));
      formula(bare);
      const part = (top: number): Float64Array => reduce((x, y) => workspace.data[result.index(top + x, y)]);
      return { real: part(0), imaginary: part(sites) };
    };
  return {
    green: withFormula((bare) => {
      workspace.multiply(firstHalf(work), scattering, firstHalf(bare));
      workspace.copy(result, firstHalf(bare));
      workspace.multiplyAdd(result, bare, firstHalf(work), -1);
    }),
    selfEnergy: withFormula((bare) => {
      workspace.multiply(equations.block(0, 0, 2 * sites, 2 * sites), scattering, bare);
      for (let row = 0; row < 2 * sites; row++) workspace.data[equations.index(row, row)] -= 1;
      workspace.copy(result, firstHalf(scattering));
      workspace.solve(equations);
    }),
  };
}

export function latticeSampling(model: HubbardModel, beta: number, options: SolverOptions, backend: Backend): Sampling {
  const setup = new CtSetup(latticeImpurity(model, beta), beta, options, backend);
  const { sites, pairs, oneBody, formShift } = setup.system;
  const [classOf] = setup.classes.classOf;
  const means = new ClassMeans(setup);
  const channels = channelsOf(model.lattice, pairs);
  const reduce: Reduce = (entry) => {
    const sums = new Float64Array(pairs.sizes.length);
    for (let x = 0; x < sites; x++) for (let y = 0; y < sites; y++) sums[pairs.classOf[x * sites + y]] += entry(x, y);
    return channels.of(sums.map((sum, index) => sum / pairs.sizes[index]));
  };
  const ofClasses = (values: Float64Array): Float64Array =>
    isHomogeneous(model) ? channels.of(values) : reduce((x, y) => values[classOf[x * sites + y]]);
  const greenTime = timeObservable(setup, channels.axis, (mean, step) => ofClasses(means.green(mean, step)));
  if (mixesMomenta(model) && sites > MOST_MIXING_SITES)
    return solverSampling(setup, backend, (equalTime) => ({ ...equalTime, greenTime }));

  const band = reduce((x, y) => oneBody[x * sites + y]);
  const shifts = reduce((x, y) => (x === y ? formShift[x] : 0));
  const { green, selfEnergy } = mixesMomenta(model)
    ? matrixDyson(setup, means, reduce)
    : diagonalDyson(
        (mean, frequency) => {
          const { real, imaginary } = means.scattering(mean, frequency);
          return { real: ofClasses(real), imaginary: ofClasses(imaginary) };
        },
        (channel, frequency) => new Complex(-band[channel], ((2 * frequency + 1) * Math.PI) / beta).inverse,
      );
  return solverSampling(setup, backend, (equalTime) => ({
    ...equalTime,
    greenTime,
    ...frequencyObservables("green", setup, channels.axis, green),
    ...frequencyObservables(
      "selfEnergy",
      setup,
      channels.axis,
      withFormShift(selfEnergy, (channel) => shifts[channel]),
    ),
  }));
}
