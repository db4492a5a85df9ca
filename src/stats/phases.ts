// Chains that disagree may sit in two states that both outlast the run, as at a first-order transition.
import { projectedVariance } from "./levels.js";
import type { Series } from "./series.js";

/** Two groups are apart when their means differ by so many times the sum of their widths. */
const APART = 2;

/**
 * Splits the chains at the widest gap between their means of a scalar, given by its gradient. There are two phases only if
 * the values of single sweeps fall into two heaps; otherwise the run is merely short. `separation` is in their widths.
 */
export function twoPhases(
  chains: Series[],
  gradient: Float64Array,
): { groups: [Series[], Series[]]; separation: number } | undefined {
  const meanOf = ({ levels: [{ mean }] }: Series): number =>
    gradient.reduce((sum, slope, index) => sum + slope * mean[index], 0);
  const rising = chains.filter(({ levels }) => levels[0]?.count > 1).sort((one, other) => meanOf(one) - meanOf(other));
  if (rising.length < 2) return undefined;
  const gaps = rising.slice(1).map((series, index) => meanOf(series) - meanOf(rising[index]));
  const split = gaps.indexOf(gaps.reduce((most, gap) => Math.max(most, gap))) + 1;
  const groups: [Series[], Series[]] = [rising.slice(0, split), rising.slice(split)];
  const [lower, upper] = groups.map((group) => ({
    centre: group.reduce((sum, series) => sum + meanOf(series), 0) / group.length,
    width: Math.sqrt(
      projectedVariance(
        group.map(({ levels }) => levels[0]),
        gradient,
      ).variance,
    ),
  }));
  const separation = (upper.centre - lower.centre) / (lower.width + upper.width);
  return separation > APART ? { groups, separation } : undefined;
}
