import fc from "fast-check";
import { determinant, Matrix as Reference } from "ml-matrix";
import { expect, test } from "vitest";
import { Workspace } from "../src/linalg/workspace.js";
import { identity, largestDifference, product, randomEntries, transpose } from "./support/dense.js";

const SIZES = [1, 63, 64, 65, 257];
const size = fc.integer({ min: 1, max: 40 });
const signOfDeterminant = (entries, side) => Math.sign(determinant(Reference.from1DArray(side, side, entries)));

function checkProduct(rows, inner, columns, turnA, turnB, accumulate) {
  const workspace = new Workspace();
  const [a, b, c] = [rows * inner, inner * columns, (rows + 1) * (columns + 1)].map(randomEntries);
  const stored = (entries, height, width, turn) =>
    turn
      ? workspace.from(width, height, transpose(entries, height, width)).transposed
      : workspace.from(height, width, entries);
  // The target is a block of a larger matrix, whose border must stay as it is.
  const whole = workspace.from(rows + 1, columns + 1, c);
  workspace[accumulate ? "multiplyAdd" : "multiply"](
    whole.block(0, 0, rows, columns),
    stored(a, rows, inner, turnA),
    stored(b, inner, columns, turnB),
    -0.5,
  );
  const wanted = product(a, b, rows, inner, columns);
  const expected = c.map((entry, index) => {
    const [i, j] = [Math.floor(index / (columns + 1)), index % (columns + 1)];
    return i < rows && j < columns ? (accumulate ? entry : 0) - 0.5 * wanted[i * columns + j] : entry;
  });
  expect(largestDifference(workspace.read(whole), expected)).toBeLessThan(1e-12);
}

function checkOrthonormalise(rows, columns) {
  const workspace = new Workspace();
  const entries = randomEntries(rows * columns, 1);
  const matrix = workspace.from(rows, columns, entries);
  const logVolume = workspace.orthonormalise(matrix);
  const basis = workspace.read(matrix);
  const turned = transpose(basis, rows, columns);
  const lower = product(entries, turned, rows, columns, rows).map((entry, index) =>
    index % rows <= index / rows ? entry : 0,
  );
  expect(largestDifference(product(lower, basis, rows, rows, columns), entries)).toBeLessThan(1e-12);
  expect(largestDifference(product(basis, turned, rows, columns, rows), identity(rows))).toBeLessThan(1e-13);
  const diagonal = lower.filter((_, index) => index % (rows + 1) === 0);
  expect(logVolume).toBeCloseTo(
    diagonal.reduce((sum, entry) => sum + Math.log(entry), 0),
    10,
  );
}

function checkSolve(side, columns) {
  const workspace = new Workspace();
  const system = workspace.from(side, side + columns, randomEntries(side * (side + columns), 2));
  const [a, b] = [system.block(0, 0, side, side), system.block(0, side, side, columns)];
  const [matrix, wanted] = [workspace.read(a), workspace.read(b)];
  expect(workspace.solve(system)).toBe(signOfDeterminant(matrix, side));
  expect(largestDifference(product(matrix, workspace.read(b), side, side, columns), wanted)).toBeLessThan(1e-9);
}

test("products of any shape", () => {
  fc.assert(fc.property(size, fc.nat(40), size, fc.boolean(), fc.boolean(), fc.boolean(), checkProduct), { seed: 1 });
});

test("Gram-Schmidt and LU of any shape", () => {
  fc.assert(
    fc.property(size, fc.nat(3), (rows, more) => checkOrthonormalise(rows, 2 * rows + more)),
    { seed: 2, numRuns: 50 },
  );
  fc.assert(fc.property(size, size, checkSolve), { seed: 3, numRuns: 50 });
});

test.each(SIZES)("product, Gram-Schmidt and LU at size %i", (side) => {
  checkProduct(side, side, side, false, true, false);
  checkOrthonormalise(side, 2 * side);
  checkSolve(side, side);
});

test("exponentials are exact to rounding, and reach the entries that choose them", () => {
  const workspace = new Workspace();
  const rates = randomEntries(21, 3).map((entry) => 8 * entry);
  const x = randomEntries(63, 4);
  const choices = Array.from(x, (_, i) => (5 * i) % 21);
  const [grown, shrunk, stored, pairs] = [x, x, x, x].map((entries) => workspace.from(1, 63, entries));
  const [levels, chosen] = [workspace.from(1, 21, rates), workspace.integers(choices)];
  workspace.kernels.exponentials(pairs.address(), levels.address(), 0.5, 4, 21);
  workspace.kernels.scaleByPairs(grown.address(), shrunk.address(), stored.address(), pairs.address(), chosen, 63);
  for (const [found, time] of [
    [grown, 0.5],
    [shrunk, -0.5],
  ]) {
    const ratios = workspace.read(found).map((entry, i) => entry / (x[i] * Math.exp(time * rates[choices[i]])));
    expect(largestDifference(ratios, new Array(63).fill(1))).toBeLessThan(1e-14);
  }
});

test("the largest difference is found wherever it is, and so is NaN", () => {
  const workspace = new Workspace();
  for (const place of [0, 1, 3, 4]) {
    for (const error of [-0.25, Number.NaN]) {
      const x = [1, 2, 3, 4, 5];
      const y = x.map((entry, i) => 3 * entry * entry + (i === place ? error : 0.125));
      const [first, second] = [x, y].map((entries) => workspace.from(1, 5, entries).address());
      expect(workspace.kernels.largestDifference(3, first, first, second, 5)).toBe(Math.abs(error));
    }
  }
});
