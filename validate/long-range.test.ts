import { describe, expect, test } from "vitest";
import { simulate } from "../src/index.js";
import reference from "../test/reference/long-range.js";
import { BOXED_WORMS, dimer, exactOf, PLANAR, WORM_JOBS, WORM_NAMES } from "../test/support/long-range.js";
import { expectAgreement, runTask } from "../test/support/runs.js";

const ring = (size) => ({ type: "chain", size });
const show = (label, { mean, error }) => console.log(`${label}: ${mean.toFixed(5)} ± ${error.toFixed(5)}`);
const scan = (job) => simulate({ ...job, run: { threads: 1, chains: 1, ...job.run } });

describe("small systems against exact values", () => {
  const ceiling = { energy: 0.01, specificHeat: 0.04, default: 0.002 };
  const ising = reference.filter(({ job }) => job.model.type === "ising");
  test.each([
    [{ type: "poisson-cluster" }, reference],
    [{ type: "poisson-cluster", update: "single" }, ising],
    [{ type: "poisson-cluster", hybrid: 0.1 }, ising],
    [{ type: "poisson-cluster", search: "luijten-bloete" }, ising],
    [{ type: "poisson-cluster", search: "direct", update: "single" }, ising],
    [{ type: "clock" }, reference],
    [{ type: "clock", near: 0, box: 3 }, reference],
    [{ type: "tree-metropolis", leaf: 2 }, ising],
  ])("%j", async (method, entries) => {
    for (const { job, expect: wanted } of entries)
      expectAgreement(await runTask({ ...job, method, run: { sweeps: 80_000 } }), wanted, ceiling);
  });

  test("exact", async () => {
    for (const { job, expect: wanted } of reference)
      for (const [name, value] of Object.entries(await exactOf(job, Object.keys(wanted))))
        expect(value).toBeCloseTo(wanted[name], 7);
  });

  test("the GPU", async () => {
    for (const { job, expect: wanted } of ising)
      expectAgreement(await runTask({ ...job, run: { backend: "gpu", chains: 128, sweeps: 2000 } }), wanted, ceiling);
  });

  test.each(["clock", "tree-metropolis"])("XY spins by %s", async (type) => {
    const method = type === "clock" ? { type, near: 0 } : { type, leaf: 1 };
    expectAgreement(await runTask({ ...PLANAR, method, run: { sweeps: 100_000 } }), await exactOf(PLANAR), 0.005);
  });

  test("two Lennard-Jones particles", async () => {
    const { job, exact } = dimer(2, 4);
    expectAgreement(await runTask({ ...job, method: { leaf: 1 }, run: { sweeps: 150_000 } }), exact, 0.002);
  });

  test.each(Object.entries(WORM_JOBS))("the worm: %s", async (_, job) => {
    const task = await runTask({ ...job, run: { sweeps: 12_000, chains: 1 } });
    expectAgreement(task, await exactOf(job, WORM_NAMES), { specificHeat: 0.03, default: 0.01 });
  });

  test.each(BOXED_WORMS)("the worm: %s, in boxes of %d", async (name, box) => {
    const task = await runTask({
      ...WORM_JOBS[name],
      method: { type: "clock", box },
      run: { sweeps: 12_000, chains: 1 },
    });
    expectAgreement(task, await exactOf(WORM_JOBS[name], WORM_NAMES), { specificHeat: 0.03, default: 0.01 });
  });
});

describe("large systems", () => {
  test("a cut Lennard-Jones fluid agrees with the moves of `local`", async () => {
    const job = { temperature: 1, model: { type: "lennard-jones", dimension: 2, particles: 100, density: 0.35 } };
    const [tree, local] = [
      await runTask({ ...job, method: { type: "tree-metropolis" }, run: { sweeps: 8000, chains: 1 } }),
      await runTask({ ...job, method: { type: "local" }, run: { sweeps: 8000, chains: 1 } }),
    ].map(({ observables }) => observables);
    for (const name of ["energy", "pressure"]) {
      const error = Math.hypot(tree[name].error, local[name].error);
      expect(error).toBeLessThan(0.01);
      expect(Math.abs(tree[name].mean - local[name].mean), name).toBeLessThan(4 * error);
    }
  });

  test("the mean-field model of 2¹⁵ spins at its critical point", async () => {
    const job = { beta: 1, model: { type: "ising", couplings: "mean-field" }, lattice: ring(2 ** 15) };
    const wanted = await exactOf(job, ["energy", "magnetizationSquared", "binderRatio"]);
    expectAgreement(await runTask({ ...job, run: { sweeps: 8000, chains: 1 } }), wanted, {
      binderRatio: 0.15,
      default: 5e-4,
    });
  });

  test("the three methods agree on 32 × 32 spins, and two on a quantum chain of 128", async () => {
    const systems = [
      [
        { temperature: 9, model: { type: "ising", decay: 2.8, images: "all" }, lattice: { type: "square", size: 32 } },
        ["clock", "tree-metropolis"],
      ],
      [{ temperature: 1, model: { type: "tfim", gamma: 2, decay: 1.8, images: "all" }, lattice: ring(128) }, ["clock"]],
    ];
    for (const [job, types] of systems) {
      const run = { sweeps: 6000, chains: 1, thermalization: 500 };
      const clusters = (await runTask({ ...job, run })).observables;
      for (const type of types) {
        const { observables } = await runTask({ ...job, method: { type }, run });
        for (const name of ["energy", "magnetizationSquared"]) {
          const error = Math.hypot(observables[name].error, clusters[name].error);
          expect(error).toBeLessThan(0.03);
          expect(Math.abs(observables[name].mean - clusters[name].mean), `${type} ${name}`).toBeLessThan(4 * error);
        }
      }
    }
  });
});

describe("transitions", () => {
  // Fukui and Todo, from L = 2⁸ to 2²⁰. Shorter chains leave a systematic error, for which 0.5% is allowed.
  test.each([
    ["ising", {}, 1.5278, [256, 1024, 4096, 16_384], 10_000],
    ["tfim", { gamma: 1 }, 1.3846, [256, 1024, 4096], 10_000],
  ])("the inverse-square %s chain by the scaling fit", async (type, more, published, sizes, sweeps) => {
    const temperature = [-0.04, -0.02, 0, 0.02, 0.04].map((shift) => Number((published + shift).toFixed(2)));
    const { analyses } = await scan({
      model: { type, decay: 2, images: "all", ...more },
      lattice: ring(256),
      run: { sweeps, thermalization: 300 },
      scan: { "lattice.size": sizes, temperature },
    });
    const { values, notes } = analyses.find(({ title }) => title.startsWith("Kosterlitz"));
    show(`T_KT of ${type} (${notes[0]})`, values.temperature);
    expect(values.temperature.error).toBeLessThan(0.01);
    expect(Math.abs(values.temperature.mean - published)).toBeLessThan(
      4 * values.temperature.error + 0.005 * published,
    );
  });

  // Luijten's critical temperatures. There the mean cluster grows as L^½ for σ < ½, and as L^σ beyond.
  test.each([
    [0.1, 21.0013, 0.5],
    [0.2, 10.8419, 0.5],
    [0.7, 2.93061, 0.7],
    [0.8, 2.43267, 0.8],
  ])("clusters at the critical point of σ = %d", async (sigma, temperature, exponent) => {
    const { tasks } = await scan({
      temperature,
      model: { type: "ising", decay: 1 + sigma, images: "all" },
      lattice: ring(256),
      method: { update: "single" },
      run: { sweeps: 5000, thermalization: 200 },
      scan: { "lattice.size": [256, 4096] },
    });
    const [small, large] = tasks.map(({ observables }) => observables.clusterSize);
    const error = Math.hypot(small.error / small.mean, large.error / large.mean) / Math.log(16);
    const slope = Math.log(large.mean / small.mean) / Math.log(16);
    show(`exponent at σ = ${sigma}`, { mean: slope, error });
    expect(error).toBeLessThan(0.015);
    expect(Math.abs(slope - exponent)).toBeLessThan(4 * error + 0.015);
  });

  test("the short-time estimate of T_c at σ = 0.7", async () => {
    const { analyses } = await scan({
      model: { type: "ising", decay: 1.7, images: "all" },
      lattice: ring(8192),
      method: { protocol: "quench", start: "ordered", duration: 64 },
      run: { sweeps: 24 },
      scan: { temperature: [2.75, 2.85, 2.95, 3.05, 3.15] },
    });
    const { temperature } = analyses[0].values;
    show("short-time T_c", temperature);
    expect(temperature.error).toBeLessThan(0.05);
    expect(Math.abs(temperature.mean - 2.93061)).toBeLessThan(4 * temperature.error + 0.06);
  });
});
