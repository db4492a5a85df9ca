// Absorbing Markov chains with transient block T and fundamental matrix F = (I − T)⁻¹. The leading eigenvalue of T may
// be 1 − 10⁻¹⁰⁰, so nothing here subtracts probabilities: the results keep their relative precision.

import { total } from "../../linalg/vectors.js";

export interface AbsorbingChain {
  /** The probability that one attempt leads from i to j ≠ i, at i × size + j. The diagonal is zero. */
  moves: Float64Array;
  /** The probability that one attempt leads from i out of the chain. */
  exits: Float64Array;
}

/** A chain on a line, from the probabilities of a step up, a step down and an exit. */
export function lineChain(up: number[], down: number[], exits: number[]): AbsorbingChain {
  const size = exits.length;
  const moves = new Float64Array(size * size);
  for (let state = 1; state < size; state++) {
    moves[(state - 1) * size + state] = up[state - 1];
    moves[state * size + state - 1] = down[state];
  }
  return { moves, exits: Float64Array.from(exits) };
}

/** The time h(k) spent at each point of a line before leaving its top, from h(k) g(k) − h(k + 1) s(k + 1) = 1. */
export function residenceTimes(growth: ArrayLike<number>, shrink: ArrayLike<number>): Float64Array {
  const times = new Float64Array(growth.length);
  for (let k = times.length - 1, back = 0; k >= 0; k--) {
    times[k] = (1 + back) / growth[k];
    back = shrink[k] * times[k];
  }
  return times;
}

/** Gives b ↦ F b. States are eliminated in turn, and each pivot is the sum of the ways out of its state. */
export function fundamentalMatrix(chain: AbsorbingChain): (vector: Float64Array) => Float64Array {
  const [moves, exits] = [chain.moves.slice(), chain.exits.slice()];
  const size = exits.length;
  const pivots = new Float64Array(size);
  for (let state = 0; state < size; state++) {
    const onward = moves.subarray(state * size + state + 1, (state + 1) * size);
    const width = onward.findLastIndex((chance) => chance > 0) + 1;
    pivots[state] = exits[state] + total(onward);
    for (let row = state + 1; row < size; row++) {
      const at = row * size + state;
      if (moves[at] === 0) continue;
      const share = moves[at] / pivots[state];
      moves[at] = share;
      exits[row] += share * exits[state];
      for (let column = 0; column < width; column++) moves[at + 1 + column] += share * onward[column];
    }
  }
  return (vector) => {
    const result = vector.slice();
    for (let row = 0; row < size; row++)
      for (let column = 0; column < row; column++) result[row] += moves[row * size + column] * result[column];
    for (let row = size - 1; row >= 0; row--) {
      for (let column = row + 1; column < size; column++) result[row] += moves[row * size + column] * result[column];
      result[row] /= pivots[row];
    }
    return result;
  };
}

/** The mean exit time from state 0, and ⟨τⁿ⟩/⟨τ⟩ⁿ for n = 1 to 4. */
export function exitMoments(chain: AbsorbingChain, continuous: boolean): { mean: number; reduced: number[] } {
  const applyF = fundamentalMatrix(chain);
  let vector: Float64Array = chain.exits.map(() => 1);
  const mean = applyF(vector)[0];
  const [f1, f2, f3, f4] = [1, 2, 3, 4].map(() => {
    vector = applyF(vector.map((entry) => entry / mean));
    return vector[0];
  });
  // In continuous time ⟨τⁿ⟩ = n! vFⁿe. In discrete time that is the mean of τ(τ + 1)…(τ + n − 1).
  const x = continuous ? 0 : 1 / mean;
  const third = 6 * f3 - 6 * f2 * x + f1 * x ** 2;
  return { mean, reduced: [f1, 2 * f2 - f1 * x, third, 24 * f4 - 36 * f3 * x + 14 * f2 * x ** 2 - f1 * x ** 3] };
}
