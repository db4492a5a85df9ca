import type { Axis } from "../stats/observable.js";
import { axisName, type UnitCell } from "./cells.js";
import { Correlations } from "./correlations.js";
import type { Lattice } from "./lattice.js";
import { adjugate, determinant } from "./small-matrix.js";

/** Ordered pairs of sites, grouped by their two places in the unit cell and the offset between their cells. */
export interface PairClasses {
  /** The class of the pair (i, j), at i × siteCount + j. These siteCount² entries are made when first read. */
  readonly classOf: Int32Array;
  /** Pairs in each class. */
  sizes: Int32Array;
  /** Cartesian vector from i to j. */
  displacements: number[][];
  axis: Axis;
  /** Sums and Fourier transforms over the same classes, which need no table. */
  correlations: Correlations;
}

export function pairClasses(lattice: Lattice): PairClasses {
  const { siteCount } = lattice;
  const correlations = new Correlations(lattice);
  const { sizes, displacements, axis } = correlations;
  let table: Int32Array | undefined;
  return {
    get classOf(): Int32Array {
      if (table) return table;
      table = new Int32Array(siteCount * siteCount);
      for (let i = 0; i < siteCount; i++)
        for (let j = 0; j < siteCount; j++) table[i * siteCount + j] = correlations.classOf(i, j);
      return table;
    },
    sizes,
    displacements,
    axis,
    correlations,
  };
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
