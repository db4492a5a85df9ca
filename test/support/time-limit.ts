import { expect, vi } from "vitest";
import { methods, parseResults, simulate } from "../../src/index.js";
import { memoryStore } from "./runs.js";

/** The clock gains a second whenever it is read, so a limit falls after the same few sweeps on any machine. */
export async function runFor(seconds, job, store) {
  let time = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (time += 1000));
  const run = { ...job.run, threads: 1, chains: 2, sweeps: undefined, thermalization: "auto", seconds };
  // Methods from outside run on this thread, whose clock that is.
  const copies = methods.map((method) => ({ ...method }));
  return simulate({ ...job, run }, { store, methods: copies }).finally(() => clock.mockRestore());
}

/** Cut off three times before it can measure, the job flags what it has, says why, and goes on from where it was. */
export async function expectProvisional(job) {
  const store = memoryStore();
  const done = [];
  // The first limit leaves no time for even one sweep.
  for (const seconds of [1e-3, 40, 70]) {
    const results = await runFor(seconds, job, store);
    expect(parseResults(JSON.stringify(results))).toEqual(results);
    for (const { observables, warnings, unit } of results.tasks) {
      expect(Object.keys(observables).filter((name) => observables[name].converged)).toEqual([]);
      expect(warnings.join(" ")).toMatch(
        unit || seconds < 1 ? /Run for longer/ : /ended during the warm-up.*Run for longer/,
      );
    }
    const [{ unit, sweeps, diagnostics }] = results.tasks;
    done.push(unit ? sweeps + (diagnostics.maxUnfinishedTime ?? 0) : (diagnostics.warmUpSweeps ?? 0));
  }
  expect(done[2]).toBeGreaterThan(done[1]);
  expect(done[1]).toBeGreaterThan(done[0]);
  return store;
}
