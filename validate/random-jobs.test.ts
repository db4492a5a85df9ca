// The calibration of verdicts: random small jobs with default settings, against exact values.
import { expect, test } from "vitest";
import { coverageOf, coverageTable, runRandomJob } from "../test/support/coverage.js";

const JOBS = 2000;
/** Samplers were adjusted on jobs before this one, which therefore do not count. */
const FIRST = 2010;

test("converged estimates are right, and most estimates converge", async () => {
  const runs = [];
  for (let index = 0; index < JOBS; index++) runs.push(await runRandomJob(FIRST + index));
  const { converged, beyondThree, wrong } = coverageOf(runs);
  console.log([coverageTable(runs), ...wrong.flat()].join("\n"));
  expect(converged).toBeGreaterThanOrEqual(0.8);
  expect(beyondThree).toBeLessThanOrEqual(0.01);
  expect(wrong.length).toBeLessThanOrEqual(JOBS / 500);
});
