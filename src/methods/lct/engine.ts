// The linear algebra of one interval, in the eigenbasis of h and the interaction picture of the interval's start:
// a vertex at site x and time τ is 1 + λ r lᵀ, with r = e^(τE) u_x and l = e^(−τE) u_x.
import type { Matrix } from "../../linalg/matrix.js";
import { Workspace } from "../../linalg/workspace.js";
import { Bridge, type Source } from "../fermions/bridge.js";
import { DisplacedEstimator } from "../fermions/displaced.js";
import { Pencils } from "../fermions/pencil.js";
import { SlotVectors, Tile } from "../fermions/tile.js";
import { WickEstimator } from "../fermions/wick.js";
import type { LctSetup } from "./setup.js";
import { Slices } from "./slices.js";
import type { Slots } from "./slots.js";

/** Scratch space, which the chains of a thread use in turn. */
export class Engine {
  readonly workspace = new Workspace();
  readonly vectors: SlotVectors;
  /** One for each simulated spin. */
  readonly tiles: Tile[];
  readonly pencils: Pencils;
  readonly bridge: Bridge | undefined;
  readonly wick: WickEstimator;
  readonly displaced: DisplacedEstimator | undefined;
  readonly slices: Slices | undefined;
  readonly energies: Matrix;
  readonly spare: Matrix;
  private readonly orbitals: Matrix;
  private readonly projections: Matrix;
  /** The distinct energies, the level of each state, and e^(±τE) for each level. */
  private readonly levels: Matrix;
  private readonly levelOf: number;
  private readonly growths: Matrix;
  /** e^(−wE) for the interval's length w, and its inverse below. */
  private readonly decay: Matrix;
  private length = 0;
  private halvings = 0;

  constructor(private readonly setup: LctSetup) {
    const { workspace } = this;
    const { system, tile, layout, beta, grid } = setup;
    const { sites, spins, basis } = system;
    this.vectors = new SlotVectors(workspace, sites, tile);
    this.tiles = Array.from({ length: spins }, () => new Tile(workspace, this.vectors));
    this.pencils = new Pencils(workspace, sites, spins, setup.trial?.());
    this.bridge = setup.bridge && new Bridge(workspace, setup.bridge, this.pencils, sites);
    this.wick = new WickEstimator(workspace, system, layout, beta);
    this.displaced = grid && new DisplacedEstimator(workspace, system, layout);
    this.slices = Slices.suit(setup) ? new Slices(setup, workspace) : undefined;
    this.energies = workspace.from(1, sites, basis.energies);
    const { count, rows } = system.vertexOrbitals;
    this.orbitals = workspace.from(count, sites, rows);
    this.spare = workspace.matrix(sites, sites);
    this.projections = workspace.matrix(tile, sites);
    const levels = [...new Set(basis.energies)];
    this.levels = workspace.from(1, levels.length, levels);
    this.levelOf = workspace.integers(Int32Array.from(basis.energies, (energy) => levels.indexOf(energy)));
    this.growths = workspace.matrix(1, 2 * levels.length + 2);
    this.decay = workspace.matrix(2, sites);
  }

  setIntervals(intervals: number): void {
    const { beta, system } = this.setup;
    if (this.length === beta / intervals) return;
    this.length = beta / intervals;
    this.slices?.setLength(this.length);
    this.halvings = Math.max(0, Math.ceil(Math.log2(4 * this.length * system.energyBound)));
    const decay = Array.from(system.basis.energies, (energy) => Math.exp(-this.length * energy));
    this.workspace.write(this.decay, [...decay, ...decay.map((factor) => 1 / factor)]);
  }

  /**
   * Fills `vectors` with the legs of the next slots, as many as fit before `end`, and returns the number of those slots.
   * With `even`, the last vector is repeated if need be.
   */
  gather({ time, label }: Slots, first: number, end: number, even = false): number {
    const { vectors, orbitals, levels, levelOf, growths, length, halvings } = this;
    const { kernels } = this.workspace;
    const { legs } = this.setup.system;
    const slots = Math.min(vectors.capacity / legs, end - first);
    const count = legs * slots + (even ? (legs * slots) % 2 : 0);
    for (let vector = 0; vector < count; vector++) {
      const slot = first + Math.min(slots - 1, Math.floor(vector / legs));
      kernels.exponentials(growths.address(), levels.address(), length * time[slot], halvings, levels.columns);
      kernels.scaleByPairs(
        vectors.right.address(vector),
        vectors.left.address(vector),
        orbitals.address(this.setup.table.site[vector % legs][label[slot]]),
        growths.address(),
        levelOf,
        vectors.size,
      );
    }
    vectors.complete(count);
    return slots;
  }

  /** Extends each spin's pencil by an interval: a source at its start, its vertices in time order, then e^(−wE). */
  extendPencils(vertices: Slots, interval: number, source?: Source): void {
    const { pencils, decay, slices } = this;
    const { kernels } = this.workspace;
    const [first, end] = vertices.starts.subarray(interval);
    if (source?.boundary === interval) this.bridge?.applyToPencils(source.factors);
    if (slices) for (const [spin, rows] of pencils.orbitals.entries()) slices.extend(rows, spin, vertices, first, end);
    else this.applyVertices(vertices, first, end);
    for (const rows of pencils.orbitals) {
      for (let row = 0; row < rows.rows; row++)
        kernels.multiplyElements(rows.address(row), rows.address(row), decay.address(), decay.columns);
    }
    pencils.normalise();
  }

  private applyVertices(vertices: Slots, start: number, end: number): void {
    const { workspace, vectors, pencils } = this;
    const { kernels } = workspace;
    const { size, left, right } = vectors;
    const { legs } = this.setup.system;
    const { lambda } = this.setup.table;
    for (let first = start; first < end; first += vectors.capacity / legs) {
      this.gather(vertices, first, end);
      const { count } = vectors;
      pencils.orbitals.forEach((rows, spin) => {
        // For each row x of X: x += Σ r_p z_p, with z_p = λ_p (l_p·x + Σ_{j<p} (l_p·r_j) z_j).
        const z = this.projections.block(0, 0, count, rows.rows);
        workspace.multiply(z, vectors.vectors(left), rows.transposed);
        for (let slot = 0; slot < count; slot++) {
          kernels.addRows(z.address(slot), 1, left.address(slot, size), 1, z.address(), z.stride, slot, z.columns);
          const label = vertices.label[first + Math.floor(slot / legs)];
          kernels.scale(z.address(slot), lambda[2 * (slot % legs) + spin][label], z.address(slot), z.columns);
        }
        workspace.multiplyAdd(rows, z.transposed, vectors.vectors(right));
      });
    }
  }

  /** The largest difference between the rebuilt G and the updated one, once that is carried to the interval's end. */
  drift(updated: Matrix, rebuilt: Matrix): number {
    const { data, kernels } = this.workspace;
    const { decay } = this;
    let largest = 0;
    for (let row = 0; row < updated.rows; row++) {
      const difference = kernels.largestDifference(
        data[decay.index(0, row)],
        updated.address(row),
        decay.address(1),
        rebuilt.address(row),
        updated.columns,
      );
      largest = Math.max(largest, difference);
    }
    return largest;
  }
}
