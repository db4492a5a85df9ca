import { symmetricEigen } from "../../linalg/eigen.js";
import { totalOf } from "./basis.js";
import type { Operator } from "./operators.js";
import type { Orbits, Stabiliser } from "./orbits.js";
import { type Representation, representationsOf } from "./representations.js";

/** Orthonormal rows that span the vectors b with sign × D(h) b = b for each h of the stabiliser. */
function fixedVectors({ dimension, matrices }: Representation, stabiliser: Stabiliser): Float64Array {
  if (stabiliser.length === 1) return matrices[0].map((entry) => Math.round(entry));
  const projector = matrices[0].map(
    (_, index) =>
      stabiliser.reduce((sum, { element, sign }) => sum + sign * matrices[element][index], 0) / stabiliser.length,
  );
  const { values, vectors } = symmetricEigen(projector, dimension);
  return vectors.slice(dimension * values.filter((value) => value < 0.5).length);
}

/**
 * The part of a sector that transforms by one representation D. Its basis is
 * |r, b⟩ = Σ U(g)|r⟩ ⊗ D(g) b / √(orbit size), summed over the orbit of each leader r, for each fixed vector b.
 */
export class Block {
  readonly size: number;
  /** The first basis vector of each orbit, and last the size. */
  readonly start: Int32Array;
  private readonly fixed: Float64Array[];
  private readonly orbitRoots: number[];
  private readonly turned: Float64Array;

  constructor(
    readonly orbits: Orbits,
    readonly representation: Representation,
  ) {
    const { stabilisers, kinds, group } = orbits;
    const { dimension } = representation;
    this.fixed = stabilisers.map((stabiliser) => fixedVectors(representation, stabiliser));
    this.orbitRoots = stabilisers.map(({ length }) => Math.sqrt(group.elements.length / length));
    this.turned = new Float64Array(dimension);
    this.start = new Int32Array(kinds.length + 1);
    for (let orbit = 0; orbit < kinds.length; orbit++)
      this.start[orbit + 1] = this.start[orbit] + this.fixed[kinds[orbit]].length / dimension;
    this.size = this.start[kinds.length];
  }

  /**
   * Visits the elements with row ≥ column of a symmetric operator that commutes with the group.
   * An element may come in several parts. The columns of one orbit come before those of the next.
   */
  forEachElement(operator: Operator, visit: (row: number, column: number, value: number) => void): void {
    const { start, orbits, turned } = this;
    const { basis, leaders, kinds } = orbits;
    const { dimension } = this.representation;
    const state = new Uint16Array(basis.system.capacities.length);
    let source = 0;
    const couple = (target: number, amplitude: number): void => {
      const orbit = orbits.orbit[target];
      if (orbit < source) return;
      const fixed = this.fixed[kinds[source]];
      const scale = amplitude * this.orbitRoots[kinds[source]];
      for (let row = start[orbit]; row < start[orbit + 1]; row++) {
        this.turn(row, target);
        for (let column = start[source], entry = 0; column < start[source + 1] && column <= row; column++) {
          let overlap = 0;
          for (let i = 0; i < dimension; i++) overlap += turned[i] * fixed[entry++];
          visit(row, column, scale * overlap);
        }
      }
    };
    for (; source < leaders.length; source++) {
      if (start[source] === start[source + 1]) continue;
      basis.read(leaders[source], state);
      const diagonal = basis.scatter(operator, state, couple);
      if (diagonal !== 0) for (let row = start[source]; row < start[source + 1]; row++) visit(row, row, diagonal);
    }
  }

  eigen(operator: Operator): { values: Float64Array; vectors: Float64Array } {
    const matrix = new Float64Array(this.size * this.size);
    this.forEachElement(operator, (row, column, value) => {
      matrix[column * this.size + row] += value;
    });
    return symmetricEigen(matrix, this.size);
  }

  /** The vectors φ on the sector's states for which a unit vector of the block stands: Σ|φ⟩⟨φ| has trace `multiplicity`. */
  expand(vector: Float64Array): Float64Array[] {
    const { start, orbits, turned } = this;
    const { dimension, multiplicity } = this.representation;
    const parts = Array.from({ length: dimension }, () => new Float64Array(orbits.basis.size));
    for (let state = 0; state < orbits.basis.size; state++) {
      for (let row = start[orbits.orbit[state]]; row < start[orbits.orbit[state] + 1]; row++) {
        this.turn(row, state);
        for (let i = 0; i < dimension; i++) parts[i][state] += Math.sqrt(multiplicity) * vector[row] * turned[i];
      }
    }
    return parts;
  }

  /** Sets `turned` to the component of a basis vector on one state of its orbit. */
  private turn(row: number, state: number): void {
    const { dimension, matrices } = this.representation;
    const { orbit, element, sign, kinds } = this.orbits;
    const matrix = matrices[element[state]];
    const fixed = this.fixed[kinds[orbit[state]]];
    const first = (row - this.start[orbit[state]]) * dimension;
    const scale = sign[state] / this.orbitRoots[kinds[orbit[state]]];
    for (let i = 0; i < dimension; i++) {
      let sum = 0;
      for (let j = 0; j < dimension; j++) sum += matrix[i * dimension + j] * fixed[first + j];
      this.turned[i] = scale * sum;
    }
  }
}

export function blocksOf(orbits: Orbits): Block[] {
  const blocks = representationsOf(orbits.group).map((representation) => new Block(orbits, representation));
  if (totalOf(blocks.map(({ size, representation }) => size * representation.multiplicity)) !== orbits.basis.size)
    throw new Error("The symmetry blocks do not add up to their sector. Set method.symmetries = false.");
  return blocks.filter(({ size }) => size > 0);
}
