import { RandomStream, streamKey } from "../../random/stream.js";
import { Basis, totalOf } from "./basis.js";
import { type Block, blocksOf } from "./block.js";
import { canCorrelate } from "./cost.js";
import { GroundCorrelations, type GroundStates } from "./ground-correlations.js";
import { lowestLevel } from "./lanczos.js";
import { Mixture } from "./mixture.js";
import { Orbits } from "./orbits.js";
import { DEGENERATE, type Plan } from "./plan.js";
import { SparseMatrix } from "./sparse.js";
import type { Ensemble } from "./system.js";

/** Blocks up to this size are diagonalised whole. */
const SMALL_BLOCK = 100;
/** Lanczos finds degenerate states one by one; past this many a dense solver takes over, if it can. */
const MOST_DEGENERATE = 24;
const LARGEST_FALLBACK = 3000;

interface Level {
  energy: number;
  vector?: Float64Array;
}

/** A block's levels up to the first that is no ground state, given the two lowest energies elsewhere. */
function lowLevels(plan: Plan, block: Block, [lowest, second]: number[], smallBlock: number): Level[] {
  const { hamiltonian, norm } = plan;
  const { size } = block;
  const wantedWith = (energy: number): number => Math.min(lowest, energy) + DEGENERATE * norm;
  if (size > smallBlock) {
    const matrix = new SparseMatrix(block, hamiltonian);
    const random = new RandomStream(streamKey({ seed: 0, task: 0, chain: 0 }));
    const levels: Level[] = [];
    while (levels.length <= MOST_DEGENERATE) {
      const wanted = wantedWith(levels[0]?.energy ?? Infinity);
      const start = new Float64Array(size).map(() => random.uniform() - 0.5);
      const excluded = levels.flatMap(({ vector }) => (vector ? [vector] : []));
      const level = lowestLevel(matrix, { start, excluded, norm, wanted, irrelevant: second });
      levels.push(level);
      if (level.energy > wanted || levels.length === size) return levels;
    }
    // Whether these are ground states is not known until all blocks have been seen.
    if (size > LARGEST_FALLBACK) return [...levels, { energy: levels[0].energy }];
  }
  const { values, vectors } = block.eigen(hamiltonian);
  const count = values.filter((energy) => energy <= wantedWith(values[0])).length;
  return Array.from(values.subarray(0, count + 1), (energy, row) => ({
    energy,
    vector: vectors.slice(row * size, (row + 1) * size),
  }));
}

/** The equal mixture of the lowest states of all the ensemble's sectors: the limit β → ∞. */
export function groundEnsemble(plan: Plan, smallBlock: number = SMALL_BLOCK): Ensemble {
  const width = DEGENERATE * plan.norm;
  let [lowest, second] = [Infinity, Infinity];
  let candidates: { block: Block; copies: number; levels: Level[] }[] = [];
  for (const { numbers, copies } of plan.leading) {
    for (const block of blocksOf(new Orbits(new Basis(plan.system, numbers), plan.groupOf(numbers)))) {
      const levels = lowLevels(plan, block, [lowest, second], smallBlock);
      const energies = [lowest, second, ...levels.map(({ energy }) => energy)].sort((a, b) => a - b || 0);
      lowest = energies[0];
      second = energies.find((energy) => energy > lowest + width) ?? Infinity;
      candidates = [...candidates, { block, copies, levels }]
        .map((entry) => ({ ...entry, levels: entry.levels.filter(({ energy }) => energy <= lowest + width) }))
        .filter((entry) => entry.levels.length > 0);
    }
  }
  const states = candidates.map(({ block, copies, levels }): GroundStates => {
    const vectors = levels.flatMap(({ vector }) => (vector ? [vector] : []));
    if (vectors.length === levels.length) return { block, copies, vectors };
    throw new Error("The ground state is too degenerate for Lanczos. Lift the degeneracy, or use a smaller system.");
  });

  const countOf = ({ block, copies }: GroundStates): number => copies * block.representation.multiplicity;
  const partition = totalOf(states.map((entry) => countOf(entry) * entry.vectors.length));
  const mixture = new Mixture(
    plan,
    states.map((entry) => ({
      block: entry.block,
      weight: countOf(entry) / partition,
      element(row, column) {
        let sum = 0;
        for (const vector of entry.vectors) sum += vector[row] * vector[column];
        return sum;
      },
    })),
  );
  const correlations = new GroundCorrelations(plan, states, lowest, partition);
  return {
    beta: Infinity,
    energy: lowest,
    variance: 0,
    groundEnergy: lowest,
    partition,
    ...(second < Infinity && { gap: second - lowest }),
    average: (operator) => mixture.average(operator),
    diagonalAverage: (value) => mixture.diagonalAverage(value),
    canCorrelate: (count) => canCorrelate(plan, count, partition),
    correlation: (a, b = a) => correlations.between(a, b),
  };
}
