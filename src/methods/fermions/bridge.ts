// The bridge, which gives Wick's estimators a finite variance. docs/methods/bridge.md has the formulas for users.
//
// Near a zero ε of a determinant G grows as 1/ε, so a product of two Green's functions grows as fast as the weight W falls.
// Sampling W alone then misses rare spikes that carry much of the mean. So the chain may hold one *source*, which
// multiplies the right pencil of each simulated spin, at one boundary b, by 1 ± Λ e_p e_qᵀ. With 𝒢 = P_rightᵀ M⁻¹ P_left
// (pencil.ts), that multiplies the determinant by 1 ± Λ 𝒢_pq. The indices run over the columns of X, where 𝒢 = 1 − G,
// or if the bridge *spans time* over those of X and Y, where 𝒢 holds all four Green's functions.
//
// A state with a source has the prior weight w, shared by all choices of (p, q, ±): equally, but that those across time
// get more than the others (`BLOCK_SHARES`). The states with no source and
// with any source at b therefore weigh W F_b together, where
//   F_b = 1 + w f_b,    f_b = Π_spins mean_(p, q, ±) |1 ± Λ 𝒢_pq|ⁿ,
// and n = 2 if one simulated spin stands for both, and otherwise 1. The mean over ± is 1 + Λ² 𝒢_pq², or max(1, Λ |𝒢_pq|).
//
// Balance. At a boundary, a chain whose source is elsewhere does nothing. Otherwise it draws afresh among "no source"
// and all sources at b, in proportion to their weights. That is a heat bath within a set of states that it never leaves.
// All moves of the vertices use the G of the state, source included, and so keep the same distribution.
//
// Estimators. Given that the source is absent or at b, it is absent with the probability 1/F_b. So a measurement at b
// with the weight 1/F_b, and with the weight 0 if the source is elsewhere, has the mean ⟨O⟩ × (share of states without
// a source), and the ratio to the mean weight is ⟨O⟩. O/F_b is bounded for any product of a G↑ and a G↓, and the
// products within one spin grow only as 1/ε, since their leading terms cancel.
//
// A source may also *travel*. The boundary b is then part of the state, with or without a source, and so is a direction.
// A step updates the vertices of the interval ahead, which keeps the distribution at fixed b. It then proposes to move b
// across that interval and to reverse the direction. That is its own inverse, so Metropolis accepts it with the ratio of
// the weights, which is 1 without a source. Lastly it reverses the direction, on which no weight depends. Together: go on
// if accepted, and turn back if not. The source is always at b, so every step measures. One that spans time adds or
// removes particles between 0 and b, and changes their number when it has crossed all of β.
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import { drawIndex } from "../../random/draw-index.js";
import type { RandomStream } from "../../random/stream.js";
import type { Pencils } from "./pencil.js";

/** One spin's factor 1 + amplitude × e_row e_columnᵀ. */
export type SourceFactor = { row: number; column: number; amplitude: number };

/** Its boundary is counted in the direction of time of the sweep that laid it. */
export type Source = { boundary: number; factors: SourceFactor[] };

export interface BridgeShape {
  /** The side of 𝒢: V, or 2V if the bridge spans time. */
  side: number;
  /** Λ. */
  amplitude: number;
  /** About ⟨f_b⟩ of free fermions, for the tuning to start from. */
  freeWeight: number;
  travels: boolean;
}

/**
 * Λ × the root mean square of the entries of a free 𝒢. It is large enough that the 1 in 1 ± Λ 𝒢_pq takes little of the weight, and
 * for a source that stays, small enough for the pencils in f32.
 */
const TYPICAL_CHANGE = { staying: 2, travelling: 4 };

/**
 * The prior weight of a source within one time and of one across time, in a bridge that spans time; their mean is 1. The
 * spikes across time are far the longer ones, and only those sources change the number of particles.
 */
export const BLOCK_SHARES = { within: 2 / 9, across: 16 / 9 };

export function bridgeShape({
  sites,
  spins,
  spansTime,
  travels,
}: {
  sites: number;
  spins: number;
  spansTime: boolean;
  travels: boolean;
}): BridgeShape {
  const side = spansTime ? 2 * sites : sites;
  const change = travels ? TYPICAL_CHANGE.travelling : TYPICAL_CHANGE.staying;
  // A free 𝒢 has about side/2 entries of size 1. A sum of magnitudes hardly notices so few.
  const freeWeight = spins === 1 ? 1 + change ** 2 : change;
  return { side, amplitude: change * Math.sqrt(2 * side), freeWeight, travels };
}

export class Bridge {
  /** 1 − 𝒢 of each spin, if the bridge spans time. Otherwise that matrix is G itself. */
  private readonly wholes: Matrix[] | undefined;
  /** For each spin, the weights of the sources in each row, from the last call of `weigh`. */
  private readonly rowWeights: Float64Array[];
  private readonly entryWeights: Float64Array;
  private readonly savedRow: Matrix;

  constructor(
    private readonly workspace: Workspace,
    private readonly shape: BridgeShape,
    private readonly pencils: Pencils,
    private readonly sites: number,
  ) {
    const { side } = shape;
    this.wholes = side > sites ? pencils.matrices.map(() => workspace.matrix(side, side)) : undefined;
    this.rowWeights = pencils.matrices.map(() => new Float64Array(side));
    this.entryWeights = new Float64Array(side);
    this.savedRow = workspace.matrix(1, sites);
  }

  get spansTime(): boolean {
    return this.wholes !== undefined;
  }

  /** If the bridge spans time, call straight after each spin's rebuild. */
  look(spin: number): void {
    const { workspace, pencils, wholes } = this;
    if (!wholes) return;
    workspace.setIdentity(wholes[spin]);
    workspace.multiplyAdd(wholes[spin], pencils.matrices[spin].transposed, pencils.solution(spin), -1);
  }

  /** f_b, from the Green's functions without a source. */
  weigh(greens: readonly Matrix[]): number {
    const { side } = this.shape;
    const isNorm = greens.length === 1 && !this.spansTime;
    let product = 1;
    (this.wholes ?? greens).forEach((complement, spin) => {
      let total = 0;
      for (let row = 0; row < side; row++) {
        this.rowWeights[spin][row] = isNorm ? this.weighRowByNorm(complement, row) : this.weighRow(complement, row);
        total += this.rowWeights[spin][row];
      }
      product *= total / side ** 2;
    });
    return product;
  }

  /** Draws a source by its weight. Call after `weigh`. */
  draw(greens: readonly Matrix[], random: RandomStream): SourceFactor[] {
    const { amplitude } = this.shape;
    const power = 2 / greens.length;
    return (this.wholes ?? greens).map((complement, spin) => {
      const row = drawIndex(this.rowWeights[spin], random.uniform());
      this.weighRow(complement, row);
      const column = drawIndex(this.entryWeights, random.uniform());
      const change = amplitude * this.entry(complement, row, column);
      const [plus, minus] = [Math.abs(1 + change) ** power, Math.abs(1 - change) ** power];
      return { row, column, amplitude: random.uniform() * (plus + minus) < plus ? amplitude : -amplitude };
    });
  }

  /** Takes each G past a source that has just been drawn: 𝒢 += a (e_q − 𝒢 e_q)(e_pᵀ 𝒢) / (1 + a 𝒢_pq) for the amplitude a. */
  pass(greens: readonly Matrix[], factors: SourceFactor[]): void {
    const { data, kernels } = this.workspace;
    const { savedRow } = this;
    greens.forEach((green, spin) => {
      const complement = this.wholes?.[spin] ?? green;
      const { row, column, amplitude } = factors[spin];
      const factor = amplitude / (1 + amplitude * this.entry(complement, row, column));
      for (let state = 0; state < green.columns; state++)
        data[savedRow.index(0, state)] = this.entry(complement, row, state);
      for (let state = 0; state < green.rows; state++) {
        const multiple = -factor * data[complement.index(state, column)];
        kernels.blend(green.address(state), 1, green.address(state), multiple, savedRow.address(), green.columns);
      }
    });
  }

  /** The logarithm of the factor by which a source at the present boundary multiplies the weight. */
  logRatio(greens: readonly Matrix[], factors: SourceFactor[]): number {
    const logarithms = factors.map(({ row, column, amplitude }, spin) =>
      Math.log(Math.abs(1 + amplitude * this.entry(this.wholes?.[spin] ?? greens[spin], row, column))),
    );
    return logarithms[0] + logarithms[logarithms.length - 1];
  }

  /** Multiplies the right pencils by a source. */
  applyToPencils(factors: SourceFactor[]): void {
    const { data } = this.workspace;
    this.pencils.matrices.forEach((pencil, spin) => {
      const { row: from, column: to, amplitude } = factors[spin];
      for (let row = 0; row < pencil.rows; row++)
        data[pencil.index(row, to)] += amplitude * data[pencil.index(row, from)];
    });
  }

  /** 𝒢_pq. */
  private entry(complement: Matrix, row: number, column: number): number {
    return Number(row === column) - this.workspace.data[complement.index(row, column)];
  }

  /** The same sum as `weighRow` in the usual case, where it is Σ_q 1 + Λ² (δ − G)_pq², but several times faster. */
  private weighRowByNorm(green: Matrix, row: number): number {
    const { data, kernels } = this.workspace;
    const { side, amplitude } = this.shape;
    const squares = kernels.dot(green.address(row), green.address(row), side) - 2 * data[green.index(row, row)] + 1;
    return side + amplitude * amplitude * squares;
  }

  /** Fills `entryWeights` with the means over ± for one row of 𝒢, and returns their sum. */
  private weighRow(complement: Matrix, row: number): number {
    const { entryWeights, sites } = this;
    const { data } = this.workspace;
    const { side, amplitude } = this.shape;
    const squared = this.rowWeights.length === 1;
    const within = this.spansTime ? BLOCK_SHARES.within : 1;
    const start = complement.index(row);
    let sum = 0;
    for (let column = 0; column < side; column++) {
      const change = amplitude * ((row === column ? 1 : 0) - data[start + column]);
      const share = row < sites === column < sites ? within : BLOCK_SHARES.across;
      const weight = share * (squared ? 1 + change * change : Math.max(1, Math.abs(change)));
      entryWeights[column] = weight;
      sum += weight;
    }
    return sum;
  }
}
