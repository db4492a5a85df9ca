import { dirname, resolve } from "node:path";
import { InputError } from "../../errors.js";
import type { JobInput } from "../../formats/job.js";
import { recognise } from "../../import/recognise.js";
import { canonical, isTable, keyIn } from "../../input/table.js";
import { readText } from "../../input/text.js";
import { parseJob, withSetting } from "../../job/parse.js";
import { readInput } from "../files.js";
import { note } from "./output.js";

/** Adds the text of each `{ file = "name" }`, looked up beside the job file. */
async function withFiles(value: unknown, folder: string): Promise<unknown> {
  if (Array.isArray(value))
    return value.some((entry) => typeof entry === "object")
      ? Promise.all(value.map((entry) => withFiles(entry, folder)))
      : value;
  if (!isTable(value)) return value;
  const name = value[keyIn(value, "file") ?? "file"];
  if (typeof name === "string" && !keyIn(value, "text"))
    return { ...value, text: readText(await readInput(resolve(folder, name)), name) };
  return Object.fromEntries(
    await Promise.all(Object.entries(value).map(async ([key, entry]) => [key, await withFiles(entry, folder)])),
  );
}

export async function loadJob(path: string, settings: string[] = []): Promise<JobInput> {
  const text = readText(await readInput(path), path);
  // Every job gives a `type`, and no input of the other codes does.
  if (recognise(text) && !/\btype["']?\s*[=:]/i.test([text, ...settings].join("\n")))
    throw new InputError(
      path,
      'names no model.type. If it is the input of another code, translate it with "ergodic import".',
    );
  let job = parseJob(text, path);
  if (Object.hasOwn(job, "formatVersion") && Object.hasOwn(job, "tasks"))
    throw new InputError(
      path,
      "holds results, not a job. To continue a run, give its job file and --out with its folder.",
    );
  for (const setting of settings) {
    const changed = withSetting(job, setting);
    if (/=\s*$/.test(setting) && canonical(changed) === canonical(job))
      note(`--set ${setting} removes nothing: the job has no such key.`);
    job = changed;
  }
  return (await withFiles(job, dirname(path))) as JobInput;
}
