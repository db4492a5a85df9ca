// Eigenstates of h that are products of a state of one row of sites and a state of one column, as on square and cubic
// lattices with any edges. Site x + width × y of the state i + width × j has the entry along[i, x] across[j, y].
import { symmetricEigen } from "../../linalg/eigen.js";
import { RandomStream, streamKey } from "../../random/stream.js";
import { forEachEntry, type SparseRows, type States } from "./one-body.js";

export interface RowAndColumn {
  width: number;
  along: Float64Array;
  across: Float64Array;
}

/** Random combinations of the states on which the claim h U = U E is tested. */
const PROBES = 3;
/** A probe adds up the rounding errors of all states, so it may be off by so many times more than one energy. */
const PROBE_ROUNDING = 10;

/** The eigenvectors of h among the sites 0, step, …, (size − 1) × step. */
function statesOfLine(oneBody: SparseRows, size: number, step: number): Float64Array {
  const matrix = new Float64Array(size * size);
  const isOnLine = (site: number): boolean => site % step === 0 && site < size * step;
  forEachEntry(oneBody, (row, column, value) => {
    if (isOnLine(row) && isOnLine(column)) matrix[(row / step) * size + column / step] = value;
  });
  return symmetricEigen(matrix, size).vectors;
}

/** ⟨ψ|h|ψ⟩ of every product state. For each j, the sum over y and y′ leaves a sparse matrix between x and x′. */
function meanEnergies(oneBody: SparseRows, { width, along, across }: RowAndColumn, height: number): Float64Array {
  const hopsByPair = new Map<number, { y: number; otherY: number; value: number }[]>();
  forEachEntry(oneBody, (row, column, value) => {
    const pair = (row % width) * width + (column % width);
    const hops = hopsByPair.get(pair) ?? [];
    hops.push({ y: Math.floor(row / width), otherY: Math.floor(column / width), value });
    hopsByPair.set(pair, hops);
  });
  const energies = new Float64Array(width * height);
  for (const [pair, hops] of hopsByPair) {
    const [x, otherX] = [Math.floor(pair / width), pair % width];
    for (let j = 0; j < height; j++) {
      let entry = 0;
      for (const { y, otherY, value } of hops) entry += value * across[j * height + y] * across[j * height + otherY];
      for (let i = 0; i < width; i++)
        energies[i + width * j] += entry * along[i * width + x] * along[i * width + otherX];
    }
  }
  return energies;
}

/** Σ weights[state] ψ_state, site by site. */
function combination(weights: Float64Array, { width, along, across }: RowAndColumn, height: number): Float64Array {
  const result = new Float64Array(weights.length);
  for (let j = 0; j < height; j++) {
    for (let x = 0; x < width; x++) {
      let inRow = 0;
      for (let i = 0; i < width; i++) inRow += weights[i + width * j] * along[i * width + x];
      for (let y = 0; y < height; y++) result[x + width * y] += inRow * across[j * height + y];
    }
  }
  return result;
}

/** Undefined unless the products are eigenstates. Finding that out, and the energies, takes a time ∝ V (width + height). */
export function productStates(
  oneBody: SparseRows,
  width: number,
  tolerance: number,
): (States & { lines: RowAndColumn }) | undefined {
  const sites = oneBody.starts.length - 1;
  const height = sites / width;
  const [along, across] = [statesOfLine(oneBody, width, 1), statesOfLine(oneBody, height, width)];
  const lines = { width, along, across };
  const energies = meanEnergies(oneBody, lines, height);

  const random = new RandomStream(streamKey({ seed: 0, task: 0, chain: 0 }));
  for (let probe = 0; probe < PROBES; probe++) {
    const weights = energies.map(() => random.uniform() - 0.5);
    const vector = combination(weights, lines, height);
    const timesEnergies = weights.map((weight, state) => weight * energies[state]);
    const residual = combination(timesEnergies, lines, height);
    forEachEntry(oneBody, (row, column, value) => {
      residual[row] -= value * vector[column];
    });
    if (residual.some((entry) => Math.abs(entry) > PROBE_ROUNDING * tolerance)) return undefined;
  }

  return {
    energies,
    lines,
    orbitals(order) {
      const inRow = Array.from({ length: width }, (_, x) =>
        Float64Array.from(order, (state) => along[(state % width) * width + x]),
      );
      const orbitals = new Float64Array(sites * sites);
      const inColumn = new Float64Array(sites);
      for (let y = 0; y < height; y++) {
        for (let state = 0; state < sites; state++)
          inColumn[state] = across[Math.floor(order[state] / width) * height + y];
        inRow.forEach((entries, x) => {
          const row = (x + width * y) * sites;
          for (let state = 0; state < sites; state++) orbitals[row + state] = entries[state] * inColumn[state];
        });
      }
      return orbitals;
    },
  };
}
