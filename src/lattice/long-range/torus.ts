import { adjugate, determinant, dot } from "../small-matrix.js";

function addTo(point: number[], times: number, vector: readonly number[]): void {
  for (let axis = 0; axis < point.length; axis++) point[axis] += times * vector[axis];
}

/** Shortens vectors by multiples of each other until none gets shorter. They span the same lattice. */
function reduced(vectors: number[][]): number[][] {
  const result = vectors.map((vector) => [...vector]);
  for (let changed = true; changed; ) {
    changed = false;
    for (const vector of result) {
      for (const other of result) {
        const overlap = dot(vector, other) / dot(other, other);
        if (other === vector || Math.abs(overlap) < 0.5 + 1e-9) continue;
        addTo(vector, -Math.round(overlap), other);
        changed = true;
      }
    }
  }
  return result;
}

/** The points of a lattice within `radius` of the origin. `duals` have the product δᵢⱼ with its `vectors`. */
export function pointsWithin(vectors: number[][], duals: number[][], radius: number): number[][] {
  let points = [vectors[0].map(() => 0)];
  vectors.forEach((vector, index) => {
    const most = Math.floor(radius * Math.hypot(...duals[index]));
    points = points.flatMap((point) =>
      Array.from({ length: 2 * most + 1 }, (_, step) =>
        point.map((entry, axis) => entry + (step - most) * vector[axis]),
      ),
    );
  });
  return points.filter((point) => dot(point, point) <= radius ** 2);
}

export function squaredLengthOfSum(first: readonly number[], second: readonly number[]): number {
  let sum = 0;
  for (let axis = 0; axis < first.length; axis++) sum += (first[axis] + second[axis]) ** 2;
  return sum;
}

/** Space that repeats along some Cartesian vectors, which may be fewer than its axes, or none. */
export class Torus {
  readonly periods: number[][];
  readonly duals: number[][];
  /** Length, area or volume between the periods. */
  readonly volume: number;
  /** After `fold`, a point's part along the periods is at most this long. */
  readonly radius: number;
  /** The shifts that can shorten a folded point, which are none if the periods are orthogonal. */
  private readonly shortcuts: number[][];

  constructor(periods: number[][]) {
    this.periods = reduced(periods);
    const gram = this.periods.map((first) => this.periods.map((second) => dot(first, second)));
    const squaredVolume = determinant(gram);
    this.volume = Math.sqrt(squaredVolume);
    this.duals = adjugate(gram).map((row) =>
      this.periods[0].map((_, axis) =>
        row.reduce((sum, entry, index) => sum + (entry * this.periods[index][axis]) / squaredVolume, 0),
      ),
    );
    this.radius = Math.sqrt(gram.flat().reduce((sum, entry) => sum + Math.abs(entry), 0)) / 2;
    const isSkew = gram.some((row, first) => row.some((entry, second) => first !== second && entry !== 0));
    // A shift s shortens x only if |x·s| > s²/2, and |x·s| ≤ Σ |period·s|/2.
    this.shortcuts = (isSkew ? pointsWithin(this.periods, this.duals, 2 * this.radius) : []).filter(
      (shift) => this.periods.reduce((sum, period) => sum + Math.abs(dot(period, shift)), 0) > dot(shift, shift),
    );
  }

  /** Moves the point by whole periods into the cell around the origin. */
  fold(point: number[]): void {
    const { periods, duals } = this;
    for (let index = 0; index < periods.length; index++)
      addTo(point, -Math.round(dot(point, duals[index])), periods[index]);
  }

  /** The squared distance to the nearest image of a folded point. */
  nearestSquared(point: readonly number[]): number {
    let least = dot(point, point);
    for (const shift of this.shortcuts) least = Math.min(least, squaredLengthOfSum(point, shift));
    return least;
  }

  /** The squared length of a point's part at right angles to all periods. */
  acrossSquared(point: readonly number[]): number {
    if (this.periods.length === point.length) return 0;
    const across = [...point];
    for (const [index, period] of this.periods.entries()) addTo(across, -dot(point, this.duals[index]), period);
    return dot(across, across);
  }
}
