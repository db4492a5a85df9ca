import { expect, test } from "vitest";
import { formatEstimate } from "../src/index.js";
import reference from "../test/reference/classical.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

test("the GPU's generator leaves no bias at the critical point of 64×64", async () => {
  const job = { beta: 0.44068679350977147, model: { type: "ising" }, lattice: { type: "square", size: 64 } };
  const exact = await exactValues(job);
  const task = await runTask({
    ...job,
    method: { type: "local" },
    run: { backend: "gpu", chains: 64, sweeps: 60_000, thermalization: 6000 },
  });
  for (const name in exact)
    console.log(
      task.device,
      name,
      formatEstimate(task.observables[name].mean, task.observables[name].error),
      exact[name],
    );
  expectAgreement(task, exact, { energy: 4e-4, specificHeat: 0.015 });
});

test("the four-state Potts model on 32×32 has the published order at its critical point", async () => {
  const task = await runTask({
    beta: Math.log(3),
    model: { type: "potts", q: 4 },
    lattice: { type: "square", size: 32 },
    run: { sweeps: 60_000 },
  });
  const { mean, error } = task.observables.magnetizationSquared;
  console.log(formatEstimate(mean, error));
  expect([error < 0.005, Math.abs(mean - 0.4627) < 4 * Math.hypot(error, 3e-4)]).toEqual([true, true]);
});

test("the tensor network at the critical point of 16×16", async () => {
  const { job, expect: exact } = reference.find(({ name }) => name === "ising-square-16x16-critical");
  const run = { sweeps: 600, chains: 2, thermalization: 10 };
  const task = await runTask({ ...job, method: { type: "tensor-network", bondDimension: 6 }, run });
  expectAgreement(task, exact, { specificHeat: 0.1, default: 0.01 });
});
