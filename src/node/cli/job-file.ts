import { parseJob, withSetting } from "../../job/parse.js";
import type { JobInput } from "../../job/schema.js";
import { readInput } from "../files.js";

export async function loadJob(path: string, settings: string[] = []): Promise<JobInput> {
  return settings.reduce(withSetting, parseJob(await readInput(path), path));
}
