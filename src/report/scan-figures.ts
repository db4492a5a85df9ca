import type { Curve, Figure, Scale } from "../formats/figure.js";
import { groupTasks } from "../formats/groups.js";
import type { TaskResult } from "../formats/results.js";
import { describeScan } from "../input/scan.js";
import { canonical, show } from "../input/table.js";

/** A number, or the side of a lattice whose sides are equal. */
function asNumber(value: unknown): number | undefined {
  const [first, ...rest] = [value].flat();
  return typeof first === "number" && rest.every((entry) => entry === first) ? first : undefined;
}

export function scalarNames(tasks: TaskResult[]): string[] {
  return [
    ...new Set(tasks.flatMap((task) => Object.keys(task.observables).filter((name) => !task.observables[name].axis))),
  ];
}

/** The scale for a scanned key, and a task's position on it. Values that are not numbers stand at equal distances. */
function scanScale(tasks: TaskResult[], key: string): { scale: Scale; position: (task: TaskResult) => number } {
  const numbers = tasks.map((task) => asNumber(task.scan[key]));
  if (numbers.every((number) => number !== undefined)) {
    const least = Math.min(...numbers);
    return {
      scale: { label: key, log: least > 0 && Math.max(...numbers) > 25 * least },
      position: (task) => asNumber(task.scan[key]) ?? 0,
    };
  }
  const names = [...new Set(tasks.map((task) => show(task.scan[key])))];
  const ticks = names.map((label, at) => ({ at, label: label.replaceAll('"', "") }));
  return { scale: { label: key, ticks }, position: (task) => names.indexOf(show(task.scan[key])) };
}

/** Each scalar against the scanned key with the most values, with a curve for each value of the other keys. */
export function scanFigures(tasks: TaskResult[]): Figure[] {
  const keys = [...new Set(tasks.flatMap((task) => Object.keys(task.scan)))];
  const distinct = (...some: string[]): number =>
    new Set(tasks.map((task) => canonical(some.map((key) => task.scan[key])))).size;
  const merit = (key: string): number =>
    distinct(key) + (tasks.every((task) => typeof task.scan[key] === "number") ? 0.5 : 0);
  const [key] = [...keys].sort((first, second) => merit(second) - merit(first));
  if (key === undefined || distinct(key) < 2) return [];
  const companions = keys.filter((other) => distinct(key, other) === distinct(key));
  const { scale, position } = scanScale(tasks, key);
  const groups = groupTasks(
    [...tasks].sort((first, second) => position(first) - position(second)),
    companions,
  );
  const label = companions.length > 1 ? `${key} (with ${companions.filter((other) => other !== key).join(", ")})` : key;
  return scalarNames(tasks).flatMap((name): Figure[] => {
    const curves = groups.map(({ fixed, tasks: members }): Curve => {
      const present = members.filter((task) => task.observables[name]);
      const column = <Value>(part: "mean" | "error" | "converged"): Value[] =>
        present.map((task) => task.observables[name][part] as Value);
      return {
        label: describeScan(fixed) || undefined,
        x: present.map(position),
        y: column("mean"),
        error: column("error"),
        doubtful: column("converged").map((converged) => !converged),
      };
    });
    const values = curves.flatMap((curve) => curve.y);
    if (values.every((value) => Math.abs(value - values[0]) <= 1e-9 * Math.abs(values[0]))) return [];
    const caption = curves.some((curve) => curve.doubtful?.includes(true))
      ? "Hollow points are not converged"
      : undefined;
    return [{ title: name, caption, x: { ...scale, label }, y: { label: "" }, curves }];
  });
}
