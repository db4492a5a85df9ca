// The automatic warm-up of walkers whose sweeps are costly, which measure before they have proved settled.
import { describe, expect, test } from "vitest";
import { RecordLayout, simulate } from "../src/index.js";
import { RandomStream } from "../src/random/stream.js";
import { mergeTask } from "../src/run/merge.js";
import { summariseStage } from "../src/run/summary.js";
import { newWalker, Walker } from "../src/run/walker.js";
import { memoryStore, runTask } from "./support/runs.js";
import { toy, toyJob, toyMethod } from "./support/toy.js";

const COSTLY_BYTES = 5e6;
const withMethod = (changes) => ({ ...toy, methods: [{ ...toyMethod, memory: () => COSTLY_BYTES, ...changes }] });
const costly = withMethod({});
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const numbersOf = ({ observables, diagnostics, sweeps, history }) => ({ observables, diagnostics, sweeps, history });

async function repeated(count, parameters, run, extensions = costly) {
  const scan = { "run.seed": Array.from({ length: count }, (_, seed) => seed) };
  return (await simulate({ ...toyJob(parameters, { threads: 1, ...run }), scan }, extensions)).tasks;
}

/** A chain that records `valueAt(sweep, random)`, and tunes itself for `tuning` sweeps. `index` records which sweeps count. */
function scripted(valueAt, tuning = 0) {
  const layout = new RecordLayout(["x", "index", "warming"]);
  const observables = Object.fromEntries(layout.names.scalars.map((name) => [name, layout.scalar(name)]));
  const createChain = (random) => {
    let sweeps = 0;
    return {
      sweep: (record, warming) => record.set([valueAt(sweeps, random), sweeps++, Number(warming)]),
      settled: () => sweeps >= tuning,
      diagnostics: () => ({}),
      save: () => sweeps,
      load(saved) {
        sweeps = saved;
      },
    };
  };
  const prepare = () => ({ measurements: { layout, observables, watched: ["x"] }, createChain });
  return withMethod({ load: async () => ({ prepare }) });
}

test("a quick chain is warm after 32 sweeps if they are costly, and waits for proof if they are cheap", async () => {
  const warmUps = async (extensions) =>
    (await repeated(30, { memory: 0.3, start: 10 }, { chains: 1, sweeps: 200 }, extensions)).map(
      ({ diagnostics }) => diagnostics.warmUpSweeps,
    );
  expect(mean(await warmUps(costly))).toBeLessThan(36);
  expect(Math.min(...(await warmUps(toy)))).toBe(64);
});

test("the sweeps that count are those after the warm-up, and none in which the chain tuned itself", async () => {
  const task = await runTask(
    toyJob({}, { chains: 1, sweeps: 20 }),
    scripted((_, random) => random.normal(), 70),
  );
  expect([task.diagnostics.warmUpSweeps, task.sweeps, task.observables.warming.mean]).toEqual([80, 20, 0]);
  expect(task.observables.index.mean).toBeCloseTo(89.5, 9);
});

describe("a plateau that ends after the measuring has begun", () => {
  const plateau = scripted((sweep, random) => random.normal() + (sweep < 50 ? 30 : 0));

  test("is cut afterwards, from the bins and from the scatter behind τ", async () => {
    const { observables, diagnostics, sweeps, history } = await runTask(
      toyJob({}, { chains: 1, sweeps: 900 }),
      plateau,
    );
    const { warmUpSweeps } = diagnostics;
    expect(warmUpSweeps).toBeGreaterThan(50);
    expect(warmUpSweeps).toBeLessThan(130);
    expect([sweeps, observables.index.mean]).toEqual([900, expect.closeTo(warmUpSweeps + 449.5, 6)]);
    expect(observables.x).toMatchObject({
      mean: expect.closeTo(0, 0.6),
      tau: expect.closeTo(0.5, 0.3),
      converged: true,
    });
    expect(history.traces.index.sweep).toEqual(history.traces.index.sweep.toSorted((a, b) => a - b));
    expect(history.traces.index.sweep.at(-1)).toBe(warmUpSweeps + 900);
  });

  test("marks a run that is too short to cut it", async () => {
    const { observables, warnings } = await runTask(toyJob({}, { chains: 1, sweeps: 34 }), plateau);
    expect(warnings[0]).toMatch(/for the warm-up to be judged/);
    expect(observables.warming.converged).toBe(false);
  });
});

test("the cut is the same whatever the stops, the extensions and the shards", async () => {
  const job = (run) => toyJob({ memory: 0.97, start: 3 }, { chains: 3, sweeps: 500, ...run });
  const whole = memoryStore();
  const unbroken = await runTask(job(), { ...costly, store: whole });
  expect((await whole.load("00000000")).walkers.some(({ watch }) => watch.dropped > 0)).toBe(true);

  const store = memoryStore();
  for (const sweeps of [1, 30, 31, 170])
    expect((await runTask(job({ sweeps }), { ...costly, store })).sweeps).toBe(3 * sweeps);
  const stop = new AbortController();
  await runTask(job({ checkpointSeconds: 1e-9 }), {
    ...costly,
    store,
    signal: stop.signal,
    onProgress: () => stop.abort(),
  });
  expect(numbersOf(await runTask(job(), { ...costly, store }))).toEqual(numbersOf(unbroken));

  const parts = [];
  for (const index of [1, 2]) {
    const own = memoryStore();
    await runTask(job(), { ...costly, store: own, shard: { index, count: 2 } });
    parts.push({ folder: `${index}`, state: await own.load("00000000") });
  }
  expect(mergeTask(parts, undefined, costly).state.walkers).toEqual((await whole.load("00000000")).walkers);
});

describe("slow chains from a displaced start", () => {
  // The correlations fall by e in 50 sweeps.
  const memory = Math.exp(-1 / 50);

  /** The mean miss of the runs, against the error that their scatter gives it. */
  function expectUnbiased(estimates, exact, ceiling) {
    const misses = estimates.map((estimate) => estimate.mean - exact);
    const error = Math.sqrt((mean(misses.map((miss) => miss ** 2)) - mean(misses) ** 2) / (misses.length - 1));
    expect(error).toBeLessThan(ceiling);
    expect(Math.abs(mean(misses))).toBeLessThan(4 * error);
  }

  test("leave no bias in a mean or a variance, though the cut comes from the same data", async () => {
    const tasks = await repeated(24, { memory, start: 4 }, { chains: 64, sweeps: 300 });
    expectUnbiased(
      tasks.map(({ observables }) => observables.x),
      0,
      0.02,
    );
    expectUnbiased(
      tasks.map(({ observables }) => observables.variance),
      1,
      0.02,
    );
  });

  test("get errors that cover, after a fraction of the warm-up that a proof takes", async () => {
    const tasks = await repeated(80, { memory, start: 20 }, { chains: 4, sweeps: 3000 });
    const converged = tasks.map(({ observables }) => observables.x).filter((x) => x.converged);
    expect(converged.length).toBeGreaterThan(50);
    expect(Math.sqrt(mean(converged.map((x) => (x.mean / x.error) ** 2)))).toBeLessThan(1.3);
    expect(mean(tasks.map(({ diagnostics }) => diagnostics.warmUpSweeps))).toBeLessThan(25 * 50);
  });

  test("are cut alike in a batch, whose chains are judged together", async () => {
    const layout = new RecordLayout(["x"]);
    const createBatch = async (_, keys) => {
      const chains = keys.map((key) => ({ slow: 4, random: new RandomStream(key) }));
      const advance = async (sweeps, _warming, emit) => {
        for (let sweep = 0; sweep < sweeps; sweep++) {
          for (const [index, chain] of chains.entries()) {
            chain.slow = memory * chain.slow + Math.sqrt(1 - memory ** 2) * chain.random.normal();
            emit(index, [chain.slow + chain.random.normal()]);
          }
        }
      };
      return { advance };
    };
    const sampling = { measurements: { layout, observables: { x: layout.scalar("x") } }, createBatch };
    const setup = { rungs: [{ sampling, task: 0 }], gpu: {}, stage: 0, thermalization: "auto" };
    const estimates = [];
    for (let seed = 0; seed < 24; seed++) {
      const state = newWalker(seed, 0, 64);
      const walker = new Walker({ ...setup, revision: 1, chainBytes: COSTLY_BYTES, taskChains: 64 }, state);
      await walker.advance({ sweeps: 300, warmUpLimit: Infinity }, Infinity);
      expect(state.measured.every(({ count }) => count === 300)).toBe(true);
      estimates.push(summariseStage(sampling, [state]).observables.x);
    }
    expectUnbiased(estimates, 0, 0.02);
  });
});

test("the chains of wang-landau learn their weights together, whatever the threads", async () => {
  const job = (run) => ({
    beta: 3,
    model: { type: "xxz" },
    lattice: { type: "chain", size: 8 },
    method: { type: "wang-landau" },
    run: { chains: 4, sweeps: 20, ...run },
  });
  const store = memoryStore();
  const handed = [];
  const save = async (id, state) => {
    if (state.history.length === 2) handed.push(...state.walkers.flatMap(({ previous }) => previous?.chain ?? []));
    await store.save(id, state);
  };
  const task = await runTask(job(), { store: { ...store, save } });
  expect(numbersOf(await runTask(job({ threads: 2 })))).toEqual(numbersOf(task));
  expect(handed).toHaveLength(4);
  for (const { learned, passages } of handed) expect([learned, passages[0] >= 8]).toEqual([handed[0].learned, true]);
});
