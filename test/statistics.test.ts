import { describe, expect, test } from "vitest";
import { analyse } from "../src/stats/analysis.js";
import { RecordLayout } from "../src/stats/observable.js";
import { addRecord, emptySeries } from "../src/stats/series.js";
import { expectAgreement, runTask } from "./support/runs.js";
import { toy, toyJob } from "./support/toy.js";

const run = (parameters, settings) => runTask(toyJob(parameters, { thermalization: 0, ...settings }), toy);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Variance of the mean of n successive values of the process. */
function varianceOfMean(memory, n) {
  return ((1 + memory) / (1 - memory) - (2 * memory * (1 - memory ** n)) / (n * (1 - memory) ** 2)) / n;
}

describe("errors of an autoregressive process with τ = 4.5", () => {
  test.each([
    { chains: 1, sweeps: 20_000, repeats: 60 },
    { chains: 32, sweeps: 600, repeats: 60 },
    { chains: 1024, sweeps: 40, repeats: 8 },
  ])("$chains chains of $sweeps sweeps", async ({ chains, sweeps, repeats }) => {
    const tasks = [];
    for (let seed = 0; seed < repeats; seed++) tasks.push(await run({ memory: 0.8 }, { chains, sweeps, seed }));
    const exactVariance = varianceOfMean(0.8, sweeps) / chains;
    const relative = (pick, exact) => Math.abs(mean(tasks.map(({ observables }) => pick(observables))) / exact - 1);
    expect(relative(({ x }) => x.error ** 2, exactVariance)).toBeLessThan(0.13);
    expect(relative(({ x }) => x.tau, 0.5 * exactVariance * chains * sweeps)).toBeLessThan(0.13);
    // x² has variance 2 and memory 0.8².
    expect(relative(({ variance }) => variance.error ** 2, (2 * varianceOfMean(0.64, sweeps)) / chains)).toBeLessThan(
      0.15,
    );
    expect(relative(({ variance }) => variance.tau, 0.5 * sweeps * varianceOfMean(0.64, sweeps))).toBeLessThan(0.15);
    expect(relative(({ powers }) => powers.error[0] ** 2, exactVariance)).toBeLessThan(0.13);
    // x³ = 3x + He₃, and He₃ has variance 6 and memory 0.8³; an array's τ is weighted by variance.
    const arrayTau = (sweeps * (10 * varianceOfMean(0.8, sweeps) + 6 * varianceOfMean(0.512, sweeps))) / 32;
    // Its denominator comes from a few hundred single records, so it is 1/τ that is unbiased.
    expect(relative(({ powers }) => 1 / powers.tau, 1 / arrayTau)).toBeLessThan(0.35);
    expect(tasks.filter((task) => task.warnings.length > 0).length).toBeLessThanOrEqual(2);
    expectAgreement(tasks[0], { x: 0, variance: 1, sign: 1, powers: [0, 0] }, 0.1);
  });
});

describe("verdicts", () => {
  test.each([
    ["a run of few autocorrelation times", { memory: 0.99 }, { chains: 1, sweeps: 2000 }, /too short.*as long/],
    ["many chains, each shorter than τ", { memory: 0.99 }, { chains: 256, sweeps: 40 }, /too short|chains disagree/],
    ["a handful of sweeps", { memory: 0 }, { chains: 1, sweeps: 8 }, /too short/],
    ["four stuck chains", { stuck: 0.3 }, { chains: 4, sweeps: 5000 }, /chains disagree on x/],
    ["many stuck chains", { stuck: 0.2 }, { chains: 128, sweeps: 1000 }, /chains disagree on x/],
    ["too short a warm-up", { memory: 0.8, start: 5 }, { chains: 256, sweeps: 200 }, /run\.thermalization/],
    ["one frozen chain", { memory: 1 }, { chains: 1, sweeps: 5000 }, /only chain, which may be frozen/],
    ["a vanishing sign", { negative: 0.499 }, { chains: 2, sweeps: 5000 }, /sign .* lost in noise.*fewer negative/],
  ])("%s is not converged, with advice", async (_, parameters, settings, pattern) => {
    const task = await run(parameters, settings);
    expect(task.observables.x.converged).toBe(false);
    expect(task.warnings.join("\n")).toMatch(pattern);
  });

  test("a rare event that never occurs is not passed off as exactly zero", async () => {
    const ring = (beta) => ({
      model: { type: "bose-hubbard", t: 1, U: 2, mu: 0.5 },
      lattice: { type: "chain", size: [8] },
      method: { type: "worm" },
      beta,
      run: { sweeps: 300, chains: 2 },
    });
    expect((await runTask(ring(0.05))).warnings.join()).toMatch(/towards stiffness.* too small to resolve/);
    expect((await runTask(ring(4))).warnings.join()).not.toMatch(/too small to resolve/);
    const cold = { beta: 3, model: { type: "ising" }, lattice: { type: "square", size: 2 }, run: { sweeps: 200 } };
    expect((await runTask(cold)).warnings.join()).toMatch(/towards specificHeat/);
  });

  test("stuck chains get the error of their scatter", async () => {
    const { observables } = await run({ stuck: 0.5 }, { chains: 8, sweeps: 5000 });
    expect(observables.x.error).toBeGreaterThan((0.5 * 0.5) / Math.sqrt(8));
  });

  test("reweighting divides by the sign and widens the error by it", async () => {
    const task = await run({ memory: 0, negative: 0.4 }, { chains: 4, sweeps: 50_000 });
    expectAgreement(task, { x: 0, variance: 1, sign: 0.2 }, 0.03);
    expect(task.observables.x.error * 0.2 * Math.sqrt(200_000)).toBeCloseTo(1, 0.3);
    expect(task.warnings).toEqual([]);
  });

  test("the automatic warm-up outlasts a slow relaxation, and is short without one", async () => {
    const slow = await run({ memory: 0.99, start: 300 }, { chains: 4, sweeps: 50_000, thermalization: "auto" });
    expect(slow.diagnostics.warmUpSweeps).toBeGreaterThan(1500);
    expectAgreement(slow, { x: 0, variance: 1 }, 0.05);
    const quick = await run({ memory: 0 }, { chains: 4, sweeps: 100, thermalization: "auto" });
    expect(quick.diagnostics.warmUpSweeps).toBeLessThanOrEqual(128);
  });
});

describe("bins", () => {
  const layout = new RecordLayout(["x"]);
  const measurements = { layout, observables: { x: layout.scalar("x") } };

  test("memory stays bounded and no record is dropped, in chains of unequal length", () => {
    const chains = [100_003, 777].map((length) => {
      const series = emptySeries(1, 1, 16);
      for (let index = 0; index < length; index++) addRecord(series, [1e8 + (index % 7)]);
      expect(series.bins.length).toBeLessThanOrEqual(16);
      expect(series.levels.length).toBeLessThanOrEqual(17);
      return series;
    });
    const { observables, binning } = analyse(measurements, chains);
    expect(observables.x.mean - 1e8).toBeCloseTo((14_286 * 21 + 111 * 21) / 100_780, 6);
    expect(binning.x.error[0] * Math.sqrt(100_780)).toBeCloseTo(2, 3);
  });

  test.each([Number.NaN, Infinity, 1e200])("a record of %s stops the run", (value) => {
    expect(() => addRecord(emptySeries(1, 1, 8), [value])).toThrow(/overflowed or is not a number/);
  });
});
