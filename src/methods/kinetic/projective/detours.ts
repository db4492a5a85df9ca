// In the cold, every escape of a run may pass through the same shapes of droplet. The rates then have no scatter, although
// rarer shapes exist. This is what one escape through such a shape would change.
import { total } from "../../../linalg/vectors.js";
import type { Rates } from "./rates.js";

/** The rates at a k count as well sampled once its populations are this far from whole numbers, all together. */
const MIXED = 1 / 8;
/** The step of a numerical derivative. */
const SHARE = 1e-6;

/** For each k: 1 where only one shape was seen, whose populations are whole numbers, and near 0 where several were common. */
export function samenessOf(populations: Float64Array, classes: number): Float64Array {
  const fractions = populations.map((count) => Math.abs(count - Math.round(count)));
  return Float64Array.from({ length: populations.length / classes }, (_, k) =>
    Math.exp(-total(fractions.subarray(k * classes, (k + 1) * classes)) / MIXED),
  );
}

/** The change of a value, per share of the escapes that leave each uniform k downwards in place of upwards. */
export function detourGrain(
  value: (walk: Rates) => number | Float64Array,
  { growth, shrink }: Rates,
  sameness: Float64Array,
): Float64Array {
  const entriesOf = (walk: Rates): Float64Array => {
    const result = value(walk);
    return typeof result === "number" ? Float64Array.of(result) : result;
  };
  const before = entriesOf({ growth, shrink });
  const after = entriesOf({
    growth: growth.map((rate, k) => rate * (1 - SHARE * sameness[k])),
    shrink: shrink.map((rate, k) => rate + SHARE * sameness[k] * (rate + growth[k])),
  });
  return after.map((entry, index) => Math.abs(entry - before[index]) / SHARE || 0);
}
