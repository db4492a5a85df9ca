// What may and may not change between a stored task and the job that continues it.
import { InputError } from "../errors.js";
import type { Job } from "../formats/job.js";
import { canonical, isTable, show, type Table, withValue } from "../input/table.js";
import type { Catalogue, TaskDescription } from "../job/check.js";
import { betaOf } from "../job/ladders.js";
import { readTask } from "../job/stored.js";

interface Difference {
  key: string;
  stored: unknown;
  given: unknown;
}

/** A stored job has its defaults filled in. These were once the defaults where "auto" is now, and sample the same physics. */
const FORMER_DEFAULTS = new Map<string, unknown[]>([
  ["model.start", ["lattice", "aligned", "random"]],
  ["method.start", ["metal"]],
]);

function firstDifference(stored: unknown, given: unknown, key = ""): Difference | undefined {
  const both = [stored, given];
  if (both.includes("auto") && FORMER_DEFAULTS.get(key)?.some((former) => both.includes(former))) return undefined;
  if (!isTable(stored) || !isTable(given))
    return canonical(stored) === canonical(given) ? undefined : { key, stored, given };
  for (const name of new Set([...Object.keys(stored), ...Object.keys(given)])) {
    const difference = firstDifference(stored[name], given[name], key ? `${key}.${name}` : name);
    if (difference) return difference;
  }
  return undefined;
}

/** Keys that a later release has added get their defaults on both sides. */
function physicsOf(job: Job, catalogue: Catalogue): Table {
  const { run: _, ...physics } = readTask(job, catalogue).problem.job;
  return physics;
}

/** The first key in which two tasks differ, apart from how they are run. */
export function taskDifference(
  stored: TaskDescription,
  given: TaskDescription,
  catalogue: Catalogue,
): Difference | undefined {
  const betas = ({ rungs }: TaskDescription): number[] | undefined => rungs?.map(({ job }) => betaOf(job));
  return (
    firstDifference(betas(stored), betas(given), "run.tempering (its values of beta)") ??
    firstDifference(physicsOf(stored.job, catalogue), physicsOf(given.job, catalogue))
  );
}

function refuseIfAny(difference: Difference | undefined): void {
  if (!difference) return;
  const { key, stored, given } = difference;
  throw new InputError(
    key,
    `is ${show(given)} here, but ${show(stored)} in the run already stored in this folder. Restore it, or choose another folder.`,
  );
}

/** Throws unless the job continues the stored task. Limits, chains and threads may change. */
export function checkContinues(
  stored: TaskDescription & { backend: string },
  given: TaskDescription,
  catalogue: Catalogue,
): void {
  const { job } = given;
  const course = ({ run: { seed, thermalization, tempering } }: Job, backend: string): Table => ({
    seed,
    thermalization,
    backend,
    tempering: Number(tempering ?? 0),
  });
  const backend = job.run.backend === "auto" ? stored.backend : job.run.backend;
  refuseIfAny(taskDifference(stored, given, catalogue));
  refuseIfAny(firstDifference(course(stored.job, stored.backend), course(job, backend), "run"));
}

/** Throws unless a stored task that the job no longer lists is just another point of the same scan. */
export function checkSameScan(stored: TaskDescription, given: TaskDescription, catalogue: Catalogue): void {
  const keys = Object.keys(given.scan).sort();
  refuseIfAny(firstDifference(Object.keys(stored.scan).sort(), keys, "scan"));
  const fixed = (job: Job): Table =>
    [...keys, "method"].reduce((table, key) => withValue(table, key, undefined), physicsOf(job, catalogue));
  refuseIfAny(firstDifference(fixed(stored.job), fixed(given.job)));
}
