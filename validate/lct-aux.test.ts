import { expect, test } from "vitest";
import { formatEstimate } from "../src/index.js";
import reference from "../test/reference/fermions.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

const show = ({ device, sweeps, observables }, ...names) =>
  console.log(
    device,
    sweeps,
    "sweeps:",
    names.map((name) => `${name} ${formatEstimate(observables[name].mean, observables[name].error)}`).join(", "),
  );

test("single precision leaves no bias on a small cluster", async () => {
  const { job, expect: exact } = reference.find(({ name }) => name === "hubbard-ring6-U4-half-beta4");
  // About 30 s on llvmpipe with two cores.
  const task = await runTask({ ...job, run: { backend: "gpu", chains: 32, sweeps: 1000 } });
  show(task, "energy", "doubleOccupancy");
  expectAgreement(task, exact, { energy: 0.002, doubleOccupancy: 5e-4, default: 0.004 });
});

test.each(reference.filter(({ job }) => job.beta !== "inf"))(
  "$name to a part in a thousand",
  async ({ job, expect: exact }) => {
    const task = await runTask({ ...job, run: { sweeps: 30_000 } });
    show(task, "energy", "doubleOccupancy", "sign");
    expectAgreement(task, exact, { energy: 0.002, default: 0.004 });
  },
);

test("the GPU agrees with the CPU on the 8×8 lattice", async () => {
  const job = { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 8 } };
  const cpu = await runTask({ ...job, run: { backend: "cpu", sweeps: 800 } });
  const gpu = await runTask({ ...job, run: { backend: "gpu", chains: 8, sweeps: 100, thermalization: 20 } });
  for (const task of [cpu, gpu]) show(task, "energy", "staggeredStructureFactor");
  for (const [name, ceiling] of [
    ["energy", 0.004],
    ["doubleOccupancy", 0.001],
    ["staggeredStructureFactor", 0.08],
  ]) {
    const error = Math.hypot(cpu.observables[name].error, gpu.observables[name].error);
    expect(error).toBeLessThan(ceiling);
    expect(Math.abs(cpu.observables[name].mean - gpu.observables[name].mean)).toBeLessThan(4 * error);
  }
});

test("errors cover the exact value at low temperature too, where Wick's estimators have long tails", async () => {
  const job = { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "chain", size: 4 } };
  const exact = await exactValues(job);
  const runs = 200;
  const within = { energy: 0, doubleOccupancy: 0, staggeredStructureFactor: 0, specificHeat: 0 };
  for (let seed = 0; seed < runs; seed++) {
    const { observables } = await runTask({ ...job, run: { seed, chains: 1, sweeps: 2000 } });
    for (const name in within)
      within[name] += (Math.abs(observables[name].mean - exact[name]) < observables[name].error) / runs;
  }
  console.log(within);
  for (const name in within) expect(Math.abs(within[name] - 0.68), name).toBeLessThan(0.13);
});
