import type { Curve, CurveFigure, ScanAnalysis } from "../../formats/figure.js";
import type { TaskResult } from "../../formats/results.js";
import { buildLattice } from "../../lattice/build.js";
import { fitLine } from "../../stats/line-fit.js";
import type { ArrayEstimate, ScalarEstimate } from "../../stats/observable.js";
import { extrapolate, groupsOf } from "../scans/extrapolation.js";

const SIZE_KEYS = ["lattice.cluster", "lattice.size", "lattice.superlattice"];
const TEMPERATURE_KEYS = ["temperature", "beta"];
/** An order counts when it is so many σ from zero. */
const ORDERED = 4;

/** Σ(k, iω₀) of all clusters in one figure, for each part. */
function pathFigures(tasks: readonly TaskResult[]): CurveFigure[] {
  return ["pathSelfEnergyReal", "pathSelfEnergyImaginary"].flatMap((name) => {
    const curves = tasks.flatMap((task): Curve[] => {
      const estimate = task.observables[name] as ArrayEstimate | undefined;
      return estimate
        ? [
            {
              label: `${task.sites} sites`,
              x: estimate.axis.points.map(([x]) => x),
              y: estimate.mean,
              error: estimate.error,
            },
          ]
        : [];
    });
    return curves.length > 0
      ? [{ title: name, x: { label: "distance along the path" }, y: { label: name }, curves }]
      : [];
  });
}

/** The error of a local quantity falls as the square of the cluster's linear size. One site is far from that, and is left out. */
export function clusterSizeAnalyses(tasks: readonly TaskResult[]): ScanAnalysis[] {
  return groupsOf(tasks, "dca", SIZE_KEYS).flatMap((group) => {
    const { lattice } = group.tasks[0].job;
    const dimension = lattice ? buildLattice(lattice).lattice.supercell.dimension : 0;
    const analyses = extrapolate(
      group.tasks.filter(({ sites }) => sites > 1),
      {
        title: `Infinite cluster${group.suffix}`,
        variable: `sites^(−2/${dimension})`,
        observables: ["energy", "kinetic", "density", "doubleOccupancy", "localMoment", "staggeredMagnetization"],
        variableOf: ({ sites }) => sites ** (-2 / dimension),
      },
    );
    return analyses.map((analysis) => ({ ...analysis, figures: [...analysis.figures, ...pathFigures(group.tasks)] }));
  });
}

interface OrderPoint {
  temperature: number;
  order: ScalarEstimate;
  settled: boolean;
}

/** Where the line through m²(T) at these points reaches zero, if it falls. */
function onset(points: readonly OrderPoint[]): { mean: number; error: number; slope: number } | undefined {
  const { intercept, slope, errorAt } = fitLine(
    points.map(({ temperature, order }) => ({
      x: temperature,
      y: order.mean ** 2,
      error: 2 * Math.abs(order.mean) * order.error,
    })),
  );
  return slope < 0 ? { mean: -intercept / slope, error: errorAt(-intercept / slope) / -slope, slope } : undefined;
}

/** On any finite cluster the transition is of mean-field type, m² ∝ T_N − T. */
function neelAnalysis(points: OrderPoint[], suffix: string): ScanAnalysis {
  const ordered = points.filter(({ order, settled }) => settled && Math.abs(order.mean) > ORDERED * order.error);
  const warmest = ordered.at(-1)?.temperature ?? 0;
  const above = points.find(({ temperature, settled }) => settled && temperature > warmest)?.temperature;
  const runs: Curve = {
    label: "runs",
    x: points.map(({ temperature }) => temperature),
    y: points.map(({ order }) => order.mean ** 2),
    error: points.map(({ order }) => 2 * Math.abs(order.mean) * order.error + order.error ** 2),
    doubtful: points.map(({ settled }) => !settled),
  };
  const figure: CurveFigure = {
    title: "Staggered order",
    x: { label: "temperature" },
    y: { label: "staggeredMagnetization²" },
    curves: [runs],
  };
  const analysis: ScanAnalysis = { title: `Néel transition${suffix}`, notes: [], values: {}, figures: [figure] };
  if (points.some(({ settled }) => !settled))
    analysis.notes.push("Temperatures whose loop has not converged are left out.");

  const near = ordered.length >= 2 ? onset(ordered.slice(-2)) : undefined;
  if (!near || !(near.error < near.mean)) {
    const bounds = `above ${warmest.toPrecision(3)}${above ? ` and below ${above.toPrecision(3)}` : ""}`;
    analysis.notes.push(
      `Any transition lies ${bounds}. Locating it takes two temperatures at which the order clearly falls.`,
    );
    return analysis;
  }
  // m²(T) curves downwards, so a line overshoots: by about the distance to the root of the parabola,
  // or else by a share of its reach.
  const further = ordered.length >= 3 ? onset(ordered.slice(-3, -1)) : undefined;
  const [first, second, third] = ordered.slice(-3).map(({ temperature }) => temperature);
  const reach = near.mean - warmest;
  const curvature = further
    ? Math.abs(((near.slope - further.slope) / (third - first) / near.slope) * reach * (near.mean - second))
    : reach / 2;
  const neelTemperature = { mean: Math.min(near.mean, above ?? Infinity), error: Math.hypot(near.error, curvature) };
  analysis.values = { neelTemperature };
  analysis.notes.push(
    "The zero of the line through m² at the two warmest ordered temperatures. " +
      "Its error includes the curvature; closer temperatures lower that.",
  );
  if (above === undefined) analysis.notes.push("No temperature of the scan lies above it. Add one.");
  else if (near.mean > above)
    analysis.notes.push(
      `The line ends beyond ${above.toPrecision(3)}, where no order was seen, so that is given instead.`,
    );
  const start = ordered[ordered.length - 2].temperature;
  figure.curves.push({ label: "runs", x: [start, near.mean], y: [near.slope * (start - near.mean), 0], style: "line" });
  figure.marks = [{ at: neelTemperature.mean, label: "Néel" }];
  return analysis;
}

export function neelAnalyses(tasks: readonly TaskResult[]): ScanAnalysis[] {
  return groupsOf(tasks, "dca", TEMPERATURE_KEYS).flatMap((group) => {
    const points = group.tasks.flatMap(({ job, observables, diagnostics }): OrderPoint[] => {
      const order = observables.staggeredMagnetization as ScalarEstimate | undefined;
      return order
        ? [
            {
              temperature: job.temperature ?? 1 / (job.beta as number),
              order,
              settled: diagnostics.selfConsistent === 1,
            },
          ]
        : [];
    });
    if (new Set(points.map(({ temperature }) => temperature)).size < 2) return [];
    return [
      neelAnalysis(
        points.sort((first, second) => first.temperature - second.temperature),
        group.suffix,
      ),
    ];
  });
}
