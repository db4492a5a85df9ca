import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { extensions, results } from "../examples/blume-capel.mjs";
import { expectAgreement, expectRefusal } from "./support/runs.js";

test("a model and method from outside fit in 100 lines, and agree with a sum over all states", async () => {
  expect(readFileSync("examples/blume-capel.mjs", "utf8").split("\n").length).toBeLessThan(100);
  const states = Array.from({ length: 3 ** 6 }, (_, code) =>
    [0, 1, 2, 3, 4, 5].map((site) => (Math.floor(code / 3 ** site) % 3) - 1),
  );
  expect(results.tasks.length).toBe(3);
  for (const task of results.tasks) {
    const energies = states.map((spins) =>
      spins.reduce((sum, spin, site) => sum + spin * (task.job.model.D * spin - spins[(site + 1) % 6]), 0),
    );
    const moment = (power) => energies.reduce((sum, energy) => sum + energy ** power * Math.exp(-0.8 * energy), 0);
    const energy = moment(1) / moment(0);
    expectAgreement(
      task,
      { energy: energy / 6, specificHeat: (0.64 * (moment(2) / moment(0) - energy ** 2)) / 6 },
      0.012,
    );
  }
  await expectRefusal(
    { ...results.tasks[0].job, model: { type: "blume-capel", DD: 1 } },
    /Did you mean "D"/,
    extensions,
  );
});
