import fc from "fast-check";
import { expect, test } from "vitest";
import { symmetricEigen } from "../src/linalg/eigen.js";

function expectDecomposition(size, entry) {
  const matrix = new Float64Array(size * size).map((_, index) => {
    const [row, column] = [Math.floor(index / size), index % size];
    return entry(Math.min(row, column), Math.max(row, column));
  });
  const { values, vectors } = symmetricEigen(matrix, size);
  const scale = Math.max(1e-290, ...values.map(Math.abs));
  let worst = 0;
  for (let a = 0; a < size; a++) {
    for (let i = 0; i < size; i++) {
      let [image, overlap] = [0, 0];
      for (let j = 0; j < size; j++) {
        image += matrix[i * size + j] * vectors[a * size + j];
        overlap += vectors[i * size + j] * vectors[a * size + j];
      }
      const residual = (image - values[a] * vectors[a * size + i]) / scale;
      worst = Math.max(worst, Math.abs(residual), Math.abs(overlap - Number(a === i)));
    }
  }
  expect(worst).toBeLessThan(1e-13);
  expect(values).toEqual(values.toSorted());
}

test.each([0, 1, 2, 3, 8, 17, 64, 129])("eigenvectors of size %i are orthonormal and solve the problem", (size) => {
  expectDecomposition(size, (row, column) => Math.sin(1 + 7 * row * row + 3 * column * column));
  expectDecomposition(size, (row, column) => -1e200 * Number(column - row === 1 || column - row === size - 1));
  expectDecomposition(size, (row, column) => 10 ** (-2 * (row + column)));
  expectDecomposition(size, () => 1e-200);
  expectDecomposition(size, () => 0);
});

test("sparse matrices with degenerate levels and entries of any magnitude", () => {
  const entry = fc.oneof(fc.constant(0), fc.constant(1), fc.double({ min: -10, max: 10, noNaN: true }));
  const property = fc.property(fc.integer({ min: 1, max: 9 }), fc.array(entry, { minLength: 81 }), (size, entries) =>
    expectDecomposition(size, (row, column) => entries[9 * row + column]),
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("NaN is an error", () => {
  expect(() => symmetricEigen(Float64Array.of(1, Number.NaN, Number.NaN, 1), 2)).toThrow(/not finite/);
});
