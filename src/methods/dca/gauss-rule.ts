import { symmetricEigen } from "../../linalg/eigen.js";

export interface GaussRule {
  nodes: Float64Array;
  weights: Float64Array;
  mean: number;
  variance: number;
}

/** The rule averages 1/(z − ε) to about e^(−2 × this). */
const DIGITS = 8;

/**
 * A few nodes that stand for many weighted values, in the average of a function whose poles keep `distance` from the real
 * axis. They are the eigenvalues of the Lanczos matrix of the distribution (Golub and Welsch). The weights must add up to 1.
 */
export function gaussRule(values: Float64Array, weights: ArrayLike<number>, distance: number): GaussRule {
  const halfWidth =
    (values.reduce((most, value) => Math.max(most, value)) - values.reduce((least, value) => Math.min(least, value))) /
    2;
  const wanted = Math.ceil(DIGITS / Math.asinh(distance / halfWidth)) + 2;
  const [diagonal, beside]: number[][] = [[], [0]];
  let [previous, present] = [new Float64Array(values.length), Float64Array.from(weights, Math.sqrt)];
  for (let step = 0; step < wanted; step++) {
    let [centre, square] = [0, 0];
    for (let point = 0; point < values.length; point++) centre += values[point] * present[point] ** 2;
    for (let point = 0; point < values.length; point++) {
      previous[point] = (values[point] - centre) * present[point] - beside[step] * previous[point];
      square += previous[point] ** 2;
    }
    diagonal.push(centre);
    beside.push(Math.sqrt(square));
    if (beside[step + 1] <= 1e-9 * distance) break;
    for (let point = 0; point < values.length; point++) previous[point] /= beside[step + 1];
    [previous, present] = [present, previous];
  }
  const size = diagonal.length;
  const matrix = new Float64Array(size * size);
  for (let row = 0; row < size; row++)
    matrix.set([diagonal[row], beside[row + 1]].slice(0, size - row), row * (size + 1));
  const { values: nodes, vectors } = symmetricEigen(matrix, size);
  return {
    nodes,
    weights: nodes.map((_, node) => vectors[node * size] ** 2),
    mean: diagonal[0],
    variance: beside[1] ** 2,
  };
}
