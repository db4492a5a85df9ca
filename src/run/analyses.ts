import type { Catalogue } from "../job/check.js";
import { canonical, type Table } from "../job/table.js";
import type { ScanAnalysis } from "../report/figure.js";
import { type Results, resultsOf, type TaskResult } from "./results.js";

/** Tasks that differ only in the given scanned keys, with the values of the other scanned keys. */
export function groupTasks(tasks: TaskResult[], varying: string[]): { fixed: Table; tasks: TaskResult[] }[] {
  const groups = new Map<string, { fixed: Table; tasks: TaskResult[] }>();
  for (const task of tasks) {
    const fixed = Object.fromEntries(Object.entries(task.scan).filter(([key]) => !varying.includes(key)));
    const group = groups.get(canonical(fixed)) ?? { fixed, tasks: [] };
    groups.set(canonical(fixed), group);
    group.tasks.push(task);
  }
  return [...groups.values()];
}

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

/** For `Method.analyses`. */
export async function binderCrossings(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("../methods/crossings.js")).binderCrossings(tasks);
}
