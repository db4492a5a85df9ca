// All four Green's functions between the times 0 and τ come from the packed products at τ. With M = right · leftᵀ,
//   leftᵀ M⁻¹ right = [[G(τ, τ), G(τ, 0)], [−G(0, τ), 1 − G(0, 0)]],
// in which no large and small scales are ever added.
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import { DISPLACED } from "./displaced-observables.js";
import type { FermionLayout } from "./observables.js";
import type { HubbardSystem } from "./system.js";

export class DisplacedEstimator {
  private readonly orbitals: Matrix;
  private readonly equations: Matrix;
  private readonly rotated: Matrix;
  /** The 2V × 2V matrix of each simulated spin, in the site basis. */
  private readonly greens: Matrix[];

  constructor(
    private readonly workspace: Workspace,
    private readonly system: HubbardSystem,
    private readonly layout: FermionLayout,
  ) {
    const { sites, spins, basis } = system;
    this.orbitals = workspace.from(sites, sites, basis.orbitals);
    this.equations = workspace.matrix(sites, 3 * sites);
    this.rotated = workspace.matrix(sites, 2 * sites);
    this.greens = Array.from({ length: spins }, () => workspace.matrix(2 * sites, 2 * sites));
  }

  /** Takes one spin's packed products, in the eigenbasis. */
  look(spin: number, right: Matrix, left: Matrix): void {
    const { workspace, equations, rotated, orbitals } = this;
    const { sites } = this.system;
    const square = (of: Matrix, place: number): Matrix => of.block(0, place * sites, sites, sites);
    workspace.multiply(square(equations, 0), right, left.transposed);
    for (const half of [0, 1]) {
      workspace.multiply(square(equations, 1 + half), square(right, half), orbitals.transposed);
      workspace.multiply(square(rotated, half), square(left, half), orbitals.transposed);
    }
    workspace.solve(equations);
    workspace.multiply(this.greens[spin], rotated.transposed, equations.block(0, sites, sites, 2 * sites));
  }

  /** Adds the correlations of the spins last looked at to the record's entries for one time. */
  measure(step: number, sign: number, record: Float64Array): void {
    const { sites, pairs, relation, mirrorSigns, isotropic } = this.system;
    const { data } = this.workspace;
    const [up, down] = [this.greens[0], this.greens[this.greens.length - 1]];
    const mirrored = relation === "mirrored";
    const classes = pairs.sizes.length;
    const start = this.layout.at.displaced + DISPLACED.length * step * classes;
    record[this.layout.at.displacedSign + step] += sign;
    for (let i = 0; i < sites; i++) {
      const hereUp = 1 - data[up.index(i, i)];
      const hereDown = mirrored ? 1 - hereUp : 1 - data[down.index(i, i)];
      for (let j = 0; j < sites; j++) {
        // forth = ⟨cᵢ(τ) c†ⱼ⟩ and back = ⟨c†ᵢ(τ) cⱼ⟩, which the particle-hole map exchanges.
        const parity = mirrorSigns[i] * mirrorSigns[j];
        const thereUp = data[up.index(sites + j, sites + j)];
        const thereDown = mirrored ? 1 - thereUp : data[down.index(sites + j, sites + j)];
        const forthUp = data[up.index(i, sites + j)];
        const backUp = data[up.index(sites + j, i)];
        const forthDown = mirrored ? parity * backUp : data[down.index(i, sites + j)];
        const backDown = mirrored ? parity * forthUp : data[down.index(sites + j, i)];
        const exchange = backUp * forthUp + backDown * forthDown;
        const along = ((hereUp - hereDown) * (thereUp - thereDown) + exchange) / 4;
        const place = start + pairs.classOf[i * sites + j];
        record[place] += sign * (isotropic ? along / 3 + (backUp * forthDown + backDown * forthUp) / 6 : along);
        record[place + classes] += sign * ((hereUp + hereDown) * (thereUp + thereDown) + exchange);
        record[place + 2 * classes] += (sign * (backUp * backDown + forthUp * forthDown)) / 2;
        record[place + 3 * classes] -= (sign * (forthUp + forthDown)) / 2;
      }
    }
  }
}
