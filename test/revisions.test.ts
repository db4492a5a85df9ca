// Continuing a stored run after its method has changed its sampler or its record.
import { expect, test } from "vitest";
import { RecordLayout } from "../src/index.js";
import { memoryStore, runTask } from "./support/runs.js";
import { toy, toyJob, toyMethod } from "./support/toy.js";

/** A method that records `names` of x, a uniform number, and its square. Its chains refuse the states of other revisions. */
function release({ revision = 1, names = ["x", "square"], nextStage }) {
  const layout = new RecordLayout(names);
  const seen = { measured: [], warming: 0, notices: [] };
  const createChain = (random, previous) => {
    const load = (saved) => expect(saved).toEqual({ revision });
    if (previous) load(previous);
    return {
      sweep(record, warming) {
        const x = random.uniform();
        for (const name of names) record[layout.at[name]] = { x, square: x * x, cube: x ** 3 }[name];
        if (warming) seen.warming++;
        else seen.measured.push(x);
      },
      diagnostics: () => ({ maxDrift: 1 / revision }),
      save: () => ({ revision }),
      load,
    };
  };
  const observables = Object.fromEntries(names.toSorted().map((name) => [name, layout.scalar(name)]));
  const load = async () => ({ prepare: () => ({ measurements: { layout, observables }, createChain }), nextStage });
  const methods = [{ ...toyMethod, revision, observables: () => ({ x: "", square: "", cube: "" }), load }];
  return { seen, options: { ...toy, methods, onNotice: (notice) => seen.notices.push(notice) } };
}

const job = (run) => toyJob({}, { chains: 2, thermalization: 5, ...run });
const meanOf = (values, power = 1) => values.reduce((sum, x) => sum + x ** power, 0) / values.length;

test("chains of another revision keep their bins, and warm up afresh on new random numbers", async () => {
  const [first, second, store] = [release({}), release({ revision: 2 }), memoryStore()];
  const stored = await runTask(job({ sweeps: 40 }), { ...first.options, store });
  const reopened = await runTask(job({ sweeps: 40 }), { ...second.options, store });
  expect([reopened.observables, reopened.history]).toEqual([stored.observables, stored.history]);
  expect(second.seen).toEqual({ measured: [], warming: 0, notices: [] });

  await runTask(job({ sweeps: 70 }), { ...second.options, store });
  const longer = await runTask(job({ sweeps: 100 }), { ...second.options, store });
  expect(second.seen.notices).toEqual([expect.stringMatching(/keep their bins, and warm up afresh/)]);
  expect([second.seen.warming, longer.sweeps]).toEqual([10, 200]);
  const all = [...first.seen.measured, ...second.seen.measured];
  expect(new Set(all).size).toBe(200);
  expect(longer.observables.x.mean).toBeCloseTo(meanOf(all), 12);
  // What the first sampler saw still bears on its bins.
  expect(longer.diagnostics.maxDrift).toBe(1);
});

test("a configuration from the stage before is dropped too, and with it the stage's short warm-up", async () => {
  const nextStage = (_, history) => (history.length === 0 ? { sweeps: 8 } : { thermalization: 2 });
  const [first, second, store] = [release({ nextStage }), release({ revision: 2, nextStage }), memoryStore()];
  const stop = new AbortController();
  const save = async (id, state) => {
    await store.save(id, state);
    if (state.history.length > 0) stop.abort();
  };
  const automatic = job({ sweeps: 20, thermalization: "auto" });
  await runTask(automatic, { ...first.options, store: { ...store, save }, signal: stop.signal });
  expect((await store.load("00000000")).walkers[0].previous).toBeDefined();
  const copy = memoryStore(new Map(store.files));
  expect((await runTask(automatic, { ...first.options, store: copy })).diagnostics.warmUpSweeps).toBe(2);
  const task = await runTask(automatic, { ...second.options, store });
  expect([task.status, task.sweeps]).toEqual(["finished", 40]);
  expect(task.diagnostics.warmUpSweeps).toBeGreaterThan(8);

  // Nor has a chain that joins later any configuration to start from.
  await runTask(job({ sweeps: 20, thermalization: "auto", chains: 3 }), { ...first.options, store: copy });
  expect((await copy.load("00000000")).walkers.map(({ warmUp }) => warmUp[0].count > 8)).toEqual([false, false, true]);
});

test("bins follow their names into a changed record, and what they lack is left out", async () => {
  const [first, second, store] = [release({}), release({ names: ["cube", "square", "x"] }), memoryStore()];
  await runTask(job({ sweeps: 41 }), { ...first.options, store });
  const task = await runTask(job({ sweeps: 300 }), { ...second.options, store });
  const unchanged = await runTask(job({ sweeps: 300 }), release({}).options);
  for (const name of ["x", "square"]) {
    for (const part of ["mean", "error", "tau"])
      expect(task.observables[name][part]).toBeCloseTo(unchanged.observables[name][part], 9);
  }
  expect(task.observables.cube).toBeUndefined();
  expect(task.warnings).toContainEqual(expect.stringMatching(/earlier release lack what is needed for cube/));
  await expect(runTask(job({ targetError: { cube: 0.1 } }), { ...second.options, store })).rejects.toThrow(
    /stored bins lack cube/,
  );
});
