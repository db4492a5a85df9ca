// The updates of the pairing model that change which couples are blocked by a single nucleon.
import { type PairingModel, statesOf } from "../../models/pairing.js";
import type { RandomStream } from "../../random/stream.js";

/** A state with m > 0 and its time reverse. */
export interface Couple {
  level: number;
  energy: number;
  twiceM: number;
}

/** What a couple holds: nothing, a pair, or one nucleon with +m or with −m. */
export const EMPTY = 0;
export const FULL = 1;
export const UP = 3;
export const DOWN = 4;
const CONTENTS = [EMPTY, FULL, UP, DOWN];
/** By content. The gap at 2 lets a table of matrix elements be 0 on both sides of UP and DOWN. */
export const NUCLEONS = [0, 2, 0, 1, 1];
export const SPIN_SIGN = [0, 0, 0, 1, -1];

export function couplesOf({ levels }: PairingModel): Couple[] {
  return statesOf(levels)
    .filter(({ m }) => m > 0)
    .map(({ level, m }) => ({ level, energy: levels[level].energy, twiceM: 2 * m }));
}

/** Any state with the right N and Jz: the one with the largest Jz, lowered step by step. */
export function startingContents(model: PairingModel, random: RandomStream): Int32Array {
  const states = statesOf(model.levels);
  const order = [...states.keys()].sort((first, second) => states[second].m - states[first].m);
  const filled = new Set(order.slice(0, model.particles));
  const largest = [...filled].reduce((sum, state) => sum + states[state].m, 0);
  for (let excess = Math.round(largest - (model.Jz ?? 0)); excess > 0; excess--) {
    const movable = [...filled].filter(
      (state) => states[state + 1]?.level === states[state].level && !filled.has(state + 1),
    );
    const state = movable[random.below(movable.length)];
    filled.delete(state);
    filled.add(state + 1);
  }
  return Int32Array.from(
    states.flatMap(({ m }, state) => {
      const [up, down] = [filled.has(state), filled.has(state + 2 * m)];
      return m < 0 ? [] : [up && down ? FULL : up ? UP : down ? DOWN : EMPTY];
    }),
  );
}

function logSum(first: number, second: number): number {
  const larger = Math.max(first, second);
  return first === -Infinity ? second : larger + Math.log1p(Math.exp(Math.min(first, second) - larger));
}

/**
 * Draws new contents for some couples without kinks, from their exact Boltzmann weights at the same N and, if it is
 * fixed, the same Jz. This breaks pairs, joins them and moves unpaired nucleons.
 */
export function redrawContents(
  model: PairingModel,
  beta: number,
  couples: readonly Couple[],
  chosen: readonly number[],
  contents: Int32Array,
  random: RandomStream,
): void {
  // N and 2Jz as one integer, so that they add together.
  const charge = (couple: number, content: number): number =>
    NUCLEONS[content] + (model.Jz === undefined ? 0 : 64 * SPIN_SIGN[content] * couples[couple].twiceM);
  const logWeight = (couple: number, content: number): number =>
    -beta * (NUCLEONS[content] * couples[couple].energy - (content === FULL ? model.G : 0));
  let left = chosen.reduce((sum, couple) => sum + charge(couple, contents[couple]), 0);

  // partitions[k] holds ln Z of the first k couples for each charge.
  const partitions = [new Map([[0, 0]])];
  for (const couple of chosen.slice(0, -1)) {
    const next = new Map<number, number>();
    partitions[partitions.length - 1].forEach((logPartition, sum) => {
      for (const content of CONTENTS) {
        const total = sum + charge(couple, content);
        if ((total & 63) > (left & 63)) continue;
        next.set(total, logSum(next.get(total) ?? -Infinity, logPartition + logWeight(couple, content)));
      }
    });
    partitions.push(next);
  }
  for (let index = chosen.length - 1; index >= 0; index--) {
    const couple = chosen[index];
    // The largest of ln(weight) − ln(exponential variate) is a draw in proportion to the weights.
    const scores = CONTENTS.map(
      (content) =>
        (partitions[index].get(left - charge(couple, content)) ?? -Infinity) +
        logWeight(couple, content) -
        Math.log(random.exponential()),
    );
    contents[couple] = CONTENTS[scores.indexOf(Math.max(...scores))];
    left -= charge(couple, contents[couple]);
  }
}

/**
 * Metropolis exchanges of whole histories between a blocked couple and any other, one or two at a time, with a new
 * sign for each moved nucleon. `nucleons` is each couple's mean over time. Since G is the same for all couples, only
 * the single-particle energy changes. Returns the couple whose history each one now has.
 */
export function swapHistories(
  model: PairingModel,
  beta: number,
  couples: readonly Couple[],
  contents: Int32Array,
  nucleons: Float64Array,
  random: RandomStream,
): Int32Array {
  const count = couples.length;
  const origins = Int32Array.from(couples.keys());
  if (!contents.some((content) => content >= UP)) return origins;
  const energyOf = (couple: number): number => couples[couple].energy * nucleons[origins[couple]];
  const spinOf = (couple: number): number => SPIN_SIGN[contents[couple]] * couples[couple].twiceM;
  const exchange = (first: number, second: number, content: number): void => {
    const origin = origins[first];
    origins[first] = origins[second];
    origins[second] = origin;
    contents[first] = contents[second];
    contents[second] = content;
  };
  const blocked: number[] = [];
  const done: number[] = [];
  for (let attempt = 0; attempt < 4 * count; attempt++) {
    let energy = 0;
    let spin = 0;
    done.length = 0;
    for (let swaps = 1 + random.below(2); swaps > 0; swaps--) {
      blocked.length = 0;
      for (let couple = 0; couple < count; couple++) if (contents[couple] >= UP) blocked.push(couple);
      const first = blocked[random.below(blocked.length)];
      const second = random.below(count);
      if (first === second) continue;
      done.push(first, second, contents[first]);
      energy -= energyOf(first) + energyOf(second);
      spin -= spinOf(first) + spinOf(second);
      exchange(first, second, UP + random.below(2));
      energy += energyOf(first) + energyOf(second);
      spin += spinOf(first) + spinOf(second);
    }
    if ((model.Jz === undefined || spin === 0) && beta * energy < random.exponential()) continue;
    for (let index = done.length - 3; index >= 0; index -= 3) exchange(done[index + 1], done[index], done[index + 2]);
  }
  return origins;
}
