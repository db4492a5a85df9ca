import type { Axis } from "../stats/observable.js";
import { axisName, bondVector } from "./cells.js";
import type { Lattice } from "./lattice.js";
import { adjugate, determinant } from "./small-matrix.js";

/** Ordered pairs of sites, grouped by their two places in the unit cell and the offset between their cells. */
export interface PairClasses {
  /** The class of the pair (i, j), at i × siteCount + j. */
  classOf: Int32Array;
  /** Pairs in each class. */
  sizes: Int32Array;
  /** Cartesian vector from i to j. */
  displacements: number[][];
  axis: Axis;
}

function tidy(coordinate: number): number {
  return Number(coordinate.toFixed(10)) + 0;
}

/** Takes time and memory ∝ siteCount². Class 0 is the first site of the cell with itself. */
export function pairClasses(lattice: Lattice): PairClasses {
  const { cell, supercell, siteCount } = lattice;
  const perCell = cell.sites.length;
  const cells = Array.from({ length: supercell.cellCount }, (_, index) => supercell.coordinates(index));
  const classOf = new Int32Array(siteCount * siteCount);
  const firstClassAt = new Map<string, number>();
  const sizes: number[] = [];
  const displacements: number[][] = [];
  const points: number[][] = [];
  cells.forEach((here, first) => {
    cells.forEach((there, second) => {
      const offset = supercell.centred(there.map((coordinate, axis) => coordinate - here[axis]));
      const label = offset.join();
      const base = firstClassAt.get(label) ?? sizes.length;
      firstClassAt.set(label, base);
      for (let from = 0; from < perCell; from++) {
        for (let to = 0; to < perCell; to++) {
          const index = base + from * perCell + to;
          if (index === sizes.length) {
            sizes.push(0);
            displacements.push(bondVector(cell, { from, to, offset }));
            points.push([...(perCell > 1 ? [from, to] : []), ...displacements[index].map(tidy)]);
          }
          sizes[index]++;
          classOf[(first * perCell + from) * siteCount + second * perCell + to] = index;
        }
      }
    });
  });
  const columns = [...(perCell > 1 ? ["from", "to"] : []), ...cell.sites[0].position.map((_, axis) => axisName(axis))];
  return { classOf, sizes: Int32Array.from(sizes), displacements, axis: { name: "displacement", columns, points } };
}

/** The Cartesian momenta of the supercell, starting with k = 0; undefined for a free graph. */
export function momentumAxis({ cell, supercell }: Lattice): Axis | undefined {
  if (supercell.dimension === 0) return undefined;
  const scale = (2 * Math.PI) / determinant(cell.basis);
  const inverse = adjugate(cell.basis);
  let points = supercell
    .momentumFractions()
    .map((fractions) =>
      inverse.map((row) => row.reduce((sum, entry, axis) => sum + scale * entry * fractions[axis], 0)),
    );
  if (cell.layered) points = [0, Math.PI].flatMap((across) => points.map((point) => [...point, across]));
  return { name: "momentum", columns: points[0].map((_, axis) => `k${axisName(axis)}`), points };
}

/** Maps a correlation by class, C(i, j) = C(j, i), to S(k) = (1/N) Σᵢⱼ cos(k·rᵢⱼ) C(i, j). */
export function structureFactorOf(
  lattice: Lattice,
  pairs: PairClasses,
  momenta: Axis,
): (correlation: ArrayLike<number>) => Float64Array {
  const count = pairs.sizes.length;
  let table: Float64Array[] | undefined;
  return (correlation) => {
    table ??= momenta.points.map((momentum) =>
      Float64Array.from(pairs.displacements, (vector, index) => {
        const phase = momentum.reduce((sum, component, axis) => sum + component * vector[axis], 0);
        return (Math.cos(phase) * pairs.sizes[index]) / lattice.siteCount;
      }),
    );
    return Float64Array.from(table, (row) => {
      let sum = 0;
      for (let index = 0; index < count; index++) sum += row[index] * correlation[index];
      return sum;
    });
  };
}
