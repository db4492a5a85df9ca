// Runs under with-slurm.sh.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { simulate } from "../src/index.js";
import { ergodic, numbersOf, readJson, scratch, smallJob, until, writeJob } from "../test/support/cli.js";

// Never the machine's own cluster.
if (!/ClusterName=test\n/.test(readFileSync(process.env.SLURM_CONF ?? "", "utf8")))
  throw new Error('Use "npm run test:slurm".');

const slurm = (program, ...words) => execFileSync(program, words, { encoding: "utf8" });
const queueEmpties = () => until(() => sleep(500).then(() => slurm("squeue", "--noheader") === ""), 400);
const isSampling = (folder) =>
  existsSync(`${folder}/progress.json`) && readJson(`${folder}/progress.json`)[0]?.sweeps > 0;

async function submit(...words) {
  const { code, stdout, stderr } = await ergodic("submit", ...words);
  expect(code, stderr).toBe(0);
  return { stdout, array: /job array (\d+)/.exec(stdout)?.[1] };
}

test("a sharded run, with one element cancelled and submitted again, equals the local run", async () => {
  const at = scratch();
  const job = smallJob({ chains: 3, sweeps: 25_000 }, { scan: { "model.U": [4, 2] } });
  const out = at('the "results"');
  const words = [
    writeJob(at("my job.json"), job),
    "--out",
    out,
    "--shards",
    "3",
    "--partition",
    "main",
    "--time",
    "10",
  ];
  const { array } = await submit(...words);
  await until(() => isSampling(`${out}/shards/2-of-3`));
  slurm("scancel", `${array}_2`);
  await queueEmpties();
  expect(readJson(`${out}/results.json`).tasks.map(({ status }) => status)).toContain("unfinished");
  expect(readJson(`${out}/shards/2-of-3/results.json`).tasks[0].sweeps).toBeGreaterThan(0);
  expect((await ergodic("status", out)).stdout).toMatch(/1-of-3: finished[\s\S]*2-of-3: not running/);

  expect((await submit(...words)).stdout).toMatch(/1 of 3 shards/);
  await queueEmpties();
  const merged = readJson(`${out}/results.json`);
  expect(merged.tasks.map(({ status }) => status)).toEqual(["finished", "finished"]);
  expect(numbersOf(merged)).toEqual(numbersOf(await simulate({ ...job, run: { ...job.run, threads: 2 } })));
  expect((await submit(...words)).stdout).toMatch(/nothing was submitted/);
});

test("a job longer than its time limit saves, requeues itself and is merged at the end", async () => {
  const at = scratch();
  await submit(
    writeJob(at("job.json"), smallJob({ sweeps: undefined, seconds: 62 })),
    "--out",
    at("out"),
    "--time",
    "1",
  );
  await queueEmpties();
  expect(readFileSync(at("out", "slurm", "shard-1.log"), "utf8")).toMatch(/The run is saved[\s\S]*requeueing/);
  expect(readJson(at("out", "results.json")).tasks[0]).toMatchObject({
    status: "finished",
    seconds: expect.toSatisfy((seconds) => seconds > 55),
  });
});
