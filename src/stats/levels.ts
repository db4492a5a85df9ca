// Logarithmic binning: level n sees the means of 2ⁿ consecutive records. Whole covariance matrices are kept,
// so that any smooth function of the means has a binning curve.

export type Level = {
  count: number;
  mean: Float64Array;
  /** Σ (xᵢ − meanᵢ)(xⱼ − meanⱼ) for j ≤ i, row by row. */
  comoment: Float64Array;
  /** The latest entry, which waits for its partner while `count` is odd. */
  pending: Float64Array;
};

let entry = new Float64Array(0);
let deviation = new Float64Array(0);

export function addToLevels(levels: Level[], record: ArrayLike<number>, size: number): void {
  if (entry.length < size) [entry, deviation] = [new Float64Array(size), new Float64Array(size)];
  for (let index = 0; index < size; index++) entry[index] = record[index];
  for (let depth = 0; ; depth++) {
    if (depth === levels.length) {
      const triangle = new Float64Array((size * (size + 1)) / 2);
      levels.push({ count: 0, mean: new Float64Array(size), comoment: triangle, pending: new Float64Array(size) });
    }
    const level = levels[depth];
    const { mean, comoment, pending } = level;
    const share = 1 / ++level.count;
    // Welford's update, free of the cancellation in ⟨x²⟩ − ⟨x⟩².
    for (let row = 0, next = 0; row < size; row++) {
      deviation[row] = entry[row] - mean[row];
      mean[row] += share * deviation[row];
      const scaled = (1 - share) * deviation[row];
      for (let column = 0; column <= row; column++) comoment[next++] += scaled * deviation[column];
    }
    if (level.count % 2 === 1) {
      for (let index = 0; index < size; index++) pending[index] = entry[index];
      return;
    }
    for (let index = 0; index < size; index++) entry[index] = 0.5 * (entry[index] + pending[index]);
  }
}

/** Variance of gradient·x over the entries of one level of all chains, about their common mean. */
export function projectedVariance(levels: Level[], gradient: ArrayLike<number>): { variance: number; count: number } {
  const count = levels.reduce((sum, level) => sum + level.count, 0);
  const centres = levels.map(({ mean }) => mean.reduce((sum, value, index) => sum + value * gradient[index], 0));
  const centre = centres.reduce((sum, value, chain) => sum + (value * levels[chain].count) / count, 0);
  let squares = 0;
  levels.forEach((level, chain) => {
    squares += level.count * (centres[chain] - centre) ** 2;
    for (let row = 0, next = 0; row < gradient.length; row++) {
      for (let column = 0; column <= row; column++) {
        squares += (column === row ? 1 : 2) * gradient[row] * gradient[column] * level.comoment[next++];
      }
    }
  });
  return { variance: Math.max(0, squares) / (count - 1), count };
}
