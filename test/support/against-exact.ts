// Compares everything that a method reports with the exact method.
import { expect } from "vitest";
import { InputError, methods } from "../../src/index.js";
import { runTask } from "./runs.js";

const solutions = new Map();

function exactObservables({ method: { times, frequencies }, run: _run, ...physics }) {
  const { model } = physics;
  // The jobs without a cutoff have U = 6 and β = 1, where five bosons on a site weigh e⁻⁵⁵.
  const cutoff = model.type === "bose-hubbard" && !model.nMax && !model.particles && { model: { ...model, nMax: 4 } };
  const job = {
    ...physics,
    ...cutoff,
    method: { type: "exact", ...(frequencies && { timeDisplaced: true, times, frequencies }) },
  };
  const key = JSON.stringify(job);
  if (!solutions.has(key))
    solutions.set(
      key,
      runTask(job).then(({ observables }) => observables),
    );
  return solutions.get(key);
}

/** Names the observables that stray by over 5σ and `slack`; a thousand numbers are compared in one test file. */
export async function strays(task, slack = 1e-7) {
  const exact = await exactObservables(task.job);
  const found = [];
  for (const [name, { mean, error }] of Object.entries(task.observables)) {
    if (name === "sign" || !exact[name]) continue;
    const [means, errors, targets] = [mean, error, exact[name].mean].map((entry) => [entry].flat());
    const at = means.findIndex((value, index) => !(Math.abs(value - targets[index]) <= 5 * errors[index] + slack));
    if (at >= 0) found.push({ name, text: `${name}[${at}] = ${means[at]} ± ${errors[at]}, not ${targets[at]}` });
  }
  return found;
}

/** Every observable agrees, the energy's error is under the ceiling, and only those in `unmatched` lack an exact value. */
export async function expectExact(task, ceiling, { slack, unmatched } = {}) {
  expect((await strays(task, slack)).map(({ text }) => text).join("; ")).toBe("");
  expect(task.observables.energy.error).toBeLessThan(ceiling);
  if (!unmatched) return;
  const exact = await exactObservables(task.job);
  expect(Object.keys(task.observables).filter((name) => !exact[name] && !unmatched.test(name))).toEqual([]);
}

export const taskOrRefusal = (job) =>
  runTask(job).catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));

const MODELS = {
  hubbard: { U: -3, mu: 0.9 },
  "spinless-fermions": { t: 1, V: 2.5 },
  xxz: { Jxy: 1, Jz: 0.7, h: 0.3 },
  xyz: { Jx: 1, Jy: 0.6, Jz: 0.8 },
  "bilinear-biquadratic": { J: 0.4, K: -1 },
  "su-n": { N: 3, representation: "conjugate" },
  tfim: { J: 0.6, gamma: 0.9 },
  "bose-hubbard": { t: 0.6, U: 3, V: 0.4, mu: 1, nMax: 2 },
  ising: { J: 0.4 },
  potts: { J: 0.5, h: 0.1 },
  clock: { J: 0.5, q: 4, h: 0.1 },
  xy: { J: 0.6 },
};

/** What a method needs changed in the job. */
const NEEDS = {
  "canonical-worm": ({ model }) => ({ model: { ...model, mu: undefined, particles: 2 } }),
  "directed-loop": ({ model }) =>
    model.type === "bose-hubbard" && { model: { ...model, t: 0.3, V: 0, U: 6, nMax: undefined } },
  reptation: ({ model: { type } }) => ({
    beta: "inf",
    model: { type, ...(type === "hubbard" && { U: 3, particles: [1, 1] }) },
  }),
  bss: () => ({ method: { timeStep: 0.04 } }),
  "local-world-line": () => ({ method: { timeStep: 0.04 } }),
  "direct-dynamics": () => ({ method: { measure: "equilibrium" } }),
  "n-fold": () => ({ method: { measure: "equilibrium" } }),
};

/** These have no equilibrium of the finite lattice to compare. */
const OTHERS = ["exact", "dca", "mcamc", "projective-dynamics"];
const SLOW_SWEEPS = /^(lct|bss|ct-aux|wang|reptation)|worm$/;

/** [label, job] for every method and each of its models that `exact` treats too, on a lattice. */
export function equilibriumJobs(lattice, backend = "cpu") {
  const lone = lattice.size.every((side) => side === 1);
  return methods
    .filter(({ name, backends }) => !OTHERS.includes(name) && backends.includes(backend))
    .flatMap(({ name, models }) =>
      models
        .filter((type) => type in MODELS)
        .map((type) => {
          const slow =
            (SLOW_SWEEPS.test(name) && name !== "lifted-worm") || (name === "clock" && /xxz|bose/.test(type));
          const length =
            backend === "gpu"
              ? { chains: 33, sweeps: slow ? 16 : 100, thermalization: 16 }
              : { chains: 2, sweeps: slow ? 150 : lone ? 10_000 : 1000, thermalization: 50 };
          const base = { beta: 1, model: { type, ...MODELS[type] }, lattice, run: { backend, ...length } };
          const job = { ...base, ...NEEDS[name]?.(base) };
          return [`${name}, ${type}`, { ...job, method: { ...job.method, type: name } }];
        }),
    );
}

/** For `test.each` over such jobs. The slack covers time steps and events too rare to be seen. */
export async function agreesOrRefuses(_, job) {
  const task = await taskOrRefusal(job);
  if (task) await expectExact(task, 0.1, { slack: 2e-3 });
}
