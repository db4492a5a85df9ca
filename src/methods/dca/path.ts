// Σ(k) between the cluster's momenta: Akima splines along each axis of the lattice that they form, one axis after another.
import { combination } from "../../lattice/clusters.js";
import type { Lattice } from "../../lattice/lattice.js";
import { momentumOfFractions } from "../../lattice/pairs.js";
import { adjugate, determinant } from "../../lattice/small-matrix.js";
import type { Axis } from "../../stats/observable.js";
import { simpleAxis } from "../../stats/observable.js";
import type { Cluster } from "./cluster.js";

const POINTS_PER_LEG = 16;
const STENCIL = 6;

/** Γ X M Γ on a square lattice, Γ X M R Γ on a cubic one, Γ M K Γ on a triangular one. */
export function usualCorners({ name, supercell: { dimension } }: Lattice): number[][] {
  if (name === "triangular")
    return [
      [0, 0],
      [0.5, 0],
      [1 / 3, 1 / 3],
      [0, 0],
    ];
  const corner = (halves: number): number[] =>
    Array.from({ length: dimension }, (_, axis) => (axis < halves ? 0.5 : 0));
  const corners = Array.from({ length: dimension + 1 }, (_, halves) => corner(halves));
  return dimension > 1 ? [...corners, corner(0)] : corners;
}

/** Akima's spline between the middle two of six equally spaced values, at a place from 0 to 1. */
export function akima(values: ArrayLike<number>, place: number): number {
  const slope = (step: number): number => values[step + 1] - values[step];
  const tangent = (point: number): number => {
    const [before, after] = [Math.abs(slope(point - 1) - slope(point - 2)), Math.abs(slope(point + 1) - slope(point))];
    if (before + after <= 1e-9 * (Math.abs(values[point]) + Math.abs(slope(point))))
      return (slope(point - 1) + slope(point)) / 2;
    return (after * slope(point - 1) + before * slope(point)) / (before + after);
  };
  const [start, end, chord] = [tangent(2), tangent(3), slope(2)];
  return values[2] + place * (start + place * (3 * chord - 2 * start - end + place * (start + end - 2 * chord)));
}

export interface Path {
  /** The distance from the first corner. */
  axis: Axis;
  /** From the values at the cluster's momenta. */
  interpolate(values: ArrayLike<number>): Float64Array;
}

export function pathThrough(corners: number[][], cluster: Cluster, lattice: Lattice): Path {
  const points = [corners[0]];
  for (let leg = 1; leg < corners.length; leg++) {
    for (let step = 1; step <= POINTS_PER_LEG; step++)
      points.push(combination([1 - step / POINTS_PER_LEG, step / POINTS_PER_LEG], corners.slice(leg - 1, leg + 1)));
  }
  let distance = 0;
  const distances = points.map((point, index) => {
    distance += Math.hypot(
      ...momentumOfFractions(lattice.cell, combination([1, -1], [point, points[Math.max(0, index - 1)]])),
    );
    return distance;
  });
  const { spacing } = cluster;
  const stencils = points.map((point) => {
    const coordinates = combination(point, adjugate(spacing)).map((entry) => entry / determinant(spacing));
    const below = coordinates.map((entry) => Math.floor(entry + 1e-9));
    const momenta = Int32Array.from({ length: STENCIL ** spacing.length }, (_, code) =>
      cluster.indexOf(
        combination(
          below.map((entry, axis) => entry - 2 + (Math.floor(code / STENCIL ** axis) % STENCIL)),
          spacing,
        ),
      ),
    );
    return { momenta, places: coordinates.map((entry, axis) => entry - below[axis]) };
  });
  return {
    axis: simpleAxis("distance", distances),
    interpolate: (values) =>
      Float64Array.from(stencils, ({ momenta, places }) => {
        const grid = new Float64Array(momenta.length);
        for (let entry = 0; entry < grid.length; entry++) grid[entry] = values[momenta[entry]];
        places.forEach((place, axis) => {
          for (let line = 0; line < STENCIL ** (places.length - 1 - axis); line++)
            grid[line] = akima(grid.subarray(STENCIL * line), place);
        });
        return grid[0];
      }),
  };
}
