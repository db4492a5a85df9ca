// The anderson model with its bath as sites.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fitBath } from "../src/methods/fermions/bath-fit.js";
import { hybridizationOfLevels, readHybridization } from "../src/models/hybridization.js";
import { exactImpurity } from "./support/ct-aux.js";
import { expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const grid = { times: 4, frequencies: 1 };
const model = { U: 3, mu: 1.9, form: "plain", bath: { energies: [-0.9, 0.4], couplings: [0.7, 0.5] } };
const omegaOf = (beta, index) => ((2 * index + 1) * Math.PI) / beta;
const table = (beta, count, at) =>
  Array.from({ length: count }, (_, index) => [omegaOf(beta, index), ...at(index)].join(" ")).join("\n");
const semicircle = (beta) => (index) => [0, (omegaOf(beta, index) - Math.hypot(omegaOf(beta, index), 2)) / 2];

test.each([2, 20, 500])("a semicircle at β = %d is fitted at every frequency", (beta) => {
  const at = semicircle(beta);
  const { energies, couplings, misfit } = fitBath(readHybridization(table(beta, 8 * beta, at), beta, ""), beta);
  expect(misfit).toBeLessThan(beta > 100 ? 1e-3 : 2e-5);
  const fitted = hybridizationOfLevels(energies, couplings, beta);
  for (let index = 0; index < 20 * beta; index++) {
    const [[real, imaginary], [, wanted]] = [fitted.at(index), at(index)];
    expect(Math.hypot(real, imaginary - wanted) / (omegaOf(beta, index) - wanted)).toBeLessThan(1.2 * misfit + 1e-6);
  }
});

test("exact solves an impurity, and lct-aux agrees from the table of its bath with a constant added", async () => {
  const wanted = await exactImpurity(model, 3, grid);
  expectAgreement(
    await runTask({ beta: 3, model: { type: "anderson", ...model }, method: { type: "exact", ...grid } }),
    wanted,
    0,
  );
  const { at } = hybridizationOfLevels(model.bath.energies, model.bath.couplings, 3);
  const text = table(3, 60, (index) => [at(index)[0] + 0.3, at(index)[1]]);
  const tabulated = { type: "anderson", ...model, mu: 2.2, bath: undefined, hybridization: { text } };
  const task = await runTask({
    beta: 3,
    model: tabulated,
    method: { type: "lct-aux", ...grid },
    run: { sweeps: 2400, chains: 2 },
  });
  expect(task.warnings).toEqual([]);
  expectAgreement(task, wanted, { selfEnergyReal: 0.06, selfEnergyImaginary: 0.06, default: 0.015 });
});

test("without interaction Σ vanishes within its error, at high frequencies too", async () => {
  const hybridization = { text: readFileSync("examples/anderson-bath.txt", "utf8") };
  const job = {
    beta: 10,
    model: { type: "anderson", mu: 0.4, hybridization },
    run: { sweeps: 4, chains: 2, thermalization: 0 },
  };
  const zeros = new Array(40).fill(0);
  const task = await runTask({ ...job, method: { type: "lct-aux", frequencies: 40 } });
  expectAgreement(task, { selfEnergyReal: zeros, selfEnergyImaginary: zeros }, 1e-3);
});

test("a table that no bath fits marks the results", async () => {
  const text = table(4, 40, (index) => [index === 2 ? 0.2 : 0, semicircle(4)(index)[1]]);
  const job = {
    beta: 4,
    model: { type: "anderson", U: 1, hybridization: { text } },
    method: { type: "lct-aux", ...grid },
  };
  const { warnings, observables } = await runTask({ ...job, run: { sweeps: 4, thermalization: 0 } });
  expect([warnings.join(), observables.density.converged]).toEqual([
    expect.stringMatching(/model\.hybridization is noisy or that of no bath/),
    false,
  ]);
});

test.each([
  [{ hybridization: { text: table(4, 40, semicircle(4)) } }, { type: "exact" }, /model\.bath.*"ct-aux"/],
  [model, { type: "lct-aux", timeDisplaced: true }, /always measured/],
  [model, { type: "lct-aux", projection: 2 }, /method\.projection/],
])("%# is refused", (keys, method, message) =>
  expectRefusal({ beta: 4, model: { type: "anderson", ...keys }, method }, message),
);
