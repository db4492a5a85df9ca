import { bondVector, type CellBond } from "./cells.js";
import type { Lattice } from "./lattice.js";
import { adjugate, determinant, dot } from "./small-matrix.js";

/**
 * What one hop from source to target adds to a world line's winding, as rows with an entry for each kind of bond.
 * There is a row for each periodic axis that bonds run along, so none on an open lattice.
 */
export interface WindingSteps {
  /** Summed over a closed path, these give its winding number about each superlattice vector. */
  turns: number[][];
  /** Components of the bond vector along orthonormal periodic directions. Stiffness = ⟨(Σ lengths)²⟩/(βN), mean of rows. */
  lengths: number[][];
}

export function windingSteps(lattice: Lattice): WindingSteps {
  const { cell, supercell } = lattice;
  const steps: WindingSteps = { turns: [], lengths: [] };
  if (supercell.dimension === 0) return steps;
  const inverse = adjugate(supercell.vectors);
  const volume = determinant(supercell.vectors);
  const exists = (bond: CellBond): boolean => lattice.withBonds([bond]).bondCount > 0;
  const directions: number[][] = [];
  supercell.vectors.forEach((offset, axis) => {
    const dual = inverse.map((row) => row[axis] / volume);
    const turns = cell.bonds.map((bond) => dot(bond.offset, dual));
    if (!supercell.periodic[axis] || !cell.bonds.some((bond, kind) => turns[kind] !== 0 && exists(bond))) return;
    const across = directions.reduce(
      (vector, earlier) => vector.map((entry, index) => entry - dot(vector, earlier) * earlier[index]),
      bondVector(cell, { from: 0, to: 0, offset }),
    );
    const direction = across.map((entry) => entry / Math.hypot(...across));
    directions.push(direction);
    steps.turns.push(turns);
    steps.lengths.push(cell.bonds.map((bond) => dot(bondVector(cell, bond), direction)));
  });
  return steps;
}

/** The mean over the rows of (Σ row[kind] × hops[kind])², where `hops` counts source to target less the reverse. */
export function meanSquare(rows: readonly number[][], hops: ArrayLike<number>): number {
  let total = 0;
  for (const row of rows) total += row.reduce((sum, step, kind) => sum + step * hops[kind], 0) ** 2;
  return total / rows.length;
}
