// The automatic warm-up of jobs whose sweeps are costly, so that measuring starts without proof.
import { expect, test } from "vitest";
import { methods, simulate } from "../src/index.js";
import { toy, toyJob } from "../test/support/toy.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const seeds = (count, first = 1) => Array.from({ length: count }, (_, index) => first + index);
const runsOf = async (job, run, list, extensions) =>
  (await simulate({ ...job, run: { backend: "cpu", threads: 1, ...run }, scan: { "run.seed": list } }, extensions))
    .tasks;

/** The mean over independent runs, with its error from their scatter. */
function pooled(tasks, name) {
  const values = tasks.map(({ observables }) => observables[name].mean);
  const mean = sum(values) / values.length;
  return {
    mean,
    error: Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / values.length / (values.length - 1)),
  };
}

// A remainder of the start weighs most in a short run, and a lone chain gets the shortest warm-up.
test("12×12 Hubbard sites warm up within 80 sweeps, and 100 runs show no bias", async () => {
  const job = { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 12 } };
  const short = await runsOf(job, { chains: 1, sweeps: 24 }, seeds(100));
  const [long] = await runsOf(job, { chains: 4, sweeps: 2000 }, [101]);
  const warmUps = [...short, long].map(({ diagnostics }) => diagnostics.warmUpSweeps);
  console.log(`warm-up: mean ${sum(warmUps) / 101}, longest ${Math.max(...warmUps)}, long run ${warmUps[100]}`);
  const ceilings = { energy: 0.001, kinetic: 0.002, doubleOccupancy: 0.0003, staggeredStructureFactor: 0.5 };
  for (const [name, ceiling] of Object.entries(ceilings)) {
    const [found, reference] = [pooled(short, name), long.observables[name]];
    const error = Math.hypot(found.error, reference.error);
    console.log(`${name}: ${found.mean} ± ${found.error} against ${reference.mean} ± ${reference.error}`);
    expect.soft(Math.abs(found.mean - reference.mean), name).toBeLessThan(4 * error);
    expect.soft(error, name).toBeLessThan(ceiling);
  }
  expect(Math.max(...warmUps)).toBeLessThanOrEqual(80);
});

/** The runner takes a chain's memory for the cost of its sweeps, so a small job can be put under either rule. */
const RULES = { proof: 1, watch: 5e6 };

async function compareRules(job, run, runs, { models = [], methods }, name, exact) {
  const figures = {};
  for (const [rule, bytes] of Object.entries(RULES)) {
    const extensions = { models, methods: methods.map((method) => ({ ...method, memory: () => bytes })) };
    const tasks = await runsOf(job, run, seeds(runs), extensions);
    const estimates = tasks.map(({ observables }) => observables[name]);
    const converged = estimates.filter((estimate) => estimate.converged);
    const { mean, error } = pooled(tasks, name);
    figures[rule] = {
      warmUp: sum(tasks.map(({ diagnostics }) => diagnostics.warmUpSweeps)) / runs,
      bias: (mean - exact.mean) / Math.hypot(error, exact.error),
      scatter: error * Math.sqrt(runs),
      converged: converged.length / runs,
      miss: Math.sqrt(sum(converged.map(({ mean, error }) => ((mean - exact.mean) / error) ** 2)) / converged.length),
    };
  }
  console.log(name, JSON.stringify([job.model, run]), figures);
  expect(Math.abs(figures.watch.bias)).toBeLessThan(4);
  expect(figures.watch.scatter).toBeLessThan(1.4 * figures.proof.scatter);
  expect(figures.watch.miss).toBeLessThan(1.4);
  expect(figures.watch.warmUp).toBeLessThan(0.5 * figures.proof.warmUp);
}

test.each([
  [3, 4, 10_000, 200],
  [30, 4, 10_000, 200],
  [3, 64, 1600, 60],
])("τ = 200 from %i σ away, %i chains of %i sweeps", (start, chains, sweeps, runs) =>
  compareRules(toyJob({ memory: Math.exp(-1 / 200), start }), { chains, sweeps }, runs, toy, "x", {
    mean: 0,
    error: 0,
  }),
);

test("local updates of the critical Ising model", async () => {
  const job = { beta: 0.4407, model: { type: "ising" }, lattice: { type: "square", size: 32 } };
  const [{ observables }] = await runsOf({ ...job, method: { type: "wolff" } }, { sweeps: 40_000 }, [999]);
  const local = { ...job, method: { type: "local" } };
  const name = "magnetizationSquared";
  await compareRules(local, { chains: 4, sweeps: 4000 }, 60, { methods }, name, observables[name]);
});
