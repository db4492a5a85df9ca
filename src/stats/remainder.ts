// What is left of a bias that an outer loop has worked to remove, such as by doubling β, judged from the loop's earlier runs.
import type { Estimate } from "./observable.js";

type Run = Readonly<Record<string, Estimate>>;

/** How far an earlier run lies from the last one, and the error of that distance. */
interface Offset {
  size: number;
  error: number;
}

/** An offset counts if it exceeds so many errors. */
const SIGNIFICANT = 2.5;
/** A bias is taken to fall at least as 1/β, which halves it at each doubling. */
const SLOWEST_FALL = 0.5;
const RUNS_CONSULTED = 3;

const beyondNoise = ({ size, error }: Offset): number => (size > SIGNIFICANT * error ? size : 0);

/**
 * A bias b that falls by the factor ρ at each doubling was b/ρᵏ at k doublings before, so that the offset there is
 * b (ρ⁻ᵏ − 1). The latest offset that stands out of the noise gives b, with the ρ that led up to it; an exponential
 * falls faster still. Every offset, noise included, also bounds b from above. `offsets` go back from the latest.
 */
function afterDoublings(offsets: Offset[]): number {
  const biasFrom = (size: number, doublings: number, fall: number): number => size / (fall ** -doublings - 1);
  const recent = offsets.slice(0, RUNS_CONSULTED);
  const latest = recent.findIndex((offset) => beyondNoise(offset) > 0);
  if (latest < 0) return 0;
  const fall = Math.min(SLOWEST_FALL, offsets[latest].size / (offsets[latest + 1]?.size ?? 0));
  const bounds = recent.map(({ size, error }, index) => biasFrom(size + 2 * error, index + 1, SLOWEST_FALL));
  return Math.min(biasFrom(offsets[latest].size, latest + 1, fall), ...bounds);
}

/** For each entry of each observable that all the runs give on one axis, `bias` of its offsets in the other runs. */
function biases(
  own: Run,
  others: readonly Run[],
  bias: (offsets: Offset[]) => number,
): Record<string, number | number[]> {
  const found: Record<string, number | number[]> = {};
  for (const [name, estimate] of Object.entries(own)) {
    const points = JSON.stringify(estimate.axis?.points);
    const isComparable = (run: Run): boolean => name in run && JSON.stringify(run[name].axis?.points) === points;
    // The sign describes the run, and has no limit to reach.
    if (name === "sign" || others.length === 0 || !others.every(isComparable)) continue;
    const [last, ...rest] = [own, ...others].map((run) => ({
      means: [run[name].mean].flat(),
      errors: [run[name].error].flat(),
    }));
    const entries = last.means.map((mean, entry) => {
      const rounding = 1e-10 * Math.abs(mean);
      return bias(
        rest.map(({ means, errors }) => ({
          size: Math.abs(means[entry] - mean),
          error: Math.hypot(errors[entry], last.errors[entry], rounding),
        })),
      );
    });
    found[name] = estimate.axis ? entries : entries[0];
  }
  return found;
}

/** The bias of the last of some runs, given the earlier ones in order. The parameter doubled from each to the next. */
export function remainderAfterDoublings(last: Run, earlier: readonly Run[]): Record<string, number | number[]> {
  return biases(last, earlier.slice(-RUNS_CONSULTED - 1).reverse(), afterDoublings);
}

/** The bias of a run that missed its aim by `share` of the way to another run, if the estimates are linear in between.
 * `noiseShare` is how much of the other run's noise it has taken in. */
export function remainderByShare(
  run: Run,
  other: Run,
  share: number,
  noiseShare = 0,
): Record<string, number | number[]> {
  return biases(run, [other], ([{ size, error }]) => Math.hypot(share * size, noiseShare * error));
}

/** The bias of a run, as far as a shorter one with far less bias shows it. */
export function remainderAgainst(run: Run, check: Run): Record<string, number | number[]> {
  return biases(run, [check], ([offset]) => beyondNoise(offset));
}
