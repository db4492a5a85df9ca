import { expect, test } from "vitest";
import { formatEstimate } from "../src/index.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

const chain = (size) => ({ type: "chain", size });
const sample = (job, method, sweeps) => runTask({ ...job, method, run: { sweeps, chains: 1 } });
const show = (label, { observables }, ...names) =>
  console.log(
    label,
    names.map((name) => `${name} ${formatEstimate(observables[name].mean, observables[name].error)}`).join(", "),
  );

test("the Haldane chain on an endless axis of time", async () => {
  const job = { beta: "inf", model: { type: "xxz", spin: 1 }, lattice: chain(64) };
  const task = await sample(job, { type: "directed-loop", groundState: "direct", correlations: "none" }, 8000);
  show("Haldane", task, "energy", "gap");
  expectAgreement(task, { energy: -1.401484 }, 0.006);
  // The second moment is an upper bound, about 1% above the gap.
  expect(task.observables.gap.error).toBeLessThan(0.004);
  expect(Math.abs(task.observables.gap.mean - 0.4135)).toBeLessThan(0.003 + 4 * task.observables.gap.error);
});

test.each([
  { type: "su-n", N: 3, representation: "conjugate" },
  { type: "bilinear-biquadratic", J: 0, K: -1 },
])("the dimerised biquadratic chain has the energy of Barber, Batchelor and Klümper %#", async (model) => {
  const task = await sample({ beta: 24, model, lattice: chain(48) }, { correlations: "none" }, 12_000);
  show(model.type, task, "energy");
  // −(S·S)² = −1 − Q, and the SU(3) exchange is 1/6 − Q/2. The ring of 48 lies about 0.001 lower.
  const exact = model.type === "su-n" ? 1 / 6 - 1.796863 / 2 : -2.796863;
  expect(task.observables.energy.error).toBeLessThan(0.002);
  expect(Math.abs(task.observables.energy.mean - exact)).toBeLessThan(0.002 + 4 * task.observables.energy.error);
});

test("free bosons on the cubic lattice, just above their condensation", async () => {
  const [beta, mu, side] = [1, -6.05, 4];
  const waves = Array.from({ length: side }, (_, k) => -2 * Math.cos((2 * Math.PI * k) / side));
  const levels = waves.flatMap((a) => waves.flatMap((b) => waves.map((c) => a + b + c)));
  const mean = (value) =>
    levels.reduce((sum, level) => sum + value(level) / Math.expm1(beta * (level - mu)), 0) / side ** 3;
  const job = { beta, model: { type: "bose-hubbard", U: 0, mu }, lattice: { type: "cubic", size: side } };
  const task = await sample(job, { type: "directed-loop" }, 30_000);
  show("free bosons", task, "density", "energy");
  expectAgreement(task, { density: mean(() => 1), energy: mean((level) => level) }, { density: 0.015, energy: 0.09 });
});

test("merons on 4 × 4 sites, where plain reweighting has a small sign", async () => {
  const job = { beta: 1.5, model: { type: "spinless-fermions", V: 2 }, lattice: { type: "square", size: 4 } };
  const exact = await exactValues(job);
  const task = await sample(job, {}, 40_000);
  show("merons", task, "energy", "staggeredStructureFactor");
  const names = ["energy", "compressibility", "staggeredStructureFactor", "densityCorrelation"];
  expectAgreement(task, Object.fromEntries(names.map((name) => [name, exact[name]])), { energy: 0.005, default: 0.03 });
});

test("the entropy of 48 XX spins follows free fermions at every temperature", async () => {
  const job = { beta: 8, model: { type: "xxz", Jz: 0 }, lattice: { ...chain(48), boundary: "open" } };
  const task = await sample(job, { type: "wang-landau", temperatures: 8 }, 25_000);
  const levels = Array.from({ length: 48 }, (_, k) => Math.cos((Math.PI * (k + 1)) / 49));
  const curve = (value) =>
    task.observables.entropyCurve.axis.points.map(
      ([T]) => levels.reduce((sum, level) => sum + value(level / (2 * T), T), 0) / 48,
    );
  show("XX", task, "freeEnergy", "entropy");
  expectAgreement(
    task,
    {
      freeEnergyCurve: curve((x, T) => -T * Math.log(2 * Math.cosh(x))),
      entropyCurve: curve((x) => Math.log(2 * Math.cosh(x)) - x * Math.tanh(x)),
    },
    0.005,
  );
});

test("two hard-core species in counterflow, with default settings", async () => {
  const model = { type: "bose-hubbard", nMax: 1, t: { leg: 1, rung: 0 }, V: { leg: 0, rung: 16 }, mu: 8 };
  const task = await runTask({
    beta: 16,
    model,
    lattice: { type: "ladder", size: [4] },
    run: { sweeps: 3000, chains: 2 },
  });
  show("counterflow", task, "energy", "stiffness");
  expectAgreement(task, { energy: -0.092684, stiffness: 0.029999 }, { energy: 0.008, stiffness: 0.002 });
});
