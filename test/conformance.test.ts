// What every (method, back end) pair of the registry must do. Each method brings its cases in cases/<name>.ts:
// a list of { job, exact, ceiling, gpu? }, where `job` has fixed sweeps and `gpu` overrides its [run] for the GPU.
import { describe, expect, test } from "vitest";
import { methods } from "../src/index.js";
import { expectAgreement, memoryStore, runTask } from "./support/runs.js";

const files = import.meta.glob("./cases/*.ts", { eager: true, import: "default" });
const BRIEF = { cpu: { sweeps: 24, thermalization: 12 }, gpu: { sweeps: 12, thermalization: 6 } };
const numbersOf = ({ observables, diagnostics, sweeps, chains }) => ({ observables, diagnostics, sweeps, chains });

describe.each(methods.map((method) => [method.name, method]))("%s", (name, method) => {
  const cases = files[`./cases/${name}.ts`] ?? [];

  test("has a case for each of its models and back ends, and something to cite", () => {
    expect(new Set(cases.map(({ job }) => job.model.type))).toEqual(new Set(method.models));
    expect(cases.some(({ gpu }) => gpu)).toBe(method.backends.includes("gpu"));
    expect(method.references.length).toBeGreaterThan(0);
  });

  const pairs = cases.flatMap((entry) =>
    method.backends
      .filter((backend) => backend === "cpu" || entry.gpu)
      .map((backend) => [entry.job.model.type, backend, entry]),
  );
  describe.each(pairs)("%s on the %s", (model, backend, { job: base, exact, ceiling, gpu }) => {
    const run = { ...base.run, ...(backend === "gpu" && gpu), backend };
    const job = { ...base, method: { ...base.method, type: name }, run };
    const short = (changes = {}) => ({
      ...job,
      run: {
        ...run,
        ...BRIEF[backend],
        ...(run.thermalization === 0 && { thermalization: 0, sweeps: 36 }),
        chains: 3,
        ...changes,
      },
    });

    test("agrees with exact values, and reports only finite, documented observables", async () => {
      const task = await runTask(job);
      expect(task).toMatchObject({ method: name, backend, status: "finished" });
      expectAgreement(task, exact, ceiling);
      expect(JSON.parse(JSON.stringify(task))).toEqual(task);
      expect(Object.keys(task.observables)[0]).toBe(Object.keys(method.observables(model))[0]);
      for (const [observable, { mean, error, tau, axis }] of Object.entries(task.observables)) {
        expect(method.observables(model)[observable], observable).toBeTruthy();
        expect([mean, error, tau].flat().every(Number.isFinite), observable).toBe(true);
        if (axis) expect(axis.points.map((point) => point.length)).toEqual(mean.map(() => axis.columns.length));
      }
    });

    test("depends on the seed alone: not on threads, nor on stops", async () => {
      const unbroken = await runTask(short());
      expect(numbersOf(await runTask(short({ threads: 2 })))).toEqual(numbersOf(unbroken));
      if (unbroken.chains === 0) return;
      expect((await runTask(short({ seed: 2 }))).observables).not.toEqual(unbroken.observables);

      // A tiny interval makes each round one sweep long, so the stops fall in the warm-up and in the sampling.
      const store = memoryStore();
      for (const rounds of backend === "gpu" ? [3, 6] : [7, 20, 25]) {
        const stop = new AbortController();
        let seen = 0;
        const onProgress = () => ++seen === rounds && stop.abort();
        expect(
          (await runTask(short({ checkpointSeconds: 1e-9 }), { store, onProgress, signal: stop.signal })).status,
        ).toBe("unfinished");
      }
      expect(numbersOf(await runTask(short(), { store }))).toEqual(numbersOf(unbroken));
    });
  });
});
