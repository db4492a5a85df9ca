import type { Axis } from "../stats/observable.js";
import { axisName, type UnitCell } from "./cells.js";
import { Correlations } from "./correlations.js";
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

/** The classes of `Correlations` as a table, which takes time and memory ∝ siteCount². */
export function pairClasses(lattice: Lattice): PairClasses {
  const { siteCount } = lattice;
  const classes = new Correlations(lattice);
  const classOf = new Int32Array(siteCount * siteCount).map((_, pair) =>
    classes.classOf(Math.floor(pair / siteCount), pair % siteCount),
  );
  return { classOf, sizes: classes.sizes, displacements: classes.displacements, axis: classes.axis };
}

/** The Cartesian momentum with these components along the primitive reciprocal vectors. */
export function momentumOfFractions({ basis }: UnitCell, fractions: readonly number[]): number[] {
  const scale = (2 * Math.PI) / determinant(basis);
  return adjugate(basis).map((row) => row.reduce((sum, entry, axis) => sum + scale * entry * fractions[axis], 0));
}

/** The Cartesian momenta of the supercell, starting with k = 0; undefined for a free graph. */
export function momentumAxis({ cell, supercell }: Lattice): Axis | undefined {
  if (supercell.dimension === 0) return undefined;
  let points = supercell.momentumFractions().map((fractions) => momentumOfFractions(cell, fractions));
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
