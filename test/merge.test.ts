import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { check, simulate } from "../src/index.js";
import { ResultsFolder } from "../src/node/folder/folder.js";
import { parseMinutes, quote } from "../src/node/slurm/scripts.js";
import { ergodic, numbersOf, readJson, scratch, smallJob, writeJob } from "./support/cli.js";

const scanJob = smallJob({ chains: 3, sweeps: 60 }, { scan: { "model.U": [5, 2] } });
const contents = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => [entry.name, readFileSync(`${entry.parentPath ?? entry.path}/${entry.name}`, "latin1")]),
  );

test("shards cover every chain of every task once", async () => {
  const holds = async (tasks, chains, count) => {
    const job = smallJob({ chains }, { scan: { "model.U": Array.from({ length: tasks }, (_, index) => index) } });
    const shards = await Promise.all(
      Array.from({ length: count }, (_, index) => check(job, { shard: { index: index + 1, count } })),
    );
    const parts = shards.map((plans) =>
      plans.flatMap(({ scan, walkers }) => walkers.map(({ firstChain }) => `${scan["model.U"]}:${firstChain}`)),
    );
    expect([parts.flat().length, new Set(parts.flat()).size]).toEqual([tasks * chains, tasks * chains]);
    expect(Math.max(...parts.map((part) => part.length))).toBe(Math.ceil((tasks * chains) / count));
  };
  const small = fc.integer({ min: 1, max: 6 });
  await fc.assert(fc.asyncProperty(small, small, small, holds), { seed: 1, numRuns: 25 });
});

test("merged shards equal the local run, a repeated merge changes nothing, and the merged run continues", async () => {
  const at = scratch();
  const job = writeJob(at("job.json"), scanJob);
  for (const index of [1, 2, 3]) await ergodic("run", job, "--shard", `${index}/3`, "--out", at(`s${index}`));
  const partial = await ergodic("merge", at("s2"), "--out", at("all"), "--json");
  expect(partial.stderr).toMatch(/model\.U = 5 is unfinished, or some of its chains are missing/);
  const words = ["merge", at("s3"), at("s1"), at("s2"), "--out", at("all")];
  await ergodic(...words);
  expect(numbersOf(readJson(at("all", "results.json")))).toEqual(numbersOf(await simulate(scanJob)));
  expect(readJson(at("all", "results.json")).tasks.map((task) => task.status)).toEqual(["finished", "finished"]);
  const before = contents(at("all"));
  await ergodic(...words);
  expect(contents(at("all"))).toEqual(before);
  const longer = await ergodic("run", job, "--set", "run.sweeps=90", "--out", at("all"), "--json");
  expect(numbersOf(JSON.parse(longer.stdout))).toEqual(
    numbersOf(await simulate({ ...scanJob, run: { ...scanJob.run, sweeps: 90 } })),
  );
});

test("merging pools seeds, counts empty chains, and refuses a stream twice or other physics", async () => {
  const at = scratch();
  const runs = {
    first: smallJob(),
    second: smallJob({ seed: 2 }),
    again: smallJob({ sweeps: 50, chains: 1 }),
    empty: smallJob({ seed: 3, thermalization: 1e9, seconds: 0.05, chains: 3 }),
    hotter: smallJob({ seed: 4 }, { beta: 0.5 }),
  };
  // Without a bridge all sweeps weigh the same, so the pooled mean is the plain average.
  const method = { type: "lct-aux", bridge: 0 };
  for (const [name, job] of Object.entries(runs))
    await ergodic("run", writeJob(at("job.json"), { ...job, method }), "--out", at(name));
  const pooled = JSON.parse((await ergodic("merge", at("empty"), at("first"), at("second"), "--json")).stdout).tasks[0];
  const energies = ["first", "second"].map(
    (name) => readJson(at(name, "results.json")).tasks[0].observables.energy.mean,
  );
  expect(pooled).toMatchObject({
    chains: 4,
    sweeps: 800,
    observables: { energy: { mean: expect.closeTo((energies[0] + energies[1]) / 2, 10) } },
  });
  expect(pooled.warnings).toContain("3 empty chains were skipped in the merge.");
  expect(await ergodic("merge", at("first"), at("again"), "--out", at("no"))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/both hold chain 0 of seed 1/),
  });
  expect(await ergodic("merge", at("first"), at("hotter"), "--out", at("no"))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/beta: differs/),
  });
  expect(readdirSync(at("no"))).toEqual([]);
});

test("a dry run writes the Slurm scripts with the request in them, and refuses what could not run", async () => {
  const at = scratch();
  const words = ["submit", writeJob(at("job.json"), scanJob), "--out", at("out"), "--dry-run"];
  const { code, stdout } = await ergodic(
    ...words,
    "--shards",
    "6",
    "--partition",
    "long",
    "--time",
    "1-12",
    "--gpus",
    "1",
    "--sbatch=--mem=2G",
  );
  expect(code).toBe(0);
  for (const line of ["--array=1-6", "--partition=long", "--time=2160", "--gres=gpu:1", "--mem=2G", "--requeue"])
    expect(stdout).toContain(`#SBATCH ${line}\n`);
  expect(stdout).toContain(readFileSync(at("out", "slurm", "array.sh"), "utf8"));
  expect(existsSync(at("out", "shards"))).toBe(false);
  expect(await ergodic(...words, "--partition", "a\nreboot")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--partition/),
  });
  expect(await ergodic(...words, "--set", "run.targetError={enrgy=1}")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/"energy"/),
  });
  expect(["90", "1:30", "4:00:00", "2-3:10"].map(parseMinutes)).toEqual([90, 2, 240, 3070]);
  expect(() => parseMinutes("2h")).toThrow(/--time/);
});

test.skipIf(process.platform === "win32")("any text stays one word in a script", () => {
  const texts = [...fc.sample(fc.string(), { seed: 1, numRuns: 200 }), "$(echo no) `echo no` 'a' \"b\" \\ \n ~ *"];
  expect(
    execFileSync("bash", ["-c", `printf '%s\\0' ${texts.map(quote).join(" ")}`], { encoding: "utf8" })
      .split("\0")
      .slice(0, -1),
  ).toEqual(texts);
});

test("scans with no task in common merge only if the rest of their physics agrees", async () => {
  const at = scratch();
  const scans = [
    [1, "ising"],
    [1, "potts"],
    [2, "xy"],
  ];
  for (const [beta, type] of scans) {
    const job = smallJob({ sweeps: 20 }, { beta, model: {}, scan: { "model.type": [type] } });
    const folder = await ResultsFolder.open(at(type), () => undefined);
    await simulate(job, { store: folder.checkpoints });
    await folder.close();
  }
  expect(JSON.parse((await ergodic("merge", at("ising"), at("potts"), "--json")).stdout).tasks.length).toBe(2);
  expect(await ergodic("merge", at("ising"), at("xy"))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/beta: differs/),
  });
});
