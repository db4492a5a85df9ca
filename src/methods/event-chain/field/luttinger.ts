// The renormalised Luttinger parameter from ⟨m⟩ ∝ N^(−K_R), and the phase boundary K_R = max(½, 1 − s/2).

import type { ScanAnalysis } from "../../../formats/figure.js";
import { groupTasks } from "../../../formats/groups.js";
import type { TaskResult } from "../../../formats/results.js";
import { atScan } from "../../../input/scan.js";
import { type FitPoint, fitLine } from "../../../stats/line-fit.js";
import type { ScalarEstimate } from "../../../stats/observable.js";
import { derivedFrom } from "../../../stats/verdict.js";
import { zeroOf } from "../../scans/crossings.js";

const SIZE = "model.size";
const COUPLINGS = ["model.K", "model.alpha", "model.g"];
/** The smallest size in a fit, if two or more reach it. */
const SMALLEST = 16;

const critical = ({ job }: TaskResult): number => Math.max(0.5, 1 - Number(job.model.s) / 2);
const orderOf = (task: TaskResult): ScalarEstimate => task.observables.orderParameter as ScalarEstimate;

function slopeOf(points: FitPoint[]): { mean: number; error: number } {
  const { slope, slopeVariance, chiSquared, freedom } = fitLine(points);
  return { mean: -slope, error: Math.sqrt(slopeVariance * Math.max(1, freedom > 0 ? chiSquared / freedom : 1)) };
}

function fitSizes(members: TaskResult[], fixed: Record<string, unknown>): ScanAnalysis | undefined {
  const tasks = members
    .filter((task) => orderOf(task).error > 0 && orderOf(task).mean > 4 * orderOf(task).error)
    .sort((first, second) => Number(first.scan[SIZE]) - Number(second.scan[SIZE]));
  if (tasks.length < 2) return undefined;
  const sizes = tasks.map((task) => Number(task.scan[SIZE]));
  const orders = tasks.map(orderOf);
  const points = orders.map(({ mean, error }, index) => ({
    x: Math.log(sizes[index]),
    y: Math.log(mean),
    error: error / mean,
  }));
  const first = Math.min(sizes.filter((size) => size < SMALLEST).length, sizes.length - 2);
  const fit = slopeOf(points.slice(first));
  const other = first > 0 ? points.slice(first - 1) : points.slice(1);
  const shift = other.length > 1 ? slopeOf(other).mean - fit.mean : 0;
  return {
    title: `Luttinger parameter${atScan(fixed)}`,
    values: { luttingerParameter: derivedFrom(orders, { mean: fit.mean, error: Math.hypot(fit.error, shift) }) },
    notes: [
      `Minus the slope of ln⟨m⟩ against ln N for N = ${sizes.slice(first).join(", ")}.`,
      other.length > 1
        ? `The error includes the shift on ${first > 0 ? `adding N = ${sizes[first - 1]}` : `leaving out N = ${sizes[0]}`}.`
        : "With two sizes the error is statistical only.",
      `Below ${critical(tasks[0])} the chain is an antiferromagnet, in which the slope goes on to 0 at larger N.`,
      ...(orders.every(({ converged }) => converged) ? [] : ["Some of the points are not converged."]),
    ],
    figures: [
      {
        title: `orderParameter${atScan(fixed)}`,
        x: { label: "N", log: true },
        y: { label: "⟨m⟩", log: true },
        curves: [
          {
            x: sizes,
            y: orders.map(({ mean }) => mean),
            error: orders.map(({ error }) => error),
            doubtful: orders.map(({ converged }) => !converged),
          },
        ],
      },
    ],
  };
}

function boundary(tasks: TaskResult[], key: string, fixed: Record<string, unknown>): ScanAnalysis[] {
  const points = groupTasks(tasks, [SIZE])
    .flatMap((group) => {
      const value = fitSizes(group.tasks, {})?.values.luttingerParameter;
      return value
        ? [{ x: Number(group.fixed[key]), value: value.mean - critical(group.tasks[0]), error: value.error }]
        : [];
    })
    .sort((first, second) => first.x - second.x);
  if (points.length < 2) return [];
  const zero = zeroOf(points);
  const curve = {
    x: points.map(({ x }) => x),
    y: points.map(({ value }) => value + critical(tasks[0])),
    error: points.map(({ error }) => error),
  };
  return [
    {
      title: `Phase boundary${atScan(fixed)}`,
      values: zero ? { [key]: derivedFrom(tasks.map(orderOf), zero) } : {},
      notes: [
        zero
          ? `Where the fitted K_R passes ${critical(tasks[0])}. The logarithmic corrections of the transition are not in the error.`
          : `The fitted K_R does not clearly pass ${critical(tasks[0])} within the scan.`,
      ],
      figures: [
        {
          title: "K_R",
          x: { label: key },
          y: { label: "K_R" },
          curves: [curve],
          marks: zero && [{ at: zero.mean, label: "boundary" }],
        },
      ],
    },
  ];
}

export function luttingerFits(all: TaskResult[]): ScanAnalysis[] {
  const tasks = all.filter(
    ({ job, scan, observables }) => job.model.type === "sine-gordon" && SIZE in scan && observables.orderParameter,
  );
  const key = COUPLINGS.find((name) => tasks.some(({ scan }) => name in scan));
  return [
    ...groupTasks(tasks, [SIZE]).flatMap((group) => fitSizes(group.tasks, group.fixed) ?? []),
    ...(key ? groupTasks(tasks, [SIZE, key]).flatMap((group) => boundary(group.tasks, key, group.fixed)) : []),
  ];
}
