// What every importer returns, and how several tasks become one job.
import { InputError } from "../errors.js";
import type { JobInput } from "../formats/job.js";
import { canonical, isTable, type Table } from "../input/table.js";

export interface Translation {
  job: JobInput;
  /** What was left out or changes its meaning. What would change the physics is an error instead. */
  notes: string[];
}

/** 0 without its sign, and a value without the rounding of a division. */
export function tidy(value: number): number {
  return Number(value.toPrecision(15)) + 0;
}

/** One number if all types agree, and else a table by type. */
export function byType(
  types: Record<string, number>,
  valueFor: (type: number) => number,
): number | Record<string, number> {
  const entries = Object.entries(types).map(([name, type]): [string, number] => [name, tidy(valueFor(type))]);
  return entries.every(([, value]) => value === entries[0][1]) ? (entries[0]?.[1] ?? 0) : Object.fromEntries(entries);
}

export function leftOut(names: Iterable<string>, why: string): string[] {
  const list = [...new Set(names)];
  return list.length > 0 ? [`Left out, ${why}: ${list.join(", ")}.`] : [];
}

function entriesOf(job: JobInput): Table {
  return Object.fromEntries(
    Object.entries(job).flatMap(([section, value]) =>
      isTable(value) ? Object.entries(value).map(([key, entry]) => [`${section}.${key}`, entry]) : [[section, value]],
    ),
  );
}

/** The keys in which the tasks differ are scanned together. A task that repeats another is dropped. */
export function oneJob(tasks: JobInput[], name: string): JobInput {
  const rows = [...new Map(tasks.map((task) => [canonical(task), entriesOf(task)])).values()];
  const keys = [...new Set(rows.flatMap(Object.keys))];
  const varying = keys.filter((key) => rows.some((row) => canonical(row[key]) !== canonical(rows[0][key])));
  const partial = varying.find((key) => key.endsWith(".type") || rows.some((row) => row[key] === undefined));
  if (partial)
    throw new InputError(
      name,
      `its tasks differ in ${partial}, which one job cannot scan. Split the file into one for each kind.`,
    );
  const columns = Object.fromEntries(varying.map((key) => [key, rows.map((row) => row[key])]));
  return varying.length === 0 ? tasks[0] : { ...tasks[0], scan: varying.length > 1 ? { together: columns } : columns };
}
