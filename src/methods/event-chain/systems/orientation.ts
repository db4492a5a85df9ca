// A crystal or a hexatic turns in its box far more slowly than anything else changes.
import type { SphereModel } from "../../../models/spheres.js";
import type { Evidence } from "../../../stats/evidence.js";
import type { Outcome } from "../../method.js";

/** What a chain remembers: Ψ6 when it last turned, and the number of turns. */
export const TURN_MEMORY = 3;
export const TURNS_AT = 2;

/** Below this ⟨|Ψ6|²⟩ the particles have no common orientation that could be stuck. */
const ORIENTED = 0.1;

/** A turn is counted when Ψ6 has moved through more than a right angle, which is 15° of the crystal. */
export function countTurn(memory: Float64Array, real: number, imaginary: number, warming: boolean): void {
  const overlap = memory[0] * real + memory[1] * imaginary;
  if (warming || overlap <= 0) memory.set([real, imaginary, warming ? 0 : memory[TURNS_AT] + Number(overlap < 0)]);
}

/**
 * Near melting, the states through which the system turns are rare but have a higher pressure, so a run that seldom
 * turned has missed them. Walls hold the orientation for good.
 */
export function turnsEvidence({ mayMelt, walls }: SphereModel, { observables, diagnostics }: Outcome): Evidence[] {
  if (!mayMelt || walls.length > 0 || !(Number(observables.psi6Squared?.mean) > ORIENTED)) return [];
  return [{ kind: "changes", what: "the orientation Ψ6 turned", perChain: diagnostics.orientationTurns }];
}

/** The mean over the symmetries of the box: mirrors remove the shear, and axes that are alike share their stress. */
export function symmetricStress(tensor: Float64Array, { box, walls }: SphereModel): Float64Array {
  const { dimension, sides } = box;
  const axes = [0, 1, 2].slice(0, dimension);
  const symmetric = new Float64Array(tensor.length);
  for (const axis of axes) {
    const alike = axes.filter(
      (other) => sides[other] === sides[axis] && walls.includes(other) === walls.includes(axis),
    );
    for (const other of alike) symmetric[axis * (dimension + 1)] += tensor[other * (dimension + 1)] / alike.length;
  }
  return symmetric;
}
