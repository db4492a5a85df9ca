import { describe, expect, test } from "vitest";
import references from "./reference/bosons.js";
import { bosons, expectExact, fixedNumberBosons, openChain, ring, unevenBosons } from "./support/bosons.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const worm = { type: "worm" };
const sample = (physics, sweeps, method = {}, run = {}) =>
  runTask({ ...physics, method: { ...worm, ...method }, run: { sweeps, chains: 1, ...run } });

describe("against exact results", () => {
  // The last reference is a conformance case.
  test.each([0, 1, 2, 3].map((index) => references[index]))(
    "$name, chosen automatically",
    async ({ job, expect: exact }) => {
      const task = await runTask({ ...job, run: { sweeps: 600, chains: 1 } });
      expect(task.method).toBe("worm");
      expectAgreement(task, exact, 0.015);
    },
  );

  test.each(Object.entries(unevenBosons))("every observable with %s", async (_, physics) => {
    await expectExact(physics, worm, physics.model.U < 0 ? 1400 : 1000, 0.03);
  });

  test.each(Object.entries(fixedNumberBosons).slice(1, 4))(
    "every observable at fixed N with %s",
    async (_, physics) => {
      await expectExact(physics, worm, 600, 0.04);
    },
  );

  test("fixed N needs no sensible μ, no warm-up and no wide window", async () => {
    const { energy, kinetic } = await exactValues(fixedNumberBosons["U = 4t at unit filling"]);
    for (const [mu, method, run, ceiling = 0.06] of [
      [400, {}, {}],
      // The untuned worm is slow in G(τ), and the bound on unseen events goes by the slowest observable.
      [-60, {}, { thermalization: 0 }, { energy: 0.5, default: 0.1 }],
      [0, { window: 0.1 }, {}],
    ]) {
      const task = await sample(bosons(2, { U: 4, mu, particles: 4 }, ring(4)), 600, method, run);
      expectAgreement(task, { energy, kinetic, density: 1 }, ceiling);
    }
  });

  test("a Mott insulator's gaps, from tails that the tuned weight makes visible", async () => {
    const physics = (model) => bosons(8, { t: 0.5, U: 9, mu: 3.5, nMax: 3, ...model }, ring(4));
    const level = async (particles) => 4 * (await exactValues({ ...physics({ particles }), beta: "inf" })).totalEnergy;
    const [fewer, ground, more] = [await level(3), await level(4), await level(5)];
    const task = await sample(physics({}), 1600);
    expectAgreement(task, { particleGap: more - ground, holeGap: fewer - ground }, 0.04);
    expect(task.diagnostics.maxWormWeight).toBeGreaterThan(1000);
  });

  test.each([
    ["a superfluid", references[0].job, false],
    ["a trapped insulator", bosons(4, { U: 30, mu: { value: 15, trap: 0.3 } }, ring(6)), true],
  ])("%s is given no gap", async (_, job, explained) => {
    const { observables, warnings } = await sample(job, 50);
    expect(Object.keys(observables)).toContain("greenFunction");
    expect(Object.keys(observables).join()).not.toMatch(/Gap/);
    expect(/no particleGap/.test(warnings.join())).toBe(explained);
  });
});

describe("spins", () => {
  const ownObservables = ["magnetizationProfile", "greenFunction", "particleGap", "holeGap"];

  test.each([
    [1, { Jxy: 0.8, Jz: 1.3, h: { value: 0.6, disorder: 0.5 }, D: 0.4 }, ring(4)],
    [1.5, { Jxy: { each: [-0.5, -0.9, -0.3] }, Jz: -0.4, h: 0.3, D: -0.2 }, ring(3)],
  ])("every observable for S = %d", async (spin, couplings, lattice) => {
    await expectExact(
      { beta: 0.9, model: { type: "xxz", spin, ...couplings }, lattice },
      worm,
      1000,
      0.03,
      ownObservables,
    );
  });

  test("hard-core bosons are the XXZ model with Jxy = −2t, Jz = V and h = μ − zV/2", async () => {
    const [t, V, mu] = [0.6, 0.9, 1.3];
    const hardCore = bosons(1.7, { t, V, mu, nMax: 1 }, ring(5));
    const spins = { ...hardCore, model: { type: "xxz", Jxy: -2 * t, Jz: V, h: mu - V } };
    const [ofBosons, ofSpins] = [await exactValues(hardCore), await exactValues(spins)];
    const constant = mu / 2 - V / 4;
    const expected = {
      energy: ofBosons.totalEnergy + constant,
      susceptibility: ofBosons.compressibility,
      magnetizationProfile: ofBosons.densityProfile.map((n) => n - 0.5),
    };
    expectAgreement(await sample(spins, 800), expected, 0.01);
    const { greenFunction } = (await sample(spins, 500, { timePoints: 8 })).observables;
    expectAgreement({ observables: { greenFunction } }, { greenFunction: ofBosons.greenFunction }, 0.03);
    const mapped = {
      totalEnergy: ofSpins.energy - constant,
      density: ofSpins.magnetization + 0.5,
      stiffness: ofSpins.stiffness,
    };
    expectAgreement(await sample(hardCore, 1500), mapped, 0.015);
  });
});

describe("limits", () => {
  test("t = 0 is a sum over one site, with no cutoff", async () => {
    const [beta, U, mu] = [0.7, 1.3, 2.9];
    const levels = [...Array(40).keys()];
    const sum = (value) =>
      levels.reduce((total, n) => total + value(n) * Math.exp(-beta * ((U * n * (n - 1)) / 2 - mu * n)), 0);
    const mean = (value) => sum(value) / sum(() => 1);
    const density = mean((n) => n);
    const task = await sample(bosons(beta, { t: 0, U, mu }, { type: "square", size: [3, 3] }), 300);
    expectAgreement(
      task,
      {
        energy: mean((n) => (U * n * (n - 1)) / 2),
        kinetic: 0,
        density,
        compressibility: beta * mean((n) => (n - density) ** 2),
        densityMatrix: [density, ...Array(8).fill(0)],
      },
      0.05,
    );
  });

  test("t = 0 at fixed N, where the worm alone could move no boson", async () => {
    const physics = bosons(0.8, { t: 0, U: 1.5, V: 0.6, mu: { trap: 0.5, disorder: 1 }, particles: 5 }, openChain(4));
    await expectExact(physics, worm, 400, 0.03);
  });

  test("free bosons have Bose occupations", async () => {
    const [beta, mu] = [0.9, -2.6];
    const task = await sample(bosons(beta, { mu, nMax: 60 }, ring(6)), 600);
    const { points } = task.observables.momentumDistribution.axis;
    const momentumDistribution = points.map(([k]) => 1 / Math.expm1(beta * (-2 * Math.cos(k) - mu)));
    expectAgreement(task, { momentumDistribution }, 0.05);
  });

  test.each([
    ["a low μ", { mu: -30 }],
    ["no particles", { particles: 0 }],
  ])("the lattice is empty with %s, and one boson has the energy −μ − zt", async (_, model) => {
    const task = await sample(bosons(3, { U: 5, ...model }, { type: "square", size: [4, 4] }), 200);
    // With a low μ, a boson could have been missed.
    expectAgreement(task, { energy: 0, density: 0 }, model.mu ? 0.008 : 0);
    expect(Object.keys(task.observables).join()).not.toMatch(/Fraction/);
    expectAgreement(task, { particleGap: -(model.mu ?? 0) - 4 }, 1.5);
    expect(task.warnings.join()).not.toMatch(/undefined/);
  });
});

test.each([
  [bosons(1, { U: 0 }, ring(4)), /model\.U.*no ground state.*nMax/],
  [bosons(1, { U: { each: [1, 1, -0.1, 1] } }, ring(4)), /model\.U.*no ground state/],
  [bosons(1, { U: 1, V: -0.5 }, ring(4)), /model\.V.*no ground state/],
  [bosons(1, { nMax: 1, particles: 5 }, ring(4)), /model\.particles.*at most 4/],
  [bosons(1, { U: 1, t: -1 }, ring(3)), /sign problem.*odd number/],
  [bosons(1, { U: 1e-6, mu: 1 }, ring(3)), /would hold more than|too large/],
  [bosons(1, { U: 1, t: { each: [1, 0, 1] }, particles: 2 }, openChain(4)), /do not join.*"exact"/],
  [bosons("inf", { U: 1, nMax: 2 }, ring(4)), /finite temperature/],
  [{ beta: 1, model: { type: "xxz" }, lattice: ring(5) }, /frustrated/],
  [{ ...bosons(1, { U: 1 }, ring(4)), method: { window: 0.2 } }, /only with model\.particles/],
  [{ ...bosons(100, { U: 30, particles: 4 }, ring(4)), method: { window: 0.5 } }, /overflow/],
])("refuses %j", (job, message) => expectRefusal({ ...job, method: { ...worm, ...job.method } }, message));
