// Algebra on the few-by-few matrices of lattice geometry. Exact for integers, unlike a pivoted factorisation.

function minor(matrix: number[][], row: number, column: number): number[][] {
  return matrix.filter((_, index) => index !== row).map((entries) => entries.filter((_, index) => index !== column));
}

function cofactor(matrix: number[][], row: number, column: number): number {
  return ((row + column) % 2 === 0 ? 1 : -1) * determinant(minor(matrix, row, column));
}

export function determinant(matrix: number[][]): number {
  if (matrix.length === 0) return 1;
  return matrix[0].reduce((sum, entry, column) => (entry === 0 ? sum : sum + entry * cofactor(matrix, 0, column)), 0);
}

/** The inverse times the determinant. */
export function adjugate(matrix: number[][]): number[][] {
  return matrix.map((entries, row) => entries.map((_, column) => cofactor(matrix, column, row)));
}

export function transposed(matrix: number[][]): number[][] {
  return matrix.map((entries, row) => entries.map((_, column) => matrix[column][row]));
}

/** Rows that span the same integer lattice, lower triangular with a positive diagonal (Euclid's algorithm on rows). */
export function triangularBasis(matrix: number[][]): number[][] {
  const rows = [...matrix];
  for (let axis = rows.length - 1; axis >= 0; axis--) {
    for (let other = 0; other < axis; other++) {
      while (rows[other][axis] !== 0) {
        const quotient = Math.trunc(rows[axis][axis] / rows[other][axis]);
        [rows[axis], rows[other]] = [
          rows[other],
          rows[axis].map((entry, index) => entry - quotient * rows[other][index]),
        ];
      }
    }
    if (rows[axis][axis] < 0) rows[axis] = rows[axis].map((entry) => -entry);
  }
  return rows;
}
