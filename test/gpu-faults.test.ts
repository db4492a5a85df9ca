// Partly filled workgroups, and drivers that drop work without an error.
import { expect, test } from "vitest";
import { briefCases, onePerMethod } from "./support/cases.js";
import { runTask } from "./support/runs.js";
import { testUneven, UNEVEN, withDriver } from "./support/workgroups.js";

test("the list has every method with a GPU back end", () => {
  const names = onePerMethod(briefCases("gpu")).map(([, { name }]) => name);
  expect(new Set(UNEVEN.map(([name]) => name))).toEqual(new Set(names));
});

// The determinant methods take long to compile their shaders, so validate/gpu-faults.test.ts has those.
testUneven(UNEVEN.filter(([, , , job]) => job.model.type === "ising"));

test("a driver that runs nothing stops every method", async () => {
  withDriver(() => false);
  for (const [label, , job] of onePerMethod(briefCases("gpu")))
    await expect(runTask(job), label).rejects.toThrow(/skipped \d+ dispatches/);
});
