import { expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { judge } from "../src/stats/verdict.js";
import { exactValues, expectAgreement, runTask } from "./support/runs.js";
import { runFor } from "./support/time-limit.js";

const ring = (model, size = 4) => ({ beta: 3, model: { type: "hubbard", ...model }, lattice: { type: "chain", size } });

/** Goes through the stages of a model with n = 1 + μ/2 and energy = 3n, whose last run is off by `offset`. */
async function tuned(offset, run, method = {}) {
  const { problem, method: entry } = checkTask({ ...ring({ U: -4, density: 0.875 }), method, run }, BUILT_IN);
  const sampler = await entry.load();
  const history = [];
  for (;;) {
    const stage = sampler.nextStage(problem, history);
    const mean = 1 + stage.input.shift / 2 + (stage.sweeps ? 0 : offset);
    const [density, energy] = [mean, 3 * mean].map((value) => ({ mean: value, error: 1e-4, converged: true }));
    const outcome = { stage, observables: { density, energy }, diagnostics: {}, sweeps: 100 };
    if (!stage.sweeps) {
      const { observables, evidence } = sampler.conclude(problem, history, outcome);
      return judge({ observables, warnings: [] }, evidence);
    }
    history.push({ ...outcome, seconds: stage.seconds ?? 1 });
  }
}

test("what the final run misses of the density is in the errors, and is marked if it is far or past a tolerance", async () => {
  const { observables, warnings } = await tuned(0.02, { sweeps: 1000 });
  expect(observables.density.mean).toBeCloseTo(0.875, 9);
  expect(observables.energy.systematic).toBeGreaterThan(0.05 * 3 * 0.02);
  expect(observables.energy.systematic).toBeLessThan(0.3 * 3 * 0.02);
  expect(warnings).toEqual([]);
  expect((await tuned(-0.04, { sweeps: 1000 })).warnings[0]).toMatch(/misses model.density by -0.04/);
  expect((await tuned(0.02, { sweeps: 1000 }, { densityTolerance: 0.01 })).observables.energy.converged).toBe(false);
});

test("a search whose sweeps are slow still leaves time for the job's own run", async () => {
  // The clock allows some 300 sweeps in all, where the first stage alone asks for 128 and a warm-up.
  const [task] = (await runFor(1500, ring({ U: 6, density: 0.875 }))).tasks;
  expect(task.warnings.join()).not.toMatch(/preparatory stage/);
  expect(task.observables.chemicalPotential.mean).toBeLessThan(-0.3);
});

test("a short run agrees with the exact values at the density that was asked for", async () => {
  const at = (mu) => exactValues(ring({ U: -4, mu }));
  let [low, high] = [-2, 0];
  while (high - low > 1e-5) {
    const middle = (low + high) / 2;
    if ((await at(middle)).density < 0.7) low = middle;
    else high = middle;
  }
  const { energy, doubleOccupancy, pairStructureFactor } = await at(low);
  const task = await runTask({ ...ring({ U: -4, density: 0.7 }), run: { sweeps: 400, chains: 2 } });
  const expected = { density: 0.7, chemicalPotential: low, energy, doubleOccupancy, pairStructureFactor };
  expectAgreement(task, expected, { chemicalPotential: 0.15, default: 0.07 });
  expect(task.observables.pairStructureFactor.systematic[0]).toBeGreaterThan(0);
  // The sites are alike, so once their densities are moved to the target, nothing is left of their common miss.
  const { densityProfile } = task.observables;
  expect(densityProfile.mean.reduce((sum, density) => sum + density) / 4).toBeCloseTo(0.7, 1.7);
  expect(task.diagnostics.measuredDensity).not.toBe(0.7);
});
