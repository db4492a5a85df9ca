import type { Series } from "./series.js";

/**
 * Whether one scalar has settled in chains that ran in step, judged on the later half of their (full) bins:
 * neighbouring bins must be nearly independent, so that the warm-up spans tens of autocorrelation times,
 * and the last quarter must agree with the one before.
 */
export function isStationary(chains: Series[], index: number): boolean {
  let squares = 0;
  let steps = 0;
  let shift = 0;
  let largest = 0;
  const bins = chains[0].bins.length / 2;
  for (const series of chains) {
    const values = series.bins.slice(bins).map((bin) => bin[index]);
    const mean = values.reduce((sum, value) => sum + value, 0) / bins;
    values.forEach((value, bin) => {
      squares += (value - mean) ** 2;
      steps += bin > 0 ? (value - values[bin - 1]) ** 2 : 0;
      shift += bin < bins / 2 ? value : -value;
      largest = Math.max(largest, Math.abs(value));
    });
  }
  const variance = squares / (chains.length * (bins - 1));
  if (Math.sqrt(variance) <= 1e-10 * Math.max(largest, 1e-3)) return true;
  // Von Neumann's estimate of the correlation between neighbours.
  const correlation = Math.max(0, 1 - steps / (2 * squares));
  if (correlation > 0.5) return false;
  return Math.abs(shift) < 3.5 * Math.sqrt((variance * bins * chains.length * (1 + correlation)) / (1 - correlation));
}
