export type Triple = [x: number, y: number, z: number];

export const AXES = ["x", "y", "z"] as const;

/**
 * A periodic rectangular box. Positions are flat arrays with three numbers a particle in any dimension:
 * an unused axis holds 0 and has a side of 1.
 */
export class Box {
  readonly dimension: number;
  readonly sides: Triple;
  readonly volume: number;
  /** Of the axes in use. */
  readonly shortestSide: number;

  constructor(sides: readonly number[]) {
    this.dimension = sides.length;
    this.sides = [sides[0], sides[1] ?? 1, sides[2] ?? 1];
    this.volume = sides.reduce((product, side) => product * side);
    this.shortestSide = Math.min(...sides);
  }

  /** The nearest image of a difference of coordinates, in [−L/2, L/2). */
  nearest(difference: number, axis: number): number {
    const side = this.sides[axis];
    return Math.abs(difference) < 0.5 * side ? difference : difference - side * Math.floor(difference / side + 0.5);
  }

  /** A coordinate folded into [0, L). */
  wrap(coordinate: number, axis: number): number {
    const side = this.sides[axis];
    if (coordinate >= 0 && coordinate < side) return coordinate;
    const folded = coordinate - side * Math.floor(coordinate / side);
    return folded >= 0 && folded < side ? folded : 0;
  }

  /** Between the nearest images of two particles. */
  distanceSquared(positions: Float64Array, first: number, second: number): number {
    return this.distanceSquaredTo(
      positions,
      second,
      positions[3 * first],
      positions[3 * first + 1],
      positions[3 * first + 2],
    );
  }

  /** From a point to the nearest image of a particle. */
  distanceSquaredTo(positions: Float64Array, particle: number, x: number, y: number, z: number): number {
    const dx = this.nearest(positions[3 * particle] - x, 0);
    const dy = this.nearest(positions[3 * particle + 1] - y, 1);
    const dz = this.nearest(positions[3 * particle + 2] - z, 2);
    return dx * dx + dy * dy + dz * dz;
  }

  toString(): string {
    return this.sides
      .slice(0, this.dimension)
      .map((side) => Number(side.toPrecision(10)))
      .join(" × ");
  }
}

/** Of a ball of diameter 1. */
export function ballVolume(dimension: number): number {
  return [1, Math.PI / 4, Math.PI / 6][dimension - 1];
}
