import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import h5wasm from "h5wasm/node";
import { describe, expect, onTestFinished, test } from "vitest";
import { simulate, withSpectra } from "../src/index.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { gaussRule } from "../src/methods/dca/gauss-rule.js";
import { distanceToFixedPoint } from "../src/methods/dca/order-fit.js";
import { sampler } from "../src/methods/dca/sampler.js";
import { writeHdf5 } from "../src/node/hdf5.js";
import { reportedSamples } from "../src/stats/deviations.js";
import { judge } from "../src/stats/verdict.js";
import { stream } from "./support/dense.js";
import { expectAgreement, memoryStore, runTask } from "./support/runs.js";

const dmft = (beta, model, method = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "square", cluster: 1 },
  method: { type: "dca", ...method },
});
const average = (values) => values.reduce((sum, value) => sum + value) / values.length;
/** That of docs/python.md. */
function recipe(samples) {
  const mean = average(samples);
  return { mean, error: Math.sqrt(average(samples.map((sample) => (sample - mean) ** 2)) * (samples.length - 1)) };
}

test("the exported jackknife samples and the spectrum include the error of the bath", async () => {
  const store = memoryStore();
  const job = { ...dmft(4, { U: 4 }, { iterationSweeps: 50 }), run: { sweeps: 2000, chains: 2, threads: 1 } };
  const results = await simulate(job, { store });
  const state = await store.load((await store.list())[0]);
  const folder = mkdtempSync(join(tmpdir(), "ergodic-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  await writeHdf5(join(folder, "results.h5"), results, async () => state);
  const file = new h5wasm.File(join(folder, "results.h5"), "r");
  const { observables, diagnostics } = results.tasks[0];
  expect(diagnostics.bathErrorFactor).toBeGreaterThan(1.8);
  for (const name of ["selfEnergyImaginary", "energy", "density"]) {
    const [means, errors] = [[observables[name].mean].flat(), [observables[name].error].flat()];
    const samples = [...file.get(`tasks/0/observables/${name}/jackknife`).value];
    const { mean, error } = recipe(samples.filter((_, index) => index % means.length === 0));
    expect([mean, error / errors[0]]).toEqual([expect.closeTo(means[0], 12), expect.closeTo(1, 6)]);
  }
  file.close();

  // The same bins after iterations that were far shorter have a less certain bath.
  const shorter = { ...state, history: state.history.map((stage) => ({ ...stage, sweeps: stage.sweeps / 64 })) };
  const relativeError = async (stored) => {
    const { mean, error } = (await withSpectra(stored, { points: 21, maxFrequency: 8 }))[0].observables
      .spectralFunction;
    return average(error) / average(mean);
  };
  expect(await relativeError(shorter)).toBeGreaterThan(1.1 * (await relativeError(state)));
});

test("an estimate whose bins never varied still exports its bound", () => {
  const rows = Array.from({ length: 32 }, () => new Float64Array(1));
  const { mean, error } = recipe(reportedSamples(rows, { mean: 0.25, error: 1e-3 }, 0).map(([sample]) => sample));
  expect([mean, error]).toEqual([expect.closeTo(0.25, 12), expect.closeTo(1e-3, 12)]);
});

test("free DMFT at β = 100 has Sommerfeld's energy", async () => {
  const task = await runTask({ ...dmft(100, { U: 0 }, { times: 100 }), run: { sweeps: 64, chains: 2 } });
  // E₀ = −16/π², and the density of states ln(16/|ε|)/2π² adds (ln(16/T) − 0.546) T²/6.
  expectAgreement(task, { energy: -16 / Math.PI ** 2 + (Math.log(1600) - 0.546) / 6e4 }, 3e-6);
});

test("a rule in panels resolves a pole close to the band", () => {
  const [points, distance] = [20_000, 0.004];
  const band = Float64Array.from({ length: points }, (_, index) => Math.cos((Math.PI * (index + 0.5)) / points));
  const { nodes, weights, variance } = gaussRule(band, new Float64Array(points).fill(1 / points), distance);
  const green = nodes.reduce((sum, node, index) => sum + (weights[index] * distance) / (node ** 2 + distance ** 2), 0);
  expect([green, variance]).toEqual([expect.closeTo(1 / Math.hypot(1, distance), 6), expect.closeTo(0.5, 12)]);
  expect(nodes.length).toBeLessThan(10 / distance);
});

test("a loop in joules gives what the scaled loop gives", async () => {
  const unit = 2 ** -70;
  const run = { sweeps: 128, chains: 1 };
  const [plain, scaled] = [
    await runTask({ ...dmft(2, { U: 3, density: 0.8 }), run }),
    await runTask({ ...dmft(2 / unit, { t: unit, U: 3 * unit, density: 0.8 }), run }),
  ];
  const powers = {
    energy: 1,
    chemicalPotential: 1,
    selfEnergyReal: 1,
    pathSelfEnergyReal: 1,
    greenImaginary: -1,
    doubleOccupancy: 0,
  };
  for (const [name, power] of Object.entries(powers))
    for (const part of ["mean", "error"]) {
      const [[given], [wanted]] = [scaled, plain].map(({ observables }) => [observables[name][part]].flat());
      expect(given / unit ** power / wanted, `${name} ${part}`).toBeCloseTo(1, 4);
    }
  expect(scaled.warnings).toEqual(plain.warnings);
});

test.each([0.9, 1, 1.05, 1.5])(
  "Landau's form covers what short loops leave of Weiss's order at T_N/T = %f",
  (slope) => {
    const random = stream(3);
    const weiss = (order) => Math.tanh(2 * slope * order) / 2;
    const exact = slope > 1 ? Array.from({ length: 999 }).reduce(weiss, 0.5) : 0;
    const misses = Array.from({ length: 40 }, () => {
      let input = 0.3;
      const steps = Array.from({ length: 8 }, () => {
        const step = { input, output: weiss(input) + 0.005 * random.normal(), variance: 0.005 ** 2 };
        input += 0.8 * (step.output - input);
        return step;
      });
      return ((steps.at(-1).output - exact) / distanceToFixedPoint(steps)) ** 2;
    });
    expect(Math.sqrt(average(misses))).toBeGreaterThan(0.5);
    expect(Math.sqrt(average(misses))).toBeLessThan(1.75);
  },
);

describe("with a model of the solver", () => {
  const estimate = (mean, error) => ({ mean, error, tau: 1, converged: true });
  /** `map` takes −Im Σ at the lowest frequency to the next. The solver misses any density by `miss`. */
  function solve(job, map, { miss = 0, noise = 0.01, real = () => 0 } = {}) {
    const { problem } = checkTask({ ...job, run: { sweeps: 400, chains: 1 } }, BUILT_IN);
    const history = [];
    for (;;) {
      const stage = sampler.nextStage(problem, history);
      const { parts } = stage.input.selfEnergy;
      const size = map(-parts[1][0]);
      const array = (value) => ({ ...estimate([...parts[0].map(value)], [...parts[0].map(() => noise)]), axis: {} });
      const observables = {
        selfEnergyReal: array((entry) => real(entry)),
        selfEnergyImaginary: array((_, index) => -size / (2 * index + 1)),
        density: estimate((job.model.density ?? 1) + miss, 1e-3),
        chemicalPotential: estimate(stage.input.shift, 0),
        doubleOccupancy: estimate(0.1 / (1 + size), 1e-3),
        energy: estimate(-1, 1e-3),
      };
      const run = { stage, observables, diagnostics: {}, sweeps: stage.sweeps ?? 400, seconds: 1 };
      if (stage.sweeps === undefined) {
        const { evidence, ...concluded } = sampler.conclude(problem, history, run);
        return { ...concluded, ...judge({ ...concluded, warnings: [] }, evidence), history };
      }
      history.push(run);
    }
  }
  const bistable = (size) => (size < 5 ? 1 : 9);

  test("two fixed points are both given, and only the overall estimates are marked", () => {
    const { phases, observables, warnings } = solve(dmft(10, { U: 9 }), bistable);
    expect(phases).toMatchObject([
      { start: "metal", observables: { doubleOccupancy: { mean: 0.05, converged: true } } },
      { start: "insulator", observables: { doubleOccupancy: { mean: 0.01, converged: true } } },
    ]);
    expect(observables.energy.converged).toBe(false);
    expect(warnings[0]).toMatch(/Two solutions coexist: the start "metal" leads to doubleOccupancy 0.05/);
  });

  test("the second loop ends when it meets the first, and is left out when hot, weak or told", () => {
    const { phases, diagnostics, warnings } = solve(dmft(10, { U: 9 }), () => 1);
    expect([phases, diagnostics.insulatorIterations, warnings]).toEqual([undefined, 2, []]);
    for (const job of [dmft(4, { U: 9 }), dmft(10, { U: 1 }), dmft(10, { U: 9 }, { start: "metal" })])
      expect(solve(job, bistable).history.length).toBe(8);
  });

  test("the loop goes on while the double occupancy creeps and Σ is lost in noise", () => {
    const { history } = solve(dmft(2, { U: 9 }), (size) => 1 + 0.85 * (size - 1), { noise: 10 });
    expect(history.length).toBeGreaterThan(10);
  });

  test("a missed density widens the errors, and gives one to μ", () => {
    const { observables } = solve(dmft(2, { U: 2, density: 0.8 }), () => 1, { miss: 0.01 });
    expect(observables.density.error).toBeCloseTo(0.01, 6);
    expect(observables.energy.systematic).toBeGreaterThan(0.009);
    expect(observables.chemicalPotential.error).toBeGreaterThan(0.02);
  });

  test("at half filling no rounding error in Re Σ reaches the bath", () => {
    const { history } = solve(dmft(4, { U: 9 }), () => 9, { real: (before) => 1e-12 + 200 * before });
    expect(history.at(-1).stage.input.selfEnergy.parts[0][0]).toBe(0);
  });
});
