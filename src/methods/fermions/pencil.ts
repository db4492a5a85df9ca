// A long product B of one-body propagators has scales far beyond the range of any number type. Its graph, the space of all
// pairs (B v, v), has none. A *pencil* P = [X, Y] is a matrix whose rows are an orthonormal basis of that graph: B = Xᵀ Y⁻ᵀ.
// Only the span of the rows matters, so the product is extended by propagating each row of X and making the rows of P
// orthonormal again.
//
// With the *right* pencil of B(τ, 0), the *left* pencil of B(β, τ)ᵀ and their overlaps M = P_left P_rightᵀ,
//   P_rightᵀ M⁻¹ P_left = [[1 − G(τ, τ), G(τ, 0)], [−G(0, τ), G(0, 0)]],    det(1 + B) = det M / (det Y_left det Y_right),
// and no large and small numbers are ever added.
//
// A projection onto the ground state is the case without Y. The rows of X are then the occupied orbitals, which start
// as those of the trial state, and the weight is proportional to det M.
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { Cacheable } from "./boundary-cache.js";

/** For each simulated spin, the occupied orbitals of a trial state, one a row. */
export type TrialOrbitals = readonly Float64Array[];

/** One spin's pencil outside the workspace, where WebAssembly's limit on memory does not apply. */
interface StoredPencil {
  entries: Float64Array;
  logScale: number;
}

export type StoredPencils = StoredPencil[];

/** One spin's factor in the weight of a configuration. */
export interface Determinant {
  sign: number;
  /** Up to a constant. */
  logMagnitude: number;
}

/** The right pencil of each simulated spin. */
export class Pencils implements Cacheable<StoredPencils> {
  readonly matrices: Matrix[];
  /** The blocks X. To extend the product, apply the propagator to each of their rows and call `normalise`. */
  readonly orbitals: Matrix[];
  /** −log det Y, the sum of the logarithms of all that `normalise` has divided by. */
  private readonly logScales: Float64Array;
  /** Room for [M, P_left]. */
  private readonly equations: Matrix;

  constructor(
    private readonly workspace: Workspace,
    private readonly sites: number,
    spins: number,
    private readonly trial?: TrialOrbitals,
  ) {
    const columns = trial ? sites : 2 * sites;
    const rows = Array.from({ length: spins }, (_, spin) => (trial ? trial[spin].length / sites : sites));
    this.matrices = rows.map((count) => workspace.matrix(count, columns));
    this.orbitals = this.matrices.map((pencil) => pencil.block(0, 0, pencil.rows, sites));
    this.logScales = new Float64Array(spins);
    this.equations = workspace.matrix(Math.max(...rows), Math.max(...rows) + columns);
  }

  /** Starts the empty product, [1, 1] or the trial orbitals. */
  reset(): void {
    const { workspace, sites, trial } = this;
    this.logScales.fill(0);
    for (const [spin, pencil] of this.matrices.entries()) {
      if (trial) workspace.write(pencil, trial[spin]);
      else for (const column of [0, sites]) workspace.setIdentity(pencil.block(0, column, sites, sites));
    }
  }

  normalise(): void {
    for (const [spin, pencil] of this.matrices.entries()) this.logScales[spin] += this.workspace.orthonormalise(pencil);
  }

  allocate(): StoredPencils {
    return this.matrices.map(({ rows, columns }) => ({ entries: new Float64Array(rows * columns), logScale: 0 }));
  }

  store(target: StoredPencils): void {
    for (const [spin, pencil] of this.matrices.entries()) {
      this.workspace.read(pencil, target[spin].entries);
      target[spin].logScale = this.logScales[spin];
    }
  }

  restore(source: StoredPencils): void {
    for (const [spin, pencil] of this.matrices.entries()) {
      this.workspace.write(pencil, source[spin].entries);
      this.logScales[spin] = source[spin].logScale;
    }
  }

  /** Sets `green` to one spin's G(τ, τ). With `whole`, `solution` holds all of M⁻¹ P_left afterwards. */
  rebuild(green: Matrix, spin: number, left: StoredPencils, whole = false): Determinant {
    const { workspace, sites, equations } = this;
    const right = this.matrices[spin];
    const { rows, columns } = right;
    const [overlaps, solution] = [equations.block(0, 0, rows, rows), this.solution(spin)];
    workspace.write(solution, left[spin].entries);
    workspace.multiply(overlaps, solution, right.transposed);
    const sign = workspace.solve(equations.block(0, 0, rows, rows + (whole ? columns : sites)));
    workspace.setIdentity(green);
    workspace.multiplyAdd(green, this.orbitals[spin].transposed, solution.block(0, 0, rows, sites), -1);
    let logMagnitude = this.logScales[spin] + left[spin].logScale;
    for (let row = 0; row < rows; row++) logMagnitude += Math.log(Math.abs(workspace.data[overlaps.index(row, row)]));
    return { sign, logMagnitude };
  }

  /** M⁻¹ P_left of the spin that was last rebuilt. */
  solution(spin: number): Matrix {
    const { rows, columns } = this.matrices[spin];
    return this.equations.block(0, rows, rows, columns);
  }
}
