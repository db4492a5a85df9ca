import type { ScanAnalysis } from "../../formats/figure.js";
import type { TaskResult } from "../../formats/results.js";

/** For `Method.analyses`; the fit loads only when it is needed. */
export async function binderCrossings(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("./crossings.js")).binderCrossings(tasks);
}
