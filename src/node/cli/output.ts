import { describeScan } from "../../job/check.js";
import { formatResults } from "../../report/text.js";
import type { Results } from "../../run/results.js";

export function toJson(value: unknown): string {
  // Lists of numbers stay on one line. No string can match, since a string holds no raw line end.
  return `${JSON.stringify(value, undefined, 1).replace(/\[\n[-+\de.,\s]*\]/g, (list) => list.replace(/\s+/g, ""))}\n`;
}

/** Results to stdout, their warnings to stderr. */
export function printResults(results: Results, json: boolean | undefined): void {
  process.stdout.write(json ? toJson(results) : `${formatResults(results)}\n`);
  const shared = (warning: string): boolean => results.tasks.every((task) => task.warnings.includes(warning));
  const lines = results.tasks.flatMap((task) =>
    task.warnings.map((warning) => (shared(warning) ? warning : `[${describeScan(task.scan)}] ${warning}`)),
  );
  for (const line of new Set(lines)) console.error(`warning: ${line}`);
}
