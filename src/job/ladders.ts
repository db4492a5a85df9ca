import { InputError } from "../errors.js";
import type { Job } from "../formats/job.js";
import { canonical } from "../input/table.js";
import { streamOf, type TaskDescription } from "./check.js";

export function betaOf({ beta, temperature }: Job): number {
  return beta === "inf" ? Infinity : (beta ?? 1 / (temperature ?? 1));
}

/** The scanned values under which a task is stored: with tempering, those that its whole ladder shares. */
export function ladderScan({ job, scan }: Pick<TaskDescription, "job" | "scan">): TaskDescription["scan"] {
  return Object.fromEntries(
    Object.entries(scan).filter(([key]) => !job.run.tempering || (key !== "beta" && key !== "temperature")),
  );
}

/**
 * With `run.tempering`, tasks that differ only in temperature become the rungs of one ladder, hottest first.
 * A ladder is planned, stored and sharded as a single task, with the job of its coldest rung.
 */
export function joinLadders(tasks: TaskDescription[]): TaskDescription[] {
  if (tasks.every(({ job }) => !job.run.tempering)) return tasks;
  const groups = new Map<string, TaskDescription[]>();
  for (const task of tasks)
    groups.set(canonical(ladderScan(task)), [...(groups.get(canonical(ladderScan(task))) ?? []), task]);
  return [...groups.values()].map((members, index) => {
    const place = { index, count: groups.size };
    const rungs = members.sort((first, second) => betaOf(first.job) - betaOf(second.job));
    const coldest = rungs[rungs.length - 1];
    if (coldest.job.run.tempering && (rungs.length < 2 || betaOf(coldest.job) === Infinity)) {
      throw new InputError(
        "run.tempering",
        "needs a [scan] over two or more finite values of beta or temperature, with no other key moving along.",
      );
    }
    if (rungs.some(({ job }) => job.method.type !== coldest.job.method.type)) {
      throw new InputError("method.type", "must be given, since tempering needs one method at all temperatures.");
    }
    const scan = ladderScan(coldest);
    return { job: coldest.job, scan, stream: streamOf(scan), place, rungs };
  });
}
