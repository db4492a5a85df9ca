// Checkpoints of every released format, with the results that the release made of them (scripts/write-fixtures.mjs).
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { afterEach, describe, expect, test, vi } from "vitest";
import { decodeCheckpoint, encodeCheckpoint, methods, parseResults, RecordLayout, simulate } from "../src/index.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { CHECKPOINT_FORMAT } from "../src/run/checkpoint.js";
import { format1Evidence } from "../src/run/format-1.js";
import { summarise } from "../src/run/summary.js";
import { taskId } from "../src/run/task-state.js";
import { judge } from "../src/stats/verdict.js";
import { ergodic, readJson, scratch, writeJob } from "./support/cli.js";
import { memoryStore } from "./support/runs.js";

const fixtures = Array.from({ length: CHECKPOINT_FORMAT }, (_, index) => `test/fixtures/format-${index + 1}`).flatMap(
  (folder, index) => {
    const results = JSON.parse(gunzipSync(readFileSync(`${folder}/results.json.gz`)));
    return Object.entries(readJson(`${folder}/jobs.json`)).map(([name, { stop, ...job }]) => {
      const bytes = gunzipSync(readFileSync(`${folder}/tasks/${name}.checkpoint.gz`));
      return { format: index + 1, name, job, stop, bytes, released: results[name] };
    });
  },
);
const fixture = (name) => fixtures.find((entry) => entry.name === name);
const methodOf = ({ method }) => methods.find(({ name }) => name === method.type);
const resultsOf = async (bytes) =>
  (await summarise(await decodeCheckpoint(bytes), BUILT_IN)).map(({ result }) => result);

/** Later releases may add observables, change verdicts and widen errors. Every mean that was reported must still be. */
function expectWhole(results, released) {
  expect(results.map(({ sweeps, chains }) => [sweeps, chains])).toEqual(
    released.map(({ sweeps, chains }) => [sweeps, chains]),
  );
  released.forEach(({ observables }, rung) => {
    for (const [name, { mean, error, axis }] of Object.entries(observables)) {
      const found = results[rung].observables[name];
      expect(found, name).toBeDefined();
      const tolerance = (value) => 1e-9 * Math.max(1, Math.abs(value));
      const [numbers, wanted] = [found, { mean, axis }].map((each) => [each.mean, each.axis?.points ?? []].flat(2));
      expect(numbers.length, name).toBe(wanted.length);
      const strays = wanted.filter((value, index) => !(Math.abs(numbers[index] - value) <= tolerance(value)));
      expect(strays, name).toEqual([]);
      const errors = [found.error].flat();
      const shrunk = [error].flat().filter((value, index) => !(errors[index] >= value - tolerance(value)));
      expect(shrunk, name).toEqual([]);
    }
  });
}

/** Stands for a later release, whose record is changed by `change`. Its observables still find their quantities. */
async function changeRecord(method, change) {
  const sampler = await method.load();
  if (!sampler.prepare) return;
  const prepare = (...input) => {
    const sampling = sampler.prepare(...input);
    const { layout: old, observables, grain } = sampling.measurements;
    const layout = change(old.names);
    const asBefore = (mean) => {
      const before = new Float64Array(old.length).fill(Number.NaN);
      for (const name of Object.keys(old.at)) if (name in layout.at) before.set(layout.view(mean, name), old.at[name]);
      return before;
    };
    const moved = Object.entries(observables).map(([name, { value, applies, axis }]) => [
      name,
      { axis, value: (mean) => value(asBefore(mean)), applies: applies && ((mean) => applies(asBefore(mean))) },
    ]);
    const changed = {
      layout,
      observables: Object.fromEntries(moved),
      grain: (name, mean) => grain?.(name, asBefore(mean)) ?? 0,
    };
    return { ...sampling, measurements: { ...sampling.measurements, ...changed } };
  };
  vi.spyOn(method, "load").mockResolvedValue({ ...sampler, prepare });
}

afterEach(() => vi.restoreAllMocks());

test("there is a fixture for each method and back end, in the format that its folder names", () => {
  const covered = new Set(fixtures.map(({ job }) => `${job.method.type} ${job.run.backend}`));
  const wanted = methods.flatMap(({ name, backends }) => backends.map((backend) => `${name} ${backend}`));
  expect(wanted.filter((pair) => !covered.has(pair))).toEqual([]);
  expect(fixtures.filter(({ bytes, format }) => bytes.readUInt32LE(8) !== format)).toEqual([]);
});

describe.each(fixtures)("format $format, $name", ({ job, stop, bytes, released }) => {
  test("opens whole, also once its job is refused and its record has changed", async () => {
    expectWhole(await resultsOf(bytes), released);
    vi.spyOn(methodOf(job), "refuses").mockReturnValue("it is no longer admitted.");
    await changeRecord(
      methodOf(job),
      ({ scalars, arrays }) =>
        new RecordLayout(
          ["added", ...scalars].reverse(),
          Object.fromEntries([...Object.entries(arrays), ["more", 2]].reverse()),
        ),
    );
    expectWhole(await resultsOf(bytes), released);
  });

  test("continues", async () => {
    const store = memoryStore(new Map([[taskId(await decodeCheckpoint(bytes)), bytes]]));
    const run = { ...job.run, threads: 1 };
    if (!stop) expectWhole((await simulate({ ...job, run }, { store })).tasks, released);
    const sweeps = run.sweeps + 2;
    for (const task of (await simulate({ ...job, run: { ...run, sweeps } }, { store })).tasks)
      expect([task.status, task.sweeps]).toEqual(["finished", task.method === "exact" ? 0 : run.chains * sweeps]);
  });
});

test("bins of format 1 keep their names when a scalar is no longer recorded", async () => {
  const { job, bytes, released } = fixture("local-merged-bins");
  await changeRecord(methodOf(job), ({ scalars }) => new RecordLayout([...scalars.slice(1), "added"]));
  const [{ observables }] = await resultsOf(bytes);
  expect(observables.energy).toBeUndefined();
  expect(observables.susceptibility).toEqual({
    ...released[0].observables.susceptibility,
    tau: expect.closeTo(released[0].observables.susceptibility.tau, 6),
  });
});

test("bins of format 1 are refused, not mislabelled, if the length of an array cannot be known", async () => {
  const { job, bytes } = fixture("meron-spinless-fermions-cpu");
  await changeRecord(methodOf(job), ({ scalars }) => new RecordLayout(scalars, { correlation: 17 }));
  await expect(resultsOf(bytes)).rejects.toThrow(/have no names, and do not fit/);
});

test("a drift that marked the stored bins still does once a better sampler has added to them", async () => {
  const { job, bytes } = fixture("lct-aux-hubbard-gpu");
  const state = await decodeCheckpoint(bytes);
  for (const walker of state.walkers) Object.assign(walker.diagnostics, { typicalDrift: 1.7e-3, meanDrift: 3e-2 });
  const store = memoryStore(new Map([[taskId(state), await encodeCheckpoint(state)]]));
  const [{ warnings }] = (await simulate({ ...job, run: { ...job.run, sweeps: 7 } }, { store })).tasks;
  expect(warnings.join()).toMatch(/mean drift .* is 3\.0e-2/);
});

test("charge correlations that the first release summed on a GPU are marked where its rounding exceeds their error", async () => {
  const [result] = await resultsOf(fixture("lct-aux-hubbard-gpu").bytes);
  expect((await decodeCheckpoint(fixture("lct-aux-hubbard-gpu").bytes)).walkers[0].firstFormat).toBe(1);
  const convergedWith = (sites, backend) => {
    const chargeStructureFactor = { mean: [0.2], error: [1e-3], converged: true };
    const changed = { ...result, sites, backend, observables: { chargeStructureFactor }, warnings: [] };
    return judge(changed, format1Evidence(changed)).observables.chargeStructureFactor.converged;
  };
  expect([convergedWith(64, "gpu"), convergedWith(1024, "gpu"), convergedWith(1024, "cpu")]).toEqual([
    true,
    false,
    true,
  ]);
});

test("susceptibilities that the first release sampled without a bridge are marked", () => {
  const estimate = { mean: 1, error: 0.1, converged: true };
  const result = {
    method: "bss",
    backend: "cpu",
    observables: { pairSusceptibility: estimate, energy: estimate },
    warnings: [],
  };
  const { pairSusceptibility, energy } = judge(result, format1Evidence(result)).observables;
  expect([pairSusceptibility.converged, energy.converged]).toEqual([false, true]);
});

describe("a folder of the first release", () => {
  const FOLDER = "test/fixtures/format-1/folder";
  const released = parseResults(readFileSync(`${FOLDER}/results.json`)).tasks;
  const tasksOf = async (...words) => {
    const outcome = await ergodic(...words, "--json");
    expect(outcome, outcome.stderr).toMatchObject({ code: 0 });
    return JSON.parse(outcome.stdout).tasks;
  };

  test("opens whole, and continues", async () => {
    const at = scratch();
    cpSync(FOLDER, at("out"), { recursive: true });
    const words = ["run", writeJob(at("job.json"), released[0].job), "--out", at("out")];
    expectWhole(await tasksOf(...words), released);
    expect((await tasksOf(...words, "--set", "run.sweeps=30"))[0].sweeps).toBe(60);
  });

  test("is read by every command, though its job would be refused today", async () => {
    const at = scratch();
    cpSync(FOLDER, at("out"), { recursive: true });
    rmSync(at("out", "results.json"));
    const path = at("out", "checkpoints", "00000000.checkpoint");
    const state = await decodeCheckpoint(readFileSync(path));
    // A value out of range, a key that is gone, a key that did not exist yet, and a refusal of the method.
    Object.assign(state.job.method, { tile: 4096, retired: true, densityTolerance: undefined });
    state.job.run.tempering = true;
    writeFileSync(path, await encodeCheckpoint(state));
    expect((await ergodic("check", writeJob(at("job.json"), state.job))).code).toBe(2);

    expectWhole(await tasksOf("merge", at("out"), "--out", at("merged")), released);
    expectWhole(await tasksOf("spectrum", at("merged"), "--observable", "greenTime", "--points", "16"), released);
    for (const [command, ...options] of [["status"], ["report"], ["export", "--format", "hdf5"]]) {
      const { code, stderr } = await ergodic(command, at("out"), ...options);
      expect(code, stderr).toBe(0);
    }
  });
});
