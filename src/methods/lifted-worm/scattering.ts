// How the head leaves a site (H. Suwa, Phys. Rev. E 106, 055306). Having toggled its entry leg, the head sees an odd set of
// active legs. Leaving toggles one more: an active leg gives the relative weight 1 (the set L), an inactive one t (the set S).
import { transitionRow } from "../classical/kernels.js";

/** In the mode ADDING the flow runs from L to S, and in the other mode, 1, back. */
export const ADDING = 0;

/** Between nearly equal weights the half shift is certain, and a cold worm would keep to one line. This share of its steps is random. */
const SCATTERED_SHARE = 1 / 4;

/**
 * The chances of each (set, mode) next: [L same mode, L other mode, S same mode, S other mode]; undefined where
 * the paper's flows turn negative.
 */
function liftedChances(
  large: number,
  small: number,
  t: number,
  entryIsLarge: boolean,
  mode: number,
): number[] | undefined {
  const flow = (small * t) / large;
  if (large > 1 && small > 1 && flow <= 1) {
    if (mode === ADDING) return entryIsLarge ? [1 - flow, 0, flow, 0] : [0, 0, 0, 1];
    return entryIsLarge ? [1 - flow, flow, 0, 0] : [1, 0, 0, 0];
  }
  if (large === 1 && small > 1 && flow >= 1) return entryIsLarge ? [0, 0, 1, 0] : [1 / flow, 0, 1 - 1 / flow, 0];
  if (large > 1 && small <= 1) return entryIsLarge ? [1 - flow, 0, flow, 0] : [1, 0, 0, 0];
  return undefined;
}

/**
 * Writes the probability of leaving by each leg, at row[leg] in the same mode and at row[legs + leg] in the other.
 * `tanh` holds tanh βJ for each leg, and `active` is a bit mask. Where the legs differ or the lifted flows fail,
 * the half-shift kernel takes over: it suits any weights, and turns back as rarely as they allow.
 */
export function scatteringRow(
  tanh: Float64Array,
  active: number,
  entry: number,
  mode: number,
  row: Float64Array,
): void {
  const legs = tanh.length;
  const isLarge = (leg: number): boolean => ((active >> leg) & 1) === 1;
  const large = tanh.reduce((count, _, leg) => count + Number(isLarge(leg)), 0);
  const alike = tanh.every((t) => t === tanh[0]);
  const chances = alike ? liftedChances(large, legs - large, tanh[0], isLarge(entry), mode) : undefined;
  row.fill(0);
  if (!chances) {
    const weights = tanh.map((t, leg) => (isLarge(leg) ? 1 / Math.sqrt(t) : Math.sqrt(t)));
    const total = weights.reduce((sum, weight) => sum + weight);
    const pi = weights.map((weight) => weight / total);
    transitionRow({ kernel: "shift", shift: 0.5 }, pi, entry, row);
    if (alike) return;
    // The weights are no longer needed, so their array takes the second row.
    transitionRow({ kernel: "metropolized-gibbs", shift: 0 }, pi, entry, weights);
    for (let leg = 0; leg < legs; leg++) row[leg] += SCATTERED_SHARE * (weights[leg] - row[leg]);
    return;
  }
  for (let leg = 0; leg < legs; leg++) {
    if (leg === entry) continue;
    const [first, size] = isLarge(leg) ? [0, large] : [2, legs - large];
    const others = size - Number(isLarge(leg) === isLarge(entry));
    row[leg] = chances[first] / others;
    row[legs + leg] = chances[first + 1] / others;
  }
}
