// Checkpoints written by an earlier build. means.json has the sum over the entries of each mean that it reported.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readJson } from "./support/cli.js";
import { memoryStore, runTask } from "./support/runs.js";

const FOLDER = "test/fixtures/format-1-methods";

test.each(Object.entries(readJson(`${FOLDER}/means.json`)))("%s opens whole, and continues", async (name, sums) => {
  const store = memoryStore(new Map([["00000000", readFileSync(`${FOLDER}/${name}.checkpoint`)]]));
  const { job } = await store.load("00000000");
  const { observables } = await runTask(job, { store });
  for (const [key, sum] of Object.entries(sums))
    expect(
      [observables[key].mean].flat().reduce((total, entry) => total + entry),
      key,
    ).toBeCloseTo(sum, 8);
  const longer = await runTask({ ...job, run: { ...job.run, sweeps: 16 } }, { store });
  expect([longer.status, longer.sweeps]).toEqual(["finished", name === "exact" ? 0 : 16]);
});
