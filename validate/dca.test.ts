import { describe, expect, test } from "vitest";
import { formatEstimate, simulate } from "../src/index.js";
import { clusterSizeAnalyses } from "../src/methods/dca/analyses.js";
import { expectAgreement, runTask } from "../test/support/runs.js";

const shown = ({ mean, error }) => formatEstimate(mean, error);
function expectClose(first, second, ceiling, allowance = 0) {
  const error = Math.hypot(first.error, second.error);
  expect(error).toBeLessThan(ceiling);
  expect(Math.abs(first.mean - second.mean)).toBeLessThan(4 * error + allowance);
}

describe("the cubic lattice at U = 8 and T = 0.5, on the clusters of Gull et al.", () => {
  const job = { temperature: 0.5, model: { type: "hubbard", U: 8 } };
  const tasks = [];

  test.each([1, 18, 26, 36, 56, 64, 84, 100])("%i sites", async (cluster) => {
    // Each cluster starts from the self-energy of the one before.
    const start = cluster > 1 && tasks.length > 0 ? { text: JSON.stringify({ tasks: tasks.slice(-1) }) } : "insulator";
    const sweeps = Math.max(64, Math.round(4000 / Math.max(2, cluster)));
    const task = await runTask({
      ...job,
      lattice: { type: "cubic", cluster },
      method: { type: "dca", start, mixing: 1, times: 2, siteFlips: 0 },
      run: { sweeps, chains: 1, thermalization: 8 },
    });
    const { observables, diagnostics } = task;
    console.log(
      `${cluster} sites: energy ${shown(observables.energy)}, D ${shown(observables.doubleOccupancy)}, ⟨k⟩ ${diagnostics.vertices.toFixed(0)}, ${diagnostics.iterations} iterations`,
    );
    expect(diagnostics.selfConsistent).toBe(1);
    tasks.push({ ...task, scan: { "lattice.cluster": cluster } });
  });

  test("they extrapolate to the energy of a large lattice", async () => {
    const { energy } = clusterSizeAnalyses(tasks)[0].values;
    console.log(`infinite cluster ${shown(energy)}`);
    const lattice = await runTask({
      ...job,
      lattice: { type: "cubic", size: 6 },
      run: { sweeps: 80, chains: 1, thermalization: 12 },
    });
    console.log(`6 × 6 × 6 by lct-aux ${shown(lattice.observables.energy)}`);
    expectClose(energy, lattice.observables.energy, 0.015);
  });
});

test.each(["cpu", "gpu"])("a doped chain on the %s has the energy, density and D of a long ring", async (backend) => {
  const job = { beta: 1.5, model: { type: "hubbard", U: 4, tPrime: -0.2, density: 0.8 } };
  // The noise of the bath widens the errors by a factor that is itself random, from 1 to about 6.
  const run = backend === "cpu" ? { sweeps: 9000, chains: 2 } : { sweeps: 160, chains: 16, thermalization: 16 };
  const cluster = await runTask({
    ...job,
    lattice: { type: "chain", size: 16 },
    method: { type: "dca" },
    run: { backend, ...run },
  });
  const { density: _, ...model } = job.model;
  const mu = cluster.observables.chemicalPotential.mean;
  const ring = await runTask({
    ...job,
    model: { ...model, mu },
    lattice: { type: "chain", size: 32 },
    run: { sweeps: 1500 },
  });
  console.log(
    `${backend}: μ = ${mu}`,
    ["energy", "density"].map(
      (name) => `${name} ${shown(cluster.observables[name])} and ${shown(ring.observables[name])}`,
    ),
  );
  expect(cluster.diagnostics.selfConsistent).toBe(1);
  expectAgreement(cluster, { density: 0.8 }, 0.004);
  // Coarse graining lowers the band by the share (π/16)²/6, which is the error of this cluster.
  for (const name of ["energy", "density", "doubleOccupancy"])
    expectClose(cluster.observables[name], ring.observables[name], 0.006, 0.002);
});

test("at strong coupling DMFT is the Weiss theory of the Heisenberg model, with T_N = 6t²/U", async () => {
  const { tasks, analyses } = await simulate({
    model: { type: "hubbard", U: 24 },
    lattice: { type: "cubic", cluster: 1 },
    method: { type: "dca", order: "antiferromagnetic", mixing: 1, start: "insulator", siteFlips: 1, times: 8 },
    run: { sweeps: 1600, chains: 1, threads: 1 },
    scan: { temperature: [0.16, 0.19, 0.4] },
  });
  for (const { job, observables } of tasks) {
    const weiss = Array.from({ length: 500 }).reduce((order) => Math.tanh((0.5 * order) / job.temperature) / 2, 0.5);
    console.log(`T = ${job.temperature}: m = ${shown(observables.staggeredMagnetization)}, Weiss ${weiss.toFixed(3)}`);
    // The moment and the exchange are both short of their limits by a few times 6t²/U².
    expectClose(observables.staggeredMagnetization, { mean: weiss, error: 0 }, 0.04, 0.03);
  }
  console.log(`T_N = ${shown(analyses[0].values.neelTemperature)}`);
  expectClose(analyses[0].values.neelTemperature, { mean: 0.25, error: 0 }, 0.05);
});

test.each(["cpu", "gpu"])("a cluster orders at T = 0.25 and not at T = 0.7, on the %s", async (backend) => {
  const run = backend === "cpu" ? { sweeps: 400, chains: 2 } : { sweeps: 64, chains: 8, thermalization: 16 };
  const job = {
    model: { type: "hubbard", U: 8 },
    lattice: { type: "cubic", cluster: 8 },
    method: { type: "dca", order: "antiferromagnetic", mixing: 1 },
    run: { backend, ...run },
  };
  const [cold, warm] = [await runTask({ ...job, temperature: 0.25 }), await runTask({ ...job, temperature: 0.7 })];
  console.log(
    backend,
    [cold, warm].map(({ observables }) => shown(observables.staggeredMagnetization)),
  );
  expect(cold.observables.staggeredMagnetization.mean).toBeGreaterThan(0.3);
  expectAgreement(warm, { staggeredMagnetization: 0 }, 0.04);
});

test("a metal and a Mott insulator coexist in DMFT, and each is what its own start gives", async () => {
  const job = { beta: 25, model: { type: "hubbard", U: 9.8 }, lattice: { type: "square", cluster: 1 } };
  const sample = (start) =>
    runTask({ ...job, method: { type: "dca", times: 8, start }, run: { sweeps: 1200, chains: 1 } });
  const { phases, observables, warnings } = await sample("auto");
  const [metal, insulator] = phases.map((phase) => phase.observables.doubleOccupancy);
  console.log(`D = ${shown(metal)} and ${shown(insulator)}`);
  expect(warnings[0]).toMatch(/Two solutions coexist/);
  expect(observables.energy.converged).toBe(false);
  expect(metal.mean).toBeGreaterThan(1.3 * insulator.mean);
  expectClose(insulator, (await sample("insulator")).observables.doubleOccupancy, 0.002);
});

test("just above the Néel temperature, the error covers the order that short iterations leave", async () => {
  const job = {
    temperature: 0.52,
    model: { type: "hubbard", U: 8 },
    lattice: { type: "cubic", cluster: 1 },
    method: { type: "dca", order: "antiferromagnetic", times: 8 },
  };
  for (let seed = 0; seed < 24; seed++)
    expectAgreement(
      await runTask({ ...job, run: { seed, sweeps: 600, chains: 1 } }),
      { staggeredMagnetization: 0 },
      0.35,
    );
});

test("the errors cover the scatter between independent loops", async () => {
  const job = {
    beta: 3,
    model: { type: "hubbard", U: 8 },
    lattice: { type: "cubic", cluster: 1 },
    method: { type: "dca", order: "antiferromagnetic", times: 8 },
  };
  const tasks = [];
  for (let seed = 0; seed < 96; seed++) tasks.push(await runTask({ ...job, run: { seed, sweeps: 600, chains: 1 } }));
  for (const name of ["energy", "doubleOccupancy", "staggeredMagnetization"]) {
    const average = (value) => tasks.reduce((sum, task) => sum + value(task.observables[name]), 0) / tasks.length;
    const centre = average(({ mean }) => mean);
    const ratio = Math.sqrt(average(({ mean }) => (mean - centre) ** 2) / average(({ error }) => error ** 2));
    console.log(`${name} = ${centre.toFixed(4)}: scatter/error = ${ratio.toFixed(2)}`);
    expect(ratio).toBeGreaterThan(0.35);
    expect(ratio).toBeLessThan(1.4);
  }
});
