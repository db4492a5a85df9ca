// The Lanczos recurrence without stored vectors: an eigenvector comes from running it a second time.
import { symmetricEigen } from "../../linalg/eigen.js";
import { dot } from "../../linalg/vectors.js";
import { DEGENERATE } from "./plan.js";
import type { SparseMatrix } from "./sparse.js";

/** ‖Hv − Ev‖ of an accepted eigenvector, relative to the bound on ‖H‖. */
export const RESIDUAL = DEGENERATE / 10;
const MOST_STEPS = 400;
const MOST_RESTARTS = 40;

function addScaled(target: Float64Array, factor: number, vector: Float64Array): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * vector[index];
}

function scale(vector: Float64Array, factor: number): void {
  for (let index = 0; index < vector.length; index++) vector[index] *= factor;
}

/** Removes the parts along orthonormal vectors and scales the rest to 1. Returns the length that it had. */
function normalise(vector: Float64Array, excluded: readonly Float64Array[]): number {
  for (const other of excluded) addScaled(vector, -dot(other, vector), other);
  const length = Math.sqrt(dot(vector, vector));
  if (length > 0) scale(vector, 1 / length);
  return length;
}

/** H on the Krylov space of a vector, as a tridiagonal matrix. */
export class Krylov {
  /** The next basis vector. */
  vector: Float64Array;
  /** The element that couples it to the steps so far. */
  coupling = 0;
  private previous: Float64Array;
  private readonly diagonal: number[] = [];
  private readonly beside: number[] = [];

  constructor(
    private readonly matrix: SparseMatrix,
    start: Float64Array,
    private readonly excluded: readonly Float64Array[] = [],
  ) {
    this.vector = start.slice();
    this.previous = new Float64Array(start.length);
    normalise(this.vector, excluded);
  }

  get steps(): number {
    return this.diagonal.length;
  }

  /** Takes up to `count` steps, and stops early once the coupling is at most `negligible`. */
  advance(count: number, negligible = 0): void {
    for (let step = 0; step < count; step++) {
      const { vector, previous: next } = this;
      scale(next, -this.coupling);
      this.matrix.multiplyAdd(next, vector);
      const energy = dot(next, vector);
      addScaled(next, -energy, vector);
      this.coupling = normalise(next, this.excluded);
      this.diagonal.push(energy);
      this.beside.push(this.coupling);
      [this.previous, this.vector] = [vector, next];
      if (this.coupling <= negligible) return;
    }
  }

  eigen(): { values: Float64Array; vectors: Float64Array } {
    const { steps } = this;
    const matrix = new Float64Array(steps * steps);
    for (let step = 0; step < steps; step++) {
      matrix[step * (steps + 1)] = this.diagonal[step];
      if (step + 1 < steps) matrix[step * (steps + 1) + 1] = this.beside[step];
    }
    return symmetricEigen(matrix, steps);
  }
}

export interface Search {
  start: Float64Array;
  /** Eigenvectors found before. */
  excluded: readonly Float64Array[];
  /** A bound on ‖H‖. */
  norm: number;
  /** No eigenvector is wanted above this energy. */
  wanted: number;
  /** Above this one the energy need not be precise either. */
  irrelevant: number;
}

/** The lowest level. A vector is returned only after its residual has been measured. */
export function lowestLevel(matrix: SparseMatrix, search: Search): { energy: number; vector?: Float64Array } {
  const { excluded, norm, wanted, irrelevant } = search;
  const tolerance = RESIDUAL * norm;
  let { start } = search;
  for (let restart = 0; restart < MOST_RESTARTS; restart++) {
    const krylov = new Krylov(matrix, start, excluded);
    let weights: Float64Array;
    let residual: number;
    do {
      krylov.advance(Math.max(8, krylov.steps >> 3), tolerance / 4);
      const { values, vectors } = krylov.eigen();
      weights = vectors.subarray(0, krylov.steps);
      residual = krylov.coupling * Math.abs(weights[krylov.steps - 1]);
      const enough = Math.max(tolerance, 1e-6 * (values[0] - irrelevant));
      if (values[0] > wanted && residual <= enough) return { energy: values[0] };
    } while (residual > tolerance / 4 && krylov.steps < MOST_STEPS);

    const replay = new Krylov(matrix, start, excluded);
    start = new Float64Array(matrix.size);
    for (const weight of weights) {
      addScaled(start, weight, replay.vector);
      replay.advance(1);
    }
    const check = new Krylov(matrix, start, excluded);
    const vector = check.vector.slice();
    check.advance(1);
    if (check.coupling <= tolerance) return { energy: check.eigen().values[0], vector };
  }
  throw new Error("Lanczos did not converge: the lowest levels lie too close. Use a finite beta or a smaller system.");
}
