// The factorisations on matrices whose factors are known, against f64.
import { BatchedAlgebra } from "./algebra.js";
import { Factorisations } from "./factorisations.js";
import type { Gpu } from "./gpu.js";
import { quads } from "./matrices.js";

type Entries = (row: number, column: number) => number;

const COUNT = 3;
/** Above the shift of 10⁻⁵ that keeps Cholesky from breaking down. */
const TOLERANCE = 2e-4;

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const sumOver = (length: number, term: (index: number) => number): number =>
  range(length).reduce((sum, index) => sum + term(index), 0);

/** All problems' entries, row by row. */
function tabulate(rows: number, columns: number, entriesOf: (problem: number) => Entries): number[] {
  return range(COUNT).flatMap((problem) => {
    const entries = entriesOf(problem);
    return range(rows * columns).map((index) => entries(Math.floor(index / columns), index % columns));
  });
}

function largestDifference(found: ArrayLike<number>, exact: number[]): number {
  return exact.reduce((most, entry, index) => Math.max(most, Math.abs(found[index] - entry)), 0);
}

/** Well conditioned, with a positive diagonal. */
function triangle(problem: number): Entries {
  return (row, column) =>
    row === column
      ? 1.2 + 0.5 * Math.sin(row + problem)
      : row > column
        ? 0.1 * Math.sin(row * row + 3 * column + problem)
        : 0;
}

/** The orthonormal rows of a cosine transform. */
function waves(length: number): Entries {
  return (row, column) => Math.sqrt(2 / length) * Math.cos((Math.PI * (row + 0.5) * (column + 0.5)) / length);
}

/** L Q must come back as Q, with the logarithms of the diagonal of L. */
async function orthonormalisingError(algebra: BatchedAlgebra, tools: Factorisations, size: number): Promise<number> {
  const columns = 2 * size;
  const rows = waves(columns);
  const mixed = tabulate(
    size,
    columns,
    (problem) => (row, column) => sumOver(row + 1, (k) => triangle(problem)(row, k) * rows(k, column)),
  );
  const [target, logs] = [algebra.matrices(COUNT, size, columns), algebra.matrices(COUNT, 1, size)];
  tools.orthonormalise(target, algebra.from(COUNT, size, columns, mixed), logs);
  const exactLogs = tabulate(1, size, (problem) => (_, row) => Math.log(triangle(problem)(row, row)));
  return Math.max(
    largestDifference(
      await algebra.read(target),
      tabulate(size, columns, () => rows),
    ),
    largestDifference(await algebra.read(logs), exactLogs),
  );
}

/** A is a triangle with its rows moved cyclically by 1, 2 or 3 places, which takes pivots from the first column on. */
async function solvingError(algebra: BatchedAlgebra, tools: Factorisations, size: number): Promise<number> {
  const [start, solution] = [4 * quads(size), waves(size)];
  const matrixOf =
    (problem: number): Entries =>
    (row, column) =>
      triangle(problem)(column, (row + problem + 1) % size);
  const entries = tabulate(size, start + size, (problem) => (row, column) => {
    if (column < start) return column < size ? matrixOf(problem)(row, column) : 0;
    return sumOver(size, (k) => matrixOf(problem)(row, k) * solution(k, column - start));
  });
  const system = algebra.from(COUNT, size, start + size, entries);
  tools.solve(system);
  const pivots = await algebra.read(tools.pivots);
  const determinantRatios = range(COUNT).map((problem) =>
    range(size).reduce(
      (ratio, row) => (ratio * pivots[problem * size + row]) / triangle(problem)(row, row),
      (-1) ** ((problem + 1) * (size - 1)),
    ),
  );
  return Math.max(
    largestDifference(
      await algebra.read(system.block(0, start, size, size)),
      tabulate(size, size, () => solution),
    ),
    largestDifference(determinantRatios, new Array(COUNT).fill(1)),
  );
}

/** What is wrong with the factorisations of matrices with so many rows, if anything. */
export async function factorisationFault(gpu: Gpu, size: number): Promise<string | undefined> {
  const algebra = new BatchedAlgebra(gpu);
  try {
    const tools = new Factorisations(algebra, COUNT, size, 8 * quads(size));
    const errors = {
      "orthonormal rows are": await orthonormalisingError(algebra, tools, size),
      "the solution of a linear system is": await solvingError(algebra, tools, size),
    };
    const wrong = Object.entries(errors).find(([, error]) => !(error < TOLERANCE));
    return wrong && `${wrong[0]} off by ${wrong[1].toPrecision(2)}`;
  } finally {
    algebra.dispose();
  }
}
