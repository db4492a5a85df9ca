import { expect, test } from "vitest";
import { MOST_DOUBLINGS, withGroundState } from "../src/methods/ground-state.js";

const problem = { beta: Infinity, job: { run: {} } };
const outcomeOf = (mean) => ({ observables: { energy: { mean, error: 1e-3 } }, diagnostics: {} });

/** Goes through the stages with a noiseless energy(β), and returns the verdict on the last. */
function cool(energy, least = 0) {
  const sampler = withGroundState(undefined, () => ({ first: 1, least, watched: ["energy", "absent"], thermal: [] }));
  const history = [];
  for (;;) {
    const stage = sampler.nextStage(problem, history);
    const outcome = outcomeOf(energy(stage.input.beta));
    if (stage.sweeps === undefined) return sampler.conclude(problem, history, outcome);
    history.push({ stage, ...outcome });
  }
}

test("the final run follows two doublings that change nothing", () => {
  expect(cool((beta) => Math.exp(-beta))).toEqual({ diagnostics: { beta: 64, doublings: 6 } });
});

test("a plateau above the weakest coupling is not mistaken for the ground state", () => {
  const twoScales = (beta) => Math.exp(-beta) + (beta < 200 ? 0.1 : 0);
  expect(cool(twoScales, 800).diagnostics.beta).toBe(2048);
});

test("estimates that never settle, or move again at the end, are doubted", () => {
  const restless = cool(Math.log);
  expect(restless.diagnostics.doublings).toBe(MOST_DOUBLINGS);
  expect(restless.evidence[0].finding).toMatch(/may not be the ground state/);
  expect(cool((beta) => Number(beta >= 8)).evidence[0].finding).toMatch(/beta = 8, energy still moved/);
});
