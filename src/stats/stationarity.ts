import type { Series } from "./series.js";

/** What the later half of the bins says about one scalar. */
export interface Settling {
  /** Between neighbouring bins, at least 0. It nears 1 if the scalar drifts, or is slower than the run is long. */
  correlation: number;
  /** The last quarter differs from the one before by more than that correlation explains. */
  shifted: boolean;
  /** The autocorrelation time in sweeps that the correlation implies. */
  tau: number;
  /** The sweeps for which it stayed, from the start, more than a standard deviation to one side of its later values. */
  relaxation: number;
}

/** For chains that ran in step. Their bins must be full, and a multiple of four. */
export function settlingOf(chains: Series[], index: number): Settling {
  let squares = 0;
  let steps = 0;
  let shift = 0;
  let largest = 0;
  let centre = 0;
  const bins = chains[0].bins.length / 2;
  for (const series of chains) {
    const values = series.bins.slice(bins).map((bin) => bin[index]);
    const mean = values.reduce((sum, value) => sum + value, 0) / bins;
    centre += mean / chains.length;
    values.forEach((value, bin) => {
      squares += (value - mean) ** 2;
      steps += bin > 0 ? (value - values[bin - 1]) ** 2 : 0;
      shift += bin < bins / 2 ? value : -value;
      largest = Math.max(largest, Math.abs(value));
    });
  }
  const variance = squares / (chains.length * (bins - 1));
  const rounding = 1e-10 * largest;
  const { binLength } = chains[0];
  const displaced = displacedBins(chains, index, centre, Math.sqrt(variance / chains.length) + rounding);
  // A single sweep can displace the last of those bins.
  const relaxation = binLength * Math.max(0, displaced - 1);
  if (Math.sqrt(variance) <= rounding) return { correlation: 0, shifted: false, tau: 0, relaxation };
  // Von Neumann's estimate of the correlation between neighbours.
  const correlation = Math.max(0, 1 - steps / (2 * squares));
  const inflation = (1 + correlation) / (1 - correlation);
  return {
    correlation,
    shifted: Math.abs(shift) >= 3.5 * Math.sqrt(variance * bins * chains.length * inflation),
    tau: 0.5 * binLength * inflation,
    relaxation,
  };
}

/** How many bins, from the first on, lie beyond `margin` on one side of `centre`, in the mean over the chains. */
function displacedBins(chains: Series[], index: number, centre: number, margin: number): number {
  const offsets = chains[0].bins.map(
    (_, bin) => chains.reduce((sum, { bins }) => sum + bins[bin][index], 0) / chains.length - centre,
  );
  // The later half scatters about the centre, so some bin is not displaced.
  return offsets.findIndex((offset) => Math.sign(offsets[0]) * offset <= margin);
}
