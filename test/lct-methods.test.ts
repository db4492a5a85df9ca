// What the lattice methods add to lct-aux at finite temperature. The GPU's kernels are tested against these chains in lct-kernels.
import { expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { transformWeights } from "../src/methods/fermions/quadrature.js";
import { verticesOf } from "../src/methods/lct/slots.js";
import reference from "./reference/fermions.js";
import { exactDisplaced, pick } from "./support/ct-aux.js";
import { stream } from "./support/dense.js";
import { chainFor, setupFor } from "./support/lct.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";
import { trotterValues } from "./support/trotter.js";

const hubbard = (model, beta, size = 4, lattice = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size, ...lattice },
});
const sample = (job, method, sweeps, run = {}) => runTask({ ...job, method, run: { sweeps, chains: 2, ...run } });
const exactFor = async (job, task) => {
  const { sign: _sign, ...exact } = await exactValues(job);
  return pick(
    exact,
    Object.keys(exact).filter((name) => name in task.observables),
  );
};
const displaced = { timeDisplaced: true, times: 4, frequencies: 3 };

test("the quadrature transforms an exponential, also far beyond the grid's resolution", () => {
  const [beta, steps, energy] = [4, 32, 6];
  for (const omega of [0, Math.PI / 4, (401 * Math.PI) / 4]) {
    const { real, imaginary } = transformWeights(beta, steps, omega);
    const sum = (weights) =>
      weights.reduce((total, weight, step) => total + weight * Math.exp((-energy * beta * step) / steps), 0);
    expect(Math.abs(sum(real) - energy / (energy ** 2 + omega ** 2))).toBeLessThan(2e-5);
    expect(Math.abs(sum(imaginary) - omega / (energy ** 2 + omega ** 2))).toBeLessThan(2e-5);
  }
});

test.each([
  ["a sign below 1", hubbard({ U: 4, mu: 1 }, 2.5, 3), 0.995],
  ["half filling", hubbard({ U: 3 }, 1.5, 4, { boundary: "open" }), 1],
])("time-displaced functions with %s", async (_, job, sign) => {
  const task = await sample(job, displaced, 1000);
  expect(task.observables.sign.mean).toBeLessThanOrEqual(sign);
  expectAgreement(task, await exactDisplaced(job, displaced), {
    specificHeat: 0.3,
    greenTime: 0.02,
    greenImaginary: 0.02,
    default: 0.1,
  });
});

test("a density interaction of both signs, in the plain form", async () => {
  const job = hubbard({ U: 2.5, V: { each: [0.8, -0.5, 0.6] }, mu: 1.6, form: "plain" }, 1.2, 4, { boundary: "open" });
  const task = await sample(job, {}, 3000);
  expect(task.hamiltonian).toContain("V Σ⟨ij⟩ nᵢ nⱼ");
  expect(task.observables.specificHeat).toBeUndefined();
  expectAgreement(task, await exactFor(job, task), 0.012);
});

test("exact has the density interaction of two sites without hopping", async () => {
  const [U, V, mu] = [1.3, 0.7, 0.4];
  const states = [0, 1, 1, 2].flatMap((a) => [0, 1, 1, 2].map((b) => [U * ((a === 2) + (b === 2)) + V * a * b, a + b]));
  const sum = (value) => states.reduce((total, [energy, n]) => total + value(energy) * Math.exp(mu * n - energy), 0);
  const { energy } = await exactValues(hubbard({ t: 0, U, V, mu, form: "plain" }, 1, 2, { boundary: "open" }));
  expect(energy).toBeCloseTo(sum((value) => value / 2) / sum(() => 1), 10);
});

test.each([
  ["half filling", { U: 5 }],
  ["doping and V", { U: 3, V: 0.7, mu: 0.6 }],
  ["attraction", { U: -4, mu: 0.3 }],
])("bss has exactly the Trotter error of its time step, with %s", async (_, model) => {
  const task = await sample(hubbard(model, 1.5, 2, { boundary: "open" }), { type: "bss", timeStep: 0.5 }, 8000);
  expectAgreement(task, trotterValues(model, 1.5, 3), 0.016);
});

test.each([
  ["half filling, where odd orders vanish", hubbard({ U: 4 }, 1.5, 2, { boundary: "open" })],
  ["doping", hubbard({ U: 2, mu: -0.5 }, 1.5, 3)],
])("lct-int with %s", async (_, job) => {
  const task = await sample(job, { type: "lct-int", ...displaced }, job.model.mu ? 2500 : 10_000);
  expect(task.observables.spinCorrelation).toBeUndefined();
  const names = [
    "energy",
    "kinetic",
    "density",
    "doubleOccupancy",
    "momentumDistribution",
    "greenTime",
    "greenImaginary",
  ];
  expectAgreement(task, pick(await exactDisplaced(job, displaced), names), 0.04);
});

test("very strong attraction does not freeze the density", async () => {
  const job = hubbard({ U: -24, mu: -0.1 }, 3, 3);
  const task = await sample(job, {}, 700);
  expect(task.observables.density.converged).toBe(true);
  expectAgreement(task, pick(await exactValues(job), ["density", "doubleOccupancy"]), 0.04);
});

test("the search for a density is no longer than the job's own run, unless a tolerance asks for that", async () => {
  const longestStage = async (options) => {
    const job = {
      ...hubbard({ U: -4, density: 0.6 }, 3),
      method: { type: "lct-aux", ...options },
      run: { sweeps: 2000 },
    };
    const { problem, method } = checkTask(job, BUILT_IN);
    const { nextStage } = await method.load();
    const history = [];
    for (let stage = nextStage(problem, history); stage.sweeps; stage = nextStage(problem, history)) {
      const density = { mean: 1 + 0.5 * stage.input.shift, error: 0.5 / Math.sqrt(stage.sweeps) };
      history.push({ stage, observables: { density }, seconds: 1 });
    }
    expect(nextStage(problem, history).input.shift).toBeCloseTo(-0.8, 1);
    return Math.max(...history.map(({ stage }) => stage.sweeps));
  };
  expect(await longestStage({})).toBe(2000);
  expect(await longestStage({ densityTolerance: 0.003 })).toBeGreaterThan(100_000);
});

test("a density is reached, on the far side of a plateau too", async () => {
  const job = hubbard({ U: 6, density: 0.8 }, 2, 2, { boundary: "open" });
  const task = await sample(job, { densityTolerance: 0.01 }, 4000);
  const { density: _, ...model } = job.model;
  const exact = await exactValues({ ...job, model: { ...model, mu: task.observables.chemicalPotential.mean } });
  expect(Math.abs(exact.density - 0.8)).toBeLessThan(0.025);
  expectAgreement(task, pick(exact, ["energy", "density"]), 0.025);
});

test("the projector finds a closed-shell ground state, and tells when the projection is too short", async () => {
  const { job, expect: exact } = reference.find(({ name }) => name === "hubbard-3x3-attractive-ground");
  const task = await sample(job, { projection: 1.5 }, 600);
  expectAgreement(task, exact, 0.012);
  expect(task.warnings.join()).not.toMatch(/ground state/);
  const short = await sample(hubbard({ U: 8 }, "inf", 2, { boundary: "open" }), { projection: 0.08 }, 12000);
  expect(short.warnings.join()).toMatch(/not yet the ground state/);
  expect(short.observables.energy.converged).toBe(false);
});

test("a projection carries only its occupied orbitals", () => {
  const setup = setupFor({ ...hubbard({ U: 4, particles: [3, 2] }, "inf", 10), method: { projection: 1 } });
  const stored = chainFor(setup, stream(1)).engine.pencils.allocate();
  expect(stored.map(({ entries }) => entries.length)).toEqual([30, 20]);
});

test("a stage starts from the vertices of the one before, at the same imaginary times", () => {
  const [warm, cold] = [2, 5].map((beta) => setupFor(hubbard({ U: 4 }, beta)));
  const { chain } = chainFor(warm, stream(1));
  for (let sweep = 0; sweep < 3; sweep++) chain.sweep(new Float64Array(warm.layout.length), true);
  const before = verticesOf(chain.cursor.vertices).map(({ time, label }) => [2 * time, label]);
  const after = verticesOf(chainFor(cold, stream(2), chain.save()).chain.cursor.vertices);
  const repeated = [0, 2, 4].flatMap((lap) => before.map(([time, label]) => [lap + time, label]));
  expect(before.length).toBeGreaterThan(8);
  expect(after.map(({ time, label }) => [5 * time, label])).toEqual(
    repeated.filter(([time]) => time < 5).map(([time, label]) => [expect.closeTo(time, 10), label]),
  );
});

test("an open shell is filled differently for each spin, from the shell's own orbitals", () => {
  const { trial } = setupFor({ ...hubbard({ U: 4, particles: [2, 2] }, "inf", 3), method: { projection: 1 } });
  const [up, down] = trial().map((rows) => rows.subarray(3, 6));
  for (const orbital of [up, down]) expect(Math.hypot(orbital[1], orbital[2])).toBeCloseTo(1, 3);
  expect(Math.abs(up[1] * down[2] - up[2] * down[1])).toBeGreaterThan(0.3);
});

test.each([
  ["an open shell", hubbard({ U: 4 }, "inf"), true],
  ["a polarised state", hubbard({ U: 4, particles: [3, 1] }, "inf", 4, { boundary: "open" }), false],
])("the projection doubles until it settles on %s", async (_, job, open) => {
  const task = await sample(job, {}, open ? 200 : 1000, { chains: 1, thermalization: 20 });
  expect(task.diagnostics.projection).toBeGreaterThanOrEqual(4);
  expect(/open shell/.test(task.warnings.join())).toBe(open);
  const exact = await exactValues({ ...job, model: { particles: [2, 2], ...job.model } });
  expectAgreement(task, pick(exact, ["energy", "doubleOccupancy", "spinCorrelation"]), 0.025);
});

test.each([
  [hubbard({ U: 4, mu: 1 }, "inf"), {}, /model\.particles/],
  [hubbard({ U: -4, t: { each: [1, 0, 1, 0] }, particles: [1, 1] }, "inf"), {}, /does not join all/],
  [hubbard({ U: 4 }, "inf"), { type: "bss" }, /finite beta.*"lct-aux"/],
  [hubbard({ U: 4 }, "inf"), { timeDisplaced: true }, /timeDisplaced needs a finite beta/],
  [hubbard({ U: 4, density: 0.9 }, "inf"), {}, /model\.density.*particles/],
  [hubbard({ U: 4 }, 2), { projection: 3 }, /method\.projection applies with/],
  [hubbard({ U: 4 }, 2), { times: 8 }, /timeDisplaced = true/],
  [hubbard({ U: 4 }, 2), { densityTolerance: 0.01 }, /applies with model\.density/],
  [hubbard({ U: 4, V: 1 }, 2), { type: "lct-int" }, /model\.V.*"lct-aux"/],
  [hubbard({ U: 4 }, 2), { type: "bss", timeStep: 0.1, timeDisplaced: true, times: 7 }, /divide the 20 time slices/],
  [hubbard({ U: 4 }, 2), { type: "bss", timeStep: 1e-12 }, /Raise method\.timeStep/],
  [hubbard({ U: 4, density: 0.9 }, 2), { type: "exact" }, /does not tune/],
])("refusal %#", (job, method, pattern) => expectRefusal({ ...job, method }, pattern));
