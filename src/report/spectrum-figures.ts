// A spectrum by momentum as a map over a path through the zone.

import type { MapFigure, Scale } from "../formats/figure.js";
import type { ArrayEstimate } from "../stats/observable.js";

const CORNERS = ["Γ", "X", "M", "R"];

/** The momenta on Γ X M (R) Γ of a lattice with square or cubic axes, or else all of them in order. */
function pathOf(momenta: number[][]): { order: number[]; scale: Scale } {
  const dimension = momenta[0].length;
  const order: number[] = [];
  const ticks: { at: number; label: string }[] = [];
  const corner = (halves: number): number[] => momenta[0].map((_, axis) => (axis < halves ? Math.PI : 0));
  for (let leg = 0; leg <= dimension && dimension > 1 && dimension < CORNERS.length; leg++) {
    const [from, to] = [corner(leg), corner((leg + 1) % (dimension + 1))];
    const moving = from.findIndex((entry, axis) => entry !== to[axis]);
    const shares = momenta.map((point) => (point[moving] - from[moving]) / (to[moving] - from[moving]));
    const onLeg = [...momenta.keys()]
      .filter((index) => shares[index] > -1e-9 && shares[index] < 1 + (leg === dimension ? 1e-9 : -1e-9))
      .filter((index) =>
        from.every((entry, axis) => Math.abs(entry + shares[index] * (to[axis] - entry) - momenta[index][axis]) < 1e-9),
      )
      .sort((first, second) => shares[first] - shares[second]);
    if (Math.abs(shares[onLeg[0]]) < 1e-9) ticks.push({ at: order.length, label: CORNERS[leg] });
    order.push(...onLeg);
  }
  if (ticks.length > 1) return { order, scale: { label: "", ticks: [...ticks, { at: order.length - 1, label: "Γ" }] } };
  return { order: [...momenta.keys()], scale: { label: "momentum, by its place in the results" } };
}

/** Nothing for a spectrum that is not by momentum. */
export function spectrumMap(title: string, { mean, error, axis, converged }: ArrayEstimate): MapFigure[] {
  const last = axis.columns.length - 1;
  const frequencies = new Set(axis.points.map((point) => point[last])).size;
  const momenta = axis.points.filter((_, index) => index % frequencies === 0).map((point) => point.slice(0, last));
  if (axis.name !== "spectrum" || !axis.columns[0].startsWith("k") || momenta.length < 2) return [];
  const { order, scale } = pathOf(momenta);
  const cells = order.flatMap((channel, place) =>
    Array.from({ length: frequencies }, (_, index) => channel * frequencies + index).map((entry) => ({
      x: last === 1 ? momenta[channel][0] / Math.PI : place,
      y: axis.points[entry][last],
      value: mean[entry],
      error: error[entry],
    })),
  );
  // One sharp peak would otherwise take up the whole colour scale.
  const limit = Float64Array.from(cells, ({ value }) => Math.abs(value)).sort()[Math.floor(0.985 * cells.length)];
  const caution = converged ? "" : ". See the warnings";
  const caption = `By maximum entropy, which broadens peaks. The highest ones are off the colour scale${caution}`;
  return [{ title, caption, x: last === 1 ? { label: "k / π" } : scale, y: { label: "frequency" }, cells, limit }];
}
