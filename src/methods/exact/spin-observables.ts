// What XXZ and Ising spins share: moments and correlations of the z components.
import type { Lattice } from "../../lattice/lattice.js";
import { momentumAxis, pairClasses } from "../../lattice/pairs.js";
import type { TfimModel } from "../../models/tfim.js";
import type { XxzModel } from "../../models/xxz.js";
import type { Axis } from "../../stats/observable.js";
import type { Solution } from "../method.js";
import { orderOf, secondMomentGap, secondMomentLength, timeAxis, timeSlicesFor, withTime } from "../spins/order.js";
import { type Operator, product, sumOver } from "./operators.js";
import { pairObservables } from "./pair-observables.js";
import type { Correlation, Ensemble } from "./system.js";

type Values = Solution["values"];

/** Correlations in time are extras, so each group of them may take only a few seconds. */
export function affords(ensemble: Ensemble, correlations: number): boolean {
  return ensemble.canCorrelate(8 * correlations);
}

/** The times at which the samplers report correlations; absent in the ground state. */
export function timesOf(model: XxzModel | TfimModel, beta: number): Axis | undefined {
  return beta < Infinity ? timeAxis(beta, timeSlicesFor(model, beta)) : undefined;
}

/** The mean of a correlation, symmetric in its two sites, over each class of pairs: one list for each time. */
export function classesInTime(
  lattice: Lattice,
  times: Axis,
  between: (i: number, j: number) => Correlation,
): number[][] {
  const { siteCount } = lattice;
  const { classOf, sizes } = pairClasses(lattice);
  const means = times.points.map(() => Array.from(sizes, () => 0));
  for (let i = 0; i < siteCount; i++) {
    for (let j = 0; j <= i; j++) {
      const correlation = between(i, j);
      const classes = [...new Set([i * siteCount + j, j * siteCount + i])].map((pair) => classOf[pair]);
      times.points.forEach(([time], slice) => {
        const value = correlation.at(time);
        for (const index of classes) means[slice][index] += value / sizes[index];
      });
    }
  }
  return means;
}

/** The structure factor of `classesInTime`, which a free graph lacks. */
export function byMomentumAndTime(name: string, lattice: Lattice, times: Axis, byClass: number[][]): Values {
  const momenta = momentumAxis(lattice);
  if (!momenta) return {};
  const transform = pairClasses(lattice).correlations.structureFactor(momenta);
  return { [name]: { values: byClass.flatMap((row) => [...transform(row)]), axis: withTime(momenta, times) } };
}

/** Leaves out ratios such as 0/0, and the responses of a degenerate ground state. */
export function definedIn(order: Readonly<Record<string, string>>, values: Values): Values {
  const defined = (name: string): boolean => typeof values[name] === "object" || Number.isFinite(values[name]);
  return Object.fromEntries(
    Object.keys(order)
      .filter(defined)
      .map((name) => [name, values[name]]),
  );
}

/** `z` is the z component of a site, and `eigenvalue` its value at an occupation. */
export function longitudinalValues(
  ensemble: Ensemble,
  model: XxzModel | TfimModel,
  z: (site: number) => Operator,
  eigenvalue: (occupation: number) => number,
): Values {
  const { beta, variance, average, diagonalAverage } = ensemble;
  const { lattice } = model;
  const sites = lattice.siteCount;
  const { signs, staggered, evolves, wave } = orderOf(model);
  const uniform = new Int8Array(sites).fill(1);
  const pattern = staggered && signs ? signs : uniform;
  const total = (weights: ArrayLike<number>): Operator => sumOver(sites, (site) => product(weights[site], z(site)));
  const moment = (weights: ArrayLike<number>, power: number): number =>
    diagonalAverage((state) => state.reduce((sum, level, site) => sum + weights[site] * eigenvalue(level), 0) ** power);
  const square = moment(uniform, 2);
  const mean = average(total(pattern));
  const freeEnergy = ensemble.groundEnergy - Math.log(ensemble.partition) / beta;
  const values: Values = {
    energy: ensemble.energy / sites,
    magnetizationSquared: square / sites ** 2,
    ...((beta < Infinity || model.type === "tfim") && { binderRatio: moment(uniform, 4) / square ** 2 }),
    ...(beta < Infinity && { specificHeat: (beta * Math.sqrt(variance)) ** 2 / sites }),
    ...(beta < Infinity && {
      freeEnergy: freeEnergy / sites,
      entropy: (beta * (ensemble.energy - freeEnergy)) / sites,
    }),
    ...pairObservables(lattice, [["spinCorrelation", "structureFactor", (i, j) => average(product(z(i), z(j)))]]),
  };
  if (signs) {
    const staggeredSquare = moment(signs, 2);
    values.staggeredStructureFactor = staggeredSquare / sites;
    values.staggeredBinderRatio = moment(signs, 4) / staggeredSquare ** 2;
  }
  if (wave) {
    const beside = moment(wave.cosines, 2) + moment(wave.sines, 2);
    if (beside > 1e-12)
      values.correlationLength = secondMomentLength(moment(pattern, 2) - mean ** 2, beside, wave.momentum);
  }

  const times = timesOf(model, beta);
  if (!times || !affords(ensemble, 3)) return values;
  const inTime = (correlation: Correlation): number[] => times.points.map(([time]) => correlation.at(time) / sites);
  if (signs) values.staggeredSusceptibility = ensemble.correlation(total(signs)).kubo() / sites;
  if (model.type === "tfim") values.susceptibility = ensemble.correlation(total(uniform)).kubo() / sites;
  if (evolves) {
    const half = inTime(ensemble.correlation(total(pattern)));
    const whole = [...half, ...half.slice(1, -1).reverse()];
    const [constant, oscillating] = [0, 1].map((turns) =>
      whole.reduce((sum, entry, slice) => sum + entry * Math.cos((2 * Math.PI * turns * slice) / whole.length), 0),
    );
    const connected = constant - (whole.length * mean ** 2) / sites;
    values.gap = secondMomentGap(connected, oscillating > 1e-13 * constant ? oscillating : 0, beta, whole.length);
    values.timeCorrelation = { values: half, axis: times };
  }
  if (!affords(ensemble, sites)) return values;
  const bySite = Array.from(uniform, (_, site) => inTime(ensemble.correlation(z(site))));
  const local = times.points.map((_, slice) => bySite.reduce((sum, entries) => sum + entries[slice], 0));
  values.localTimeCorrelation = { values: local, axis: times };

  if (!affords(ensemble, 8 * sites ** 2)) return values;
  const byClass = classesInTime(lattice, times, (i, j) => ensemble.correlation(z(i), z(j)));
  return { ...values, ...byMomentumAndTime("timeStructureFactor", lattice, times, byClass) };
}
