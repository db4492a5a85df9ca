import { expect, test } from "vitest";
import { formatEstimate } from "../src/index.js";
import { fitLine } from "../src/stats/line-fit.js";
import { FOUR_BY_FOUR, ising } from "../test/reference/kinetic.js";
import { expectAgreement, runTask } from "../test/support/runs.js";

const run = (job, method, sweeps, more = {}) =>
  runTask({ ...job, method: { ...job.method, ...method }, run: { sweeps, ...more } });

function shown(label, task, name = "lifetime") {
  const { mean, error } = task.observables[name];
  const texts = [mean].flat().map((entry, index) => formatEstimate(entry, [error].flat()[index]));
  console.log(`${label}: ${name} = ${texts.join(", ")}`);
  return { mean, error };
}

/** Two runs agree within 4σ (arrays: 4.5σ), and σ is below the ceiling. */
function expectSame(task, other, name, ceiling) {
  const [own, theirs] = [task.observables[name], other.observables[name]];
  const error = [own.error].flat().map((entry, index) => Math.hypot(entry, [theirs.error].flat()[index]));
  expectAgreement({ observables: { [name]: { ...own, error } } }, { [name]: theirs.mean }, ceiling);
}

const logFit = (points) =>
  fitLine(points.map(([x, { mean, error }]) => ({ x, y: Math.log(mean), error: error / mean })));

test.each([
  [{ type: "direct-dynamics" }, 2500],
  [{ type: "direct-dynamics" }, 8, { backend: "gpu", chains: 256 }],
  [{ type: "n-fold" }, 25_000],
  [{ type: "n-fold", time: "continuous" }, 25_000, { seed: 2 }],
  [{ type: "mcamc", states: 2 }, 25_000],
  [{ type: "mcamc", states: 3 }, 25_000],
  [{ type: "n-fold", block: 2 }, 250],
])("%j gives the exact distribution on 4×4", async (method, sweeps, more) => {
  const sampleTimes = [300, 1500, 4000, 9000];
  const time = method.block ? "continuous" : method.time;
  const { survival } = (await run(FOUR_BY_FOUR.job, { type: "exact", sampleTimes, time })).observables;
  const task = await run(FOUR_BY_FOUR.job, { ...method, sampleTimes }, sweeps, more);
  shown(JSON.stringify([method, more]), task);
  const spread = 2 / Math.sqrt(task.sweeps);
  expectAgreement(
    task,
    { ...FOUR_BY_FOUR.exact, survival: survival.mean },
    { survival: spread, default: 3318 * spread },
  );
});

test.each([
  ["square", [24, 24], 0.7, -0.45, [60, 90, 130, 200]],
  ["cubic", [8, 8, 8], 0.4, -1.1, [20, 30, 45, 70]],
])("all methods have the distribution of direct dynamics on a %s lattice", async (type, size, beta, h, sampleTimes) => {
  const job = ising(size, beta, h, type);
  const direct = await run(job, { type: "direct-dynamics", sampleTimes }, 1000, { seed: 9 });
  shown(type, direct, "survival");
  const { mean } = shown(`${type}, direct`, direct);
  for (const [method, sweeps, more] of [
    [{ type: "n-fold" }, 1000],
    [{ type: "mcamc" }, 1000, { seed: 2 }],
    [{ type: "n-fold", block: 4 }, 200],
    [{ type: "direct-dynamics" }, 6, { backend: "gpu", chains: 128 }],
    [{ type: "direct-dynamics", block: 1 }, 12, { backend: "gpu", chains: 32 }],
  ]) {
    const task = await run(job, { ...method, sampleTimes }, sweeps, more);
    shown(JSON.stringify([method, more]), task);
    expectSame(task, direct, "lifetime", 0.05 * mean);
    expectSame(task, direct, "survival", 0.035);
  }
  expectSame(await run(job, { type: "projective-dynamics" }, 250), direct, "lifetime", 0.03 * mean);
});

test.each([
  [-3, 2, 5 / 4, "n-fold", [10, 20, 40]],
  [-1.5, 7, 3 / 8, "mcamc", [8, 12, 20]],
])("one droplet at h = %d: Nτ = A exp(%d β) with A = %d", async (h, gamma, prefactor, type, betas) => {
  for (const beta of betas) {
    const task = await run(ising([12, 12], beta, h), { type }, 5000, { seed: beta });
    const lifetime = (prefactor * Math.exp(gamma * beta)) / 144;
    const { mean, error } = shown(`β = ${beta}`, task);
    console.log(`A = ${formatEstimate((prefactor * mean) / lifetime, (prefactor * error) / lifetime)}`);
    expectAgreement(task, { lifetime, relativeDeviation: 1 }, { lifetime: 0.01 * lifetime, default: 0.01 });
  }
});

test("one droplet at h = −0.75: the barrier is 13.5, and a hard wall finds the same lifetime", async () => {
  const points = [];
  for (const beta of [3, 3.5, 4])
    points.push([
      beta,
      shown(`β = ${beta}`, await run(ising([20, 20], beta, -0.75), { type: "mcamc" }, 150, { seed: 10 * beta })),
    ]);
  const { slope, errorAt } = logFit(points);
  console.log(`Γ = ${slope}, A = ${(400 * points[2][1].mean) / Math.exp(54)}`);
  expect([Math.abs(slope - 13.5) < 0.25, errorAt(3.5) < 0.03]).toEqual([true, true]);

  const job = ising([20, 20], 2, -0.75);
  const free = await run(job, { type: "mcamc" }, 1500);
  const { mean } = shown("mcamc", free);
  for (const wallSpeed of [3e-4, 3e-5, 3e-6, 3e-7]) {
    const forced = await run(job, { type: "projective-dynamics", wallSpeed }, 100);
    shown(`wall at ${wallSpeed}`, forced);
    shown(`wall at ${wallSpeed}`, forced, "passageTime");
    if (wallSpeed < 1e-6) expectSame(forced, free, "lifetime", 0.04 * mean);
  }
});

test("the regimes: τ ∝ 1/N with one droplet, and independent of N with many and in a strong field", async () => {
  const regime = async (name, beta, h, sides, sweeps) => {
    const rows = [];
    for (const side of sides) {
      const task = await run(ising([side, side], beta, h), { type: "n-fold" }, sweeps, { seed: side });
      rows.push([
        Math.log(side),
        shown(`${name}, L = ${side}`, task),
        shown(`${name}, L = ${side}`, task, "relativeDeviation"),
      ]);
    }
    return { rows, power: logFit(rows).slope, spreadPower: logFit(rows.map(([x, , spread]) => [x, spread])).slope };
  };
  const single = await regime("single droplet", 1.2, -0.75, [10, 20], 1000);
  expect(Math.abs(single.power + 2)).toBeLessThan(0.13);
  for (const [, , { mean }] of single.rows) expect(Math.abs(mean - 1)).toBeLessThan(0.07);
  for (const { power, spreadPower } of [
    await regime("many droplets", 0.7, -0.6, [96, 192], 60),
    await regime("strong field", 0.7, -5, [32, 128], 60),
  ]) {
    expect(Math.abs(power)).toBeLessThan(0.05);
    expect(Math.abs(spreadPower + 1)).toBeLessThan(0.35);
  }
  // Without a field two interfaces must span the torus, so τ grows as exp(2βσL), with βσ = 2β + ln tanh β, times a power of L up to 2.
  const { rows } = await regime("coexistence", 0.5, 0, [8, 12], 60);
  const rise = Math.log(rows[1][1].mean / rows[0][1].mean) / 4;
  const tension = 2 * (1 + Math.log(Math.tanh(0.5)));
  console.log(`d ln τ/dL = ${rise}, 2βσ = ${tension}`);
  expect([rise > tension - 0.1, rise < tension + (2 * Math.log(12 / 8)) / 4]).toEqual([true, true]);
});

test("many droplets in the cold: τ ∝ exp[(Γ + 4 − 2|h|)β/3] on any large lattice", async () => {
  const points = [];
  for (const beta of [1.5, 2])
    points.push([beta, shown(`β = ${beta}`, await run(ising([512, 512], beta, -1.5), { type: "n-fold" }, 5))]);
  const { slope } = logFit(points);
  console.log(`slope ${slope}, expected ${8 / 3}`);
  expect(Math.abs(slope - 8 / 3)).toBeLessThan(0.25);
});

test("the dynamic spinodal, where σ = τ/2, follows (4 − |h|)/T = 1.5 ln L − 0.82", async () => {
  for (const side of [12, 48]) {
    const beta = 1.5 * Math.log(side) - 0.82;
    const { mean } = shown(
      `L = ${side}`,
      await run(ising([side, side], beta, -3), { type: "n-fold" }, 1000),
      "relativeDeviation",
    );
    expect(Math.abs(mean - 0.5)).toBeLessThan(0.08);
  }
});

test("projective dynamics at 0.8 Tc has the published lifetime, and doubling that of a larger lattice", async () => {
  const warm = await run(
    ising([20, 20], 1 / (0.8 * 2.269185), -0.15),
    { type: "projective-dynamics", threshold: -1 },
    150,
  );
  const { mean, error } = shown("to M = −N", warm);
  for (const name of ["wellMagnetization", "saddleMagnetization", "stableMagnetization", "barrier"])
    shown("to M = −N", warm, name);
  expect([Math.abs(mean - 1107) < 4 * Math.hypot(error, 28), error < 40]).toEqual([true, true]);
  const { growthRate, shrinkRate, saddleMagnetization } = warm.observables;
  const saddle = Math.round(200 * (1 - saddleMagnetization.mean));
  expect([saddle - 12, saddle + 12].map((k) => growthRate.mean[k] > shrinkRate.mean[k])).toEqual([false, true]);

  const small = await run(ising([20, 20], 1, -0.75), { type: "projective-dynamics", doublings: 2 }, 250);
  const guess = shown("from 20²", small, "doubledLifetime").mean[1];
  const large = shown("40²", await run(ising([40, 40], 1, -0.75), { type: "n-fold", threshold: 0.75 }, 500));
  expect(Math.abs(guess / large.mean - 1)).toBeLessThan(0.15);
});

test("populations from T = 1 give the wrong law in the cold, and with equilibrium ones for 14 spins the right one", async () => {
  const job = ising([20, 20], 1, -0.75);
  const method = { type: "projective-dynamics", reuse: [{ beta: 2 }, { beta: 3 }] };
  const plain = shown("plain", await run(job, method, 50), "reusedLifetime").mean;
  const mended = shown("mended", await run(job, { ...method, equilibriumSpins: 14 }, 250), "reusedLifetime").mean;
  for (const [index, beta] of [2, 3].entries()) {
    const { mean } = shown(`mcamc, β = ${beta}`, await run({ ...job, beta }, { type: "mcamc" }, 250));
    // Equilibrium populations ignore returns across the saddle, so they give a lower bound.
    expect([mended[index] > 0.6 * mean, mended[index] < mean]).toEqual([true, true]);
    expect(Math.abs(Math.log(plain[index] / mean))).toBeGreaterThan(1);
  }
});

test.each([
  [1, -5.96],
  [0.1, -7],
])("anisotropic spins on 10³ at T = %d, h = %d reverse as under direct dynamics", async (temperature, h) => {
  const job = {
    temperature,
    model: { type: "anisotropic-heisenberg", Jz: 2, h },
    lattice: { type: "cubic", size: 10 },
  };
  const [direct, free] = [await run(job, { type: "direct-dynamics" }, 50), await run(job, { type: "n-fold" }, 50)];
  const { mean } = shown("direct", direct);
  shown("n-fold", free);
  expectSame(free, direct, "lifetime", 0.05 * mean);
  expectSame(free, direct, "lifetimeDeviation", 0.05 * mean);
});

test("the waits of XY and Heisenberg spins follow their cold laws, and 128 states stand for XY", async () => {
  const method = { measure: "equilibrium", interval: 20 };
  const cold = (model, type) =>
    run({ beta: 30, model, lattice: { type: "square", size: 12 } }, { ...method, type }, 1000);
  const [xy, clock] = [await cold({ type: "xy" }, "direct-dynamics"), await cold({ type: "clock", q: 128 }, "n-fold")];
  const free = await cold({ type: "xy" }, "n-fold");
  expectSame(free, xy, "acceptance", 2e-4);
  expectSame(free, xy, "energy", 1e-4);
  shown("xy by n-fold", free, "acceptance");
  const heisenberg = await cold({ type: "heisenberg" }, "n-fold");
  const wait = (label, task) => 1 / shown(label, task, "acceptance").mean;
  const planar = (Math.PI / 2) ** 1.5 * Math.sqrt(120);
  expect(Math.abs(wait("xy", xy) / planar - 1)).toBeLessThan(0.015);
  // The clock never proposes the present state, which XY would count as a move.
  expect(Math.abs(1 / ((127 / wait("clock", clock) + 1) / 128) / planar - 1)).toBeLessThan(0.015);
  expect(Math.abs(wait("heisenberg", heisenberg) / 120 - 1)).toBeLessThan(0.025);
  expectSame(clock, xy, "energy", 1e-4);
});

test("cold Ising spins wait ½ exp(2nJβ), and dense particles ε^−d", async () => {
  const waitOf = async (job, method, sweeps) => {
    const task = await run(job, { ...method, measure: "equilibrium" }, sweeps, { chains: 1 });
    const { mean, error } = shown(`${job.model.type} ${job.model.packingFraction ?? ""}`, task, "acceptance");
    return { mean: 1 / mean, error: error / mean ** 2 };
  };
  const spins = await waitOf(ising([8, 8], 2, 0.001), { type: "n-fold", dynamics: "metropolis", interval: 1e7 }, 2000);
  const law = Math.exp(2 * 2 * 4.001) / 2;
  console.log(`Ising: ${formatEstimate(spins.mean / law, spins.error / law)} of the law`);
  expectAgreement({ observables: { spins } }, { spins: law }, 0.005 * law);
  for (const [dimension, densest, model] of [
    [2, Math.PI / Math.sqrt(12), { type: "hard-disks", particles: 56, aspectRatio: 7 / (4 * Math.sqrt(3)) }],
    [3, Math.PI / Math.sqrt(18), { type: "hard-spheres", particles: 108 }],
  ]) {
    const points = [];
    for (const gap of [0.01, 0.02]) {
      const job = { model: { ...model, packingFraction: (1 - gap) * densest } };
      points.push([Math.log(gap), await waitOf(job, { type: "direct-dynamics", stepSize: 0.03, interval: 200 }, 400)]);
    }
    const { slope } = logFit(points);
    console.log(`${model.type}: wait ∝ ε^${slope.toFixed(2)}`);
    expect(Math.abs(slope + dimension)).toBeLessThan(0.15);
  }
});

test("hard disks by free area have the acceptance, pressure and relaxation of direct dynamics", async () => {
  const model = { type: "hard-disks", particles: 56, packingFraction: 0.8, aspectRatio: 7 / (4 * Math.sqrt(3)) };
  const both = (method, sweeps) =>
    Promise.all(["direct-dynamics", "n-fold"].map((type) => run({ model }, { ...method, type }, sweeps)));
  const [direct, free] = await both({ interval: 20 }, 1500);
  for (const [name, ceiling] of [
    ["acceptance", 3e-4],
    ["pressure", 0.1],
    ["orientationalOrder", 1e-3],
  ]) {
    shown("direct", direct, name);
    shown("n-fold", free, name);
    expectSame(free, direct, name, ceiling);
  }
  const curves = await both({ measure: "relaxation", sampleTimes: [1, 5, 25, 125] }, 200);
  for (const task of curves) shown(task.method, task, "relaxation");
  expectSame(...curves, "relaxation", 1e-3);
});
