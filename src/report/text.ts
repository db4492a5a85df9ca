import type { ScanAnalysis } from "../formats/figure.js";
import type { Results, TaskResult } from "../formats/results.js";
import { describeScan } from "../input/scan.js";
import { formatDuration, formatEstimate } from "../numbers.js";
import type { ArrayEstimate, Phase } from "../stats/observable.js";

const NOT_CONVERGED = "NOT CONVERGED";

/** Left-aligned columns, two spaces apart. */
export function formatColumns(rows: string[][], indent = ""): string {
  const widths = rows.reduce<number[]>((most, row) => {
    row.forEach((cell, column) => {
      most[column] = Math.max(most[column] ?? 0, column < row.length - 1 ? cell.length : 0);
    });
    return most;
  }, []);
  return rows
    .map((row) => (indent + row.map((cell, column) => cell.padEnd(widths[column])).join("  ")).trimEnd())
    .join("\n");
}

export function describeSystem({ job, sites, bonds }: Pick<TaskResult, "job" | "sites" | "bonds">): string {
  const { lattice, beta, temperature } = job;
  const extent = lattice?.superlattice ? JSON.stringify(lattice.superlattice) : [lattice?.size ?? []].flat().join("×");
  const shape = lattice && [
    /^\d+$/.test(extent) ? `${lattice.type} of length ${extent}` : [extent, lattice.type].join(" ").trim(),
    [lattice.boundary ?? []].flat().join("/"),
    `${sites} sites`,
    `${bonds} bonds`,
  ];
  const heat = [beta !== undefined && `β = ${beta}`, temperature !== undefined && `T = ${temperature}`];
  return [...(shape ?? []), ...heat].filter(Boolean).join(", ");
}

export function describeRun({ method, backend, device, chains, sweeps, unit, seconds, status }: TaskResult): string {
  const work =
    chains > 0 ? `${chains} ${chains > 1 ? "chains" : "chain"}, ${sweeps} ${unit ?? "sweeps"} measured in ` : "";
  const state = status === "finished" ? "" : `, ${status}`;
  return `${method} on the ${backend.toUpperCase()} (${device}): ${work}${formatDuration(seconds)}${state}`;
}

export function describePhase({ chains, start }: Phase, index: number): string {
  if (start) return `Phase ${index + 1} (from the ${start})`;
  return `Phase ${index + 1} (${chains} ${chains > 1 ? "chains" : "chain"})`;
}

function signed(mean: number, error: number): string {
  const text = formatEstimate(mean, error);
  return text.startsWith("-") ? text : ` ${text}`;
}

/** One telling entry of an array: its peak in momentum, or its value at the shortest distance. */
function highlight({ mean, error, axis }: ArrayEstimate): string[] {
  const distance = (point: number[]): number =>
    Math.hypot(...point.filter((_, index) => !["from", "to"].includes(axis.columns[index])));
  const nearest = axis.name === "displacement" && axis.points.some((point) => distance(point) > 0);
  const score = (index: number): number =>
    nearest ? -(Number(distance(axis.points[index]).toFixed(6)) || Infinity) : Math.abs(mean[index]);
  const best = mean.reduce((most, _, index) => (score(index) > score(most) ? index : most), 0);
  const format = (value: number): string =>
    axis.name === "momentum"
      ? `${Number((value / Math.PI).toFixed(3))}π`.replace(/^0π|^1(?=π)/, (lead) => (lead === "1" ? "" : "0"))
      : String(Number(value.toPrecision(4)));
  const place = axis.points[best].map((value, index) => `${axis.columns[index]} = ${format(value)}`).join(", ");
  return [signed(mean[best], error[best]), `at ${place} (${nearest ? "nearest" : "largest"} of ${mean.length})`];
}

function estimateRows(observables: TaskResult["observables"], withTau: boolean): string[][] {
  return Object.entries(observables)
    .filter(([, estimate]) => !estimate.axis || estimate.mean.length > 0)
    .sort(([, first], [, second]) => Number(Boolean(first.axis)) - Number(Boolean(second.axis)))
    .map(([name, estimate]) => {
      const [value, remark] = estimate.axis
        ? highlight(estimate)
        : [
            signed(estimate.mean, estimate.error),
            withTau && estimate.error > 1e-12 * Math.abs(estimate.mean)
              ? `τ = ${Number(estimate.tau.toPrecision(2))}`
              : "",
          ];
      return [name, value, [remark, estimate.converged ? "" : NOT_CONVERGED].filter(Boolean).join("  ")];
    });
}

export function formatTask(task: TaskResult): string {
  const rows = estimateRows(task.observables, !task.unit);
  const scan = describeScan(task.scan ?? {});
  if (scan && rows.length === 0 && task.status === "unfinished") return `[${scan}] no estimates yet`;
  return [
    scan && `[${scan}]`,
    task.hamiltonian,
    describeSystem(task),
    describeRun(task),
    rows.length > 0 && `\n${formatColumns(rows, "  ")}`,
    ...(task.phases ?? []).map(
      (phase, index) =>
        `\n${describePhase(phase, index)}\n${formatColumns(estimateRows(phase.observables, true), "  ")}`,
    ),
  ]
    .filter(Boolean)
    .join("\n");
}

function formatAnalysis({ title, values, notes }: ScanAnalysis): string {
  const rows = Object.entries(values).map(([name, { mean, error, converged = true }]) => [
    name,
    signed(mean, error),
    converged ? "" : NOT_CONVERGED,
  ]);
  return [title, formatColumns(rows, "  "), ...notes].filter(Boolean).join("\n");
}

export function formatResults({ tasks, analyses = [] }: Results): string {
  return [...tasks.map(formatTask), ...analyses.map(formatAnalysis)].join("\n\n");
}
