// Pressure from the lifts of straight chains, and from a configuration alone.

import type { Box } from "../../../particles/box.js";
import type { CellList } from "../../../particles/cell-list.js";

/**
 * βP_ef = ρ (δ_ef + excess_ef), where the excess is `Sweep.lifts`. Between walls the centres have L − 1 to move in,
 * and the normal pressure is that on the wall.
 */
export function pressureTensor(
  excess: Float64Array,
  units: number,
  box: Box,
  walls: readonly number[] = [],
): Float64Array {
  const { dimension, sides } = box;
  return new Float64Array(dimension ** 2).map((_, index) => {
    const [e, f] = [Math.floor(index / dimension), index % dimension];
    if (e !== f) return ((units / box.volume) * (excess[3 * e + f] + excess[3 * f + e])) / 2;
    return (units / box.volume) * (1 + excess[4 * e]) * (walls.includes(e) ? sides[e] / (sides[e] - 1) : 1);
  });
}

export function meanDiagonal(tensor: Float64Array, dimension: number): number {
  return tensor.reduce((sum, entry, index) => (index % (dimension + 1) === 0 ? sum + entry / dimension : sum), 0);
}

/** How far the hard particles' cells see beyond a diameter. */
export const LOOK_AHEAD = 0.25;

/**
 * The virial of hard particles, as the diagonal of an excess. With all others fixed, a particle is uniform on its free
 * stretch along an axis, so it touches the one ahead with the density 1/(that length). No extrapolation to contact is needed.
 * Only the part of the stretch within `window` of the contact is used.
 */
export function contactExcess(cells: CellList, walls: readonly number[]): Float64Array {
  const { box, positions, found } = cells;
  const window = Math.min(LOOK_AHEAD, box.shortestSide / 2 - 1);
  const excess = new Float64Array(9);
  const apart = new Float64Array(3);
  // By 2 × axis + (0 ahead, 1 behind): the free distance, and the distance along the axis at that contact.
  const [gaps, levers] = [new Float64Array(6), new Float64Array(6)];
  for (let particle = 0; particle < found.length; particle++) {
    gaps.fill(window);
    levers.fill(0);
    for (const axis of walls) {
      gaps[2 * axis] = Math.min(window, box.sides[axis] - 0.5 - positions[3 * particle + axis]);
      gaps[2 * axis + 1] = Math.min(window, positions[3 * particle + axis] - 0.5);
    }
    for (let index = cells.around(particle) - 1; index >= 0; index--) {
      for (let axis = 0; axis < 3; axis++)
        apart[axis] = box.nearest(positions[3 * found[index] + axis] - positions[3 * particle + axis], axis);
      const squared = apart[0] ** 2 + apart[1] ** 2 + apart[2] ** 2;
      if (squared >= (1 + window) ** 2) continue;
      for (let axis = 0; axis < box.dimension; axis++) {
        const lever = Math.sqrt(1 - squared + apart[axis] ** 2);
        const end = 2 * axis + Number(apart[axis] < 0);
        if (!(Math.abs(apart[axis]) - lever < gaps[end])) continue;
        gaps[end] = Math.abs(apart[axis]) - lever;
        levers[end] = lever;
      }
    }
    for (let axis = 0; axis < box.dimension; axis++) {
      const stretch = Math.max(1e-12, Math.min(window, gaps[2 * axis] + gaps[2 * axis + 1]));
      excess[4 * axis] += (levers[2 * axis] + levers[2 * axis + 1]) / (2 * stretch * found.length);
    }
  }
  return excess;
}
