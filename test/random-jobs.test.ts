// The quick form of validate/random-jobs.test.ts: one job for each method, and some with the automatic choice.
import { expect, test } from "vitest";
import { coverageOf, runRandomJob } from "./support/coverage.js";
import { TURNS } from "./support/random-jobs.js";

test("converged estimates of random jobs are right, and most estimates converge", async () => {
  const runs = [];
  for (let index = 0; index < TURNS.length; index++) runs.push(await runRandomJob(index));
  const { estimates, converged, beyondThree, wrong } = coverageOf(runs);
  expect(wrong).toEqual([]);
  expect(estimates).toBeGreaterThan(150);
  expect(converged).toBeGreaterThanOrEqual(0.8);
  // Of some two hundred estimates, several of which move together.
  expect(beyondThree).toBeLessThanOrEqual(0.02);
});

test("the gap of a saturated magnet, which rests on a few flips, is marked", async () => {
  const { misses } = await runRandomJob(2225);
  expect(misses.filter(({ converged }) => !converged).map(({ name }) => name)).toEqual(["gap"]);
});

test.each([
  ["two dilute disks that never meet", 79],
  ["a cold ring whose loop never fails to turn", 136],
  ["lct-int with a pair that drifts apart", 781],
  ["lct-int with hardly a pair of vertices", 811],
])("%s get errors that cover the exact values", async (_, index) => {
  const { misses } = await runRandomJob(index);
  expect(misses.length).toBeGreaterThan(0);
  expect(misses.filter(({ converged, miss }) => !converged || miss > 4)).toEqual([]);
});
