import { simulate } from "../../simulate.js";
import { loadJob } from "./job-file.js";
import { printResults } from "./output.js";
import { ProgressDisplay } from "./progress.js";

export async function run(path: string, options: { set?: string[]; json?: boolean }): Promise<void> {
  const display = new ProgressDisplay(process.stderr);
  const job = await loadJob(path, options.set);
  const results = await simulate(job, {
    onProgress: (progress) => display.update(progress),
    onNotice: (text) => display.notice(text),
  }).finally(() => display.clear());
  printResults(results, options.json);
}
