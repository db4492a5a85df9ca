import { BUILT_IN } from "../../src/job/catalogue.js";
import { checkTask } from "../../src/job/check.js";
import { latticeImpurity } from "../../src/methods/ct-aux/finite-lattice.js";
import { CtSetup } from "../../src/methods/ct-aux/setup.js";
import { runTask } from "./runs.js";

export function setupFor(job, backend = "cpu") {
  const { model, beta, options } = checkTask({ ...job, method: { ...job.method, type: "ct-aux" } }, BUILT_IN).problem;
  return new CtSetup(latticeImpurity(model, beta), beta, options, backend);
}

export const pick = (values, names) => Object.fromEntries(names.map((name) => [name, values[name]]));

/** All that `exact` gives with its time-displaced functions, apart from the sign. */
export async function exactDisplaced({ method: _method, run: _run, ...physics }, grid) {
  const method = { type: "exact", timeDisplaced: true, ...grid };
  const { sign: _sign, ...all } = (await runTask({ ...physics, method })).observables;
  return Object.fromEntries(Object.entries(all).map(([name, { mean }]) => [name, mean]));
}

/** An impurity with bath levels as a Hubbard model on a star, whose site 0 alone interacts. */
export function starOf({ U, mu, form = "symmetric", bath: { energies, couplings } }, beta) {
  const each = (first, rest) => ({ each: [first, ...rest] });
  return {
    beta,
    model: {
      type: "hubbard",
      form,
      U: each(
        U,
        energies.map(() => 0),
      ),
      mu: each(
        mu,
        energies.map((energy) => -energy),
      ),
      t: { each: couplings },
    },
    lattice: { type: "graph", sites: energies.length + 1, bonds: energies.map((_, level) => [0, level + 1]) },
  };
}

/** The observables of the anderson model, from `exact` on the star and Dyson's equation. */
export async function exactImpurity(model, beta, { times, frequencies }) {
  const exact = await exactDisplaced(starOf(model, beta), { times, frequencies });
  const [real, imaginary] = [exact.greenReal, exact.greenImaginary].map((part) => part.slice(0, frequencies));
  const selfEnergy = real.map((_, index) => {
    const omega = ((2 * index + 1) * Math.PI) / beta;
    const norm = real[index] ** 2 + imaginary[index] ** 2;
    return model.bath.energies.reduce(
      ([a, b], energy, level) => {
        const share = model.bath.couplings[level] ** 2 / (omega ** 2 + energy ** 2);
        return [a + share * energy, b + share * omega];
      },
      [model.mu - real[index] / norm, omega + imaginary[index] / norm],
    );
  });
  return {
    density: exact.densityProfile[0],
    doubleOccupancy: exact.pairCorrelation[0],
    greenTime: exact.greenTime.slice(0, times + 1),
    greenReal: real,
    greenImaginary: imaginary,
    selfEnergyReal: selfEnergy.map(([part]) => part),
    selfEnergyImaginary: selfEnergy.map(([, part]) => part),
  };
}
