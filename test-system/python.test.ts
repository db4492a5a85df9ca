import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { ergodic, scratch, smallJob, writeJob } from "../test/support/cli.js";

test("pandas and h5py read the exports, and get the estimates back from the bins", async () => {
  const at = scratch();
  // The sign is below 1 on this triangle.
  const job = smallJob(
    { sweeps: 1024, chains: 4 },
    { beta: 3, lattice: { type: "chain", size: [3] }, scan: { "model.mu": [0.5, 1] } },
  );
  await ergodic("run", writeJob(at("job.json"), job), "--out", at("out"));
  for (const name of ["results.csv", "results.h5"])
    expect((await ergodic("export", at("out"), "--out", at("out", name))).code).toBe(0);
  const printed = execFileSync(process.env.PYTHON ?? "python3", ["test-system/read_exports.py", at("out")], {
    encoding: "utf8",
  });
  expect(printed).toMatch(/^2 tasks and \d\d+ numbers agree/);
});
