// For whatever reads the bins again, such as an export or a spectrum. A reported estimate may differ from what its bins
// give: by a correction of its mean, by long tails, by a bound for unseen events, or by a systematic error.
import { RandomStream, streamKey } from "../random/stream.js";
import { sumOfSquares, type Value } from "./error-bar.js";
import type { Jackknife } from "./jackknife.js";
import type { Estimate } from "./observable.js";

/** A row for each block and a column for each entry. The covariance of the means is Σ row × rowᵀ. */
export function blockDeviations(jackknife: Jackknife, value: Value): Float64Array[] {
  const { blocks, length } = jackknife;
  return jackknife.of(value).residuals.map((residual, block) => {
    const divisor = Math.sqrt((length / blocks[block].length - 1) * blocks.length);
    return residual.map((entry) => entry / divisor);
  });
}

function centred(values: number[]): number[] {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return values.map((value) => value - mean);
}

/**
 * Leave-one-out samples, a row for each block, with the reported mean and with std × √(blocks − 1) equal to the reported
 * error. Each entry's deviations are scaled, which keeps the correlations of the bins. An entry that never varied gets
 * deviations that are correlated with no others, from a stream that `number` names.
 */
export function reportedSamples(deviations: Float64Array[], { mean, error }: Estimate, number: number): Float64Array[] {
  const [means, errors] = [[mean].flat(), [error].flat()];
  const count = deviations.length;
  const random = new RandomStream(streamKey({ seed: 0, task: number, chain: 0, stage: 0 }));
  const samples = deviations.map(() => new Float64Array(means.length));
  means.forEach((centre, entry) => {
    const own = centred(deviations.map((row) => row[entry]));
    const shape = sumOfSquares(own) > 0 ? own : centred(own.map(() => random.normal()));
    const factor = errors[entry] * Math.sqrt(count / (count - 1) / sumOfSquares(shape));
    for (let block = 0; block < count; block++) samples[block][entry] = centre - factor * shape[block];
  });
  return samples;
}

/**
 * The deviations of a smooth function, widened until their total variance is that of the reported errors. All entries
 * share one factor, since a factor for each would move the combinations that have almost no noise.
 */
export function widenedTogether(deviations: number[][], errors: readonly number[]): number[][] {
  const variance = deviations.reduce((sum, row) => sum + sumOfSquares(row), 0);
  const factor = variance > 0 ? Math.max(1, Math.sqrt(sumOfSquares(errors) / variance)) : 1;
  return deviations.map((row) => row.map((entry) => factor * entry));
}
