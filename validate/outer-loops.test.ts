// Outer loops on the jobs that are hardest for them, with default settings.
import { expect, test } from "vitest";
import { forecast, simulate } from "../src/index.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

const hubbard = (couplings) => ({ type: "hubbard", ...couplings });
const ring = { type: "chain", size: [4] };

test("half a percent below a step of the magnetisation, the ground state is the singlet", async () => {
  const task = await runTask({ beta: "inf", model: { type: "xxz", h: 0.995 }, lattice: ring, run: { sweeps: 2000 } });
  expect(task.observables.magnetization.converged).toBe(true);
  expectAgreement(task, { magnetization: 0, energy: -0.5 }, 0.004);
});

test("on the step itself the results are marked", async () => {
  const task = await runTask({ beta: "inf", model: { type: "xxz", h: 1 }, lattice: ring, run: { sweeps: 500 } });
  expect(task.observables.magnetization.converged).toBe(false);
  expect(task.warnings.join()).toMatch(/level crossing/);
});

test("a weakly coupled open shell has the correlations of its singlet", async () => {
  const lattice = {
    type: "square",
    superlattice: [
      [2, 2],
      [2, -2],
    ],
  };
  const task = await runTask({ beta: "inf", model: hubbard({ U: 0.25 }), lattice, run: { sweeps: 2000 } });
  const exact = { staggeredStructureFactor: 0.69741, doubleOccupancy: 0.1057, energy: -1.03562 };
  expectAgreement(task, exact, { staggeredStructureFactor: 0.04, energy: 0.005, default: 0.02 });
});

test("a projection settles on one chain with a short warm-up", async () => {
  const lattice = {
    type: "honeycomb",
    superlattice: [
      [1, 1],
      [-1, 2],
    ],
  };
  const job = { beta: "inf", model: hubbard({ U: 1 }), lattice };
  const task = await runTask({ ...job, run: { sweeps: 3000, chains: 1, thermalization: 64 } });
  expect(task.diagnostics.projection).toBeLessThanOrEqual(64);
  const { energy, staggeredStructureFactor } = await exactValues(job);
  expectAgreement(task, { energy, staggeredStructureFactor }, { energy: 0.004, default: 0.06 });
});

test("short runs at a given density scatter by their errors about a long one", async () => {
  const job = { beta: 3, model: hubbard({ U: -4, density: 0.875, mu: -0.2 }), lattice: { type: "square", size: 4 } };
  const long = (await runTask({ ...job, run: { sweeps: 8000 } })).observables;
  const scan = { "run.seed": { from: 2, to: 21, step: 1 } };
  const { tasks } = await simulate({ ...job, run: { sweeps: 1000, chains: 1, threads: 1 }, scan });
  for (const name of ["energy", "doubleOccupancy", "chemicalPotential"]) {
    const squares = tasks.map(
      ({ observables: { [name]: found } }) =>
        (found.mean - long[name].mean) ** 2 / (found.error ** 2 + long[name].error ** 2),
    );
    const rms = Math.sqrt(squares.reduce((sum, square) => sum + square) / tasks.length);
    expect(rms, name).toBeLessThan(1.5);
    expect(rms, name).toBeGreaterThan(0.3);
  }
});

test("the search for a density leaves most of a short time to the job's own run", async () => {
  const lattice = { type: "square", size: [16, 4], boundary: ["open", "periodic"] };
  const model = hubbard({ U: 6, tPrime: -0.25, density: 0.875 });
  const task = await runTask({ beta: 3, model, lattice, run: { seconds: 18 } });
  expect(task.warnings.join()).not.toMatch(/preparatory stage/);
  expect(Math.abs(task.diagnostics.measuredDensity - 0.875)).toBeLessThan(0.03);
});

test("a forecast gives up on a sweep that is too long to time", { timeout: 60_000 }, async () => {
  const model = { type: "xxz", Jxy: 1 };
  const job = { beta: 1e3, model, lattice: { type: "square", size: 128 }, run: { sweeps: 100, chains: 1 } };
  const [{ tooSlowToTime, seconds, atLeast }] = await forecast(job);
  expect(tooSlowToTime || (atLeast && seconds > 100)).toBe(true);
});
