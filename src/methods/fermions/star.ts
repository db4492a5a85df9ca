// An impurity with bath levels is a Hubbard model on a star, whose site 0 alone interacts. So lattice methods can solve it.
import { buildLattice } from "../../lattice/build.js";
import type { AndersonModel, Bath } from "../../models/anderson.js";
import { type HubbardModel, hubbard } from "../../models/hubbard.js";
import { hybridizationOfLevels } from "../../models/hybridization.js";
import type { Axis } from "../../stats/observable.js";
import type { Problem } from "../method.js";
import { extendedAxis, matsubaraFrequencies, timeGrid } from "./channels.js";
import { Complex } from "./complex.js";
import { DEFAULT_FREQUENCIES, DEFAULT_TIMES, type TimeOptions } from "./time-options.js";

export const MOST_FITTED_LEVELS = 24;

type Grid = { times: number; frequencies: number };

export function refusesOnStar({ timeDisplaced }: TimeOptions): string | undefined {
  return timeDisplaced ? "an impurity's G(τ) is always measured. Remove method.timeDisplaced." : undefined;
}

export function starOf<Options extends TimeOptions>(
  problem: Problem<AndersonModel, Options>,
  { energies, couplings }: Bath,
): Problem<HubbardModel, Options & Grid> {
  const { beta, options } = problem;
  const { impurity, hybridization } = problem.model;
  const bonds = energies.map((_, level): [number, number] => [0, level + 1]);
  const { lattice } = buildLattice({ type: "graph", sites: energies.length + 1, bonds });
  const parameters = {
    t: couplings.length > 0 ? { each: couplings } : 0,
    U: { each: [impurity.U.distinct[0], ...energies.map(() => 0)] },
    mu: { each: [impurity.mu.distinct[0] - hybridization.constant, ...energies.map((energy) => -energy)] },
    form: impurity.form,
  };
  return {
    ...problem,
    lattice,
    model: hubbard.build({ ...parameters, tPrime: 0, V: 0 }, { lattice, beta }),
    options: {
      ...options,
      timeDisplaced: true,
      times: options.times === "auto" ? DEFAULT_TIMES : options.times,
      frequencies: options.frequencies === "auto" ? DEFAULT_FREQUENCIES : options.frequencies,
    },
  };
}

/** Gives an observable of the star. Its arrays start with the impurity, or with the pair of it and itself. */
export type StarValues = (name: string) => ArrayLike<number>;
export type ImpurityObservable =
  { of(star: StarValues): number; axis?: undefined } | { of(star: StarValues): number[]; axis: Axis };

export function impurityObservables(
  { beta, model, options }: Problem<HubbardModel, Grid>,
  { energies, couplings }: Bath,
): Record<string, ImpurityObservable> {
  const site = { name: "site", columns: [], points: [[]] };
  const omegas = matsubaraFrequencies(beta, options.frequencies);
  const inFrequency = extendedAxis(site, "omega", omegas);
  const leading = (name: string, axis: Axis): ImpurityObservable => ({
    axis,
    of: (star) => Array.from(star(name)).slice(0, axis.points.length),
  });
  const hybridization = hybridizationOfLevels(energies, couplings, beta);
  /** Σ = iω + μ − Δ − 1/G */
  const selfEnergy = (star: StarValues): Complex[] => {
    const [real, imaginary] = [star("greenReal"), star("greenImaginary")];
    return Array.from(omegas, (omega, index) =>
      new Complex(model.mu.values[0], omega)
        .minus(new Complex(...hybridization.at(index)))
        .minus(new Complex(real[index], imaginary[index]).inverse),
    );
  };
  return {
    doubleOccupancy: { of: (star) => star("pairCorrelation")[0] },
    density: { of: (star) => star("densityProfile")[0] },
    localMoment: { of: (star) => star("densityProfile")[0] - 2 * star("pairCorrelation")[0] },
    sign: { of: (star) => star("sign")[0] },
    greenTime: leading("greenTime", extendedAxis(site, "tau", timeGrid(beta, options.times))),
    greenReal: leading("greenReal", inFrequency),
    greenImaginary: leading("greenImaginary", inFrequency),
    selfEnergyReal: { axis: inFrequency, of: (star) => selfEnergy(star).map(({ real }) => real) },
    selfEnergyImaginary: { axis: inFrequency, of: (star) => selfEnergy(star).map(({ imaginary }) => imaginary) },
  };
}
