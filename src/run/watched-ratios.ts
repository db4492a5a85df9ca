// What the warm-up watches if a sampler gives whole sweeps no weight.
import type { Series } from "../stats/series.js";

/**
 * The series with the noise of the weight w taken out of every other scalar x, which would hide a drift of x/w.
 * That is x − r (w − w̄), with the ratio r = x̄/w̄ of the later half.
 */
export function withoutNoiseOfWeight(chains: Series[], weightAt: number): Series[] {
  const later = chains.flatMap(({ bins }) => bins.slice(bins.length / 2));
  const means = later[0].map((_, index) => later.reduce((sum, bin) => sum + bin[index], 0) / later.length);
  if (means[weightAt] === 0) return chains;
  const steadied = (bin: Float64Array): Float64Array =>
    bin.map((sum, index) => (index === weightAt ? sum : sum - means[index] * (bin[weightAt] / means[weightAt] - 1)));
  return chains.map((series) => ({ ...series, bins: series.bins.map(steadied) }));
}
