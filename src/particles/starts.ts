// First configurations of round particles.
import type { RandomStream } from "../random/stream.js";
import { type Box, ballVolume } from "./box.js";
import { CellList } from "./cell-list.js";
import { type Crystal, WALL_CLEARANCE } from "./crystals.js";

/** By dimension, the packing fraction up to which random points can be pushed apart before they jam. */
export const DENSEST_RANDOM: readonly number[] = [0.9, 0.78, 0.58];

/** `count` of the crystal's sites, with the vacancies at random. */
export function crystalPositions(crystal: Crystal, count: number, random: RandomStream): Float64Array {
  const positions = new Float64Array(3 * count);
  let [sitesLeft, placed] = [crystal.sites, 0];
  crystal.forEach((x, y, z) => {
    if (random.below(sitesLeft--) >= count - placed) return;
    positions[3 * placed] = x;
    positions[3 * placed + 1] = y;
    positions[3 * placed++ + 2] = z;
  });
  return positions;
}

/** The distance that random points can surely keep, if `wanted` is too much. */
export function looseDistance(box: Box, count: number, wanted: number): number {
  const packing = 0.7 * DENSEST_RANDOM[box.dimension - 1];
  const widest = ((packing * box.volume) / (count * ballVolume(box.dimension))) ** (1 / box.dimension);
  return Math.min(wanted, widest, 0.45 * box.shortestSide);
}

const ATTEMPTS = 20;
const ROUNDS = 3000;

/** Uniform points, pushed apart pair by pair until no two are closer than `distance`. */
export function randomPositions(
  box: Box,
  count: number,
  distance: number,
  random: RandomStream,
  walls: readonly number[] = [],
): Float64Array {
  const positions = new Float64Array(3 * count);
  const place = (particle: number, axis: number, coordinate: number): void => {
    positions[3 * particle + axis] = walls.includes(axis)
      ? Math.max(WALL_CLEARANCE, Math.min(box.sides[axis] - WALL_CLEARANCE, coordinate))
      : box.wrap(coordinate, axis);
  };
  const cells = new CellList(box, positions, distance);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    for (let particle = 0; particle < count; particle++)
      for (let axis = 0; axis < box.dimension; axis++) place(particle, axis, box.sides[axis] * random.uniform());
    for (let round = 0; round < ROUNDS; round++) {
      let overlaps = 0;
      cells.rebuild();
      cells.forEachPair(distance * (1 + 1e-9), (first, second, squared) => {
        overlaps++;
        // Overshooting ends the search in finite time, and the noise shakes it out of straight rows.
        const gap = Math.sqrt(squared);
        const push = (0.8 * (distance - gap) + 0.002 * distance) / Math.max(gap, 1e-3 * distance);
        for (let axis = 0; axis < box.dimension; axis++) {
          const along = box.nearest(positions[3 * second + axis] - positions[3 * first + axis], axis);
          const shift = push * (along + 0.1 * distance * (random.uniform32() - 0.5));
          place(first, axis, positions[3 * first + axis] - shift);
          place(second, axis, positions[3 * second + axis] + shift);
        }
      });
      if (overlaps === 0) return positions;
    }
  }
  throw new Error('Random particles jammed before they were all apart. Set model.start = "lattice".');
}

/** A pair that is closer than `distance`, if there is one. */
export function findOverlap(
  box: Box,
  positions: Float64Array,
  distance: number,
): { first: number; second: number; distance: number } | undefined {
  let overlap: ReturnType<typeof findOverlap>;
  new CellList(box, positions, distance).forEachPair(distance, (first, second, squared) => {
    overlap ??= { first, second, distance: Math.sqrt(squared) };
  });
  return overlap;
}
