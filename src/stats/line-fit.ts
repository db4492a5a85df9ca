export interface FitPoint {
  x: number;
  y: number;
  error: number;
}

export interface LineFit {
  intercept: number;
  slope: number;
  /** From the points' errors alone. */
  slopeVariance: number;
  chiSquared: number;
  /** Points less parameters. */
  freedom: number;
  /** The error of the line at x, from the points' errors alone. */
  errorAt(x: number): number;
}

/** Weighted least squares of y = intercept + slope x. It needs two different x, and errors above 0. */
export function fitLine(points: readonly FitPoint[]): LineFit {
  const sum = (value: (point: FitPoint) => number): number =>
    points.reduce((total, point) => total + value(point) / point.error ** 2, 0);
  const weight = sum(() => 1);
  const [centre, level] = [sum(({ x }) => x) / weight, sum(({ y }) => y) / weight];
  const spread = sum(({ x }) => (x - centre) ** 2);
  const slope = sum(({ x, y }) => (x - centre) * (y - level)) / spread;
  return {
    intercept: level - slope * centre,
    slope,
    slopeVariance: 1 / spread,
    chiSquared: sum(({ x, y }) => (y - level - slope * (x - centre)) ** 2),
    freedom: points.length - 2,
    errorAt: (x) => Math.sqrt(1 / weight + (x - centre) ** 2 / spread),
  };
}
