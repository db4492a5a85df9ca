import { describe, expect, test } from "vitest";
import references, { pairingLevels, pairingValues } from "../test/reference/bosons.js";
import { bosons, expectExact, fixedNumberBosons, ring, unevenBosons } from "../test/support/bosons.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

/** On a worker thread, which runs the compiled code. */
const sample = (job, sweeps, run = {}) => runTask({ ...job, run: { sweeps, chains: 2, threads: 2, ...run } });
const show = ({ mean, error }) => `${mean.toFixed(5)} ± ${error.toFixed(5)}`;

const canonical = [
  { type: "canonical-worm", set: "A" },
  { type: "canonical-worm", set: "B" },
];

describe("small systems at high precision", () => {
  const runs = references.flatMap((entry) =>
    [{ type: "worm" }, ...(entry.job.model.particles ? canonical : [])].map((method) => [entry.name, method, entry]),
  );
  test.each(runs)("%s by %j", async (name, method, { job, expect: exact }) => {
    const task = await sample({ ...job, method }, 4000);
    console.log(`${name}, ${method.set ?? "worm"}: ${show(task.observables.energy)} for ${exact.energy}`);
    expectAgreement(task, exact, 0.005);
  });

  test.each(Object.entries(unevenBosons))("every observable with %s", async (_, physics) => {
    await expectExact(physics, { type: "worm" }, 6000, 0.012);
  });

  test.each(Object.entries(fixedNumberBosons))("every observable at fixed N with %s", async (_, physics) => {
    for (const method of [{ type: "worm" }, ...canonical]) await expectExact(physics, method, 2500, 0.02);
  });

  test("the error bars are the scatter between seeds", async () => {
    const job = { ...bosons(3, { U: 5, mu: 1.5, nMax: 3 }, ring(4)), method: { type: "worm" } };
    const exact = await exactValues(job);
    const tasks = [];
    for (let seed = 1; seed <= 60; seed++) tasks.push(await runTask({ ...job, run: { seed, sweeps: 300, chains: 1 } }));
    for (const name of ["energy", "compressibility", "superfluidFraction", "condensateFraction"]) {
      const squares = tasks.map(
        ({ observables }) => ((observables[name].mean - exact[name]) / observables[name].error) ** 2,
      );
      const chiSquared = squares.reduce((sum, square) => sum + square) / tasks.length;
      console.log(`${name}: χ² per seed ${chiSquared.toFixed(2)}`);
      expect(chiSquared).toBeGreaterThan(0.45);
      expect(chiSquared).toBeLessThan(1.9);
    }
  });
});

describe("neutrons of the iron region", () => {
  test.each(pairingValues)(
    "N = %d at T = %d MeV",
    async (particles, temperature, energy, pairingEnergy, specificHeat) => {
      const job = { temperature, model: { type: "pairing", particles } };
      const expected = { energy, pairingEnergy, specificHeat };
      const exact = await exactValues(job);
      for (const [name, value] of Object.entries(expected)) expect(exact[name]).toBeCloseTo(value, 4);
      const task = await sample(job, 2000);
      console.log(`N = ${particles}, T = ${temperature}: ${show(task.observables.energy)} for ${energy}`);
      expectAgreement(task, exact, { specificHeat: 0.5, JzSquared: 0.8, default: 0.1 });
    },
  );

  test.each(pairingLevels)("N = %d with Jz = %d cools to its lowest level", async (particles, Jz, lowest) => {
    const model = { type: "pairing", particles, Jz };
    expect((await exactValues({ beta: "inf", model })).energy).toBeCloseTo(lowest, 4);
    const { energy } = await exactValues({ temperature: 0.1, model });
    expect(energy - lowest).toBeLessThan(0.02);
    expectAgreement(await sample({ temperature: 0.1, model }, 300), { energy }, 0.1);
  });
});

test("a trap has Mott plateaus at n = 2 and n = 1, with compressible rings between", async () => {
  const [side, U, centre, trap] = [28, 60, 96, 0.62];
  const lattice = { type: "square", size: [side, side], boundary: "open" };
  const job = { ...bosons(2, { U, mu: { value: centre, trap } }, lattice), method: { correlations: false } };
  const { mean, error } = (await sample(job, 32_000)).observables.densityProfile;
  const offset = (index) => index - (side - 1) / 2;
  const localMu = (site) => centre - trap * (offset(site % side) ** 2 + offset(Math.floor(site / side)) ** 2);
  const sitesWithin = (low, high) =>
    [...mean.keys()].filter((site) => localMu(site) > low * U && localMu(site) < high * U);
  for (const n of [2, 1, 0]) {
    const plateau = sitesWithin(n - 0.7, n - 0.3);
    const worst = Math.max(...plateau.map((site) => Math.abs(mean[site] - n)));
    console.log(`n = ${n}: ${plateau.length} sites within ${worst.toFixed(4)}`);
    expect(plateau.length).toBeGreaterThan(50);
    expect(Math.max(...plateau.map((site) => error[site]))).toBeLessThan(0.003);
    expect(worst).toBeLessThan(0.02);
  }
  for (const n of [1, 0]) {
    const shell = sitesWithin(n - 0.03, n + 0.03);
    const density = shell.reduce((sum, site) => sum + mean[site], 0) / shell.length;
    console.log(`μ = ${n} U: ${shell.length} sites at n = ${density.toFixed(3)}`);
    expect(Math.abs(density - n - 0.5)).toBeLessThan(0.35);
  }
});

// Sadoune and Pollet (2022) put the tip at U = 16.7424 t and μ = 6.22 t, so t/U = 0.05973 and μ/U = 0.371.
test("⟨W²⟩ of the square lattice crosses at the tip of the first Mott lobe", async () => {
  const ratios = [0.058, 0.0615];
  const logWinding = async (side, ratio, sweeps) => {
    const lattice = { type: "square", size: [side, side] };
    const job = { ...bosons(side / 2, { U: 1 / ratio, mu: 0.371 / ratio }, lattice), method: { correlations: false } };
    const { windingSquared, density } = (await sample(job, sweeps)).observables;
    console.log(`L = ${side}, t/U = ${ratio}: ⟨W²⟩ = ${show(windingSquared)}, n = ${show(density)}`);
    expect(Math.abs(density.mean - 1)).toBeLessThan(0.003);
    return { value: Math.log(windingSquared.mean), error: windingSquared.error / windingSquared.mean };
  };
  const gaps = [];
  for (const ratio of ratios) {
    const [small, large] = [await logWinding(8, ratio, 15_000), await logWinding(16, ratio, 6000)];
    gaps.push({ value: large.value - small.value, error: Math.hypot(large.error, small.error) });
  }
  const [below, above] = gaps;
  const scale = (ratios[1] - ratios[0]) / (above.value - below.value);
  const mean = ratios[0] - scale * below.value;
  const error =
    (scale * Math.hypot(above.value * below.error, below.value * above.error)) / (above.value - below.value);
  console.log(`crossing at t/U = ${show({ mean, error })}`);
  expect(error).toBeLessThan(2e-4);
  // The sizes and the straight line between two points leave a bias of a few 10⁻⁴.
  expect(Math.abs(mean - 0.05973)).toBeLessThan(6e-4);
});
