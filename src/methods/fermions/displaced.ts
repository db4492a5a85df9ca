// Correlations between the times 0 and τ, by Wick's theorem. All four Green's functions come from the pencils at τ:
//   P_rightᵀ M⁻¹ P_left = [[1 − G(τ, τ), G(τ, 0)], [−G(0, τ), G(0, 0)]].
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import { DISPLACED } from "./displaced-observables.js";
import type { FermionLayout } from "./observables.js";
import type { HubbardSystem } from "./system.js";

export class DisplacedEstimator {
  private readonly orbitals: Matrix;
  /** P_right and M⁻¹ P_left in the site basis. */
  private readonly inSites: Matrix[];
  /** The 2V × 2V matrix of each simulated spin, in the site basis. */
  private readonly greens: Matrix[];

  constructor(
    private readonly workspace: Workspace,
    private readonly system: HubbardSystem,
    private readonly layout: FermionLayout,
  ) {
    const { sites, spins, basis } = system;
    this.orbitals = workspace.from(sites, sites, basis.orbitals);
    this.inSites = [0, 1].map(() => workspace.matrix(sites, 2 * sites));
    this.greens = Array.from({ length: spins }, () => workspace.matrix(2 * sites, 2 * sites));
  }

  /** Takes one spin's P_right and M⁻¹ P_left, in the eigenbasis. */
  look(spin: number, right: Matrix, solution: Matrix): void {
    const { workspace, inSites, orbitals } = this;
    const { sites } = this.system;
    const half = (of: Matrix, column: number): Matrix => of.block(0, column, sites, sites);
    for (const [side, source] of [right, solution].entries())
      for (const column of [0, sites])
        workspace.multiply(half(inSites[side], column), half(source, column), orbitals.transposed);
    workspace.multiply(this.greens[spin], inSites[0].transposed, inSites[1]);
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
      const hereUp = data[up.index(i, i)];
      const hereDown = mirrored ? 1 - hereUp : data[down.index(i, i)];
      for (let j = 0; j < sites; j++) {
        // forth = ⟨cᵢ(τ) c†ⱼ⟩ and back = ⟨c†ᵢ(τ) cⱼ⟩, which the particle-hole map exchanges.
        const parity = mirrorSigns[i] * mirrorSigns[j];
        const thereUp = 1 - data[up.index(sites + j, sites + j)];
        const thereDown = mirrored ? 1 - thereUp : 1 - data[down.index(sites + j, sites + j)];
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
