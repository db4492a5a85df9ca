// Algebra on the few-by-few matrices of lattice geometry. Exact for integers, unlike a pivoted factorisation.

export function dot(first: readonly number[], second: readonly number[]): number {
  let sum = 0;
  for (let axis = 0; axis < first.length; axis++) sum += first[axis] * second[axis];
  return sum;
}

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

/**
 * Integer points modulo the rows of `matrix` form a periodic grid of the returned `shape`, on which the point x lies
 * at x × `map`. Rows and columns are reduced in turn until the matrix is diagonal, as for Smith's normal form.
 */
export function cyclicFactors(matrix: number[][]): { shape: number[]; map: number[][] } {
  const dimension = matrix.length;
  const unit = matrix.map((entries, row) => entries.map((_, column) => Number(row === column)));
  // Column operations act on the unit matrix below as well, which turns it into the map.
  const rows = [...matrix.map((entries) => [...entries]), ...unit];
  for (let axis = 0; axis < dimension; axis++) {
    for (let other = axis + 1; other < dimension; ) {
      const inColumn = rows[other][axis] !== 0;
      if (!inColumn && rows[axis][other] === 0) {
        other++;
        continue;
      }
      const pivot = rows[axis][axis];
      const quotient = pivot === 0 ? 0 : Math.trunc((inColumn ? rows[other][axis] : rows[axis][other]) / pivot);
      if (inColumn) {
        rows[other] = rows[other].map((entry, column) => entry - quotient * rows[axis][column]);
        if (rows[other][axis] !== 0) [rows[axis], rows[other]] = [rows[other], rows[axis]];
      } else {
        for (const row of rows) row[other] -= quotient * row[axis];
        if (rows[axis][other] !== 0) for (const row of rows) [row[axis], row[other]] = [row[other], row[axis]];
      }
      other = axis + 1;
    }
  }
  return { shape: matrix.map((_, axis) => Math.abs(rows[axis][axis])), map: rows.slice(dimension) };
}
