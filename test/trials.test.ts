// The runner with records that are trials of unknown length.
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { RecordLayout } from "../src/index.js";
import { catalogueWith } from "../src/job/catalogue.js";
import { mergeTask } from "../src/run/merge.js";
import { analyseTrials } from "../src/run/trials.js";
import { newWalker, Walker } from "../src/run/walker.js";
import { expectAgreement, expectRefusal, memoryStore, runTask } from "./support/runs.js";
import { toy, toyMethod } from "./support/toy.js";

const layout = new RecordLayout(["legs"]);
/** A trial ends in each leg with this chance, and records its length. */
const samplingOf = (chance) => ({
  measurements: { layout, observables: { legs: layout.scalar("legs") }, trials: "tries" },
  createChain(random) {
    let legs = 0;
    return {
      sweep(record) {
        legs++;
        if (random.uniform() < chance) [record[0], legs] = [legs, 0];
      },
      unfinished: () => legs > 0,
      diagnostics: () => ({}),
      save: () => legs,
      load(saved) {
        legs = saved;
      },
    };
  },
});
const method = {
  ...toyMethod,
  options: z.strictObject({ chance: z.number() }),
  load: async () => ({ prepare: ({ options }) => samplingOf(options.chance) }),
};
const extensions = { models: toy.models, methods: [method] };
const job = (chance, run) => ({ model: { type: "toy" }, method: { chance }, run });

async function stoppedAfter(rounds, chance, run, store) {
  const stop = new AbortController();
  const onProgress = () => --rounds === 0 && stop.abort();
  const options = { ...extensions, store, onProgress, signal: stop.signal };
  return runTask(job(chance, { ...run, checkpointSeconds: 1e-9 }), options);
}

test("trials are counted as sweeps are, and a checkpoint in the middle of one changes nothing", async () => {
  const run = { sweeps: 400, chains: 3 };
  const unbroken = await runTask(job(0.02, run), extensions);
  expect(unbroken).toMatchObject({ sweeps: 1200, unit: "tries", status: "finished", warnings: [] });
  expectAgreement(unbroken, { legs: 50 }, 1.8);
  const store = memoryStore();
  const early = await stoppedAfter(7, 0.02, run, store);
  expect([early.observables, early.warnings[0]]).toEqual([{}, expect.stringMatching(/no estimates/)]);
  expect((await runTask(job(0.02, run), { ...extensions, store })).observables).toEqual(unbroken.observables);
  await expectRefusal(job(0.5, { thermalization: 5 }), /run.thermalization: does not apply/, extensions);
});

test("a deadline leaves no bias, although the pooled mean is far too short", async () => {
  const sampling = samplingOf(0.1);
  const setup = { rungs: [{ sampling, beta: 1, task: 0 }], stage: 0, thermalization: "auto", taskChains: 4000 };
  const states = Array.from({ length: 4000 }, (_, chain) => newWalker(1, chain, 1));
  for (const state of states) {
    const walker = new Walker(setup, state);
    while (state.legs < 100) await walker.advance({ sweeps: Infinity }, 0);
  }
  const analysis = analyseTrials(sampling.measurements, states);
  expectAgreement(analysis, { legs: 10 }, 0.08);
  const series = states.map(({ measured }) => measured[0]);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const pooled = sum(series.flatMap(({ bins }) => bins.map(([legs]) => legs))) / sum(series.map(({ count }) => count));
  expect(pooled).toBeLessThan(10 - 10 * analysis.observables.legs.error);

  const brief = analyseTrials(
    sampling.measurements,
    states.filter(({ measured }) => measured[0].count < 8),
  );
  expect([brief.observables.legs.converged, brief.warnings.at(-1)]).toEqual([false, expect.stringMatching(/cut off/)]);
});

test("a chain in its first trial withholds the estimates, and a merge does not drop it", async () => {
  const store = memoryStore();
  const task = await stoppedAfter(60, 0.3, { sweeps: 100, chains: 30 }, store);
  expect([task.observables, task.warnings[0]]).toEqual([{}, expect.stringMatching(/of 30 chains are still in the/)]);
  const state = await store.load((await store.list())[0]);
  expect(mergeTask([{ folder: "a", state }], undefined, catalogueWith(extensions)).state.walkers).toHaveLength(30);
});

test("a trial that never ends gets a message, with or without a time limit", async () => {
  expect((await runTask(job(0, { seconds: 0.05 }), extensions)).warnings[0]).toMatch(/None of the tries has ended/);
  const real = performance.now.bind(performance);
  const hurried = vi.spyOn(performance, "now").mockImplementation(() => 1000 * real());
  onTestFinished(() => hurried.mockRestore());
  const task = await runTask(job(0, { sweeps: 10 }), extensions);
  expect([task.status, task.warnings[0]]).toEqual(["unfinished", expect.stringMatching(/gave up.*run.seconds/)]);
});
