import { symmetricEigen } from "../../linalg/eigen.js";
import { RandomStream, streamKey } from "../../random/stream.js";
import type { Group } from "./group.js";

/** An irreducible representation by real orthogonal matrices. On a ring: one pair of momenta ±k, or k = 0, π and a parity. */
export interface Representation {
  dimension: number;
  /** Row by row, for each element of the group. */
  matrices: Float64Array[];
  /** The states for which one level of its block stands: the dimension, halved if complex conjugates are paired in it. */
  multiplicity: number;
}

const known = new WeakMap<Group, Representation[]>();

/**
 * A random symmetric matrix M(a, b) = f(a⁻¹b) commutes with multiplication from the left, so each of its eigenspaces
 * carries an irreducible representation (Dixon, Math. Comp. 24, 707).
 */
function decompose({ table }: Group): Representation[] {
  const order = table.length;
  const random = new RandomStream(streamKey({ seed: 0, task: 0, chain: 0 }));
  const matrix = new Float64Array(order * order);
  for (let step = 0; step < order; step++) {
    const value = random.normal();
    for (let a = 0; a < order; a++) {
      matrix[a * order + table[a][step]] += value;
      matrix[table[a][step] * order + a] += value;
    }
  }
  const { values, vectors } = symmetricEigen(matrix, order);
  const entry = (row: Int32Array, i: number, j: number): number => {
    let sum = 0;
    for (let h = 0; h < order; h++) sum += vectors[i * order + row[h]] * vectors[j * order + h];
    return sum;
  };
  const overlap = (first: number[], second: number[]): number =>
    first.reduce((sum, value, g) => sum + value * second[g], 0) / order;

  const characters: number[][] = [];
  const found: Representation[] = [];
  for (let first = 0; first < order; ) {
    const space = [...values.keys()].filter((index) => index >= first && values[index] < values[first] + 1e-9);
    first += space.length;
    const character = table.map((row) => space.reduce((trace, i) => trace + entry(row, i, i), 0));
    if (characters.some((other) => overlap(character, other) > 0.5)) continue;
    characters.push(character);
    found.push({
      dimension: space.length,
      matrices: table.map((row) => Float64Array.from(space.flatMap((i) => space.map((j) => entry(row, i, j))))),
      multiplicity: space.length / Math.round(overlap(character, character)),
    });
  }
  return found;
}

export function representationsOf(group: Group): Representation[] {
  const found = known.get(group) ?? decompose(group);
  known.set(group, found);
  return found;
}
