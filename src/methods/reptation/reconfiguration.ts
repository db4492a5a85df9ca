// Stochastic reconfiguration with Hessian acceleration (Sorella, Phys. Rev. B 71, 241103).
import { symmetricEigen } from "../../linalg/eigen.js";
import type { Estimate } from "../../stats/observable.js";

/** No step changes a v by more, since the energy is far from quadratic in v. */
const LARGEST_STEP = 0.5;
/** Directions that only the conserved number of quanta spans have no effect on ψ. */
const NO_EFFECT = 1e-7;

/**
 * The next v, from δ = −(S/τ + M)⁻¹ f. With the overlaps S alone, that is the projection of e^(−τH)ψ on the space of the
 * Jastrow factors. The curvature M of the energy keeps a long τ stable. `energyScale` is of the order of 1/τ.
 */
export function reconfigure(
  values: readonly number[],
  observables: Record<string, Estimate>,
  energyScale: number,
): number[] {
  const [forces, overlaps, curvatures] = ["forces", "overlaps", "curvatures"].map(
    (name) => observables[name].mean as number[],
  );
  const count = values.length;
  const matrix = Float64Array.from(overlaps, (entry, index) => 0.2 * energyScale * entry + curvatures[index]);
  const { values: stiffnesses, vectors } = symmetricEigen(matrix, count);
  const step = new Float64Array(count);
  stiffnesses.forEach((stiffness, mode) => {
    if (stiffness <= NO_EFFECT * Math.max(energyScale, stiffnesses[count - 1])) return;
    const vector = vectors.subarray(mode * count, (mode + 1) * count);
    const along = vector.reduce((sum, entry, k) => sum + entry * forces[k], 0) / stiffness;
    for (let k = 0; k < count; k++) step[k] -= along * vector[k];
  });
  const shrink = LARGEST_STEP / step.reduce((most, entry) => Math.max(most, Math.abs(entry)), LARGEST_STEP);
  return values.map((value, k) => value + shrink * step[k]);
}
