import { symmetricEigen } from "../../linalg/eigen.js";
import { total } from "../../linalg/vectors.js";

export interface GaussRule {
  nodes: Float64Array;
  weights: Float64Array;
  mean: number;
  variance: number;
}

/** The rule averages 1/(z − ε) to about e^(−2 × this). */
const DIGITS = 8;

/** The range of the values is cut into panels up to so many distances wide, each with a rule of some 35 nodes. */
const PANEL_WIDTH = 8;

function rangeOf(values: Float64Array): { least: number; width: number } {
  let [least, most] = [Infinity, -Infinity];
  for (let point = 0; point < values.length; point++) {
    if (values[point] < least) least = values[point];
    if (values[point] > most) most = values[point];
  }
  return { least, width: most - least };
}

/** The nodes are the eigenvalues of the Lanczos matrix of the distribution (Golub and Welsch). The weights may have any sum. */
function panelRule(
  values: Float64Array,
  weights: Float64Array,
  distance: number,
): Pick<GaussRule, "nodes" | "weights"> {
  const halfWidth = rangeOf(values).width / 2;
  const share = total(weights);
  const wanted = Math.ceil(DIGITS / Math.asinh(distance / halfWidth)) + 2;
  const [diagonal, beside]: number[][] = [[], [0]];
  let previous: Float64Array = new Float64Array(values.length);
  let present: Float64Array = weights.map((weight) => Math.sqrt(weight / share));
  for (let step = 0; step < wanted; step++) {
    let centre = 0;
    let square = 0;
    for (let point = 0; point < values.length; point++) centre += values[point] * present[point] ** 2;
    for (let point = 0; point < values.length; point++) {
      previous[point] = (values[point] - centre) * present[point] - beside[step] * previous[point];
      square += previous[point] ** 2;
    }
    diagonal.push(centre);
    beside.push(Math.sqrt(square));
    if (beside[step + 1] <= 1e-9 * distance) break;
    const inverse = 1 / beside[step + 1];
    for (let point = 0; point < values.length; point++) previous[point] *= inverse;
    [previous, present] = [present, previous];
  }
  const size = diagonal.length;
  const matrix = new Float64Array(size * size);
  for (let row = 0; row < size; row++)
    matrix.set([diagonal[row], beside[row + 1]].slice(0, size - row), row * (size + 1));
  const { values: nodes, vectors } = symmetricEigen(matrix, size);
  return { nodes, weights: nodes.map((_, node) => share * vectors[node * size] ** 2) };
}

/**
 * A few nodes that stand for many weighted values, in the average of a function whose poles keep `distance` from the real
 * axis. The weights must add up to 1. Panels keep the work in proportion to the values, however small the distance.
 */
export function gaussRule(values: Float64Array, weights: ArrayLike<number>, distance: number): GaussRule {
  const { least, width } = rangeOf(values);
  const panels = Math.max(1, Math.ceil(width / (PANEL_WIDTH * distance) - 1e-9));
  const panelOf = new Int32Array(values.length);
  const counts = new Int32Array(panels);
  for (let point = 0; point < values.length; point++) {
    if (panels > 1) panelOf[point] = Math.min(panels - 1, (panels * (values[point] - least)) / width);
    counts[panelOf[point]]++;
  }
  const [valuesIn, weightsIn] = [0, 1].map(() => Array.from(counts, (count) => new Float64Array(count)));
  for (let point = 0; point < values.length; point++) {
    const panel = panelOf[point];
    valuesIn[panel][--counts[panel]] = values[point];
    weightsIn[panel][counts[panel]] = weights[point];
  }
  const rules = valuesIn.flatMap((some, panel) =>
    total(weightsIn[panel]) > 0 ? [panelRule(some, weightsIn[panel], distance)] : [],
  );
  const nodes = Float64Array.from(rules.flatMap((rule) => [...rule.nodes]));
  const shares = Float64Array.from(rules.flatMap((rule) => [...rule.weights]));
  const mean = total(nodes.map((node, index) => shares[index] * node));
  return {
    nodes,
    weights: shares,
    mean,
    variance: total(nodes.map((node, index) => shares[index] * (node - mean) ** 2)),
  };
}
