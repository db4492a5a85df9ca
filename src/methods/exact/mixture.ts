import type { Block } from "./block.js";
import { transformState, transformTerm } from "./group.js";
import { collect, labelled, type Operator, plusAdjoint, product, type Term } from "./operators.js";
import type { Orbits } from "./orbits.js";
import type { Plan } from "./plan.js";
import { conserves } from "./system.js";

/** The part of a density matrix that lies in one block. */
export interface Share {
  block: Block;
  /** Includes the block's multiplicity, the copies of its sector and 1/Z. */
  weight: number;
  element(row: number, column: number): number;
}

/** Equal-time averages in a density matrix that commutes with the symmetries. */
export class Mixture {
  private readonly known = new Map<string, number>();

  constructor(
    private readonly plan: Plan,
    private readonly shares: readonly Share[],
  ) {}

  average(operator: Operator): number {
    let total = 0;
    for (const [label, { coefficient, factors }] of operator.map(labelled)) {
      if (coefficient !== 0)
        total += coefficient * (this.known.get(label) ?? this.measure({ coefficient: 1, factors }));
    }
    return total;
  }

  diagonalAverage(value: (occupations: Uint16Array) => number): number {
    const { system, group } = this.plan;
    const [state, image] = [new Uint16Array(system.capacities.length), new Uint16Array(system.capacities.length)];
    let total = 0;
    for (const [{ basis, leaders }, chances] of this.orbitProbabilities()) {
      leaders.forEach((leader, orbit) => {
        if (chances[orbit] === 0) return;
        basis.read(leader, state);
        let sum = 0;
        for (const symmetry of group.elements) {
          transformState(symmetry, system.capacities, state, image);
          sum += value(image);
        }
        total += (chances[orbit] * sum) / group.elements.length;
      });
    }
    return total;
  }

  private orbitProbabilities(): Map<Orbits, Float64Array> {
    const result = new Map<Orbits, Float64Array>();
    for (const { block, weight, element } of this.shares) {
      const chances = result.get(block.orbits) ?? new Float64Array(block.orbits.leaders.length);
      result.set(block.orbits, chances);
      for (let orbit = 0; orbit < chances.length; orbit++) {
        for (let row = block.start[orbit]; row < block.start[orbit + 1]; row++)
          chances[orbit] += weight * element(row, row);
      }
    }
    return result;
  }

  /** ρ is real and symmetric, so a term has the same mean as its adjoint, its images and the average of them all. */
  private measure(term: Term): number {
    const { system, group } = this.plan;
    if (!conserves(system, term)) return 0;
    const images = plusAdjoint(group.elements.map((symmetry) => transformTerm(symmetry, term)));
    const symmetrised = product(1 / images.length, [...collect(images).values()]);
    let mean = 0;
    for (const { block, weight, element } of this.shares) {
      const trace = new Float64Array(1);
      block.forEachElement(symmetrised, (row, column, value) => {
        trace[0] += (row === column ? 1 : 2) * value * element(row, column);
      });
      mean += weight * trace[0];
    }
    for (const [label, { coefficient }] of images.map(labelled)) this.known.set(label, mean / coefficient);
    return mean;
  }
}
