// The linear algebra of one interval, in the eigenbasis of h and the interaction picture of the interval's start:
// a vertex at site x and time τ is 1 + λ r lᵀ, with r = e^(τE) u_x and l = e^(−τE) u_x.
import type { Matrix } from "../../linalg/matrix.js";
import { Workspace } from "../../linalg/workspace.js";
import { StableProduct } from "../fermions/stable-product.js";
import { SlotVectors, Tile } from "../fermions/tile.js";
import { WickEstimator } from "../fermions/wick.js";
import type { Slots } from "./slots.js";
import type { LctSetup } from "./tuning.js";

/** Scratch space, which the chains of a thread use in turn. */
export class Engine {
  readonly workspace = new Workspace();
  readonly vectors: SlotVectors;
  /** One for each simulated spin. */
  readonly tiles: Tile[];
  readonly products: StableProduct[];
  readonly wick: WickEstimator;
  readonly energies: Matrix;
  readonly spare: Matrix;
  private readonly orbitals: Matrix;
  private readonly projections: Matrix;
  /** e^(−wE) for the interval's length w. */
  private readonly decay: Matrix;
  private length = 0;
  private halvings = 0;

  constructor(private readonly setup: LctSetup) {
    const { workspace } = this;
    const { system, tile, layout, beta } = setup;
    const { sites, spins, basis } = system;
    this.vectors = new SlotVectors(workspace, sites, tile);
    this.tiles = Array.from({ length: spins }, () => new Tile(workspace, this.vectors));
    this.products = Array.from({ length: spins }, () => new StableProduct(workspace, sites));
    this.wick = new WickEstimator(workspace, system, layout, beta);
    this.energies = workspace.from(1, sites, basis.energies);
    this.orbitals = workspace.from(sites, sites, basis.orbitals);
    this.spare = workspace.matrix(sites, sites);
    this.projections = workspace.matrix(tile, sites);
    this.decay = workspace.matrix(1, sites);
  }

  setIntervals(intervals: number): void {
    const { beta, system } = this.setup;
    this.length = beta / intervals;
    this.halvings = Math.max(0, Math.ceil(Math.log2(4 * this.length * system.energyBound)));
    this.workspace.write(
      this.decay,
      system.basis.energies.map((energy) => Math.exp(-this.length * energy)),
    );
  }

  /** Fills `vectors` from the next slots, as many as fit before `end`, and returns their number. */
  gather({ time, site }: Slots, first: number, end: number): number {
    const { vectors, orbitals, energies, length, halvings } = this;
    const { kernels } = this.workspace;
    const count = Math.min(vectors.capacity, end - first);
    for (let slot = 0; slot < count; slot++) {
      const [right, left] = [vectors.right.address(slot), vectors.left.address(slot)];
      kernels.scaleByExponentials(
        right,
        left,
        orbitals.address(site[first + slot]),
        energies.address(),
        length * time[first + slot],
        halvings,
        vectors.size,
      );
    }
    vectors.complete(count);
    return count;
  }

  /** Extends each spin's product by an interval: its vertices in time order, then e^(−wE). */
  extendProducts(vertices: Slots, interval: number): void {
    const { workspace, vectors, products, decay } = this;
    const { kernels } = workspace;
    const { size, left, right } = vectors;
    const end = vertices.starts[interval + 1];
    for (let first = vertices.starts[interval]; first < end; first += vectors.count) {
      const count = this.gather(vertices, first, end);
      const z = this.projections.block(0, 0, count, size);
      products.forEach(({ q }, spin) => {
        // For each row q of Q: q += Σ r_p z_p, with z_p = λ_p (l_p·q + Σ_{j<p} (l_p·r_j) z_j).
        const lambda = this.setup.table.lambda[spin];
        workspace.multiply(z, vectors.vectors(left), q.transposed);
        for (let slot = 0; slot < count; slot++) {
          kernels.addRows(z.address(slot), 1, left.address(slot, size), 1, z.address(), z.stride, slot, size);
          kernels.scale(z.address(slot), lambda[vertices.kind[first + slot]], z.address(slot), size);
        }
        workspace.multiplyAdd(q, z.transposed, vectors.vectors(right));
      });
    }
    for (const product of products) {
      for (let row = 0; row < size; row++)
        kernels.multiplyElements(product.q.address(row), product.q.address(row), decay.address(), size);
      product.refactor();
    }
  }

  /** The largest difference between the rebuilt G and the updated one, once that is carried to the interval's end. */
  drift(updated: Matrix, rebuilt: Matrix): number {
    const { data } = this.workspace;
    const { offset } = this.decay;
    let largest = 0;
    for (let a = 0; a < updated.rows; a++) {
      const [from, to, decay] = [updated.index(a), rebuilt.index(a), data[offset + a]];
      for (let b = 0; b < updated.columns; b++) {
        const difference = Math.abs((data[from + b] * decay) / data[offset + b] - data[to + b]);
        if (!(difference <= largest) && !Number.isNaN(largest)) largest = difference;
      }
    }
    return largest;
  }
}
