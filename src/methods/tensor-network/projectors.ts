import { Matrix, SingularValueDecomposition } from "ml-matrix";
import type { RandomStream } from "../../random/stream.js";
import type { Half } from "./pieces.js";
import { Subsets } from "./subsets.js";

/** Singular values below this share of the largest give ill-conditioned vectors; their space is spanned otherwise. */
const NULL_SPACE = 1e-7;
/** No state is rarer than this share of the last one that plain truncation keeps: one that is never drawn is a bias. */
const RAREST = 0.02;
/** A state with a higher chance than this is always kept: its absence, if never drawn, would be a bias too. */
const SUREST = 0.95;

/**
 * Complete dual bases Σ η ξᵀ = 1 on the bonds between the halves A and B of a plaquette, from the SVD A Bᵀ = Σ c μ νᵀ:
 * η = Bᵀν/√c and ξ = Aᵀμ/√c. A random subset, each state divided by its chance of being there, averages to the identity.
 */
export class Projectors {
  /** The subset that plain truncation keeps. */
  readonly leading: number[];
  /** η for the near half and ξ for the far one. */
  private readonly plain: Float64Array[][];
  private readonly weighted: Float64Array[][];
  /** The first so many states are in every subset. */
  private readonly certain: number;
  private readonly others: Subsets;

  constructor(near: Half, far: Half, dimension: number) {
    const [a, b] = [near, far].map(({ side, crossing, parts }) => Matrix.from1DArray(side * side, crossing, parts[0]));
    const { diagonal, leftSingularVectors, rightSingularVectors } = new SingularValueDecomposition(
      a.mmul(b.transpose()),
    );
    const values = diagonal.filter((value) => value > NULL_SPACE * diagonal[0]).slice(0, near.crossing);
    const scaledColumns = (matrix: Matrix, scales: number[]): Float64Array[] =>
      scales.map((scale, column) => Float64Array.from(matrix.getColumn(column), (entry) => entry * scale));
    const inverseRoots = values.map((value) => 1 / Math.sqrt(value));
    const [eta, xi] = [b.transpose().mmul(rightSingularVectors), a.transpose().mmul(leftSingularVectors)].map(
      (matrix) => scaledColumns(matrix, inverseRoots),
    );
    // What these leave of the identity is itself a projector, whose SVD completes the bases.
    const rest = new SingularValueDecomposition(
      Matrix.eye(near.crossing).sub(new Matrix(eta).transpose().mmul(new Matrix(xi))),
    );
    const roots = rest.diagonal.slice(0, near.crossing - values.length).map(Math.sqrt);
    this.plain = [
      [...eta, ...scaledColumns(rest.leftSingularVectors, roots)],
      [...xi, ...scaledColumns(rest.rightSingularVectors, roots)],
    ];
    const kept = Math.min(dimension, near.crossing);
    const last = values[Math.min(kept, values.length) - 1];
    this.leading = Array.from({ length: kept }, (_, state) => state);
    // State 0 is always there. Without it, spin-flip symmetry lets the value vanish where ⟨M²⟩ still has a term,
    // which no chain would visit.
    const weights = this.plain[0].map((_, state) => Math.max((values[state] ?? 0) / last, RAREST));
    const subsetsAfter = (certain: number): Subsets => new Subsets(weights.slice(certain), kept - certain);
    this.certain = 1;
    while (this.certain < kept - 1 && subsetsAfter(this.certain).inclusion[0] > SUREST) this.certain++;
    this.others = subsetsAfter(this.certain);
    const chances = [...new Array(this.certain).fill(1), ...this.others.inclusion];
    this.weighted = this.plain.map((vectors) =>
      vectors.map((vector, state) => vector.map((entry) => entry / Math.sqrt(chances[state]))),
    );
  }

  /** Whether nothing is truncated. */
  get isComplete(): boolean {
    return this.leading.length === this.plain[0].length;
  }

  draw(random: Pick<RandomStream, "uniform">): number[] {
    return [...this.leading.slice(0, this.certain), ...this.others.draw(random).map((state) => state + this.certain)];
  }

  /** Without a subset, those of plain truncation. */
  vectors(isFar: boolean, subset?: number[]): Float64Array[] {
    return subset
      ? subset.map((state) => this.weighted[Number(isFar)][state])
      : this.plain[Number(isFar)].slice(0, this.leading.length);
  }
}
