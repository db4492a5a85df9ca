import { expect } from "vitest";
import { InputError, simulate } from "../../src/index.js";
import { decodeCheckpoint, encodeCheckpoint } from "../../src/run/checkpoint.js";

/** The result of a job's only task. It runs on this thread unless the job sets `threads`. */
export async function runTask(job, options = {}) {
  return (await simulate({ ...job, run: { threads: 1, ...job.run } }, options)).tasks[0];
}

/** The means from the `exact` method for the same model. */
export async function exactValues({ method: _method, run: _run, ...physics }) {
  const { observables } = await runTask({ ...physics, method: { type: "exact" } });
  return Object.fromEntries(Object.entries(observables).map(([name, { mean }]) => [name, mean]));
}

/**
 * Each expected number (or array) lies within 4σ, and σ is at most the ceiling: one number, or one by name.
 * Arrays get 4.5σ, since they hold many chances to stray.
 */
export function expectAgreement(task, expected, ceiling) {
  expect(Object.keys(expected).length).toBeGreaterThan(0);
  for (const [name, wanted] of Object.entries(expected)) {
    const estimate = task.observables[name];
    expect(estimate, `${name} is missing; warnings: ${task.warnings}`).toBeDefined();
    const [means, errors, targets] = [estimate.mean, estimate.error, wanted].map((entry) => [entry].flat());
    expect(means.length, name).toBe(targets.length);
    const sigmas = means.length > 1 ? 4.5 : 4;
    targets.forEach((target, index) => {
      const label = `${name}[${index}] = ${means[index]} ± ${errors[index]}, expected ${target}`;
      expect(errors[index], label).toBeLessThanOrEqual(
        typeof ceiling === "number" ? ceiling : (ceiling[name] ?? ceiling.default),
      );
      expect(Math.abs(means[index] - target), label).toBeLessThanOrEqual(
        sigmas * errors[index] + 1e-9 * Math.max(1, Math.abs(target)),
      );
    });
  }
}

/** The job is refused before sampling, with a message that matches. */
export async function expectRefusal(job, pattern, options = {}) {
  const error = await simulate(job, { ...options, signal: AbortSignal.abort() }).then(
    () => undefined,
    (caught) => caught,
  );
  expect(error, "the job was accepted").toBeInstanceOf(InputError);
  expect(error.message).toMatch(pattern);
}

/** Keeps checkpoints in memory, in their stored form. */
export function memoryStore(files = new Map()) {
  return {
    files,
    list: async () => [...files.keys()],
    load: async (id) => (files.has(id) ? decodeCheckpoint(files.get(id)) : undefined),
    save: async (id, state) => void files.set(id, await encodeCheckpoint(state)),
  };
}
