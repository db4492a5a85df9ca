import type { Results } from "../../formats/results.js";
import { describeScan } from "../../input/scan.js";
import { toJson } from "../../report/json.js";
import { formatResults } from "../../report/text.js";

export function note(text: string): void {
  console.error(`note: ${text}`);
}

/** Results to stdout, their warnings to stderr. */
export function printResults(results: Results, json: boolean | undefined): void {
  process.stdout.write(json ? toJson(results) : `${formatResults(results)}\n`);
  const shared = (warning: string): boolean => results.tasks.every((task) => task.warnings.includes(warning));
  const lines = results.tasks.flatMap((task) =>
    // The cause of a failure follows as the error.
    task.warnings
      .slice(task.status === "failed" ? 1 : 0)
      .map((warning) => (shared(warning) ? warning : `[${describeScan(task.scan)}] ${warning}`)),
  );
  for (const line of new Set(lines)) console.error(`warning: ${line}`);
}
