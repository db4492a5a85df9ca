// The one-body matrix h of a lattice, which has a few entries in each row.
import type { Hoppings } from "../../models/hubbard.js";

/** Row i has the entries starts[i] to starts[i + 1] − 1, by ascending column. Its diagonal entry is always among them. */
export interface SparseRows {
  starts: Int32Array;
  columns: Int32Array;
  values: Float64Array;
}

/** hᵢᵢ = onSite[i] and hᵢⱼ = −Σ amplitude, over the hoppings between i and j. */
export function sparseOneBody(onSite: Float64Array, { source, target, amplitude }: Hoppings): SparseRows {
  const rows = Array.from(onSite, (energy, site) => new Map([[site, energy]]));
  const add = (row: number, column: number, value: number): void => {
    rows[row].set(column, (rows[row].get(column) ?? 0) + value);
  };
  amplitude.forEach((hopping, bond) => {
    add(source[bond], target[bond], -hopping);
    add(target[bond], source[bond], -hopping);
  });
  const entries = rows.flatMap((row) => [...row].sort(([first], [second]) => first - second));
  const starts = new Int32Array(rows.length + 1);
  rows.forEach((row, site) => {
    starts[site + 1] = starts[site] + row.size;
  });
  return {
    starts,
    columns: Int32Array.from(entries, ([column]) => column),
    values: Float64Array.from(entries, ([, value]) => value),
  };
}

/** Visits the stored entries, row after row. */
export function forEachEntry(
  { starts, columns, values }: SparseRows,
  visit: (row: number, column: number, value: number) => void,
): void {
  for (let row = 0; row + 1 < starts.length; row++)
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) visit(row, columns[entry], values[entry]);
}

/** The whole matrix, row by row. */
export function denseOf(matrix: SparseRows): Float64Array {
  const size = matrix.starts.length - 1;
  const dense = new Float64Array(size * size);
  forEachEntry(matrix, (row, column, value) => {
    dense[row * size + column] = value;
  });
  return dense;
}

/** Eigenstates of h in no particular order. Their V² entries are written out only on request. */
export interface States {
  energies: Float64Array;
  /** Row x is site x, and column a is the state order[a]. */
  orbitals(order: Int32Array): Float64Array;
}
