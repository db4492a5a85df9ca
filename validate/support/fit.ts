import { inverse, Matrix } from "ml-matrix";

/** Weighted least squares by Gauss-Newton steps, for points { x, mean, error } and a start near the answer. */
export function fitCurve(points, curve, start) {
  const residualsAt = (parameters) => points.map(({ x, mean, error }) => (mean - curve(parameters, x)) / error);
  let parameters = start;
  let covariance = Matrix.eye(start.length);
  for (let round = 0; round < 100; round++) {
    const residuals = residualsAt(parameters);
    const slopes = new Matrix(
      parameters.map((value, index) =>
        residualsAt(parameters.with(index, value + 1e-7)).map((moved, point) => (residuals[point] - moved) / 1e-7),
      ),
    );
    covariance = inverse(slopes.mmul(slopes.transpose()));
    const step = covariance.mmul(slopes).mmul(Matrix.columnVector(residuals));
    parameters = parameters.map((value, index) => value + 0.5 * step.get(index, 0));
  }
  return {
    parameters: parameters.map((mean, index) => ({ mean, error: Math.sqrt(covariance.get(index, index)) })),
    chiSquare: residualsAt(parameters).reduce((sum, residual) => sum + residual ** 2, 0),
  };
}
