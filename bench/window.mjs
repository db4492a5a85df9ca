/**
 * τ = ½ + Σ ρ(t) of a series, summed up to the first window W ≥ 6τ (Madras and Sokal, J. Stat. Phys. 50, 109).
 * Its variance is about 2 (2W + 1) τ²/n. Undefined if the series is constant, or too short to hold a window.
 */
export function windowedTime(series) {
  const values = Float64Array.from(series);
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const covariance = (lag) => {
    let sum = 0;
    for (let index = lag; index < values.length; index++) sum += (values[index] - mean) * (values[index - lag] - mean);
    return sum / (values.length - lag);
  };
  const variance = covariance(0);
  for (let window = 1, tau = 0.5; variance > 0 && 10 * window < values.length; window++) {
    tau += covariance(window) / variance;
    if (window >= 6 * tau) return { mean: tau, error: tau * Math.sqrt((4 * window + 2) / values.length) };
  }
  return undefined;
}
