import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { ergodic, scratch, smallJob, writeJob } from "../test/support/cli.js";
import { blocksOf, commandsOf, runBriefly } from "../test/support/manual.js";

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

test("the manual's Python reads what its commands write", () => {
  const at = scratch();
  cpSync("examples", at("examples"), { recursive: true });
  for (const words of commandsOf("docs/python.md")) expect(runBriefly(words, at())).toMatchObject({ status: 0 });
  const printed = blocksOf("docs/python.md", "python").map((code) =>
    execFileSync(process.env.PYTHON ?? "python3", ["-c", code], { cwd: at(), encoding: "utf8" }),
  );
  expect(printed).toEqual([
    expect.stringMatching(/'model.U': \d.* -\d\.\d+ 0\.\d+/),
    expect.stringMatching(/mean .*error/),
    expect.stringMatching(/^0\.\d+ 0\.\d+\n$/),
  ]);
});
