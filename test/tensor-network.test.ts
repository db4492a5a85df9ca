import { expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { Network } from "../src/methods/tensor-network/network.js";
import { Subsets } from "../src/methods/tensor-network/subsets.js";
import { largestDifference, stream } from "./support/dense.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const torus = (size, beta, model = {}) => ({
  beta,
  model: { type: "ising", ...model },
  lattice: { type: "square", size },
});
const sample = (job, bondDimension, sweeps) =>
  runTask({
    ...job,
    method: { type: "tensor-network", bondDimension },
    run: { sweeps, chains: 2, thermalization: 10 },
  });
const measured = ({ energy, specificHeat, magnetization, magnetizationSquared }) => ({
  energy,
  specificHeat,
  magnetization,
  magnetizationSquared,
});

test("subsets have the right members' chances, and are drawn with them", () => {
  const subsets = new Subsets([4, 3, 2, 1], 2);
  expect(
    largestDifference(
      subsets.inclusion,
      [24, 21, 16, 9].map((count) => count / 35),
    ),
  ).toBeLessThan(1e-15);
  const [random, seen] = [stream(1), [0, 0, 0, 0]];
  for (let draw = 0; draw < 40_000; draw++) for (const member of subsets.draw(random)) seen[member] += 1 / 40_000;
  expect(largestDifference(seen, subsets.inclusion)).toBeLessThan(0.01);
});

test("every projector averages to the identity", () => {
  const { model, beta } = checkTask(torus(8, 0.44), BUILT_IN).problem;
  for (const projectors of new Set(new Network(model, beta, 5).bonds.map((bond) => bond.projectors))) {
    const chances = [...new Array(projectors.certain).fill(1), ...projectors.others.inclusion];
    const [near, far] = [false, true].map((isFar) => projectors.vectors(isFar, [...chances.keys()]));
    const entry = (row, column) =>
      chances.reduce((sum, chance, state) => sum + chance * near[state][row] * far[state][column], 0);
    expect(
      Math.max(
        ...chances.flatMap((_, row) =>
          chances.map((_, column) => Math.abs(entry(row, column) - Number(row === column))),
        ),
      ),
    ).toBeLessThan(1e-7);
  }
});

test.each([
  ["a field and two couplings", torus(4, 0.5, { J: { x: 1, y: -0.6 }, h: 0.3 })],
  ["the imaginary field", torus(4, 0.44, { imaginaryField: true })],
  ["a field beyond saturation", torus(4, 0.3, { J: { x: -1, y: -0.6 }, h: -3.7 })],
  ["the smallest torus", torus(2, 0.3, { h: -0.2 })],
])("with nothing truncated the contraction is exact: %s", async (_, job) => {
  expectAgreement(await sample(job, 16, 8), measured(await exactValues(job)), 1e-7);
});

test.each([
  ["no field, where ⟨m²⟩ is at risk", torus(4, 0.35), 2],
  ["a field", torus(8, 0.4, { h: 0.05 }), 4],
  ["the imaginary field", torus(8, 0.5, { imaginaryField: true }), 4],
])("truncation leaves no bias: %s", async (_, job, dimension) => {
  expectAgreement(await sample(job, dimension, job.lattice.size === 4 ? 3000 : 300), measured(await exactValues(job)), {
    specificHeat: 0.08,
    default: 0.015,
  });
});

test.each([
  [{ J: -1, h: 3.5 }, 0.3],
  [{ J: -1, h: 4 }, 1e-4],
  [{ J: -1, h: -4.3 }, 1e-4],
  [{ J: { x: -1, y: -0.2 }, h: 2.3 }, 0.05],
])("a cold antiferromagnet is right in a field: %j", async (model, specificHeat) => {
  const job = torus(4, 8, model);
  expectAgreement(await sample(job, 6, 100), measured(await exactValues(job)), { specificHeat, default: 3e-4 });
});

test("the critical 8×8 torus", async () => {
  // From the transfer matrix.
  const exact = { energy: -1.4915891, specificHeat: 1.1455593, magnetizationSquared: 0.64691156 };
  expectAgreement(await sample(torus(8, 0.44068679), 6, 150), exact, { specificHeat: 0.1, default: 0.01 });
});

test("other lattices are refused, and the imaginary field chooses this method", async () => {
  await expectRefusal({ ...torus(6, 0.4), method: { type: "tensor-network" } }, /power of two.*"local"/);
  expect(checkTask(torus(32, 0.4, { imaginaryField: true }), BUILT_IN).method.name).toBe("tensor-network");
});
