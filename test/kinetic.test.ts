// Whole runs of the kinetic methods against exact distributions.
import { describe, expect, test } from "vitest";
import { check } from "../src/index.js";
import classical from "./reference/classical.js";
import { FOUR_BY_FOUR, ising, PORE_LIFETIMES, pore, THREE_BY_THREE } from "./reference/kinetic.js";
import { clockRing } from "./support/kinetic.js";
import { expectAgreement, expectRefusal, memoryStore, runTask } from "./support/runs.js";

const run = (job, method, sweeps, more = {}) =>
  runTask({ ...job, method: { ...job.method, ...method }, run: { sweeps, ...more } });
const meansOf = ({ observables }) =>
  Object.fromEntries(Object.entries(observables).map(([name, { mean }]) => [name, mean]));
const exact = async (job, method = {}) => meansOf(await run(job, { ...method, type: "exact" }));
const ring = clockRing({
  q: 2,
  J: [1, 0.6, 1.3, 0.8, 1.1],
  h: [-0.5, -0.9, 0.2, -0.3, -1],
  beta: 0.9,
  rule: "glauber",
});

/** The errors of moments are widened for their tails, so a run takes this many times the escapes that set its ceilings. */
const SURPLUS = 2;

/** The mean, the spread, three more moments and the survival at five times. */
async function expectDistribution(job, method, sweeps, more) {
  const { lifetime } = await exact(job, { sampleTimes: [1e-9] });
  const sampleTimes = [0.15, 0.4, 0.8, 1.3, 2].map((share) => share * lifetime);
  const time = method.block ? "continuous" : method.time;
  const wanted = await exact(job, { sampleTimes, time });
  const task = await run(job, { ...method, sampleTimes }, SURPLUS * sweeps, more);
  const spread = 2.2 / Math.sqrt(task.sweeps / SURPLUS);
  const scaled = { lifetime: spread * lifetime, lifetimeDeviation: spread * lifetime, lifetimeMoments: 250 * spread };
  expectAgreement(task, wanted, { ...scaled, default: spread });
  return task;
}

describe("exact", () => {
  test.each([THREE_BY_THREE, FOUR_BY_FOUR])("gives the reference lifetime $exact.lifetime", async (entry) => {
    const { lifetime, lifetimeDeviation } = await exact(entry.job, { sampleTimes: [1] });
    expect(lifetime / entry.exact.lifetime).toBeCloseTo(1, 9);
    expect(lifetimeDeviation / entry.exact.lifetimeDeviation).toBeCloseTo(1, 6);
  });

  test("gives the pore's lifetimes, and the survival of a disordered ring attempt by attempt", async () => {
    for (const [temperature, lifetime] of Object.entries(PORE_LIFETIMES))
      expect((await exact(pore(Number(temperature)))).lifetime / lifetime).toBeCloseTo(1, 8);
    const { lifetime, survival } = await exact(ring.job, { sampleTimes: [0.4, 0.6, 0.7, 7] });
    const curve = ring.survival(36);
    expect(lifetime).toBeCloseTo(ring.lifetime, 10);
    for (const [index, attempts] of [2, 3, 3, 35].entries()) expect(survival[index]).toBeCloseTo(curve[attempts], 12);
  });

  test("follows the 5/4 law to 10³⁵ attempts, and one spin decays exponentially in continuous time", async () => {
    const cold = await exact({ ...ising([3, 4], 40, -3), method: { dynamics: "glauber" } }, { sampleTimes: [1] });
    expect((12 * cold.lifetime) / Math.exp(80)).toBeCloseTo(1.25, 10);
    const lone = { ...ising(1, 1, -0.2, "chain"), method: { dynamics: "glauber", time: "continuous" } };
    expect((await exact(lone, { sampleTimes: [0.7] })).survival[0]).toBeCloseTo(
      Math.exp(-0.7 / (1 + Math.exp(-0.4))),
      8,
    );
  });
});

test.each([
  { type: "direct-dynamics" },
  { type: "n-fold" },
  { type: "mcamc", states: 2 },
  { type: "mcamc", states: 3 },
])("%j gives the reference lifetime and its spread on 3×3", async (method) =>
  expectAgreement(await run(THREE_BY_THREE.job, { ...method, sampleTimes: [1] }, 2000), THREE_BY_THREE.exact, 2.2),
);

describe("distributions agree with the absorbing chain", () => {
  // Lifetimes of a few sweeps, in which a single attempt shows.
  const quick = { ...ising([3, 4], 0.45, -1.7), method: { dynamics: "metropolis" } };
  const cubic = { ...ising([2, 2, 3], 0.4, -1.2, "cubic"), method: { dynamics: "glauber", threshold: -0.4 } };
  const blocks = { ...ising([6, 2], 0.6, -0.9), method: { dynamics: "glauber", threshold: 0.3 } };
  const triangles = { ...ising([3, 3], 0.45, -1.5, "triangular"), method: { dynamics: "glauber" } };
  const channel = { beta: 1.5, model: { type: "pore", energies: [0, 0.4, 0.4, -0.3, 0.2, 0] } };
  const chain = { ...ising(12, 0.8, -0.6, "chain"), method: { dynamics: "glauber", threshold: 0.2 } };
  const direct = { type: "direct-dynamics" };

  test.each([
    ["square", direct, quick],
    ["square", { type: "n-fold" }, quick],
    ["square", { type: "n-fold", time: "continuous" }, quick],
    ["square", { type: "mcamc", states: 2 }, { ...quick, beta: 0.7 }],
    ["triangular", { type: "mcamc", states: 3 }, triangles],
    ["chain", { type: "mcamc", states: 3 }, chain],
    ["cubic", direct, cubic],
    ["cubic", { type: "n-fold" }, cubic],
    ["disordered", direct, ring.job],
    ["disordered", { type: "n-fold" }, ring.job],
    ["pore", direct, channel],
    ["pore", { type: "n-fold" }, channel],
    ["pore", { type: "mcamc", states: 2 }, channel],
    ["pore", { type: "mcamc", dynamics: "metropolis" }, { ...channel, method: { dynamics: "metropolis" } }],
    ["square", { ...direct, block: 2 }, blocks],
    ["chain", { ...direct, block: 1 }, chain],
    ["chain", { type: "n-fold", block: 4 }, chain],
  ])("%s, %j", (_, method, job) => expectDistribution(job, method, 2500));

  test("on the GPU", async () => {
    await expectDistribution(cubic, direct, 40, { backend: "gpu", chains: 128 });
    await expectDistribution(chain, { ...direct, block: 1 }, 12, { backend: "gpu", chains: 512 });
  });
});

test("blocks stop and resume bit for bit in the middle of an escape, and use as many rounds on the GPU", async () => {
  const job = { ...ising([12, 12], 0.7, -1.1), method: { type: "direct-dynamics", block: 2 } };
  const tasks = [];
  for (const limits of [
    { backend: "cpu", sweeps: 16, chains: 2 },
    { backend: "gpu", sweeps: 1, chains: 16 },
  ]) {
    const [store, stop] = [memoryStore(), new AbortController()];
    const options = { store, signal: stop.signal, onProgress: () => stop.abort() };
    const cut = await runTask({ ...job, run: { ...limits, checkpointSeconds: 1e-9 } }, options);
    expect([cut.sweeps, cut.diagnostics.maxUnfinishedTime > 0]).toEqual([0, true]);
    tasks.push(await runTask({ ...job, run: limits }));
    expect((await runTask({ ...job, run: limits }, { store })).observables).toEqual(tasks.at(-1).observables);
  }
  const [cpu, gpu] = tasks.map(({ observables }) => observables.utilisation.mean);
  expect(Math.abs(cpu - gpu)).toBeLessThan(0.005);
});

test("a ring of single spins uses just under a quarter of its rounds, and keeps its equilibrium", async () => {
  const method = { type: "direct-dynamics", block: 1, measure: "equilibrium", interval: 1000 };
  const { diagnostics } = await run(ising(256, 0.5, 0, "chain"), method, 2, { chains: 1, thermalization: 0 });
  expect(diagnostics.utilisation).toBeGreaterThan(0.235);
  expect(diagnostics.utilisation).toBeLessThan(0.255);
  const shielded = await run(ising(12, 0.5, 0, "chain"), { type: "n-fold", block: 3, measure: "equilibrium" }, 4000);
  expectAgreement(shielded, { energy: (await exact(ising(12, 0.5, 0, "chain"))).energy }, 0.006);
});

test("a lifetime of 10⁷⁶ sweeps keeps its law, its moments and a survival curve", async () => {
  const task = await run(ising([6, 6], 26, -1.5), { type: "mcamc" }, 5000);
  const lifetime = ((3 / 8) * Math.exp(7 * 26)) / 36;
  expectAgreement(task, { lifetime, relativeDeviation: 1 }, { lifetime: 0.015 * lifetime, default: 0.018 });
  const { mean, axis } = task.observables.survival;
  expect([mean[0], mean.at(-1)].map(Math.round)).toEqual([1, 0]);
  expect(axis.points.length).toBeLessThan(130);
  for (const [index, [time]] of axis.points.entries())
    expect(Math.abs(mean[index] - Math.exp(-time / lifetime))).toBeLessThan(0.023);
});

test("projective dynamics bounds the shapes of droplet that no escape took", async () => {
  const job = { ...ising([4, 4], 8, -3), method: { dynamics: "glauber" } };
  const { lifetime } = await exact(job, { sampleTimes: [1] });
  const { observables } = await run(job, { type: "projective-dynamics" }, 50);
  expectAgreement({ observables }, { lifetime }, 0.02 * lifetime);
  expect(
    observables.growthRate.error.map((error, k) => error > 1e-9 * observables.growthRate.mean[k]).slice(0, 4),
  ).toEqual([false, false, true, true]);
});

describe("time averages", () => {
  const equilibrium = { type: "n-fold", measure: "equilibrium" };

  test("of the n-fold way are Boltzmann's", async () => {
    const { job, expect: wanted } = classical[0];
    expectAgreement(await run(job, { ...equilibrium, interval: 3 }, 4000), wanted, 0.015);
  });

  test.each([
    ["metropolis", 14, (cost) => Math.min(1, Math.exp(-cost))],
    ["glauber", 3.1, (cost) => 1 / (1 + Math.exp(cost))],
  ])("of free XY spins under %s have the share of moves that the rule gives", async (dynamics, x, rule) => {
    const cosines = Array.from({ length: 400 }, (_, step) => Math.cos((Math.PI * (step + 0.5)) / 400));
    const sum = (value) => cosines.reduce((all, z) => all + value(z), 0);
    const mean = (value) => sum((z) => Math.exp(x * z) * value(z)) / sum((z) => Math.exp(x * z));
    const acceptance = mean((z) => sum((other) => rule(x * (z - other))) / 400);
    const job = { beta: 2, model: { type: "xy", J: 0, h: x / 2 }, lattice: { type: "chain", size: 6 } };
    const task = await run(job, { ...equilibrium, dynamics, interval: 16 }, 3000);
    expectAgreement(task, { acceptance, magnetization: mean((z) => z) }, 0.0012);
  });

  test.each(["direct-dynamics", "n-fold"])("of continuous spins under %s", async (type) => {
    const langevin = (x) => 1 / Math.tanh(x) - 1 / x;
    const lattice = { type: "chain", size: 4, boundary: "open" };
    const free = { beta: 2, model: { type: "heisenberg", J: 0, h: 1.7 }, lattice };
    expectAgreement(
      await run(free, { ...equilibrium, type, interval: 4 }, 1500),
      { magnetization: langevin(3.4) },
      0.004,
    );
    // With one bond, the second spin integrates to sinh(x)/x in the field of the first.
    let [weight, energy] = [0, 0];
    for (let z = 0.005; z < 1; z += 0.01) {
      for (let angle = Math.PI / 80; angle < Math.PI / 2; angle += Math.PI / 40) {
        const radius = Math.sqrt(1 - z * z);
        const x = 1.5 * Math.hypot(0.5 * radius * Math.cos(angle), 1.1 * radius * Math.sin(angle), 2 * z);
        weight += Math.sinh(x) / x;
        energy -= (Math.sinh(x) * langevin(x)) / 1.5 / 2;
      }
    }
    const pair = {
      beta: 1.5,
      model: { type: "anisotropic-heisenberg", Jx: 0.5, Jy: -1.1, Jz: 2 },
      lattice: { ...lattice, size: 2 },
    };
    const method = { ...equilibrium, type, interval: 4, dynamics: "glauber" };
    expectAgreement(await run(pair, method, 3000), { energy: energy / weight }, 0.005);
  });
});

test("free spins relax as (1 − 1/N)ᵐ after m attempts", async () => {
  const job = { ...ising(5, 1, 0, "chain"), model: { type: "ising", J: 0, h: -0.3 } };
  const final = Math.tanh(-0.3);
  const relaxation = [0, 1, 7].map((attempts) => final + (1 - final) * 0.8 ** attempts);
  for (const type of ["direct-dynamics", "n-fold"])
    expectAgreement(
      await run(job, { type, measure: "relaxation", sampleTimes: [0.1, 0.2, 1.5] }, 2000),
      { relaxation },
      0.006,
    );
});

test.each([
  [
    "survival",
    {
      beta: 1,
      model: { type: "anisotropic-heisenberg", Jx: 0.7, Jy: 1.1, Jz: 2, h: -4 },
      lattice: { type: "square", size: 3 },
    },
    { sampleTimes: [6, 9, 14] },
    1000,
    0.012,
  ],
  [
    "survival",
    { beta: 3, model: { type: "xy", J: 0.8, h: -0.9 }, lattice: { type: "square", size: [3, 2] } },
    { sampleTimes: [12, 20, 32] },
    1000,
    0.012,
  ],
  [
    "relaxation",
    { model: { type: "hard-disks", particles: 12, packingFraction: 0.7, aspectRatio: 0.866 } },
    { measure: "relaxation", sampleTimes: [1, 3, 8] },
    120,
    0.004,
  ],
])("the %s of a continuous model is that of direct dynamics", async (name, job, method, sweeps, ceiling) => {
  const direct = (await run(job, { ...method, type: "direct-dynamics" }, 4 * sweeps, { seed: 2 })).observables[name];
  const task = await run(job, { ...method, type: "n-fold" }, sweeps);
  const own = task.observables[name];
  own.error = own.error.map((error, index) => Math.hypot(error, direct.error[index]));
  expectAgreement(task, { [name]: direct.mean }, ceiling);
});

describe("projective dynamics", () => {
  const {
    job,
    exact: { lifetime },
  } = FOUR_BY_FOUR;
  const type = "projective-dynamics";

  test("has the rates of the first levels, and a profile that adds up to the lifetime", async () => {
    const task = await run(THREE_BY_THREE.job, { type, reuse: [{}], doublings: 1 }, 500);
    const wanted = THREE_BY_THREE.exact.lifetime;
    expectAgreement(
      task,
      { lifetime: wanted, passageTime: wanted, reusedLifetime: [wanted] },
      { passageTime: 2, default: 0.06 },
    );
    const { growthRate, shrinkRate, residenceTime, freeEnergy, classPopulations, ...scalars } = meansOf(task);
    expect(growthRate[0]).toBeCloseTo(9 * Math.exp(-4.8), 12);
    expect([shrinkRate[0], shrinkRate[1], ...classPopulations.slice(10, 13)].map(Math.round)).toEqual([0, 1, 4, 1, 4]);
    expect(residenceTime.reduce((sum, time) => sum + time)).toBeCloseTo(scalars.lifetime, 6);
    expect(freeEnergy[2]).toBeCloseTo(-Math.log(residenceTime[2]), 3);
    expect(scalars.doubledLifetime[0] / wanted).toBeCloseTo(0.5, 1);
    const names = ["lifetime", "reusedLifetime", "doubledLifetime"];
    expect(names.map((name) => task.observables[name].converged)).toEqual([true, false, false]);
  });

  test("a wall's lifetime is never converged, and a target error does not wait for that", async () => {
    const { observables, sweeps, chains } = await run(job, { type, wallSpeed: 0.01 }, 2000, { targetError: 1e6 });
    expect([observables.lifetime.converged, observables.passageTime.converged]).toEqual([false, true]);
    expect(sweeps / chains).toBeLessThan(100);
  });

  test.each([
    [{}, 5e-4],
    [{ wallStiffness: 0.3 }, 5e-4],
  ])("a slow wall %j shortens the passage, not the lifetime", async (wall, wallSpeed) => {
    const task = await run(job, { type, ...wall, wallSpeed }, 100);
    expectAgreement(task, { lifetime }, 0.006 * lifetime);
    expect([task.observables.passageTime.mean < lifetime / 4, task.warnings]).toEqual([
      true,
      [expect.stringMatching(/biases/)],
    ]);
  });

  test("with equilibrium populations, reuse gives the lifetime of the enumerated ones at the new parameters", async () => {
    const [beta, h, weights, growth] = [1.3, -0.7, [0, 0, 0, 0, 0], [0, 0, 0, 0, 0]];
    for (let word = 0; word < 512; word++) {
      const spins = Array.from({ length: 9 }, (_, site) => 1 - 2 * ((word >> site) & 1));
      const fields = spins.map((_, site) =>
        spins.reduce(
          (sum, spin, other) =>
            sum + spin * ((site % 3 === other % 3) !== (Math.floor(site / 3) === Math.floor(other / 3))),
          0,
        ),
      );
      const k = spins.filter((spin) => spin < 0).length;
      if (k > 4) continue;
      const weight = Math.exp(beta * spins.reduce((sum, spin, site) => sum + spin * (fields[site] / 2 + h), 0));
      weights[k] += weight;
      for (const [site, spin] of spins.entries())
        if (spin > 0) growth[k] += weight / (1 + Math.exp(2 * beta * (fields[site] + h)));
    }
    // By detailed balance, τ = Σₖ (Z₀ + … + Zₖ)/(Zₖ gₖ).
    const wanted = growth.reduce(
      (sum, flux, k) => sum + weights.slice(0, k + 1).reduce((all, each) => all + each) / flux,
      0,
    );
    const method = { type, reuse: [{ temperature: 1 / beta, h, dynamics: "glauber" }], equilibriumSpins: 4 };
    expectAgreement(await run(THREE_BY_THREE.job, method, 150), { reusedLifetime: [wanted] }, 0.01 * wanted);
  });
});

test("jobs that cannot escape, and keys without effect, are refused with the remedy", async () => {
  const small = ising([4, 4], 1, -1);
  const disks = { model: { type: "hard-disks", particles: 2, box: [2.4, 3] } };
  const refusals = [
    [ising([8, 8], 1, 0.3), { type: "n-fold" }, /no metastable state.*Make model.h negative/],
    [ising([8, 8], 300, -0.1), { type: "direct-dynamics" }, /or never come/],
    [ising([8, 8], 300, -0.1), { type: "mcamc" }, /or never come/],
    [{ ...pore(1e-3) }, { type: "n-fold" }, /or never come/],
    [{ ...small, model: { type: "anisotropic-heisenberg", h: -1 } }, { threshold: -1 }, /never reach/],
    [small, { type: "n-fold", measure: "relaxation" }, /sampleTimes/],
    [small, { type: "n-fold", interval: 2 }, /method.interval applies only/],
    [small, { type: "n-fold", stepSize: 0.1 }, /method.stepSize applies only/],
    [small, { type: "n-fold", sampleTimes: [2, 1] }, /rising/],
    [small, { type: "n-fold", block: 3 }, /must divide/],
    [small, { type: "n-fold", block: 2, time: "discrete" }, /continuous time/],
    [small, { type: "projective-dynamics", wallStiffness: 1 }, /with method.wallSpeed/],
    [small, { type: "exact", threshold: 0.5 }, /applies with method.dynamics/],
    [ising([5, 5], 1, -1), { type: "exact", dynamics: "glauber" }, /at most 18 spins. method.type = "direct-dynamics"/],
    [ising([2, 4], 1, -1), { type: "mcamc" }, /single bonds.*"n-fold"/],
    [ising([4, 4], 1, -1, "square", { boundary: "open" }), { type: "mcamc" }, /same number of neighbours/],
    [ising([3, 4], 1, -1), { type: "mcamc" }, /method.states = 2/],
    [pore(1), { threshold: 0.5 }, /method.threshold applies only/],
    [disks, { type: "n-fold" }, /at least 2 \(1 \+ stepSize\)/],
    [{ ...ring.job, run: { backend: "gpu" } }, { type: "direct-dynamics" }, /run.backend = "cpu"/],
  ];
  for (const [job, method, message] of refusals) await expectRefusal({ ...job, method }, message);
  const chosen = async (job) => (await check(job))[0].job.method.type;
  expect([await chosen(pore(1)), await chosen(FOUR_BY_FOUR.job), await chosen(ising([9, 9], 1, -1))]).toEqual([
    "mcamc",
    "n-fold",
    "local",
  ]);
});

test("an escape that outlasts the time limit gives a message and the time reached", async () => {
  const task = await run(ising([16, 16], 2, 0), { type: "n-fold" }, undefined, { seconds: 0.5 });
  expect([task.observables, task.warnings]).toEqual([{}, [expect.stringMatching(/None of the escapes has ended/)]]);
  expect(task.diagnostics.maxUnfinishedTime).toBeGreaterThan(1e6);
});
