// The layout of Carlo.jl's results.json, for scripts that read that.
import type { Results } from "../formats/results.js";

/** All estimates come from a jackknife, which Carlo marks with no rebins. Its autocorrelation time is 0 for independent sweeps. */
export function toCarlo({ tasks, version }: Results): string {
  const entries = tasks.map(({ job: { run, ...physics }, observables, sweeps, history, sites, warnings }, index) => ({
    task: `ergodic.data/task${String(index + 1).padStart(4, "0")}`,
    parameters: { ...physics, seed: run?.seed, sites, sweeps, thermalization: history?.warmUpSweeps ?? 0, binsize: 1 },
    results: Object.fromEntries(
      Object.entries(observables).map(([name, { mean, error, tau, converged, axis }]) => [
        name,
        {
          mean,
          error,
          covariance: null,
          autocorr_time: Math.max(0, tau - 0.5),
          rebin_len: 0,
          rebin_count: 0,
          internal_bin_len: 1,
          converged,
          axis,
        },
      ]),
    ),
    version: { carlo_version: null, mc_package: "ergodic", mc_version: version },
    warnings,
  }));
  return `${JSON.stringify(entries)}\n`;
}
