// The pairing model in quasi-spins: H = Σ eⱼ nⱼ − G (Σ S⁺ⱼ)(Σ S⁻ⱼ). A level with Ω = j + ½ couples and seniority v is a
// quasi-spin of length (Ω − v)/2, so H splits into one small block for each list of seniorities.
import { symmetricEigen } from "../../linalg/eigen.js";
import { type Level, PAIRING_OBSERVABLES, type PairingModel } from "../../models/pairing.js";
import { simpleAxis } from "../../stats/observable.js";
import type { ExactModel, ExactProblem } from "./model.js";

/** Coefficients of a polynomial, by rising power. */
type Polynomial = number[];

function multiply(first: Polynomial, second: Polynomial): Polynomial {
  const result = new Array<number>(first.length + second.length - 1).fill(0);
  for (let i = 0; i < first.length; i++) for (let k = 0; k < second.length; k++) result[i + k] += first[i] * second[k];
  return result;
}

/** For each Jz from the lowest up: the number of states, and their unpaired nucleons in all. */
interface Census {
  counts: Polynomial;
  unpaired: Polynomial;
}

function combine(first: Census, second: Census): Census {
  const inFirst = multiply(first.unpaired, second.counts);
  return {
    counts: multiply(first.counts, second.counts),
    unpaired: multiply(first.counts, second.unpaired).map((inSecond, index) => inFirst[index] + inSecond),
  };
}

/**
 * The quasi-spin multiplets of a level, for each seniority. The unpaired nucleons can be fewer than the seniority,
 * and are the same throughout a multiplet.
 */
function multipletsOf({ j }: Level): Census[] {
  // states[v] covers all ways to place v nucleons, by Σ(m + j). The couples (m, −m) are added one by one.
  const zeros = (v: number): Polynomial => new Array(2 * j * v + 1).fill(0);
  const states = Array.from({ length: j + 1.5 }, (_, v): Census => ({ counts: zeros(v), unpaired: zeros(v) }));
  states[0].counts[0] = 1;
  const add = (v: number, nucleons: 1 | 2, shift: number): void =>
    states[v - nucleons]?.counts.forEach((count, total) => {
      states[v].counts[total + shift] += count;
      states[v].unpaired[total + shift] += states[v - nucleons].unpaired[total] + (nucleons === 1 ? count : 0);
    });
  for (let step = 0; step < j; step++) {
    for (let v = states.length - 1; v > 0; v--) {
      add(v, 1, step);
      add(v, 1, 2 * j - step);
      add(v, 2, 2 * j);
    }
  }
  // Those that are a pair on top of v − 2 nucleons have a lower seniority.
  const fresh = (v: number, part: keyof Census): Polynomial =>
    states[v][part].map((sum, total) => sum - (states[v - 2]?.[part][total - 2 * j] ?? 0));
  return states.map((_, v) => ({ counts: fresh(v, "counts"), unpaired: fresh(v, "unpaired") }));
}

/** All lists of whole numbers up to `limits` whose sum is `total`. */
function* compositions(limits: readonly number[], total: number, start: readonly number[] = []): Generator<number[]> {
  const level = start.length;
  if (level === limits.length) {
    if (total === 0) yield [...start];
    return;
  }
  const room = limits.reduce((sum, limit, index) => (index > level ? sum + limit : sum), 0);
  for (let share = Math.max(0, total - room); share <= Math.min(total, limits[level]); share++) {
    yield* compositions(limits, total - share, [...start, share]);
  }
}

interface Block {
  seniorities: number[];
  /** The pairs to be placed, and how many each level can take. */
  pairs: number;
  room: number[];
}

function* blocksOf({ levels, particles }: PairingModel): Generator<Block> {
  const couples = levels.map(({ j }) => j + 0.5);
  const highest = Math.min(
    particles,
    couples.reduce((sum, count) => sum + 2 * count, -particles),
  );
  for (let seniority = particles % 2; seniority <= highest; seniority += 2) {
    for (const seniorities of compositions(couples, seniority)) {
      const room = couples.map((count, level) => count - seniorities[level]);
      yield { seniorities, pairs: (particles - seniority) / 2, room };
    }
  }
}

/** The levels of one block, each with its energy and the nucleons in each orbital. */
function spectrumOf({ levels, G }: PairingModel, { seniorities, pairs, room }: Block): [number, number[]][] {
  const basis = [...compositions(room, pairs)];
  const size = basis.length;
  const indexOf = new Map(basis.map((state, index) => [state.join(), index]));
  const matrix = new Float64Array(size * size);
  const nucleons = basis.map((state) => state.map((count, level) => 2 * count + seniorities[level]));
  /** ⟨p| S⁺ |p − 1⟩ */
  const raising = (level: number, p: number): number => Math.sqrt(p * (room[level] - p + 1));
  basis.forEach((state, row) => {
    matrix[row * (size + 1)] = levels.reduce((sum, { energy }, level) => sum + energy * nucleons[row][level], 0);
    state.forEach((count, from) => {
      if (count === 0) return;
      const lowered = state.with(from, count - 1);
      lowered.forEach((held, to) => {
        if (held === room[to]) return;
        const column = indexOf.get(lowered.with(to, held + 1).join()) as number;
        matrix[row * size + column] -= G * raising(from, count) * raising(to, held + 1);
      });
    });
  });
  const { values, vectors } = symmetricEigen(matrix, size);
  return Array.from(values, (energy, row) => [
    energy,
    levels.map((_, level) =>
      nucleons.reduce((sum, state, index) => sum + state[level] * vectors[row * size + index] ** 2, 0),
    ),
  ]);
}

/** Rough seconds on one core, and the largest block. The count stops once it passes `limit` seconds. */
function costOf(model: PairingModel, limit: number): { seconds: number; largest: number } {
  let [seconds, largest] = [0, 0];
  for (const { pairs, room } of blocksOf(model)) {
    const size = room.reduce((counts: Polynomial, most) => multiply(counts, new Array(most + 1).fill(1)), [1])[pairs];
    seconds += 1e-3 + 1e-6 * size * room.length ** 2 + 2e-9 * size ** 3;
    largest = Math.max(largest, size);
    if (seconds > limit) break;
  }
  return { seconds, largest };
}

const LARGEST_BLOCK = 10_000;
const MOST_SECONDS = 3600;
/** Beyond this the counts of multiplets are no longer exact in double precision. */
const LARGEST_SPIN = 25;

function cost({ model, options }: ExactProblem<PairingModel>): ReturnType<typeof costOf> {
  return costOf(model, Math.min(options.timeLimit, MOST_SECONDS));
}

export const exactPairing: ExactModel<PairingModel> = {
  observables: PAIRING_OBSERVABLES,
  refuses(problem) {
    if (!problem.options.symmetries)
      return "it always splits the pairing model by seniority. Remove method.symmetries.";
    if (problem.model.levels.some(({ j }) => j > LARGEST_SPIN)) return `it needs every j below ${LARGEST_SPIN}.`;
    const { seconds, largest } = cost(problem);
    if (largest <= LARGEST_BLOCK && seconds <= Math.min(problem.options.timeLimit, MOST_SECONDS)) return undefined;
    return "its seniority blocks are too large or too many for method.timeLimit. What fits: about 10 levels.";
  },
  memory: (problem) => 48 * Math.min(LARGEST_BLOCK, cost(problem).largest) ** 2,

  solve({ model, beta }) {
    const { levels, Jz } = model;
    const multiplets = levels.map(multipletsOf);
    const states: { energy: number; nucleons: number[]; count: number; unpaired: number; square: number }[] = [];
    for (const block of blocksOf(model)) {
      const census = block.seniorities.map((v, level) => multiplets[level][v]).reduce(combine);
      const projection = (index: number): number => index - (census.counts.length - 1) / 2;
      const total = (terms: Polynomial): number =>
        terms.reduce((sum, term, index) => (Jz === undefined || projection(index) === Jz ? sum + term : sum), 0);
      const count = total(census.counts);
      if (count === 0) continue;
      const square = total(census.counts.map((entry, index) => entry * projection(index) ** 2)) / count;
      const unpaired = total(census.unpaired) / count;
      for (const [energy, nucleons] of spectrumOf(model, block))
        states.push({ energy, nucleons, count, unpaired, square });
    }

    const ground = states.reduce((lowest, { energy }) => Math.min(lowest, energy), Infinity);
    const rounding = 1e-11 * states.reduce((most, { energy }) => Math.max(most, Math.abs(energy)), 0);
    const weights = states.map(
      ({ energy, count }) =>
        count * (beta < Infinity ? Math.exp(-beta * (energy - ground)) : Number(energy - ground <= rounding)),
    );
    const partition = weights.reduce((sum, weight) => sum + weight);
    const mean = (value: (state: (typeof states)[0]) => number): number =>
      states.reduce((sum, state, index) => sum + weights[index] * value(state), 0) / partition;
    const energy = ground + mean((state) => state.energy - ground);
    const occupation = levels.map((_, level) => mean(({ nucleons }) => nucleons[level]));
    return {
      values: {
        energy,
        pairingEnergy: levels.reduce((rest, level, index) => rest - level.energy * occupation[index], energy),
        ...(beta < Infinity && { specificHeat: beta ** 2 * mean((state) => (state.energy - energy) ** 2) }),
        unpaired: mean(({ unpaired }) => unpaired),
        JzSquared: mean(({ square }) => square),
        occupation: { values: occupation, axis: simpleAxis("level", [...levels.keys()]) },
      },
      diagnostics: {
        states: states.reduce((sum, { count }) => sum + count, 0),
        ...(beta === Infinity && { degeneracy: partition }),
      },
    };
  },
};
