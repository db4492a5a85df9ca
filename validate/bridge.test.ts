// The errors of the determinant methods where their estimators have the longest tails, over many seeds.
import { expect, test } from "vitest";
import { FERMION_FAULTS } from "../test/support/fermion-faults.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

/** For each of the `right` values: the r.m.s. miss of the runs in their own errors, and their median over that value. */
async function overSeeds(job, seeds, right) {
  const tasks = [];
  for (let seed = 1; seed <= seeds; seed++) tasks.push(await runTask({ ...job, run: { ...job.run, seed } }));
  return Object.entries(right).map(([name, wanted]) => {
    const [observable, entry = 0] = name.split(" ");
    const [means, errors] = ["mean", "error"].map((part) =>
      tasks.map(({ observables }) => [observables[observable][part]].flat()[entry]),
    );
    const miss = Math.sqrt(means.reduce((sum, mean, run) => sum + ((mean - wanted) / errors[run]) ** 2, 0) / seeds);
    const sorted = means.toSorted((first, second) => first - second);
    const median = (sorted[seeds / 2 - 1] + sorted[seeds / 2]) / 2 / wanted;
    const converged = tasks.filter(({ observables }) => observables[observable].converged).length / seeds;
    console.log(name, { miss, median, converged });
    return { name, miss, median, converged };
  });
}

function expectCalibrated(findings, mostMiss, mostOffset) {
  for (const { name, miss, median, converged } of findings) {
    expect(miss, name).toBeLessThanOrEqual(mostMiss);
    expect(Math.abs(median - 1), name).toBeLessThan(mostOffset);
    expect(converged, name).toBeGreaterThanOrEqual(0.8);
  }
}

const ladder = (model, beta) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "square", size: [3, 2], boundary: "open" },
});

test("100 seeds of 3×2 sites at U = 6 and β = 8", async () => {
  const job = { ...ladder({ U: 6 }, 8), run: { sweeps: 1500, chains: 1, backend: "cpu" } };
  const { energy, staggeredStructureFactor } = await exactValues(job);
  expectCalibrated(await overSeeds(job, 100, { energy, staggeredStructureFactor }), 1.2, 0.05);
});

test("40 seeds of the pair susceptibility", async () => {
  const { job, right } = FERMION_FAULTS["the pair susceptibility of an attractive ring"];
  expectCalibrated(await overSeeds(job, 40, right), 1.2, 0.05);
});

// The r.m.s. of 20 misses scatters by 0.16.
test.each(Object.entries(FERMION_FAULTS).slice(1))("20 seeds of %s", async (_, { job, right }) => {
  expectCalibrated(await overSeeds(job, 20, right), 1.5, 0.1);
});

test.each([
  ["lct-aux", "gpu", { chains: 32, sweeps: 500, thermalization: 60 }],
  ["bss", "cpu", { chains: 2, sweeps: 4000 }],
])("the pair susceptibility from %s on the %s", async (type, backend, run) => {
  const { job } = FERMION_FAULTS["the pair susceptibility of an attractive ring"];
  const task = await runTask({ ...job, method: { ...job.method, type }, run: { ...run, backend } });
  const [mean, error] = ["mean", "error"].map((part) => task.observables.pairSusceptibility[part][0]);
  console.log(task.device, mean, error);
  expectAgreement({ observables: { uniform: { mean, error } } }, { uniform: 2.534 }, 0.25);
});

test("a cold attractive cluster finds the share of each number of particles", async () => {
  const job = ladder({ U: -3, mu: 0.4, t: { x: 1, y: 0.7 } }, 24);
  const { energy, density } = await exactValues(job);
  const task = await runTask({ ...job, run: { sweeps: 4000, chains: 4, backend: "cpu" } });
  console.log(task.observables.energy, task.observables.density, task.warnings);
  expectAgreement(task, { energy, density }, { energy: 0.015, density: 0.035 });
});

test.each(["lct-aux", "ct-aux"])(
  "%s gives the same in joules on the GPU, where their squares underflow",
  async (type) => {
    const [plain, scaled] = await Promise.all(
      [1, 2 ** -80].map((unit) =>
        runTask({
          ...ladder({ t: unit, U: 3 * unit, mu: 0.4 * unit }, 1 / unit),
          method: { type },
          run: { backend: "gpu", chains: 4, sweeps: 8, thermalization: 2 },
        }),
      ),
    );
    expect(scaled.observables.specificHeat.mean).toBeCloseTo(plain.observables.specificHeat.mean, 5);
    expect(scaled.observables.energy.error * 2 ** 80).toBeCloseTo(plain.observables.energy.error, 5);
  },
);
