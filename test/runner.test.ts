import { describe, expect, test } from "vitest";
import { RunError, simulate } from "../src/index.js";
import { schedule } from "../src/run/scheduler.js";
import { numbersOf, smallJob } from "./support/cli.js";
import { expectRefusal, memoryStore, runTask } from "./support/runs.js";
import { toy, toyJob } from "./support/toy.js";

describe("stopping", () => {
  test("on a target error, reproducibly and without much overshoot", async () => {
    const run = (targetError) => runTask(toyJob({}, { targetError }), toy);
    const task = await run(0.01);
    expect(task.observables.x).toMatchObject({ converged: true, error: expect.toSatisfy((error) => error <= 0.01) });
    // τ = 1.5, so 30,000 sweeps are needed.
    expect(task.sweeps).toBeLessThan(60_000);
    expect((await run({ x: 0.01 })).observables).toEqual(task.observables);
    expect((await run({ Variance: 0.02 })).observables.variance.error).toBeLessThanOrEqual(0.02);
    await expectRefusal(toyJob({}, { targetError: { varaince: 1 } }), /Did you mean "variance"/, toy);
  });

  test("on whichever limit comes first", async () => {
    expect((await runTask(toyJob({}, { sweeps: 70, chains: 3, seconds: 500, targetError: 1e-9 }), toy)).sweeps).toBe(
      210,
    );
    expect(await runTask(toyJob({}, { sweeps: 1e15, seconds: 0.3 }), toy)).toMatchObject({ status: "finished" });
  });

  test("a time limit inside the warm-up gives provisional estimates, and a longer one goes on from there", async () => {
    const store = memoryStore();
    const cut = await runTask(toyJob({}, { seconds: 0.3, thermalization: 1e12 }), { ...toy, store });
    expect(cut).toMatchObject({
      sweeps: 0,
      observables: { x: { converged: false } },
      warnings: [expect.stringMatching(/during the warm-up/)],
    });
    const longer = await runTask(toyJob({}, { seconds: 1000, thermalization: 1e12 }), {
      ...toy,
      store,
      signal: AbortSignal.timeout(300),
    });
    expect(longer.diagnostics.warmUpSweeps).toBeGreaterThan(cut.diagnostics.warmUpSweeps);
  });

  test("progress tells the phase, the time left and the estimates so far", async () => {
    const reports = [];
    await runTask(toyJob({}, { seconds: 0.6, thermalization: 5 }), {
      ...toy,
      onProgress: (progress) => reports.push(progress),
    });
    expect(reports[0]).toMatchObject({ phase: "sampling", task: 0, taskCount: 1, result: { observables: { x: {} } } });
    expect(reports[0].secondsLeft).toBeCloseTo(Math.max(0, 0.6 - reports[0].elapsed), 6);
    expect(reports.at(-1).phase).toBe("done");
  });
});

describe("continuing", () => {
  const run = (store, settings, parameters = {}) => runTask(toyJob(parameters, settings), { ...toy, store });

  test("more sweeps, a tighter error or more time extend a run; the same job adds nothing", async () => {
    const store = memoryStore();
    const first = await run(store, { sweeps: 300 });
    expect(await run(store, { sweeps: 300 })).toEqual(first);
    expect((await run(store, { sweeps: 1000 })).observables).toEqual(
      (await run(undefined, { sweeps: 1000 })).observables,
    );
    const tight = await run(store, { targetError: 0.01 });
    expect(tight.observables.x.error).toBeLessThanOrEqual(0.01);
    const spent = (await store.load("00000000")).elapsed;
    expect((await run(store, { seconds: spent })).sweeps).toBe(tight.sweeps);
    expect((await run(store, { seconds: spent + 1 })).sweeps).toBeGreaterThan(tight.sweeps);
  });

  test("more chains get fresh streams, and fewer lose nothing", async () => {
    const store = memoryStore();
    await run(store, { sweeps: 200, chains: 2 });
    const grown = await run(store, { sweeps: 200, chains: 3 });
    expect(grown.observables).toEqual((await run(undefined, { sweeps: 200, chains: 3 })).observables);
    expect(await run(store, { sweeps: 250, chains: 1 })).toMatchObject({ chains: 3, sweeps: 650 });
  });

  test("other physics, another seed or another scan is refused, with the key", async () => {
    const store = memoryStore();
    await run(store, { sweeps: 10 });
    const before = new Map(store.files);
    await expectRefusal(toyJob({ memory: 0.6 }, { sweeps: 10 }), /model\.memory: is 0\.6 here, but 0\.5/, {
      ...toy,
      store,
    });
    await expectRefusal(toyJob({}, { sweeps: 10, seed: 2 }), /run\.seed: is 2 here, but 1/, { ...toy, store });
    await expectRefusal({ ...toyJob({}, { sweeps: 10 }), scan: { "model.memory": [0.1] } }, /scan: is/, {
      ...toy,
      store,
    });
    expect(store.files).toEqual(before);
  });

  test("a scan may gain and lose points, but not change what they share", async () => {
    const store = memoryStore();
    const scan = (values, parameters = {}) => ({
      ...toyJob(parameters, { sweeps: 50, threads: 1 }),
      scan: { "model.memory": values },
    });
    await simulate(scan([0.1, 0.5]), { ...toy, store });
    expect(numbersOf(await simulate(scan([0.3, 0.5]), { ...toy, store }))).toEqual(
      numbersOf(await simulate(scan([0.3, 0.5]), toy)),
    );
    expect(store.files.size).toBe(3);
    await expectRefusal(scan([0.7], { stuck: 1 }), /model\.stuck/, { ...toy, store });
  });
});

test("settings that cannot act are refused, not ignored", async () => {
  await expectRefusal(toyJob({}, { sweeps: 10 }), /shard: .* from 1/, { ...toy, shard: { index: 0, count: 2 } });
  await expectRefusal(toyJob({}, { sweeps: 10, batch: 2 }), /run\.batch: applies to the GPU/, toy);
  await expectRefusal({ ...smallJob({}), model: { type: "hubbard", U: [2, 4, 8] } }, /"model\.U" under \[scan\]/);
});

test("one failed task does not discard the others", async () => {
  const job = { ...toyJob({}, { sweeps: 100, thermalization: 0 }), scan: { "model.failAfter": [1000, 5, 2000] } };
  const error = await simulate(job, toy).catch((caught) => caught);
  expect(error).toBeInstanceOf(RunError);
  expect(error.message).toMatch(/model\.failAfter = 5: .*not a number/);
  expect(error.results.tasks.map(({ status, sweeps }) => [status, sweeps])).toEqual([
    ["finished", 400],
    ["failed", 0],
    ["finished", 400],
  ]);
});

test("the scheduler fills the threads, and lets one task have the GPU", async () => {
  const granted = async (demands, threads) => {
    const log = [];
    let busy = 0;
    const run = async (share) => {
      busy += share;
      log.push(`${share} of ${busy}`);
      await new Promise((resolve) => setTimeout(resolve, 5));
      busy -= share;
    };
    await schedule(
      demands.map((demand) => ({ memory: 1, gpu: false, ...demand, run })),
      threads,
      3,
    );
    return log;
  };
  expect(await granted([{ parts: 4 }, { parts: 4 }], 3)).toEqual(["2 of 2", "1 of 3"]);
  expect(await granted([{ parts: 1 }, { parts: 1 }, { parts: 8 }], 6)).toEqual(["1 of 1", "1 of 2", "4 of 6"]);
  expect(
    await granted(
      [
        { parts: 2, gpu: true },
        { parts: 2, gpu: true },
      ],
      8,
    ),
  ).toEqual(["1 of 1", "1 of 1"]);
  expect(
    await granted(
      [
        { parts: 1, memory: 2 },
        { parts: 1, memory: 2 },
      ],
      8,
    ),
  ).toEqual(["1 of 1", "1 of 1"]);
});
