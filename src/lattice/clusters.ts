// Good periodic clusters of a hypercubic lattice with a given number of sites.
import { triangularBasis } from "./small-matrix.js";

export const LARGEST_CLUSTER = 256;

/** All vectors with entries −1, 0 and 1. */
export function unitSteps(dimension: number): number[][] {
  return Array.from({ length: 3 ** dimension }, (_, code) =>
    Array.from({ length: dimension }, (_, axis) => (Math.floor(code / 3 ** axis) % 3) - 1),
  );
}

/** Σ coefficients[i] × rows[i]. */
export function combination(coefficients: readonly number[], rows: readonly number[][]): number[] {
  return rows[0].map((_, axis) => rows.reduce((sum, row, index) => sum + coefficients[index] * row[axis], 0));
}

/** The shortest vectors that span the same lattice, for up to three dimensions. */
export function reducedBasis(rows: number[][], lengthOf: (vector: number[]) => number): number[][] {
  const basis = [...rows];
  const steps = unitSteps(rows.length);
  for (let improved = true; improved; ) {
    improved = false;
    for (let row = 0; row < basis.length; row++) {
      for (const step of steps.filter((entries) => entries[row] === 1)) {
        const candidate = combination(step, basis);
        if (lengthOf(candidate) >= lengthOf(basis[row]) * (1 - 1e-9)) continue;
        basis[row] = candidate;
        improved = true;
      }
    }
  }
  return basis;
}

/** Every sublattice with this many points in its cell, once each: lower triangular bases in Hermite's normal form. */
function* sublattices(dimension: number, index: number): Generator<number[][]> {
  if (dimension === 1) return yield [[index]];
  for (let side = 1; side <= index; side++) {
    if (index % side !== 0) continue;
    for (const upper of sublattices(dimension - 1, index / side)) {
      for (let code = 0; code < index / side; code++) {
        let rest = code;
        const last = upper.map((row, axis) => {
          const entry = rest % row[axis];
          rest = (rest - entry) / row[axis];
          return entry;
        });
        yield [...upper.map((row) => [...row, 0]), [...last, side]];
      }
    }
  }
}

/** The sum over the sites of their distances from the origin, in bonds. It is least if the shells of neighbours fill in order. */
function summedDistance(triangular: number[][], sites: number): number {
  const dimension = triangular.length;
  const seen = new Uint8Array(sites);
  const point = new Array<number>(dimension);
  let shell = [new Array<number>(dimension).fill(0)];
  let sum = 0;
  seen[0] = 1;
  for (let distance = 1; shell.length > 0; distance++) {
    const next: number[][] = [];
    for (const from of shell) {
      for (let direction = 0; direction < 2 * dimension; direction++) {
        for (let axis = 0; axis < dimension; axis++) point[axis] = from[axis];
        point[direction >> 1] += direction & 1 ? 1 : -1;
        let site = 0;
        for (let axis = dimension - 1; axis >= 0; axis--) {
          const wraps = Math.floor(point[axis] / triangular[axis][axis]);
          for (let other = 0; other <= axis; other++) point[other] -= wraps * triangular[axis][other];
          site = site * triangular[axis][axis] + point[axis];
        }
        if (!seen[site]) next.push([...point]);
        seen[site] = 1;
      }
    }
    sum += distance * next.length;
    shell = next;
  }
  return sum;
}

const found = new Map<string, number[][]>();

/**
 * The superlattice vectors of the bipartite cluster that best fills the shells of neighbours. Of equals, the one
 * closest to a cube is taken. `sites` must be even, or 1.
 */
export function bestCluster(dimension: number, sites: number): number[][] {
  const known = found.get(`${dimension} ${sites}`);
  if (known) return known;
  const lengthOf = (vector: number[]): number => Math.hypot(...vector);
  let [least, candidates]: [number, number[][][]] = [Infinity, []];
  // The sites of even parity form a lattice themselves, and a bipartite superlattice is a sublattice of that.
  const even = Array.from({ length: dimension }, (_, row) =>
    Array.from({ length: dimension }, (_, axis) => Number(axis === 0) + Number(axis === row)),
  );
  for (const rows of sublattices(dimension, Math.ceil(sites / 2))) {
    const vectors = triangularBasis(sites === 1 ? rows : rows.map((row) => combination(row, even)));
    const distance = summedDistance(vectors, sites);
    if (distance < least) [least, candidates] = [distance, []];
    if (distance === least) candidates.push(vectors);
  }
  const shapes = candidates.map((vectors) => reducedBasis(vectors, lengthOf));
  // At a fixed volume, the sum of the squared edges is least for a cube.
  const edges = (vectors: number[][]): number => vectors.flat().reduce((sum, entry) => sum + entry * entry, 0);
  const best = shapes
    .reduce((kept, shape) => (edges(shape) < edges(kept) ? shape : kept))
    .map((row) => row.map((entry) => entry + 0));
  found.set(`${dimension} ${sites}`, best);
  return best;
}
