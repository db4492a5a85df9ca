import { canonical, type Table } from "../input/table.js";
import type { TaskResult } from "./results.js";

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
