import { InputError } from "../../errors.js";
import { resultsOf, type TaskResult } from "../../formats/results.js";
import { describeScan } from "../../input/scan.js";
import { canonical } from "../../input/table.js";
import { toJson } from "../../report/json.js";
import { formatTask } from "../../report/text.js";
import type { Progress } from "../../run/job-run.js";
import { readProgress, readResults, requireExisting, shardFolders } from "../folder/folder.js";
import { isLocked } from "../folder/lock.js";
import { note } from "./output.js";
import { describeProgress } from "./progress.js";

interface FolderStatus {
  folder: string;
  running: boolean;
  /** The tasks in progress. */
  progress: Progress[];
  /** The latest estimates of every task that has started. */
  tasks: TaskResult[];
}

async function statusOf(folder: string): Promise<FolderStatus> {
  const running = await isLocked(folder);
  const progress = running ? await readProgress(folder) : [];
  const stored = (await readResults(folder, note))?.tasks ?? [];
  const live = new Map(progress.map(({ scan, result }) => [canonical(scan), result]));
  const tasks = stored.map((task) => live.get(canonical(task.scan)) ?? task);
  return { folder, running, progress, tasks };
}

function describe({ folder, running, progress, tasks }: FolderStatus, estimates: boolean): string {
  const count = (status: TaskResult["status"]): number => tasks.filter((task) => task.status === status).length;
  const total = progress[0]?.taskCount ?? tasks.length;
  const state = running ? "running" : count("finished") === total && total > 0 ? "finished" : "not running";
  const tally =
    tasks.length > 0
      ? `, ${count("finished")} of ${total} ${running || state === "finished" ? "" : "stored "}tasks finished`
      : "";
  const lines = progress.map(
    (each) => `  task ${each.task + 1}${total > 1 ? ` [${describeScan(each.scan)}]` : ""}: ${describeProgress(each)}`,
  );
  const head = [
    `${folder}: ${state}${tally}${count("failed") > 0 ? `, ${count("failed")} failed` : ""}`,
    ...lines,
  ].join("\n");
  return [head, ...(estimates ? tasks.map(formatTask) : [])].join("\n\n");
}

export async function status(folder: string, options: { json?: boolean }): Promise<void> {
  await requireExisting(folder);
  const own = await statusOf(folder);
  const shards = await Promise.all((await shardFolders(folder)).map(statusOf));
  if (!own.running && own.tasks.length === 0 && shards.length === 0)
    throw new InputError(folder, 'holds no run. Give a folder that "ergodic run --out" wrote.');
  const brief = ({ progress, ...rest }: FolderStatus): object => ({
    ...rest,
    progress: progress.map(({ result: _, ...each }) => each),
  });
  if (options.json) {
    process.stdout.write(
      toJson({ ...resultsOf(own.tasks), ...brief(own), ...(shards.length > 0 && { shards: shards.map(brief) }) }),
    );
    return;
  }
  const merged = own.tasks.length > 0 || shards.length === 0;
  console.log(
    [...shards.map((shard) => describe(shard, !merged)), ...(merged ? [describe(own, true)] : [])].join("\n\n"),
  );
}
