// Single precision where lattices are large and cold.
import { afterAll, expect, test } from "vitest";
import { singlePrecisionErrors } from "../bench/single-precision.mjs";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { LctBatch } from "../src/methods/lct/gpu/batch.js";
import { platform } from "../src/node/platform.js";
import { streamKey } from "../src/random/stream.js";
import { setupFor } from "../test/support/lct.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

const gpu = await platform.openGpu({ allowSoftware: true });
afterAll(() => gpu.destroy());

test.each([
  [16, 4, 16, 0, 4e-4],
  [24, 4, 12, 0, 1e-3],
  [12, 8, 12, 0, 1e-3],
  [8, 8, 16, -2, 1e-3],
])("at side %i, U = %i, β = %i and μ = %i, G in f32 is within %f of f64", async (size, U, beta, mu, bound) => {
  const job = { beta, model: { type: "hubbard", U, mu }, lattice: { type: "square", size } };
  const { drift } = await singlePrecisionErrors(gpu, job, 5);
  console.log(gpu.description, size, drift);
  expect(drift).toBeLessThan(bound);
});

test.each([
  ["half filling", { U: 4 }, { type: "chain", size: 6 }],
  ["two independent spins", { U: 3, mu: 0.3, t: { each: [1, 0.7, 1.1, 0.9, 1.2, 0.8] } }, { type: "chain", size: 6 }],
])("a long run at β = 24 shows no bias with %s", async (_, model, lattice) => {
  const job = { beta: 24, model: { type: "hubbard", ...model }, lattice };
  const task = await runTask({ ...job, run: { backend: "gpu", chains: 32, sweeps: 600, thermalization: 40 } });
  const { energy, kinetic, doubleOccupancy, density, momentumDistribution } = await exactValues(job);
  console.log(task.device, task.observables.energy, energy);
  expectAgreement(
    task,
    { energy, kinetic, doubleOccupancy, density, momentumDistribution },
    { energy: 0.001, doubleOccupancy: 6e-4, default: 0.002 },
  );
});

test("a sweep of 16×16 sites at U = 4 and β = 4 takes at most 2,500 dispatches", async () => {
  const setup = setupFor({ beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 16 } }, "gpu");
  const keys = Array.from({ length: 8 }, (_, chain) => streamKey({ seed: 1, task: 0, chain }));
  const batch = new LctBatch(setup, new BatchedAlgebra(gpu), keys);
  await batch.advance(4, true, () => {});
  const before = gpu.counts.dispatches;
  await batch.advance(1, false, () => {});
  batch.dispose();
  expect(gpu.counts.dispatches - before).toBeLessThanOrEqual(2500);
});

/** ln Z per site at half filling, to second order in t on a lattice with six neighbours; the higher orders are those of U = 0. */
function logPartition(beta, t, U) {
  const atomic = 2 * Math.exp((beta * U) / 4) + 2 * Math.exp((-beta * U) / 4);
  const hopping = ((6 * (beta * t) ** 2) / atomic ** 2) * (2 + (4 * Math.sinh((beta * U) / 2)) / (beta * U));
  // 2 ln cosh(βε/2) = (βε)²/4 − (βε)⁴/96 + (βε)⁶/1440, with ⟨ε⁴⟩ = 90 t⁴ and ⟨ε⁶⟩ = 1860 t⁶.
  return Math.log(atomic) + hopping - (90 * (beta * t) ** 4) / 96 + (1860 * (beta * t) ** 6) / 1440;
}

test("sweeps of 16×16×16 sites agree with the high-temperature series", async () => {
  const [beta, U, step] = [0.16, 6, 1e-4];
  const slope = (dt, dU) => (logPartition(beta, 1 + dt, U + dU) - logPartition(beta, 1 - dt, U - dU)) / (2 * step);
  const series = { kinetic: -slope(step, 0) / beta, doubleOccupancy: 0.25 - slope(0, step) / beta };
  const { observables, diagnostics, device } = await runTask({
    beta,
    model: { type: "hubbard", U },
    lattice: { type: "cubic", size: 16 },
    run: { backend: "gpu", chains: 1, sweeps: 2, thermalization: 1 },
  });
  console.log(device, series, observables.kinetic.mean, observables.doubleOccupancy.mean, diagnostics);
  // Two sweeps give no error bar. The scatter of single sweeps on 6×6×6 sites, scaled to this size, gives σ = 0.0016 and 0.001.
  expect(Math.abs(observables.kinetic.mean - series.kinetic)).toBeLessThan(4 * 0.0016);
  expect(Math.abs(observables.doubleOccupancy.mean - series.doubleOccupancy)).toBeLessThan(4 * 0.001);
  expect(diagnostics.typicalDrift).toBeLessThan(1e-3);
});
