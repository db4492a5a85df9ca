import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { countBits } from "../src/methods/classical/packed.js";
import { WormChain } from "../src/methods/lifted-worm/chain.js";
import { LegGraph } from "../src/methods/lifted-worm/graph.js";
import { scatteringRow } from "../src/methods/lifted-worm/scattering.js";
import reference from "./reference/classical.js";
import { glass } from "./support/classical.js";
import { largestDifference, stream } from "./support/dense.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

test("every scattering keeps the weights, for any number of legs and any temperature", () => {
  for (let legs = 1; legs <= 8; legs++) {
    for (const tanh of [0.02, 0.15, 0.45, 0.95, undefined].map((t) =>
      Float64Array.from({ length: legs }, (_, leg) => t ?? 0.1 + 0.1 * leg),
    )) {
      for (const active of [...new Array(2 ** legs).keys()].filter(
        (mask) => countBits(mask) % 2 === 1 && (legs < 6 || mask % 5 === 1),
      )) {
        const weights = tanh.map((t, leg) => Math.sqrt(t) ** ((active >> leg) & 1 ? -1 : 1));
        const [inflow, row] = [new Float64Array(2 * legs), new Float64Array(2 * legs)];
        const faults = inflow.map((_, state) => {
          const [entry, mode] = [state % legs, Math.floor(state / legs)];
          scatteringRow(tanh, active, entry, mode, row);
          for (const [outcome, chance] of row.entries())
            inflow[(outcome + mode * legs) % (2 * legs)] += weights[entry] * chance;
          return Math.abs(row.reduce((sum, chance) => sum + Math.abs(chance), 0) - 1);
        });
        expect(Math.max(...faults, largestDifference(inflow, [...weights, ...weights]))).toBeLessThan(1e-12);
      }
    }
  }
});

test("at the critical point in four dimensions the head never turns back, and the flow has a direction", () => {
  const rows = [0, 1].map(() => new Float64Array(16));
  for (const [mode, row] of rows.entries())
    scatteringRow(new Float64Array(8).fill(Math.tanh(0.1497)), 0b111, 0, mode, row);
  expect(rows.map((row) => [row[0] + row[8], row[5] > 0])).toEqual([
    [0, true],
    [0, false],
  ]);
});

describe.each(["lifted-directed", "prokofev-svistunov", "lifted-berretti-sokal"])("%s", (variant) => {
  const method = { type: "lifted-worm", variant };

  test.each(reference.filter(({ job }) => job.model.h === 0))("$name", async ({ job, expect: exact }) => {
    expectAgreement(await runTask({ ...job, method, run: { sweeps: 12_000 } }), exact, {
      specificHeat: 0.1,
      default: 0.02,
    });
  });

  test.each([
    ["uneven and absent bonds", glass("ising", { h: 0, J: { each: [1, 0.3, 0, 1.4, 0.8, 0, 0, 0.6, 0] } })],
    [
      "a hot chain with a doubled bond",
      { beta: 0.15, model: { type: "ising" }, lattice: { type: "square", size: [2, 1] } },
    ],
    ["a cold cube", { beta: 0.8, model: { type: "ising" }, lattice: { type: "cubic", size: [2, 2, 3] } }],
  ])("%s", async (_, job) => {
    const { energy, specificHeat, magnetizationSquared } = await exactValues(job);
    expectAgreement(
      await runTask({ ...job, method, run: { sweeps: 15_000 } }),
      { energy, specificHeat, magnetizationSquared },
      { specificHeat: 0.03, default: 0.02 },
    );
  });

  test("leaves closed loops", () => {
    const { model } = checkTask(reference[3].job, BUILT_IN).problem;
    const graph = new LegGraph(model, 0.3);
    const chain = new WormChain(graph, variant, stream(1));
    for (let sweep = 0; sweep < 50; sweep++) chain.sweep(new Float64Array(3), false);
    expect(chain.active.some(Boolean) && chain.active.every((mask) => countBits(mask) % 2 === 0)).toBe(true);
  });
});

test("the cold worm reaches every site where the bonds differ", async () => {
  const job = { beta: 8, model: { type: "ising", J: [1, 0.7] }, lattice: { type: "square", size: 4 } };
  const task = await runTask({ ...job, method: { type: "lifted-worm" }, run: { sweeps: 1000 } });
  expectAgreement(task, { magnetizationSquared: 1 }, 0.03);
});

test("a field or an antiferromagnetic bond is refused, with a method that can", async () => {
  await expectRefusal({ ...glass("ising", { J: 1 }), method: { type: "lifted-worm" } }, /zero field.*"local"/);
  await expectRefusal({ ...glass("ising", { h: 0 }), method: { type: "lifted-worm" } }, /negative weight/);
});
