import { execFile } from "node:child_process";
import { mkdir, readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { InputError, messageOf } from "../../errors.js";
import type { JobInput } from "../../formats/job.js";
import { count } from "../../input/fields.js";
import { validate } from "../../input/validate.js";
import { BUILT_IN } from "../../job/catalogue.js";
import { checkJob } from "../../job/check.js";
import { joinLadders } from "../../job/ladders.js";
import { withSetting } from "../../job/parse.js";
import { checkContinues, checkSameScan } from "../../run/continuation.js";
import { check } from "../../simulate.js";
import { changedAt, codeOf, writeAtomically } from "../files.js";
import { CheckpointFiles } from "../folder/checkpoints.js";
import { RESULTS, readResults, shardFolder, shardFolders } from "../folder/folder.js";
import { isLocked } from "../folder/lock.js";
import { arrayScript, mergeScript, parseMinutes, quote, type SlurmRequest } from "../slurm/scripts.js";
import { loadJob } from "./job-file.js";
import { note } from "./output.js";

interface SubmitOptions {
  set?: string[];
  out: string;
  shards?: string;
  cpus?: string;
  gpus?: string;
  time: string;
  partition?: string;
  account?: string;
  sbatch?: string[];
  dryRun?: boolean;
}

/** Below the limit on array indices that Slurm has by default. */
const MOST_SHARDS_BY_DEFAULT = 1000;

function wholeNumber(text: string | undefined, flag: string, least: number): number | undefined {
  return text === undefined ? undefined : validate(count(least), text, flag);
}

/** The number of shards, which cannot change once they have run: each chain belongs to one. */
async function shardCount(folder: string, given: number | undefined, tasks: number): Promise<number> {
  const [existing] = await shardFolders(folder);
  const before = existing === undefined ? undefined : Number(existing.split("-").pop());
  if (before !== undefined && given !== undefined && given !== before) {
    throw new InputError(
      "--shards",
      `is ${given}, but ${folder} was submitted with ${before}. Keep that number, or choose another folder.`,
    );
  }
  return given ?? before ?? Math.min(tasks, MOST_SHARDS_BY_DEFAULT);
}

/** Finds now what the compute nodes would refuse hours later. A GPU cannot be asked from here. */
async function checkBeforeQueueing(job: JobInput, folder: string, shards: number): Promise<void> {
  const tasks = joinLadders(checkJob(job, BUILT_IN));
  for (const stored of [folder, ...(await shardFolders(folder))]) {
    await new CheckpointFiles(stored, note).map(async (state) => {
      const same = tasks.find((task) => task.stream === state.stream);
      if (same) checkContinues(state, same, BUILT_IN);
      else checkSameScan(state, tasks[0], BUILT_IN);
    });
  }
  if (tasks.some((task) => task.job.run.backend === "gpu")) return;
  const last = await check(job, { shard: { index: shards, count: shards } });
  if (last.length === 0)
    note("There are more shards than tasks and chains, so some will have no work. Raise run.chains or lower --shards.");
}

/** The shards that are neither running nor done with this very job. */
async function shardsToRun(folder: string, shards: number, sameJob: boolean): Promise<number[]> {
  const started = new Set(await shardFolders(folder));
  const jobWritten = await changedAt(join(folder, "slurm", "job.json"));
  const wanted: number[] = [];
  for (let index = 1; index <= shards; index++) {
    const path = shardFolder(folder, index, shards);
    if (started.has(path) && (await isLocked(path))) {
      if (!sameJob)
        throw new InputError(
          folder,
          `shard ${index} is still running the job as it was. Wait for it, or cancel it first.`,
        );
      continue;
    }
    const results =
      sameJob &&
      started.has(path) &&
      (await changedAt(join(path, RESULTS))) > jobWritten &&
      (await readResults(path, note));
    if (!results || results.tasks.some((task) => task.status !== "finished")) wanted.push(index);
  }
  return wanted;
}

async function sbatch(words: string[], cwd: string): Promise<string> {
  try {
    return (await promisify(execFile)("sbatch", ["--parsable", ...words], { cwd })).stdout.trim().split(";")[0];
  } catch (error) {
    if (codeOf(error) === "ENOENT")
      throw new InputError(
        "sbatch",
        "was not found. Submit from a login node of a Slurm cluster, or look at the scripts with --dry-run.",
      );
    throw new Error(`Slurm refused the job: ${(error as { stderr?: string }).stderr?.trim() || messageOf(error)}`);
  }
}

export async function submit(path: string, options: SubmitOptions): Promise<void> {
  const folder = resolve(options.out);
  const loaded = await loadJob(path, options.set);
  const tasks = joinLadders(checkJob(loaded, BUILT_IN));
  const cpus = wholeNumber(options.cpus, "--cpus", 1) ?? tasks[0].job.run.threads ?? 1;
  const job = withSetting(loaded, `run.threads=${cpus}`);
  const shards = await shardCount(folder, wholeNumber(options.shards, "--shards", 1), tasks.length);
  await checkBeforeQueueing(job, folder, shards);

  const scripts = join(folder, "slurm");
  const jobText = JSON.stringify(job, (_, value: unknown) => (value === Infinity ? "inf" : value), 1);
  const sameJob = jobText === (await readFile(join(scripts, "job.json"), "utf8").catch(() => ""));
  const indices = await shardsToRun(folder, shards, sameJob);
  if (indices.length === 0) {
    console.log(`Every shard in ${folder} is finished or running, so nothing was submitted.`);
    return;
  }
  const request: SlurmRequest = {
    folder,
    command: [process.execPath, fileURLToPath(new URL("main.js", import.meta.url))],
    shards,
    indices,
    cpus,
    gpus: wholeNumber(options.gpus, "--gpus", 0) ?? Number(tasks.some((task) => task.job.run.backend === "gpu")),
    minutes: parseMinutes(options.time),
    partition: options.partition,
    account: options.account,
    options: options.sbatch ?? [],
  };
  const files = {
    ...(!sameJob && { "job.json": jobText }),
    "array.sh": arrayScript(request),
    "merge.sh": mergeScript(request),
  };
  await mkdir(scripts, { recursive: true }).catch((error: unknown) => {
    throw new InputError("--out", `cannot use ${folder} as a folder (${messageOf(error)}). Choose another.`);
  });
  // Elements that wait in the queue will read job.json, so a dry run must not change it under them.
  const write = !options.dryRun || (await shardFolders(folder)).length === 0;
  if (write) for (const [name, text] of Object.entries(files)) await writeAtomically(join(scripts, name), text);
  if (options.dryRun) {
    console.log(`${files["array.sh"]}\n${files["merge.sh"]}`);
    const byHand = `cd ${quote(scripts)} && sbatch --dependency=afterany:$(sbatch --parsable array.sh) merge.sh`;
    note(`Nothing was submitted.${write ? ` By hand: ${byHand}` : ""}`);
    return;
  }
  const array = await sbatch(["array.sh"], scripts);
  for (const index of indices) await mkdir(shardFolder(folder, index, shards), { recursive: true });
  // The merge also follows a failed or cancelled element, and then says what is missing.
  const merge = await sbatch([`--dependency=afterany:${array},singleton`, "merge.sh"], scripts);
  console.log(`Submitted job array ${array} (${indices.length} of ${shards} shards) and merge job ${merge}.`);
  console.log(`Progress: ergodic status ${quote(folder)}`);
}
