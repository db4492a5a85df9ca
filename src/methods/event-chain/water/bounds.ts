// Bounds on the field of a neutral molecule at a distant atom, in units of the hydrogen's charge.
// Each hydrogen makes a dipole with half of the oxygen's charge, and no O–H bond is longer than `bond`.
import type { Triple } from "../../../particles/box.js";

/**
 * Of the nearest image, at a distance r > bond from the oxygen. The multipole n of a bond gives at most
 * (n + 1) bondⁿ/rⁿ⁺², and the dipole, along a direction with this cosine to r, only √(1 + 3 cos²) bond/r³.
 */
export function nearestImageField(r: number, bond: number, cosine: number): number {
  const dipole = bond / r ** 3;
  return 2 * (1 / (r - bond) ** 2 - 1 / r ** 2 - dipole * (2 - Math.sqrt(1 + 3 * cosine * cosine)));
}

/**
 * Of all other images, if the second nearest is at least `second` from every point of the molecule. In the unit cube and
 * up to 0.2 outside it, the norm of ∇∇φ is below 6.3 + 2/d³, with d the distance to that image. The largest excess is 6.15.
 */
export function otherImagesField(second: number, bond: number, side: number): number {
  return 2 * bond * (6.3 / (side * side * side) + 2 / (second * second * second));
}

/** How far outside the cube that holds, as a share of its side. */
export const OTHER_IMAGES_MARGIN = 0.2;

/** Unit vectors, of which the nearest to any direction is at most `spread` radians away. */
export interface DirectionClasses {
  vectors: Triple[];
  spread: number;
}

export const AXIS_CLASSES: DirectionClasses = {
  vectors: [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ],
  spread: 0,
};

export const dot = (a: ArrayLike<number>, b: ArrayLike<number>): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** A Fibonacci lattice on the sphere. The direction farthest from it is equally far from three of its points. */
export function fibonacciClasses(count: number): DirectionClasses {
  const vectors = Array.from({ length: count }, (_, index): Triple => {
    const z = 1 - (2 * (index + 0.36)) / (count - 0.28);
    const turn = (4 * Math.PI * index) / (1 + Math.sqrt(5));
    return [Math.sqrt(1 - z * z) * Math.cos(turn), Math.sqrt(1 - z * z) * Math.sin(turn), z];
  });
  if (count < 6) return { vectors, spread: Math.PI };
  let lowest = 1;
  for (const a of vectors) {
    for (const b of vectors) {
      for (const c of vectors) {
        const [u, w] = [b, c].map((corner) => corner.map((entry, axis) => entry - a[axis]));
        const normal = [0, 1, 2].map(
          (axis) => u[(axis + 1) % 3] * w[(axis + 2) % 3] - u[(axis + 2) % 3] * w[(axis + 1) % 3],
        );
        const length = Math.hypot(...normal);
        if (length > 0) lowest = Math.min(lowest, Math.max(...vectors.map((vector) => dot(vector, normal))) / length);
      }
    }
  }
  return { vectors, spread: Math.acos(lowest) + 1e-9 };
}
