// The figures of one task: its array observables, and the evidence for its error bars.
import { InputError } from "../errors.js";
import type { Curve, CurveFigure, Figure, Scale } from "../formats/figure.js";
import type { TaskResult } from "../formats/results.js";
import { validate } from "../input/validate.js";
import { buildLattice, latticeSchema } from "../lattice/build.js";
import type { Lattice } from "../lattice/lattice.js";
import type { ArrayEstimate } from "../stats/observable.js";
import { spectrumMap } from "./spectrum-figures.js";

interface Entry {
  point: number[];
  value: number;
  error: number;
}

const MOST_CURVES = 8;
const isSpatial = (column: string): boolean => /^k?[xyzw]$|^(from|to)$/.test(column);
const isMomentum = (column: string): boolean => /^k[xyzw]$/.test(column);
const round = (value: number): number => Number(value.toPrecision(4));

function scaleOf(column: string): Scale {
  return { label: isMomentum(column) ? `${column} / π` : column };
}

function curveOf(entries: Entry[], position: (point: number[]) => number, label?: string): Curve {
  const sorted = [...entries].sort((first, second) => position(first.point) - position(second.point));
  return {
    label,
    x: sorted.map(({ point }) => position(point)),
    y: sorted.map(({ value }) => value),
    error: sorted.map(({ error }) => error),
  };
}

/** Positive numbers of which half would vanish on a linear scale, rounding noise aside. */
function spansDecades(values: number[], ratio: number): boolean {
  const sorted = [...values].sort((first, second) => first - second);
  const [median, top] = [sorted[sorted.length >> 1], sorted[sorted.length - 1]];
  return sorted[0] >= 0 && median > 1e-12 * top && median < top / ratio;
}

/** One curve along the last coordinate for each value of the others. */
function curvesFigure(title: string, columns: string[], entries: Entry[]): CurveFigure {
  const last = columns.length - 1;
  const labelOf = ({ point }: Entry): string =>
    columns
      .slice(0, last)
      .map((column, index) => `${column} = ${round(point[index])}${isMomentum(column) ? "π" : ""}`)
      .join(", ");
  const labels = [...new Set(entries.map(labelOf))];
  const shown =
    labels.length <= MOST_CURVES
      ? labels
      : Array.from(
          { length: MOST_CURVES },
          (_, index) => labels[Math.round((index * (labels.length - 1)) / (MOST_CURVES - 1))],
        );
  const curves = shown.map((label) =>
    curveOf(
      entries.filter((entry) => labelOf(entry) === label),
      (point) => point[last],
      label || undefined,
    ),
  );
  const [xs, ys] = [curves.flatMap(({ x }) => x), curves.flatMap(({ y }) => y)];
  const [xLog, yLog] = [spansDecades(xs, 100), spansDecades(ys, 1e5)];
  const captions = [
    shown.length < labels.length && `${shown.length} of ${labels.length} curves`,
    ((xLog && xs.includes(0)) || (yLog && ys.includes(0))) && "Points at zero are off the logarithmic scale",
  ];
  return {
    title,
    x: { ...scaleOf(columns[last]), log: xLog },
    y: { label: "", log: yLog },
    curves,
    caption: captions.filter(Boolean).join(". ") || undefined,
  };
}

/** A map, a set of curves, or both, as the axis suits. */
export function arrayFigures(title: string, { mean, error, axis }: ArrayEstimate): Figure[] {
  let columns = axis.columns;
  let entries: Entry[] = mean.map((value, index) => ({
    point: axis.points[index].map((coordinate, column) =>
      isMomentum(columns[column]) ? coordinate / Math.PI : coordinate,
    ),
    value,
    error: error[index],
  }));
  if (mean.every((value) => Math.abs(value - mean[0]) <= 1e-6 * Math.abs(mean[0]))) return [];
  const captions: string[] = [];
  const keep = (wanted: (index: number) => boolean): void => {
    entries = entries.map((entry) => ({ ...entry, point: entry.point.filter((_, index) => wanted(index)) }));
    columns = columns.filter((_, index) => wanted(index));
  };
  if (columns[0] === "from" && columns.length > 2 && entries.some(({ point }) => point.slice(2).some(Boolean))) {
    entries = entries.filter(({ point }) => point[0] === 0);
    keep((index) => index > 1);
    captions.push("From the first site of the cell");
  }
  const varies = columns.map((_, index) =>
    entries.some(({ point }) => Math.abs(point[index] - entries[0].point[index]) > 1e-9),
  );
  keep((index) => varies[index]);
  if (columns.length === 0) return [];
  const fewRows = new Set(entries.map(({ point }) => point[0])).size <= MOST_CURVES;
  const spatial = columns.every(isSpatial);
  if (columns.length === 1 || (!spatial && (columns.length > 2 || fewRows || axis.name === "spectrum"))) {
    const figure = curvesFigure(title, columns, entries);
    return [{ ...figure, caption: figure.caption ?? captions[0] }];
  }

  const distance = (point: number[]): number => Math.hypot(...point);
  const inSpace = axis.name === "displacement" && columns[0] !== "from";
  const apart = inSpace ? entries.filter(({ point }) => distance(point) > 1e-9) : entries;
  const peak = apart.reduce((most, entry) => (Math.abs(entry.value) > Math.abs(most.value) ? entry : most));
  const level = (index: number): number => (inSpace ? 0 : peak.point[index]);
  const plane = entries.filter(({ point }) =>
    point.every((coordinate, index) => index < 2 || Math.abs(coordinate - level(index)) < 1e-9),
  );
  const decay: Figure[] = inSpace
    ? [
        {
          title,
          caption: captions[0],
          x: { label: "distance" },
          y: { label: "" },
          curves: [{ ...curveOf(apart, distance), style: "scatter" }],
        },
      ]
    : [];
  if (columns.length > 2)
    captions.push(
      `The plane ${columns
        .slice(2)
        .map((column, index) => `${scaleOf(column).label} = ${round(level(index + 2))}`)
        .join(", ")}`,
    );
  if (inSpace) captions.push("The origin is off the colour scale");
  const cells = plane.map(({ point: [x, y], ...rest }) => ({ x, y, ...rest }));
  return [
    {
      title,
      caption: captions.join(". ") || undefined,
      x: scaleOf(columns[0]),
      y: scaleOf(columns[1]),
      cells,
      limit: Math.abs(peak.value),
    },
    ...decay,
  ];
}

function latticeOf({ job, sites }: TaskResult): Lattice | undefined {
  if (!job.lattice || job.lattice.type === "graph") return undefined;
  try {
    const { lattice } = buildLattice(validate(latticeSchema, job.lattice, "lattice"));
    return lattice.siteCount === sites ? lattice : undefined;
  } catch (error) {
    // A results file may have been edited.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A profile over the sites of a plane or a volume, with their positions for its axis. */
function placed(estimate: ArrayEstimate, task: TaskResult): ArrayEstimate {
  const { columns, points } = estimate.axis;
  const lattice = columns.join() === "site" && points.length === task.sites ? latticeOf(task) : undefined;
  const axes = lattice?.position(0).length ?? 0;
  if (!lattice || axes < 2 || axes > 3) return estimate;
  const positions = points.map(([site]) => lattice.position(site));
  return { ...estimate, axis: { name: "position", columns: [..."xyz".slice(0, axes)], points: positions } };
}

/** The figures of all of a task's array observables. */
export function taskFigures(task: TaskResult): Figure[] {
  return Object.entries(task.observables).flatMap(([name, estimate]) =>
    estimate.axis
      ? [...spectrumMap(name, estimate, () => latticeOf(task)?.cell), ...arrayFigures(name, placed(estimate, task))]
      : [],
  );
}

/** The warm-up trace and binning curve of the first observable and of the two slowest. */
export function historyFigures({ history, observables }: TaskResult): Figure[] {
  if (!history) return [];
  const noisy = Object.keys(history.binning).filter((name) => {
    const estimate = observables[name];
    return estimate && !estimate.axis && history.binning[name].error[0] > 1e-9 * Math.abs(estimate.mean);
  });
  const slowest = noisy.slice(1).sort((first, second) => observables[second].tau - observables[first].tau);
  const chosen = [...noisy.slice(0, 1), ...slowest.slice(0, 2)];
  const traces = chosen
    .filter((name) => history.traces[name]?.sweep.length > 1)
    .map((name): Figure => {
      const { sweep, value } = history.traces[name];
      const mean = observables[name].mean as number;
      return {
        title: `${name}: warm-up trace`,
        caption: "Bin means of the first chain",
        x: { label: "sweep", log: true },
        y: { label: "" },
        curves: [
          { label: "bins", x: sweep, y: value, style: "line" },
          { label: "final mean", x: [sweep[0], sweep[sweep.length - 1]], y: [mean, mean], style: "line" },
        ],
        marks: history.warmUpSweeps > 0 ? [{ at: history.warmUpSweeps, label: "warm" }] : [],
      };
    });
  const binning = chosen.map((name): Figure => {
    const { binLength, error } = history.binning[name];
    const quoted = observables[name].error as number;
    return {
      title: `${name}: binning curve`,
      caption: "Trust the error if the points level off",
      x: { label: "bin length (sweeps)", log: true },
      y: { label: "error" },
      curves: [
        { label: "from bins", x: binLength, y: error },
        { label: "quoted", x: [1, binLength[binLength.length - 1]], y: [quoted, quoted], style: "line" },
      ],
    };
  });
  return [...traces, ...binning];
}
