import { describe, expect, test } from "vitest";
import { RandomStream } from "../src/random/stream.js";
import { formatTask } from "../src/report/text.js";
import { analyse } from "../src/stats/analysis.js";
import { RecordLayout } from "../src/stats/observable.js";
import { addRecord, emptySeries } from "../src/stats/series.js";
import { judge } from "../src/stats/verdict.js";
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

  test("chains in two states give both phases, and chains that merely differ do not", async () => {
    const task = await run({ split: 10 }, { chains: 5, sweeps: 3000 });
    expect(task.observables.x.converged).toBe(false);
    expect(task.warnings[0]).toMatch(/Two phases coexist.* 3 have x -?0\.0.* 2 have x (9\.9|10\.0)/);
    expectAgreement(task.phases[0], { x: 0, variance: 1 }, 0.04);
    expectAgreement(task.phases[1], { x: 10, variance: 1 }, 0.04);
    expect(formatTask(task)).toMatch(/Phase 2 \(2 chains\)\n +x +(9\.9|10\.0)/);
    const close = await run({ split: 1 }, { chains: 4, sweeps: 3000 });
    expect([close.phases, close.observables.x.converged]).toEqual([undefined, false]);
  });

  test.each([{ memory: 0.99, start: 30 }, { memory: 0.5 }, { stuck: 0.3 }])(
    "do not depend on the unit: %o",
    async (parameters) => {
      const inUnit = async (unit) => {
        const task = await run({ ...parameters, unit }, { chains: 2, sweeps: 1500, thermalization: "auto" });
        const { x, variance } = task.observables;
        return [
          task.diagnostics.warmUpSweeps,
          variance.converged,
          x.converged,
          x.error / unit,
          variance.error / unit ** 2,
        ];
      };
      const plain = await inUnit(1);
      for (const unit of [2 ** -70, 2 ** 30]) expect(await inUnit(unit)).toEqual(plain);
    },
  );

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

describe("evidence", () => {
  const estimate = { mean: 1, error: 0.3, tau: 1, converged: true };
  const before = { observables: { x: estimate, y: estimate }, warnings: [] };
  const marked = (...evidence) =>
    Object.entries(judge(before, evidence).observables).flatMap(([name, { converged }]) => (converged ? [] : [name]));

  test("marks what it is about, and only past its threshold", () => {
    const changes = (perChain, about) => ({ kind: "changes", what: "it changed", perChain, about });
    expect(marked(changes(31))).toEqual(["x", "y"]);
    expect(marked(changes(31, ["y", "absent"]))).toEqual(["y"]);
    expect(marked(changes(32), changes(undefined), { kind: "remark", finding: "note this" })).toEqual([]);
    expect(marked({ kind: "tempering", roundTrips: 1.5 })).toEqual(["x", "y"]);
    expect(judge(before, [changes(0, ["absent"])]).warnings).toEqual([]);
  });

  test("is worded with its remedies, doubts before remarks", () => {
    const remedies = ["longer", { raise: "method.K" }, { methods: ["sse", "loop"] }];
    const evidence = [
      { kind: "remark", finding: "model.t is odd" },
      { kind: "carriers", what: "had a kink", count: 3, remedies },
    ];
    expect(judge(before, evidence).warnings).toEqual([
      'Only 3 sweeps had a kink. Run for longer, raise method.K, or use method.type = "sse" or "loop".',
      "model.t is odd.",
    ]);
  });

  test("of a systematic error joins the error bar", () => {
    const { observables, warnings } = judge(before, [{ kind: "systematic", errors: { x: 0.4 } }]);
    expect([observables, warnings]).toEqual([{ x: { ...estimate, error: 0.5, systematic: 0.4 }, y: estimate }, []]);
  });
});

describe("rare events and long tails", () => {
  const layout = new RecordLayout(["x", "y"]);
  const observables = { x: layout.scalar("x"), ratio: { value: (mean) => mean[1] / mean[0] } };
  const analysed = (draw, more) => {
    const chains = Array.from({ length: 4 }, () => emptySeries(2, 2, 128));
    for (const series of chains) while (series.count < 300) addRecord(series, [draw(), 0]);
    return analyse({ layout, observables, ...more }, chains);
  };
  /** The misses of 400 runs, in their own errors. */
  const missesOf = (draw, exact, more) => {
    const random = new RandomStream([1, 2, 3, 4]);
    return Array.from({ length: 400 }, () => {
      const { mean, error } = analysed(() => draw(random), more).observables.x;
      return Math.abs(mean - exact) / error;
    });
  };
  const rms = (misses) => Math.sqrt(mean(misses.map((miss) => miss ** 2)));

  test("an event that never occurred leaves a bound, and a ratio to it is undefined", () => {
    const { observables, warnings } = analysed(() => 0, { grain: () => 6 });
    expect(observables).toEqual({ x: { mean: 0, error: expect.closeTo(0.01, 12), tau: 0.5, converged: true } });
    expect(warnings).toEqual([
      expect.stringMatching(/change x occurred.* a bound/),
      expect.stringMatching(/ratio undefined/),
    ]);
  });

  test("a few events in an array are not taken for a long autocorrelation time", () => {
    const layout = new RecordLayout([], { counts: 1 });
    const observables = { counts: layout.array("counts", { name: "at", columns: ["at"], points: [[0]] }) };
    const chains = Array.from({ length: 4 }, () => emptySeries(1, 0, 128));
    for (const series of chains) while (series.count < 600) addRecord(series, [Number(series.count % 200 === 101)]);
    expect(analyse({ layout, observables }, chains).observables.counts.converged).toBe(true);
  });

  test.each([0.5, 3, 10])("errors cover the rate if %d events are expected", (expected) => {
    const misses = missesOf((random) => Number(random.chance(expected / 1200)), expected / 1200, { grain: () => 1 });
    expect(misses.filter((miss) => miss > 3).length).toBeLessThanOrEqual(1);
    expect(rms(misses)).toBeGreaterThan(0.2);
  });

  test("errors of an estimator without variance are widened, and Gaussian ones are not", () => {
    expect(rms(missesOf((random) => Math.exp(random.exponential() / 1.5), 3))).toBeLessThan(1.25);
    expect(rms(missesOf((random) => random.normal(), 0))).toBeCloseTo(1, 0.8);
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
