// The positive weights a that maximise α S − χ²/2, with S = Σ (a − m − a log(a/m)) and χ² = |K a − d|².
// At the maximum a = m exp(Kᵀy), where y minimises the convex function Σ a − y·d + α|y|²/2 in the small space of the data.
import { symmetricEigen } from "../linalg/eigen.js";

/** Rows of the kernel and the data, both in units in which the noise is white. The weights should add up to about 1. */
export interface WhiteProblem {
  kernel: Float64Array[];
  data: Float64Array;
}

export interface EntropyFit {
  weights: Float64Array;
  /** What the noise of the data does to each weight at this α. */
  errors: Float64Array;
  /** The least χ² of any positive weights, and the degrees of freedom that are left to it. */
  leastChiSquared: number;
  freedom: number;
}

const SMALLEST_ALPHA = 0.01;
const ALPHA_STEP = 1.6;

function dot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += first[index] * second[index];
  return sum;
}

/** The eigenvalues and vectors of K diag(a) Kᵀ: how sharply the data fix each relative change of the weights. */
export function sensitivities(
  kernel: Float64Array[],
  weights: Float64Array,
): { values: Float64Array; modes: Float64Array[] } {
  const size = kernel.length;
  const matrix = new Float64Array(size * size);
  kernel.forEach((row, i) => {
    const weighted = row.map((entry, index) => entry * weights[index]);
    for (let j = i; j < size; j++) matrix[i * size + j] = dot(weighted, kernel[j]);
  });
  const { values, vectors } = symmetricEigen(matrix, size);
  return {
    values: values.map((value) => Math.max(0, value)),
    modes: kernel.map((_, mode) => vectors.subarray(mode * size, (mode + 1) * size)),
  };
}

function combination(rows: Float64Array[], factors: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(rows[0].length);
  rows.forEach((row, index) => {
    for (let column = 0; column < sum.length; column++) sum[column] += factors[index] * row[column];
  });
  return sum;
}

/** Newton's method with backtracking. It moves `dual` and `weights` to the solution. */
function solve({ kernel, data }: WhiteProblem, alpha: number, dual: Float64Array, weights: Float64Array): void {
  for (let round = 0; round < 100; round++) {
    const gradient = Float64Array.from(kernel, (row, index) => dot(row, weights) - data[index] + alpha * dual[index]);
    const { values, modes } = sensitivities(kernel, weights);
    const step = combination(
      modes,
      modes.map((mode, index) => -dot(mode, gradient) / (values[index] + alpha)),
    );
    const [slope, exponents] = [dot(step, gradient), combination(kernel, step)];
    if (-slope * alpha < 1e-6 && dot(gradient, gradient) < 1e-4) return;
    // The change of the function, written so that nothing large cancels.
    const change = (length: number): number =>
      length * slope +
      (alpha * length * length * dot(step, step)) / 2 +
      exponents.reduce((sum, entry, index) => sum + weights[index] * (Math.expm1(length * entry) - length * entry), 0);
    let length = 1;
    while (length > 1e-12 && !(change(length) < 0.25 * length * slope)) length /= 2;
    if (length <= 1e-12) return;
    for (let index = 0; index < dual.length; index++) dual[index] += length * step[index];
    for (let index = 0; index < weights.length; index++) weights[index] *= Math.exp(length * exponents[index]);
  }
}

/**
 * Lowers α from the prior towards the best fit. The true spectrum exceeds the least χ² by about the number of parameters
 * that the fit has used, so the largest α that does no worse is taken: no structure that the data do not ask for.
 */
export function fitEntropy(problem: WhiteProblem, prior: Float64Array): EntropyFit {
  const { kernel, data } = problem;
  const [dual, weights] = [new Float64Array(data.length), prior.slice()];
  const misfit = (): number => kernel.reduce((sum, row, index) => sum + (dot(row, weights) - data[index]) ** 2, 0);
  const fits: { alpha: number; weights: Float64Array; chiSquared: number }[] = [];
  for (let alpha = 100 * (1 + misfit()); alpha > SMALLEST_ALPHA; alpha /= alpha > 1e4 ? 4 : ALPHA_STEP) {
    solve(problem, alpha, dual, weights);
    fits.push({ alpha, weights: weights.slice(), chiSquared: misfit() });
  }
  const leastChiSquared = Math.min(...fits.map(({ chiSquared }) => chiSquared));
  const used = sensitivities(kernel, weights).values.reduce((sum, value) => sum + value / (value + 1), 0);
  const freedom = Math.max(1, data.length - used);
  const allowed = leastChiSquared + used * Math.max(1, leastChiSquared / freedom);
  const chosen = fits.find(({ chiSquared }) => chiSquared <= allowed) ?? fits[fits.length - 1];

  // δa = a Kᵀ (K a Kᵀ + α)⁻¹ δd.
  const { values, modes } = sensitivities(kernel, chosen.weights);
  const responses = modes.map((mode, index) =>
    combination(kernel, mode).map((entry) => entry / (values[index] + chosen.alpha)),
  );
  const errors = chosen.weights.map(
    (weight, index) => weight * Math.hypot(...responses.map((response) => response[index])),
  );
  return { weights: chosen.weights, errors, leastChiSquared, freedom };
}
