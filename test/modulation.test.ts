import { expect, test } from "vitest";
import { methods, models } from "../src/index.js";
import { checkTask } from "../src/job/check.js";
import { expectRefusal } from "./support/runs.js";

const square = { type: "square", size: [3, 2], boundary: "open" };
const jobWith = (model, lattice = square) => ({ beta: 1, model: { type: "bose-hubbard", U: 1, ...model }, lattice });
const checked = (job) => checkTask(job, { methods, models });
const valuesOf = (name, value, lattice) => [...checked(jobWith({ [name]: value }, lattice)).problem.model[name].values];

test("a trap subtracts its strength times the squared distance of a site or of a bond's middle", () => {
  expect(valuesOf("mu", { value: 3, trap: 2 })).toEqual([0.5, 2.5, 0.5, 0.5, 2.5, 0.5]);
  expect(valuesOf("mu", { trap: [1, 10], centre: [0, 1] })).toEqual([-10, -11, -14, 0, -1, -4]);
  expect(valuesOf("t", { value: { x: 3 }, trap: 1 }, { type: "chain", size: [4], boundary: "open" })).toEqual([
    2, 3, 2,
  ]);
});

test.each([
  ["uniform", 1 / 3, 1],
  ["normal", 1, 6],
  ["binary", 1, 1],
])("%s disorder has its mean, variance and range", (distribution, variance, range) => {
  const draws = valuesOf("mu", { value: 1, disorder: 2, distribution }, { type: "chain", size: [4000] }).map(
    (mu) => (mu - 1) / 2,
  );
  const moment = (power) => draws.reduce((sum, draw) => sum + draw ** power, 0) / draws.length;
  expect(Math.abs(moment(1))).toBeLessThan(0.065);
  expect(Math.abs(moment(2) / variance - 1)).toBeLessThan(0.09);
  expect(Math.max(...draws.map(Math.abs))).toBeLessThanOrEqual(range);
});

test("a realisation depends on its seed and its key, and survives in the stored job", () => {
  const disorder = { value: 2, disorder: 1 };
  const first = valuesOf("mu", disorder);
  expect(valuesOf("mu", { ...disorder, seed: 2 })).not.toEqual(first);
  expect(valuesOf("U", disorder)).not.toEqual(first);
  const { problem, hamiltonian } = checked({ ...jobWith({ mu: disorder }), run: { seed: 9 } });
  expect([...checked(problem.job).problem.model.mu.values]).toEqual(first);
  expect(hamiltonian).toContain("μ = 2 + 1 ξ (ξ uniform in (−1, 1), seed 1)");
});

test.each([
  [{ value: 1, trapp: 1 }, /model\.mu\.trapp.*Did you mean "trap"/],
  [{ disorder: -1 }, /model\.mu.*0 or more/],
  [{ disorder: 1, seed: 1.5 }, /model\.mu.*seed/],
  [{ disorder: 1, distribution: "gauss" }, /model\.mu\.distribution/],
  [{ trap: [1, 2, 3] }, /model\.mu\.trap.*one for each axis/],
  [{ trap: 1e308, centre: [1e9, 0] }, /model\.mu.*overflow/],
])("refuses %j", (mu, message) => expectRefusal(jobWith({ mu }), message));
