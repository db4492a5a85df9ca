// A spectrum by momentum as a map over a path through the zone.

import type { MapFigure, Scale } from "../formats/figure.js";
import type { UnitCell } from "../lattice/cells.js";
import { dot } from "../lattice/small-matrix.js";
import type { ArrayEstimate } from "../stats/observable.js";

/** `at` is in units of the reciprocal vectors. */
type Corner = { label: string; at: number[] };
type Path = { order: number[]; scale: Scale };

const near = (first: number, second: number): boolean => Math.abs(first - second) < 1e-6;

/** Γ M K for a hexagonal cell, and Γ X M R for square axes. Other cells have the corners of the latter, by their coordinates. */
function cornersOf(basis: number[][]): Corner[] {
  const [first, second] = basis;
  const cosine = dot(first, second) / dot(first, first);
  if (basis.length === 2 && near(dot(first, first), dot(second, second)) && near(Math.abs(cosine), 0.5)) {
    return [
      { label: "Γ", at: [0, 0] },
      { label: "M", at: [1 / 2, 0] },
      { label: "K", at: [cosine > 0 ? 2 / 3 : 1 / 3, 1 / 3] },
    ];
  }
  const isSquare = basis.every((row, i) => basis.every((other, j) => i === j || near(dot(row, other), 0)));
  return Array.from({ length: basis.length + 1 }, (_, halves) => {
    const at = basis.map((_, axis) => (axis < halves ? 0.5 : 0));
    const coordinates = `(${at.map((half) => (half ? "½" : "0")).join(", ")})`;
    return { label: ((isSquare || halves === 0) && "ΓXMR"[halves]) || coordinates, at };
  });
}

/** The momenta on the closed path through the corners. A corner that the lattice lacks is named between its neighbours. */
function pathOf(momenta: number[][], basis: number[][]): Path | undefined {
  const corners = cornersOf(basis);
  const fractions = momenta.map((momentum) => basis.map((vector) => dot(vector, momentum) / (2 * Math.PI)));
  const order: number[] = [];
  const ticks = new Map<number, string>();
  for (const [leg, { label, at: from }] of corners.entries()) {
    const way = corners[(leg + 1) % corners.length].at.map((entry, axis) => entry - from[axis]);
    const onLeg = fractions
      .map((point, index) => ({ index, point, share: (dot(point, way) - dot(from, way)) / dot(way, way) }))
      .filter(({ share }) => share > -1e-6 && share < 1 - 1e-6)
      .filter(({ point, share }) => point.every((entry, axis) => near(entry, from[axis] + share * way[axis])))
      .sort((one, other) => one.share - other.share);
    const place = order.length - (near(onLeg[0]?.share, 0) ? 0 : 0.5);
    ticks.set(place, [ticks.get(place), label].filter(Boolean).join(" "));
    order.push(...onLeg.map(({ index }) => index));
  }
  if (order.length < 3) return undefined;
  ticks.set(order.length, "Γ");
  return { order: [...order, order[0]], scale: { label: "", ticks: [...ticks].map(([at, label]) => ({ at, label })) } };
}

/** Nothing for a spectrum that is not by momentum. Two layers have a map for each momentum across them. */
export function spectrumMap(title: string, estimate: ArrayEstimate, cellOf: () => UnitCell | undefined): MapFigure[] {
  const { mean, error, axis, converged } = estimate;
  if (axis.name !== "spectrum" || !axis.columns[0].startsWith("k")) return [];
  const last = axis.columns.length - 1;
  const frequencies = new Set(axis.points.map((point) => point[last])).size;
  const cell = cellOf();
  const layers = cell?.layered ? [`, ${axis.columns[last - 1]} = 0`, `, ${axis.columns[last - 1]} = π`] : [""];
  const count = mean.length / frequencies / layers.length;
  if (count < 2 || !Number.isInteger(count)) return [];
  const dimension = last + 1 - layers.length;
  const momenta = Array.from({ length: count }, (_, index) => axis.points[index * frequencies].slice(0, dimension));
  const { order, scale } = (dimension > 1 && cell?.basis.length === dimension && pathOf(momenta, cell.basis)) || {
    order: [...momenta.keys()],
    scale: { label: dimension === 1 ? "k / π" : "momentum, by its place in the results" },
  };
  const caution = converged ? "" : ". See the warnings";
  const caption = `By maximum entropy, which broadens peaks. The highest ones are off the colour scale${caution}`;
  return layers.map((across, layer) => {
    const cells = order.flatMap((channel, place) =>
      Array.from({ length: frequencies }, (_, index) => (layer * count + channel) * frequencies + index).map(
        (entry) => ({
          x: dimension === 1 ? momenta[channel][0] / Math.PI : place,
          y: axis.points[entry][last],
          value: mean[entry],
          error: error[entry],
        }),
      ),
    );
    // One sharp peak would otherwise take up the whole colour scale.
    const limit = Float64Array.from(cells, ({ value }) => Math.abs(value)).sort()[Math.floor(0.985 * cells.length)];
    return { title: title + across, caption, x: scale, y: { label: "frequency" }, cells, limit };
  });
}
