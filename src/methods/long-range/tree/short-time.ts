// At the critical temperature the magnetisation of an ordered start decays as a power of time. Below it the decay
// levels off and above it speeds up, so the curvature of ln m against ln t changes sign there.

import type { ScanAnalysis } from "../../../formats/figure.js";
import { groupTasks } from "../../../formats/groups.js";
import type { TaskResult } from "../../../formats/results.js";
import { atScan } from "../../../input/scan.js";
import type { ScalarEstimate } from "../../../stats/observable.js";
import { derivedFrom } from "../../../stats/verdict.js";
import { zeroOf } from "../../scans/crossings.js";

export function shortTimeEstimates(all: TaskResult[]): ScanAnalysis[] {
  const tasks = all.filter((task) => task.observables.relaxationCurvature);
  const key = ["temperature", "beta"].find((name) => tasks.length > 0 && name in tasks[0].scan);
  if (!key) return [];
  const groups = groupTasks(tasks, [key]).filter((group) => group.tasks.length > 1);
  return groups.map(({ fixed, tasks: members }) => {
    const points = members
      .map(({ scan, observables }) => {
        const { mean, error, converged } = observables.relaxationCurvature as ScalarEstimate;
        return { x: Number(scan[key]), value: mean, error, converged };
      })
      .sort((first, second) => first.x - second.x);
    const zero = zeroOf(points);
    const [x, y, error] = (["x", "value", "error"] as const).map((part) => points.map((point) => point[part]));
    const note = zero
      ? "The error is statistical. Early times and a finite size shift the zero: vary method.duration and the size."
      : "The curvature does not clearly change sign in this range.";
    const marks = zero && [{ at: zero.mean, label: "power law" }];
    return {
      title: `Short-time estimate of the critical point${atScan(fixed)}`,
      notes: [note],
      values: zero ? { [key]: derivedFrom(points, zero) } : {},
      figures: [
        { title: "relaxationCurvature", x: { label: key }, y: { label: "" }, curves: [{ x, y, error }], marks },
      ],
    };
  });
}
