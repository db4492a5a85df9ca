import type { Results, TaskResult } from "../formats/results.js";
import { isTable, type Table } from "../input/table.js";

/** RFC 4180. A text that a spreadsheet would run as a formula gets a leading apostrophe. */
function cell(value: unknown): string {
  if (value === undefined) return "";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const raw = typeof value === "string" ? value : JSON.stringify(value);
  const text = /^\s*[=+\-@]|^[\t\r]/.test(raw) ? `'${raw}` : raw;
  return /[",;\n\r\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Longer values, such as a list of bonds, stay in results.json. */
const LONGEST_PARAMETER = 100;

function flattened(value: unknown, path: string): [string, unknown][] {
  if (isTable(value))
    return Object.entries(value).flatMap(([key, entry]) => flattened(entry, path ? `${path}.${key}` : key));
  return value !== undefined && JSON.stringify(value).length <= LONGEST_PARAMETER ? [[path, value]] : [];
}

function parametersOf({ job: { run, ...physics }, scan, sites, backend, chains, sweeps }: TaskResult): Table {
  return {
    ...Object.fromEntries(flattened(physics, "")),
    "run.seed": run?.seed,
    ...scan,
    sites,
    backend,
    chains,
    sweeps,
  };
}

/** One row for each number: the task's parameters, the observable, its place on the axis, and the estimate. */
export function toCsv({ tasks }: Results): string {
  const parameters = tasks.map(parametersOf);
  const keys = [...new Set(parameters.flatMap(Object.keys))];
  const coordinates = [
    ...new Set(tasks.flatMap((task) => Object.values(task.observables).flatMap(({ axis }) => axis?.columns ?? []))),
  ];
  const header = [
    "task",
    ...keys,
    "observable",
    "index",
    ...coordinates.map((name) => `axis.${name}`),
    "mean",
    "error",
    "tau",
    "converged",
  ];
  const lines = tasks.flatMap((task, number) => {
    const start = [number, ...keys.map((key) => parameters[number][key])].map(cell).join();
    return Object.entries(task.observables).flatMap(([name, { mean, error, tau, converged, axis }]) => {
      const errors = [error].flat();
      return [mean].flat().map((value, index) => {
        const place = coordinates.map((column) => axis?.points[index][axis.columns.indexOf(column)]);
        return `${start},${[name, axis && index, ...place, value, errors[index], tau, converged].map(cell).join()}`;
      });
    });
  });
  return `${[header.map(cell).join(), ...lines].join("\n")}\n`;
}
