import { expect, test } from "vitest";
import { MOST_DOUBLINGS, withGroundState } from "../src/methods/ground-state.js";
import { ErrorWatch } from "../src/run/stopping.js";
import { judge } from "../src/stats/verdict.js";
import { exactValues, expectAgreement, runTask } from "./support/runs.js";

const SITES = 4;
const TRIAL_ERROR = 1e-3;

/** Goes through the stages with a noiseless energy(β) and variance(β) of a conserved number, and judges the last. */
function cool(energy, { least = 0, variance = () => 0, run = {} } = {}) {
  const problem = { beta: Infinity, job: { run }, lattice: { siteCount: SITES } };
  const conserved = { name: "charge", response: "response" };
  const cooling = { first: 1, least, watched: ["energy", "absent"], thermal: [], conserved };
  const sampler = withGroundState(undefined, () => cooling);
  const history = [];
  for (;;) {
    const stage = sampler.nextStage(problem, history);
    const { beta } = stage.input;
    const observables = {
      energy: { mean: energy(beta), error: stage.sweeps ? TRIAL_ERROR : TRIAL_ERROR / 10, converged: true },
      response: { mean: (beta * variance(beta)) / SITES, error: 0, converged: true },
    };
    const outcome = { stage, observables, diagnostics: {}, sweeps: 4096 };
    if (stage.sweeps === undefined) {
      const { diagnostics, evidence } = sampler.conclude(problem, history, outcome);
      return { ...diagnostics, history, ...judge({ observables, warnings: [] }, evidence) };
    }
    history.push({ ...outcome, seconds: 1e-6 * stage.sweeps * beta });
  }
}

test("the final run follows two doublings that change nothing", () => {
  const { beta, doublings, observables, warnings } = cool((beta) => Math.exp(-beta));
  expect([beta, doublings, observables.energy.error, warnings]).toEqual([64, 6, TRIAL_ERROR / 10, []]);
});

test("a plateau above the weakest coupling is not mistaken for the ground state", () => {
  const twoScales = (beta) => Math.exp(-beta) + (beta < 200 ? 0.1 : 0);
  expect(cool(twoScales, { least: 800 }).beta).toBe(2048);
});

test("estimates that never settle, or move again at the end, are doubted", () => {
  const restless = cool(Math.log);
  expect(restless.doublings).toBe(MOST_DOUBLINGS);
  expect(restless.warnings[0]).toMatch(/may not be the ground state/);
  expect(cool((beta) => Number(beta >= 8)).warnings[0]).toMatch(/beta = 8, energy still moved/);
});

test("a stored run that ended sooner than today's rules would is marked, at its own β", () => {
  const sampler = withGroundState(undefined, () => ({ first: 3, least: 100, watched: ["energy"], thermal: [] }));
  const runAt = (beta, sweeps) => ({
    stage: { input: { beta }, sweeps },
    observables: { energy: { mean: 1, error: 0.1 } },
  });
  const problem = { beta: Infinity, job: { run: {} } };
  const history = [1, 2, 4].map((beta) => runAt(beta, 100));
  const { diagnostics, evidence } = sampler.conclude(problem, history, runAt(8));
  expect([diagnostics.beta, evidence[0].kind]).toEqual([8, "unfinished"]);
  expect(sampler.nextStage(problem, history).input.beta).toBe(8);
});

test("a target below the systematic error ends with a warning", async () => {
  const job = {
    beta: 2,
    model: { type: "hubbard", U: 4 },
    lattice: { type: "chain", size: [4] },
    method: { type: "bss" },
  };
  const task = await runTask({ ...job, run: { targetError: 1e-5, sweeps: 64, chains: 2 } });
  expect(task.warnings.join()).toMatch(/systematic error of energy.*above run.targetError/);
});

test("a weak interaction in a closed shell needs no long projection", async () => {
  const job = { beta: "inf", model: { type: "hubbard", U: 0.001 }, lattice: { type: "chain", size: [6] } };
  expect((await runTask({ ...job, run: { sweeps: 100, chains: 2 } })).diagnostics.projection).toBeLessThanOrEqual(16);
});

test("a bias that falls only as 1/β stays within the error bar, and does not keep a run from its target", () => {
  const { energy } = cool((beta) => 0.26 / beta).observables;
  expect(energy.converged).toBe(true);
  expect(energy.mean).toBeGreaterThan(5 * (TRIAL_ERROR / 10));
  expect(energy.mean / energy.error).toBeCloseTo(1, 0);
  const isEnough = (target) => new ErrorWatch({ energy: target }, 0).isSatisfied([{ observables: { energy } }]);
  expect([isEnough(2e-4), isEnough(1e-4)]).toEqual([true, false]);
});

test("sectors that mix are cooled until they separate, and are marked if they never do", () => {
  const mixing = (gap) => ({ variance: (beta) => 0.25 / Math.cosh((beta * gap) / 2) ** 2 });
  expect(cool(() => 0, mixing(0.05))).toMatchObject({ beta: 256, warnings: [] });
  const crossing = cool(() => 0, mixing(0));
  expect([crossing.beta, crossing.observables.energy.converged]).toEqual([512, false]);
  expect(crossing.warnings[0]).toMatch(/different charge still mixed/);
});

test("the trials that count grow with the job's time or precision", () => {
  const sweepsOf = (run) => cool(() => 0, { least: 16, run }).history.map(({ stage }) => stage.sweeps);
  expect(sweepsOf({ seconds: 32 })).toEqual([1024, 1024, 250_000, 125_000, 62_500]);
  expect(sweepsOf({ targetError: 1e-4 })[2]).toBe(12_800);
});

test("just below a step of the magnetisation, the ground state is the singlet", async () => {
  const job = { beta: "inf", model: { type: "xxz", h: 0.96 }, lattice: { type: "chain", size: [4] } };
  const task = await runTask({ ...job, run: { sweeps: 500, chains: 2 } });
  expect(task.observables.magnetization.converged).toBe(true);
  expectAgreement(task, { magnetization: 0, energy: -0.5 }, 0.01);
});

test("a weak interaction in an open shell is projected long enough to act", async () => {
  const job = { beta: "inf", model: { type: "hubbard", U: 0.03 }, lattice: { type: "chain", size: [4] } };
  const { doubleOccupancy, staggeredStructureFactor } = await exactValues(job);
  const task = await runTask({ ...job, run: { sweeps: 300, chains: 2 } });
  expectAgreement(task, { doubleOccupancy, staggeredStructureFactor }, { doubleOccupancy: 0.006, default: 0.02 });
});
