// Where the curves of a dimensionless ratio for two lattice sizes cross: an estimate of a critical point.

import type { Curve, ScanAnalysis } from "../../formats/figure.js";
import { groupTasks } from "../../formats/groups.js";
import type { TaskResult } from "../../formats/results.js";
import { atScan } from "../../input/scan.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import { derivedFrom } from "../../stats/verdict.js";

const SIZE_KEYS = ["lattice.size", "lattice.superlattice"];
/** Each side of a crossing must show its sign by this many errors. */
const SIGNIFICANT = 2;

export interface Difference {
  x: number;
  value: number;
  error: number;
}

/** The polynomial through the points, at x. */
function interpolate(points: Difference[], x: number): number {
  return points.reduce(
    (sum, point) =>
      sum +
      points.reduce(
        (term, other) => (other === point ? term : (term * (x - other.x)) / (point.x - other.x)),
        point.value,
      ),
    0,
  );
}

/**
 * The zero of a noisy curve with ascending x, by linear interpolation. Its error adds the shift that a cubic through
 * the neighbouring points would make. `correlated` points, as from tempering, have their errors added linearly.
 */
export function zeroOf(points: Difference[], correlated = false): { mean: number; error: number } | undefined {
  const scores = points.map(({ value, error }) => value / Math.max(error, 1e-12));
  // Far from the transition both curves reach the same limit and cross by chance; the true crossing parts the signs best.
  const contrast = (cut: number): number =>
    Math.sign(scores[cut]) * scores.reduce((sum, score, index) => sum + (index <= cut ? score : -score), 0);
  const isClear = (cut: number): boolean =>
    scores.some((score, index) => index <= cut && score * Math.sign(scores[cut]) > SIGNIFICANT) &&
    scores.some((score, index) => index > cut && score * Math.sign(scores[cut]) < -SIGNIFICANT);
  const cuts = points
    .slice(1)
    .map((_, index) => index)
    .filter((index) => scores[index] !== 0 && scores[index] * scores[index + 1] <= 0 && isClear(index));
  const cut = cuts.sort((first, second) => contrast(second) - contrast(first))[0];
  if (cut === undefined) return undefined;
  const [left, right] = [points[cut], points[cut + 1]];
  const share = left.value / (left.value - right.value);
  const mean = left.x + share * (right.x - left.x);
  // The slope is taken between significant points, since two that both lie within the noise do not determine it.
  const from = points.findLast((_, index) => index <= cut && Math.abs(scores[index]) > SIGNIFICANT) ?? left;
  const to = points.find((_, index) => index > cut && Math.abs(scores[index]) > SIGNIFICANT) ?? right;
  const slope = Math.abs((to.value - from.value) / (to.x - from.x));
  const parts = [(1 - share) * left.error, share * right.error];
  const noise = correlated ? parts[0] + parts[1] : Math.hypot(...parts);
  return { mean, error: Math.hypot(noise, interpolate(points.slice(Math.max(0, cut - 1), cut + 3), mean)) / slope };
}

function analyse(tasks: TaskResult[], name: string, key: string, sizeKey: string, suffix: string): ScanAnalysis {
  const sizes = groupTasks(tasks, [key])
    .map((group) => group.tasks)
    .sort((first, second) => first[0].sites - second[0].sites);
  const curves = sizes.map((members): Curve & { error: number[]; label: string } => {
    const sorted = [...members].sort((first, second) => Number(first.scan[key]) - Number(second.scan[key]));
    const estimates = sorted.map((task) => task.observables[name] as ScalarEstimate);
    return {
      label: [members[0].scan[sizeKey]].flat().join("×"),
      x: sorted.map((task) => Number(task.scan[key])),
      y: estimates.map(({ mean }) => mean),
      error: estimates.map(({ error }) => error),
      doubtful: estimates.map(({ converged }) => !converged),
    };
  });
  const result: ScanAnalysis = { title: `Crossings of ${name}${suffix}`, notes: [], values: {}, figures: [] };
  curves.slice(1).forEach((large, index) => {
    const small = curves[index];
    const differences = large.x.flatMap((x, at) => {
      const other = small.x.indexOf(x);
      return other < 0
        ? []
        : { x, value: large.y[at] - small.y[other], error: Math.hypot(large.error[at], small.error[other]) };
    });
    const zero = zeroOf(differences, Boolean(tasks[0].job.run.tempering));
    const sources = [...sizes[index], ...sizes[index + 1]].map((task) => task.observables[name]);
    if (zero) result.values[`${key} (${small.label} and ${large.label})`] = derivedFrom(sources, zero);
    else result.notes.push(`The curves of ${small.label} and ${large.label} do not clearly cross in this range.`);
  });
  const found = Object.values(result.values);
  if (found.length > 0)
    result.notes.push(
      "Errors include that of interpolating. A crossing still drifts with size towards the critical point.",
    );
  if (curves.some((curve) => curve.doubtful?.includes(true)))
    result.notes.push("Some points are not converged, so these errors may be too small.");
  const marks = found.slice(-1).map(({ mean }) => ({ at: mean, label: "crossing" }));
  result.figures.push({ title: name, x: { label: key }, y: { label: "" }, curves, marks });
  return result;
}

/** For a scan over lattice sizes and a number: the crossings of every observable with "binder" in its name. */
export function binderCrossings(tasks: TaskResult[]): ScanAnalysis[] {
  const distinct = (key: string, among: TaskResult[]): number =>
    new Set(among.map((task) => JSON.stringify(task.scan[key]))).size;
  const keys = Object.keys(tasks[0].scan);
  const sizeKey = SIZE_KEYS.find((key) => distinct(key, tasks) > 1);
  if (!sizeKey) return [];
  // A key that moves with the size, such as β = L, is part of the size.
  const withSize = keys.filter(
    (key) =>
      new Set(tasks.map(({ scan }) => JSON.stringify([scan[sizeKey], scan[key]]))).size === distinct(sizeKey, tasks),
  );
  const numeric = keys.filter(
    (key) => !withSize.includes(key) && !/seed$/.test(key) && tasks.every((task) => typeof task.scan[key] === "number"),
  );
  const [key] = numeric.sort((first, second) => distinct(second, tasks) - distinct(first, tasks));
  if (key === undefined) return [];
  const names = [...new Set(tasks.flatMap((task) => Object.keys(task.observables)))].filter((name) =>
    /binder/i.test(name),
  );
  return groupTasks(tasks, [key, ...withSize]).flatMap(({ fixed, tasks: members }) =>
    names.flatMap((name) => {
      const measured = members.filter((task) => task.observables[name]);
      const suffix = atScan(fixed);
      return distinct(sizeKey, measured) > 1 ? analyse(measured, name, key, sizeKey, suffix) : [];
    }),
  );
}
