// Work that cannot pause must still end soon after its time limit or a signal, and leave a checkpoint that continues.
// The jobs would take minutes or hours, so a test that is not interrupted runs into its time-out.
import { expect, test } from "vitest";
import { catalogueWith } from "../src/job/catalogue.js";
import { Crew } from "../src/run/crew.js";
import { createHost } from "../src/run/host.js";
import { newWalker, statusOf } from "../src/run/walker.js";
import { expectRefusal, memoryStore, runTask } from "./support/runs.js";
import { toy, toyJob } from "./support/toy.js";

const ring = (size) => ({ type: "chain", size: [size] });
const HEAVY = { timeout: 60_000 };
/** A sweep has 10⁴ vertices on one site, and takes their number cubed. */
const endlessSweep = {
  beta: 1,
  model: { type: "hubbard", U: 1e4 },
  lattice: { type: "square", cluster: 1 },
  method: { type: "dca" },
};

test.concurrent("seconds end a sweep, and the checkpoint opens and continues", HEAVY, async () => {
  const store = memoryStore();
  const task = await runTask({ ...endlessSweep, run: { seconds: 0.3, chains: 2 } }, { store });
  expect([task.status, task.sweeps, task.observables]).toEqual(["finished", 0, {}]);
  expect((await store.load("00000000")).elapsed).toBeGreaterThan(0.3);
  const continued = await runTask(
    { ...endlessSweep, run: { seconds: 1e4, chains: 2 } },
    { store, signal: AbortSignal.timeout(300) },
  );
  expect(continued.status).toBe("unfinished");
});

test.concurrent.each([
  ["on 64 × 64 sites", { beta: 4, model: { type: "spinless-fermions", V: 3 }, lattice: { type: "square", size: 64 } }],
  ["at V = 10⁴", { beta: 1, model: { type: "spinless-fermions", V: 1e4 }, lattice: ring(4) }],
])("seconds end meron %s", HEAVY, async (_, job) => {
  const task = await runTask({ ...job, method: { type: "meron" }, run: { seconds: 0.35, chains: 2 } });
  expect(task.status).toBe("finished");
  expect(task.warnings.join()).toMatch(/Run for longer/);
});

test.concurrent("a signal ends exact on a single thread", HEAVY, async () => {
  const job = {
    beta: 1,
    model: { type: "hubbard", U: 4 },
    lattice: { ...ring(8), boundary: "open" },
    method: { type: "exact" },
  };
  const task = await runTask(job, { signal: AbortSignal.timeout(500) });
  expect([task.status, task.observables]).toEqual(["unfinished", {}]);
});

test("walkers of a host that is ended return to their latest copy, and go on from it as if unbroken", async () => {
  const catalogue = catalogueWith(toy);
  const job = toyJob({}, {});
  const stage = { tasks: [{ job, stream: 0 }], stage: 0, taskChains: 1, thermalization: 10 };
  const goal = (sweeps) => ({ sweeps, warmUpLimit: Infinity });
  const finish = async (walkers) => {
    const crew = new Crew([{ host: createHost(catalogue) }]);
    await crew.open({ ...stage, walkers });
    await crew.advance(goal(300), 1e4);
    return (await crew.snapshot("everything"))[0];
  };

  const host = createHost(catalogue);
  const hang = {};
  const advance = async (...input) => {
    const round = await host.advance(...input);
    return round.walkers[0].sweeps > 100 ? new Promise((_, reject) => Object.assign(hang, { reject })) : round;
  };
  const crew = new Crew([
    { host: { ...host, advance }, terminate: () => hang.reject(new Error("ended")), sharesMemory: true },
  ]);
  await crew.open({ ...stage, walkers: [newWalker(1, 0, 1)] });
  await crew.advance(goal(100), 1e4);
  await crew.snapshot("everything");
  const stuck = crew.advance(goal(200), 1e4);
  await expect.poll(() => hang.reject).toBeDefined();
  crew.interrupt();
  expect((await stuck).walkers[0].sweeps).toBe(100);
  const kept = await crew.snapshot("everything");
  expect(statusOf(kept[0]).sweeps).toBe(100);
  expect(await finish(kept)).toEqual(await finish([newWalker(1, 0, 1)]));
});

test("ten million time slices are refused", () =>
  expectRefusal(
    { beta: 1e6, model: { type: "hubbard", U: 4 }, lattice: ring(4), method: { type: "bss", timeStep: 0.1 } },
    /too many fields/,
  ));

test("a continued scan runs and stores only the tasks that are left", async () => {
  const scan = (sweeps) => ({
    ...toyJob({}, { sweeps, chains: 1, thermalization: 0 }),
    scan: { "model.memory": [0.1, 0.2, 0.3] },
  });
  const store = memoryStore();
  const first = await runTask(scan(20), { ...toy, store });
  const [kept, lost] = store.files.keys();
  store.files.delete(lost);
  const saved = new Set();
  const watched = { ...store, save: (id, state) => saved.add(id) && store.save(id, state) };
  expect((await runTask(scan(20), { ...toy, store: watched })).observables).toEqual(first.observables);
  expect([...saved]).toEqual([lost]);
  expect((await runTask(scan(30), { ...toy, store: watched })).sweeps).toBe(30);
  expect(saved).toContain(kept);
});
