import { readFileSync, writeFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { check, forecast, simulate } from "../src/index.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { platform } from "../src/node/platform.js";
import { bestSetting, Calibration } from "../src/run/calibration.js";
import { judge } from "../src/stats/verdict.js";
import { numbersOf, scratch } from "./support/cli.js";
import { memoryStore } from "./support/runs.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

/** Replaces the stopwatch by a function that gives the seconds of a sweep. */
const timedAs = (seconds) =>
  vi
    .spyOn(Calibration.prototype, "time")
    .mockImplementation(async (_task, _device, setting) => [seconds(setting), 0.1]);

function pretendHardware() {
  const open = platform.openGpu;
  vi.spyOn(platform, "openGpu").mockImplementation(async () =>
    Object.assign(await open({ allowSoftware: true }), { software: false }),
  );
}

/** Runs until the first report of progress. */
function begin(job, options) {
  const stop = new AbortController();
  return simulate(job, { ...options, signal: stop.signal, onProgress: () => stop.abort() });
}

test("a change is kept only if it gains clearly, and none is tried beyond the budget", async () => {
  const merits = { 1: 1, 2: 1.1, 3: 2, 4: 0.5, 5: 9 };
  const changes = [2, 3, 4, 5].map((chains) => (best) => ({ ...best, chains }));
  const choose = async (budget) =>
    (await bestSetting({ chains: 1 }, changes, async ({ chains }) => ({ merit: merits[chains], spent: 1 }), budget))
      .chains;
  expect(await Promise.all([1.5, 3.5, 9].map(choose))).toEqual([1, 3, 5]);
});

test("a run by the clock takes the fastest tile and keeps it, and one of fixed length is never timed", async () => {
  const job = (run, method = {}) => ({
    beta: 0.5,
    model: { type: "hubbard", U: 8 },
    lattice: { type: "chain", size: 6 },
    method: { siteFlips: 0, ...method },
    run: { backend: "gpu", chains: 2, thermalization: 2, ...run },
  });
  const stopwatch = timedAs(({ tuning }) => (tuning.options?.tile === 16 ? 0.01 : 0.1));
  const [store, notices] = [memoryStore(), []];
  const [{ sweeps }] = (await begin(job({ seconds: 1000 }), { store, onNotice: (notice) => notices.push(notice) }))
    .tasks;
  expect(notices).toContain("Timings on this machine chose the GPU with 2 chains, tile = 16.");

  stopwatch.mockClear();
  const length = { sweeps: sweeps / 2 + 4 };
  await begin(job({ seconds: 1000 }), { store: memoryStore(new Map(store.files)) });
  const resumed = numbersOf(await simulate(job(length), { store }));
  expect(resumed).toEqual(numbersOf(await simulate(job(length, { tile: 16 }))));
  expect(resumed).not.toEqual(numbersOf(await simulate(job(length))));
  expect(stopwatch).not.toHaveBeenCalled();
});

test("auto takes the back end and the chains that measure most", async () => {
  pretendHardware();
  const job = {
    beta: 0.3,
    model: { type: "ising" },
    lattice: { type: "square", size: 1024 },
    method: { type: "local" },
    run: { seconds: 60, threads: 2 },
  };
  const chosen = async (seconds) => {
    timedAs(seconds);
    // The notice of the choice ends the run.
    const stop = new AbortController();
    const [
      {
        backend,
        job: { run },
      },
    ] = (await simulate(job, { signal: stop.signal, onNotice: () => stop.abort() })).tasks;
    return [backend, run.backend, run.chains];
  };
  // The device is full with 128 chains, against 32 by the fixed rule.
  const onGpu = ({ chains }) => 1e-3 * Math.max(1, chains / 128);
  expect(await chosen((setting) => (setting.backend === "cpu" ? 1e-3 : onGpu(setting)))).toEqual(["gpu", "auto", 128]);
  expect(await chosen((setting) => (setting.backend === "cpu" ? 1e-6 : onGpu(setting)))).toEqual(["cpu", "auto", 2]);
});

test("timings are taken once and kept, and a damaged cache is replaced", async () => {
  const path = scratch();
  vi.stubEnv("ERGODIC_CACHE", path());
  writeFileSync(path("timings.json"), "{ cut sho");
  const job = {
    beta: 0.3,
    model: { type: "ising" },
    lattice: { type: "square", size: 64 },
    method: { type: "local" },
    run: { backend: "gpu", seconds: 1000, chains: 2 },
  };
  const noticesOf = async () => {
    const notices = [];
    await begin(job, { onNotice: (notice) => notices.push(notice) });
    return notices.join();
  };
  expect(await noticesOf()).toMatch(/Timing a few sweeps/);
  const kept = readFileSync(path("timings.json"), "utf8");
  expect(Object.values(JSON.parse(kept))[0][0]).toBeGreaterThan(0);
  expect(await noticesOf()).not.toMatch(/Timing a few sweeps/);
  expect(readFileSync(path("timings.json"), "utf8")).toBe(kept);
});

test("a large lattice is forecast from its arithmetic, and a hopeless warm-up is seen", async () => {
  const job = (run) => ({
    model: { type: "hubbard", U: 4 },
    lattice: { type: "square", size: 24 },
    method: { kappa: 0.25 },
    scan: { beta: [4, 8] },
    run: { chains: 1, threads: 1, backend: "cpu", ...run },
  });
  const [warm, cold] = await forecast(job({ sweeps: 100, thermalization: 20 }));
  expect(warm.seconds / warm.sweepSeconds).toBeCloseTo(121, 6);
  expect(cold.seconds / warm.seconds).toBeCloseTo(2, 6);
  // Such a run peaks at 220 MB.
  expect(warm.bytes).toBeGreaterThan(110e6);
  expect(warm.bytes).toBeLessThan(440e6);
  expect(await forecast(job({ seconds: 1 }))).toMatchObject([
    { seconds: 1, sweeps: 0 },
    { seconds: 1, sweeps: 0 },
  ]);
});

test("a small job is rehearsed, which also tells how many sweeps its target needs", async () => {
  const job = { beta: 0.3, model: { type: "ising" }, lattice: { type: "square", size: 8 }, method: { type: "local" } };
  const [{ sweeps, seconds, sweepSeconds }] = await forecast({ ...job, run: { targetError: 2e-3, threads: 1 } });
  const [task] = (await simulate({ ...job, run: { targetError: 2e-3, threads: 1 } })).tasks;
  expect(Math.abs(Math.log2((sweeps * task.chains) / task.sweeps))).toBeLessThan(1.5);
  expect(seconds).toBeGreaterThan(sweeps * sweepSeconds);
});

test("a task with an outer loop is forecast with all its stages", async () => {
  const ring = { lattice: { type: "chain", size: 4 }, run: { sweeps: 100, thermalization: 0, chains: 1, threads: 1 } };
  const hubbard = { ...ring, model: { type: "hubbard", U: 2 } };
  const spins = { ...ring, beta: "inf", model: { type: "xxz" } };
  // The fewest sweeps that the earlier stages can have, in units of the last one's.
  const cases = [
    [{ ...hubbard, beta: 1, method: { type: "dca" } }, 8 * 32],
    [{ ...hubbard, beta: 1, model: { ...hubbard.model, density: 0.8 } }, 2 * 128],
    [{ ...hubbard, beta: "inf", method: { projection: 1 } }, 2 * 128],
    [spins, 0.75 * 1024],
    [{ ...spins, method: { type: "reptation", offDiagonal: true } }, 256],
  ];
  await Promise.all(
    cases.map(async ([job, earlier]) => {
      const [{ seconds, sweepSeconds, sweeps }] = await forecast(job);
      expect(sweeps).toBe(100);
      expect(seconds / sweepSeconds).toBeGreaterThan(100 + earlier);
    }),
  );
});

test("beyond the range of single precision auto takes the CPU, and the GPU warns", async () => {
  pretendHardware();
  const job = (U, beta, backend) => ({
    beta,
    model: { type: "hubbard", U },
    lattice: { type: "square", size: 8 },
    run: { backend, sweeps: 1 },
  });
  const jobs = [job(8, 16), job(8, 17), job(2, 33), job(13, 1), job(4, "inf")];
  expect(await Promise.all(jobs.map(async (each) => (await check(each))[0].backend))).toEqual([
    "gpu",
    "cpu",
    "cpu",
    "cpu",
    "cpu",
  ]);
  const { problem, method } = checkTask(job(8, 17, "gpu"), BUILT_IN);
  const sampling = (await method.load()).prepare(problem, { backend: "gpu" });
  const before = { observables: { energy: { converged: true } }, warnings: [] };
  const verdictAt = (typicalDrift) =>
    judge(before, sampling.review({ diagnostics: { typicalDrift, meanDrift: 3 * typicalDrift } }));
  expect(verdictAt(1e-4)).toEqual({ ...before, warnings: [expect.stringMatching(/beta above 16 .*single precision/)] });
  expect(verdictAt(3e-3).warnings[0]).toMatch(/typical drift/);
  expect(verdictAt(3e-3).observables.energy.converged).toBe(false);
});
