// Straight-line extrapolations across the tasks of a scan.

import type { CurveFigure, ScanAnalysis } from "../../formats/figure.js";
import { groupTasks } from "../../formats/groups.js";
import type { TaskResult } from "../../formats/results.js";
import { fitLine } from "../../stats/line-fit.js";
import { derivedFrom } from "../../stats/verdict.js";

/** The tasks of one method that differ only in these scanned keys, each group with a description of the other keys. */
export function groupsOf(
  tasks: readonly TaskResult[],
  method: string,
  keys: readonly string[],
): { suffix: string; tasks: TaskResult[] }[] {
  const measured = tasks.filter((task) => task.method === method && task.observables.energy);
  return groupTasks(measured, [...keys, "run.seed"]).map(({ fixed, tasks: members }) => {
    const others = Object.entries(fixed).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
    return { suffix: others.length > 0 ? ` (${others.join(", ")})` : "", tasks: members };
  });
}

export interface Extrapolation {
  title: string;
  variable: string;
  observables: readonly string[];
  variableOf(task: TaskResult): number;
}

/** A χ² this many of its standard deviations too high shows that the points do not lie on a line. */
const MISFIT = 3;

/** To variable = 0. Where the points scatter by more than their errors, the error grows by √(χ²/dof). */
export function extrapolate(
  tasks: readonly TaskResult[],
  { title, variable, observables, variableOf }: Extrapolation,
): ScanAnalysis[] {
  const distinct = new Set(tasks.map(variableOf)).size;
  if (distinct < 2) return [];
  const sorted = [...tasks].sort((first, second) => variableOf(first) - variableOf(second));
  const analysis: ScanAnalysis = {
    title,
    notes: [`Weighted straight lines in ${variable} through ${tasks.length} tasks.`],
    values: {},
    figures: [],
  };
  if (distinct === 2) analysis.notes.push("Two points cannot show whether a line fits. Add a third.");
  const unconverged: string[] = [];
  for (const name of observables) {
    const estimates = sorted
      .map((task) => task.observables[name])
      .flatMap((estimate) => (estimate && !estimate.axis ? [estimate] : []));
    if (estimates.length < sorted.length || estimates.some(({ mean, error }) => !(error > 1e-10 * Math.abs(mean))))
      continue;
    const points = estimates.map(({ mean, error }, index) => ({ x: variableOf(sorted[index]), y: mean, error }));
    const { intercept, slope, chiSquared, freedom, errorAt } = fitLine(points);
    analysis.values[name] = derivedFrom(estimates, {
      mean: intercept,
      error: errorAt(0) * Math.sqrt(Math.max(1, freedom > 0 ? chiSquared / freedom : 1)),
    });
    if (freedom > 0 && chiSquared > freedom + MISFIT * Math.sqrt(2 * freedom) + MISFIT)
      analysis.notes.push(
        `${name} scatters about its line (χ² = ${chiSquared.toFixed(1)} for ${freedom} degrees of freedom), which has widened its error.`,
      );
    if (estimates.some(({ converged }) => !converged)) unconverged.push(name);
    const reach = points[points.length - 1].x;
    const curves: CurveFigure["curves"] = [
      {
        label: "runs",
        x: points.map(({ x }) => x),
        y: points.map(({ y }) => y),
        error: points.map(({ error }) => error),
        doubtful: estimates.map(({ converged }) => !converged),
      },
      { label: "limit", x: [0], y: [intercept], error: [analysis.values[name].error] },
      { label: "limit", x: [0, reach], y: [intercept, intercept + slope * reach], style: "line" },
    ];
    analysis.figures.push({ title: name, x: { label: variable }, y: { label: name }, curves });
  }
  if (unconverged.length > 0)
    analysis.notes.push(`Some tasks are not converged in ${unconverged.join(", ")}, so those limits are provisional.`);
  return analysis.figures.length > 0 ? [analysis] : [];
}

export function timeStepAnalyses(
  tasks: readonly TaskResult[],
  method: string,
  observables: readonly string[],
): ScanAnalysis[] {
  return groupsOf(tasks, method, ["method.timeStep"]).flatMap((group) =>
    extrapolate(group.tasks, {
      title: `Δτ → 0${group.suffix}`,
      variable: "Δτ²",
      observables,
      variableOf: ({ diagnostics }) => Number(diagnostics.timeStep.toPrecision(12)) ** 2,
    }),
  );
}
