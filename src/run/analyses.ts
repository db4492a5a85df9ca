import type { ScanAnalysis } from "../formats/figure.js";
import { type Results, resultsOf, type TaskResult } from "../formats/results.js";
import type { Catalogue } from "../job/check.js";

/** The results with every analysis that their methods offer. Methods that share an analysis pool their tasks. */
export async function analysedResults(tasks: TaskResult[], { methods }: Catalogue): Promise<Results> {
  const usable = tasks.filter((task) => task.status !== "failed" && Object.keys(task.observables).length > 0);
  const analyses: ScanAnalysis[] = [];
  for (const analyse of new Set(methods.flatMap((method) => method.analyses ?? []))) {
    const own = usable.filter((task) =>
      methods.some((method) => method.name === task.method && method.analyses?.includes(analyse)),
    );
    if (own.length > 1) analyses.push(...(await analyse(own)));
  }
  return { ...resultsOf(tasks), ...(analyses.length > 0 && { analyses }) };
}
