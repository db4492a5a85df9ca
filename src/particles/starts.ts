// First configurations of round particles.
import type { RandomStream } from "../random/stream.js";
import { Box, ballVolume, type Triple } from "./box.js";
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

/** Pushes pairs apart, in place, until no two are closer than `distance`. False if they jam first. */
export function pushApart(
  box: Box,
  positions: Float64Array,
  distance: number,
  random: RandomStream,
  walls: readonly number[] = [],
): boolean {
  const shift = (particle: number, axis: number, step: number): void => {
    const coordinate = positions[3 * particle + axis] + step;
    positions[3 * particle + axis] = walls.includes(axis)
      ? Math.max(WALL_CLEARANCE, Math.min(box.sides[axis] - WALL_CLEARANCE, coordinate))
      : box.wrap(coordinate, axis);
  };
  for (let index = 0; index < positions.length; index++) shift(Math.floor(index / 3), index % 3, 0);
  const cells = new CellList(box, positions, distance * (1 + 1e-9));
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
        const step = push * (along + 0.1 * distance * (random.uniform32() - 0.5));
        shift(first, axis, -step);
        shift(second, axis, step);
      }
    });
    if (overlaps === 0) return true;
  }
  return false;
}

function scatter(
  box: Box,
  count: number,
  distance: number,
  random: RandomStream,
  walls: readonly number[],
): Float64Array | undefined {
  const positions = new Float64Array(3 * count).map((_, index) =>
    index % 3 < box.dimension ? box.sides[index % 3] * random.uniform() : 0,
  );
  return pushApart(box, positions, distance, random, walls) ? positions : undefined;
}

/** Uniform points, pushed apart to `distance`. */
export function randomPositions(
  box: Box,
  count: number,
  distance: number,
  random: RandomStream,
  walls: readonly number[] = [],
): Float64Array {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const positions = scatter(box, count, distance, random, walls);
    if (positions) return positions;
  }
  throw new Error('Random particles jammed before they were all apart. Set model.start = "lattice".');
}

/** The side of a tile, in mean distances between particles, by dimension. */
const TILE_SIDE = [2048, 40, 10];

/** A fluid of any size, as copies of one random tile along the periodic axes. Undefined if the tile jams. */
export function fluidPositions(
  box: Box,
  count: number,
  distance: number,
  random: RandomStream,
  walls: readonly number[],
): Float64Array | undefined {
  const { dimension, sides } = box;
  const tileSide = TILE_SIDE[dimension - 1] * (box.volume / count) ** (1 / dimension);
  const tiles = sides.map((side, axis) =>
    axis < dimension && !walls.includes(axis) ? Math.max(1, Math.floor(side / tileSide)) : 1,
  );
  const tile = new Box(sides.slice(0, dimension).map((side, axis) => side / tiles[axis]));
  const copies = tiles[0] * tiles[1] * tiles[2];
  const points = scatter(tile, Math.ceil(count / copies), distance, random, walls);
  if (!points) return undefined;
  const forEach: Crystal["forEach"] = (visit) => {
    for (let copy = 0; copy < copies; copy++) {
      const place = [copy % tiles[0], Math.floor(copy / tiles[0]) % tiles[1], Math.floor(copy / (tiles[0] * tiles[1]))];
      const [x, y, z] = place.map((index, axis) => index * tile.sides[axis]);
      for (let at = 0; at < points.length; at += 3) visit(x + points[at], y + points[at + 1], z + points[at + 2]);
    }
  };
  return crystalPositions({ spacing: distance, sites: (copies * points.length) / 3, forEach }, count, random);
}

/** A unit vector, uniform on the sphere. */
export function randomDirection(random: RandomStream): Triple {
  const [z, turn] = [2 * random.uniform() - 1, 2 * Math.PI * random.uniform()];
  return [Math.sqrt(1 - z * z) * Math.cos(turn), Math.sqrt(1 - z * z) * Math.sin(turn), z];
}

/** A unit vector, uniform among those with this cosine to the given one. */
export function randomTurn(from: Triple, cosine: number, random: RandomStream): Triple {
  const any = randomDirection(random);
  const along = any[0] * from[0] + any[1] * from[1] + any[2] * from[2];
  const across = Math.sqrt((1 - cosine * cosine) / (1 - along * along));
  return from.map((entry, axis) => cosine * entry + across * (any[axis] - along * entry)) as Triple;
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
