// C(τ) = Σ weight e^(−τ gap), with the poles of the Krylov space of A|0⟩.

import { dot } from "../../linalg/vectors.js";
import type { Basis } from "./basis.js";
import { type Block, blocksOf } from "./block.js";
import { subgroup, transformTerm } from "./group.js";
import { Krylov, RESIDUAL } from "./lanczos.js";
import { adjoint, type Operator, product, sum } from "./operators.js";
import { Orbits } from "./orbits.js";
import type { Plan } from "./plan.js";
import { SparseMatrix } from "./sparse.js";
import { transformNumbers } from "./symmetries.js";
import type { Correlation } from "./system.js";
import { applyTerms, channelsOf } from "./transitions.js";

export interface GroundStates {
  block: Block;
  copies: number;
  vectors: Float64Array[];
}

interface Pole {
  gap: number;
  weight: number;
}

const MOST_STEPS = 1500;
/** Relative to ‖H‖: a smaller gap counts as none. */
const ELASTIC = 1e-9;

/** The unit against which what an operator leaves of a state may count as rounding. */
function sizeOf(operator: Operator): number {
  return operator.reduce((most, { coefficient }) => Math.max(most, Math.abs(coefficient)), 0);
}

function total(poles: readonly Pole[], value: (gap: number) => number): number {
  return poles.reduce((result, { gap, weight }) => result + weight * value(gap), 0);
}

export class GroundCorrelations {
  private readonly matrices = new Map<string, SparseMatrix>();

  constructor(
    private readonly plan: Plan,
    private readonly states: readonly GroundStates[],
    private readonly energy: number,
    private readonly degeneracy: number,
  ) {}

  between(a: Operator, b: Operator): Correlation {
    const forward = this.crossPoles(a, b);
    let backward: Pole[] | undefined;
    const odd = a.some(({ factors }) => factors.filter((factor) => factor.odd).length % 2 === 1);
    const transform = (frequency: number): { real: number; imaginary: number } => {
      // Near τ = β the operators swap places, and e^(iωβ) is −1 for fermions.
      const dagger = adjoint(a);
      backward ??= this.crossPoles(a === b ? dagger : adjoint(b), dagger);
      const mirrored = backward.map(({ gap, weight }) => ({ gap: -gap, weight: odd ? weight : -weight }));
      const isStatic = ({ gap }: Pole): boolean => frequency === 0 && Math.abs(gap) <= ELASTIC * this.plan.norm;
      const poles = [...forward, ...mirrored].filter((pole) => !isStatic(pole));
      const lasting = total(forward.filter(isStatic), () => 1);
      const diverges = Math.abs(lasting) > 1e-12 * Math.max(sizeOf(a) * sizeOf(b), Math.abs(total(forward, () => 1)));
      return {
        real: diverges ? lasting * Infinity : total(poles, (gap) => gap / (gap ** 2 + frequency ** 2)),
        imaginary: total(poles, (gap) => frequency / (gap ** 2 + frequency ** 2)),
      };
    };
    return { at: (time) => total(forward, (gap) => Math.exp(-time * gap)), transform, kubo: () => transform(0).real };
  }

  /** For real operators, 4⟨A†(τ)B⟩ is the autocorrelation of A + B less that of A − B. */
  private crossPoles(a: Operator, b: Operator): Pole[] {
    if (a === b) return this.poles(a, 1);
    return [1, -1].flatMap((sign) => this.poles(sum(a, product(sign, b)), sign / 4));
  }

  private poles(operator: Operator, factor: number): Pole[] {
    const { system, group } = this.plan;
    return this.states.flatMap(({ block, vectors }) => {
      const source = block.orbits.basis;
      // A mirror sector's share is that of the mirrored operator in this sector.
      const mirrors = new Map(group.elements.map((one) => [transformNumbers(system, one, source.numbers).join(), one]));
      const channels = [...mirrors.values()].flatMap(({ image, flip }) => {
        const inverse = { image: image.map((_, mode) => image.indexOf(mode)), flip };
        const mirrored = operator.map((term) => transformTerm(inverse, term));
        return channelsOf(system, source, mirrored);
      });
      return vectors
        .flatMap((vector) => block.expand(vector))
        .flatMap((vector) =>
          channels.flatMap(({ target, terms }) =>
            this.resolve(target, applyTerms(terms, source, target, vector), sizeOf(operator)),
          ),
        )
        .map(({ gap, weight }) => ({ gap, weight: (factor * weight) / this.degeneracy }));
    });
  }

  /** Adds steps until the weight of the lowest poles, which converges last, stands still. */
  private resolve(basis: Basis, start: Float64Array, size: number): Pole[] {
    const { norm } = this.plan;
    const strength = dot(start, start);
    if (strength <= 1e-20 * size ** 2) return [];
    const krylov = new Krylov(this.matrixOf(basis), start);
    let before: Pole[] = [];
    while (krylov.steps < MOST_STEPS) {
      krylov.advance(Math.max(20, krylov.steps >> 2), RESIDUAL * norm);
      const { values, vectors } = krylov.eigen();
      const poles = Array.from(values, (value, row) => ({
        gap: value - this.energy,
        weight: strength * vectors[row * krylov.steps] ** 2,
      })).filter(({ weight }) => weight > 1e-18 * strength);
      const settled = [1e-2, 1e-5].every((offset) => {
        const resolvent = (gap: number): number => 1 / (gap - Math.min(0, poles[0].gap) + offset * norm);
        return Math.abs(total(before, resolvent) / total(poles, resolvent) - 1) < 1e-10;
      });
      if (settled || krylov.coupling <= RESIDUAL * norm) return poles;
      before = poles;
    }
    throw new Error("The Lanczos expansion of a correlation did not converge. Use a finite beta or a smaller system.");
  }

  private matrixOf(basis: Basis): SparseMatrix {
    const { group, hamiltonian } = this.plan;
    const whole = (): Block =>
      blocksOf(
        new Orbits(
          basis,
          subgroup(group, (one) => one === group.elements[0]),
        ),
      )[0];
    const matrix = this.matrices.get(basis.numbers.join()) ?? new SparseMatrix(whole(), hamiltonian);
    this.matrices.set(basis.numbers.join(), matrix);
    return matrix;
  }
}
