// bss with fields on most sites. The slots of a time slice then span the site basis, so it is cheaper to work in that
// basis and wrap G from slice to slice than to project G onto every tile. The moves and their order stay the same.
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { SlotVectors, Tile } from "../fermions/tile.js";
import type { LctSetup } from "./setup.js";
import type { Slots } from "./slots.js";

/** A change of basis or time for G: G ← forth G back. The rows of a pencil's X are multiplied by forthᵀ. */
interface Step {
  forth: Matrix;
  back: Matrix;
}

export class Slices {
  /** The slots of one slice. */
  readonly width: number;
  /** From the eigenbasis at the interval's start to the sites at its first slice, from slice to slice, and back from the last. */
  private readonly enter: Step;
  private readonly advance: Step;
  private readonly leave: Step;
  private readonly oneBody: Matrix;
  private readonly work: Matrix;
  /** e^V and e^(−V) of a slice. */
  private readonly factors: Matrix;
  /** The sites of a tile's slots. */
  private readonly sites: Int32Array;
  private length = 0;

  static suit({ scheme, system }: LctSetup): boolean {
    return scheme === "bss" && system.legs === 1 && 2 * system.interactingSites.length >= system.sites;
  }

  constructor(
    private readonly setup: LctSetup,
    private readonly workspace: Workspace,
  ) {
    const { sites, interactingSites, oneBody } = setup.system;
    const square = (): Matrix => workspace.matrix(sites, sites);
    this.width = interactingSites.length;
    [this.enter, this.advance, this.leave] = [0, 1, 2].map(() => ({ forth: square(), back: square() }));
    this.oneBody = workspace.from(sites, sites, oneBody);
    this.work = square();
    this.sites = new Int32Array(setup.tile);
    this.factors = workspace.matrix(2, sites);
  }

  setLength(length: number): void {
    const { workspace, enter, advance, leave, work } = this;
    const { system, decoupling } = this.setup;
    if (length === this.length || decoupling.scheme !== "bss") return;
    this.length = length;
    const { orbitals, energies } = system.basis;
    /** U e^(−τE), or its transpose. */
    const write = (target: Matrix, time: number, transposed: boolean): void => {
      workspace.write(
        transposed ? work : target,
        orbitals.map((entry, index) => entry * Math.exp(-time * energies[index % system.sites])),
      );
      if (transposed) workspace.transpose(target, work);
    };
    const half = decoupling.timeStep / 2;
    write(enter.forth, half, false);
    write(enter.back, -half, true);
    write(leave.forth, half - length, true);
    write(leave.back, length - half, false);
    workspace.multiply(advance.forth, enter.forth, enter.forth.transposed);
    workspace.multiply(advance.back, enter.back.transposed, enter.back);
  }

  /** Takes G to the sites just before slice `index` of `count`, or for index = count back to where it came from. */
  wrap(green: Matrix, index: number, count: number): void {
    const { forth, back } = this.stepTo(index, count);
    this.workspace.multiply(this.work, forth, green);
    this.workspace.multiply(green, this.work, back);
  }

  /** Fills a tile with the columns G e − e and the rows of G at the sites of the slots from `first` on. */
  begin(tile: Tile, { count, size }: SlotVectors, green: Matrix, { label }: Slots, first: number): void {
    const { data, kernels } = this.workspace;
    const { sites } = this;
    const { stride } = green;
    for (let slot = 0; slot < count; slot++) sites[slot] = this.setup.table.site[0][label[first + slot]];
    for (let slot = 0; slot < count; slot++) {
      const row = tile.rows.index(slot);
      const column = tile.columns.index(slot);
      kernels.scale(8 * row, 1, green.address(sites[slot]), size);
      for (let other = 0, at = green.index(0, sites[slot]); other < size; other++, at += stride)
        data[column + other] = data[at];
      for (let other = 0; other < count; other++) {
        data[row + size + other] = data[row + sites[other]];
        data[column + size + other] = data[column + sites[other]];
      }
      data[column + sites[slot]] -= 1;
    }
    tile.terms = 0;
  }

  /** G ← e^V G e^(−V) for the slice that starts at slot `first`. */
  pass(green: Matrix, spin: number, slots: Slots, first: number): void {
    const { data, kernels } = this.workspace;
    this.setFactors(spin, slots, first);
    for (let row = 0; row < green.rows; row++) {
      kernels.multiplyElements(green.address(row), green.address(row), this.factors.address(1), green.columns);
      kernels.scale(green.address(row), data[this.factors.index(0, row)], green.address(row), green.columns);
    }
  }

  /** tr G and tr hG in the site basis. */
  traces(green: Matrix): [number, number] {
    const { data, kernels } = this.workspace;
    let trace = 0;
    for (let row = 0; row < green.rows; row++) trace += data[green.index(row, row)];
    return [trace, kernels.dot(green.address(), this.oneBody.address(), green.rows * green.stride)];
  }

  /** Applies the vertices from `first` to `end` to each of the orbitals, which are the rows of a square matrix. */
  extend(orbitals: Matrix, spin: number, vertices: Slots, first: number, end: number): void {
    const { workspace, work, factors, width } = this;
    const count = (end - first) / width;
    workspace.copy(work, orbitals);
    for (let index = 0; index <= count; index++) {
      workspace.multiply(orbitals, work, this.stepTo(index, count).forth.transposed);
      if (index === count) return;
      this.setFactors(spin, vertices, first + index * width);
      for (let row = 0; row < work.rows; row++)
        workspace.kernels.multiplyElements(work.address(row), orbitals.address(row), factors.address(), work.columns);
    }
  }

  private stepTo(index: number, count: number): Step {
    return index === 0 ? this.enter : index < count ? this.advance : this.leave;
  }

  private setFactors(spin: number, { label }: Slots, first: number): void {
    const { factors } = this;
    const { data } = this.workspace;
    const { growth, site } = this.setup.table;
    data.fill(1, factors.index(0), factors.index(1, factors.columns));
    for (let slot = first; slot < first + this.width; slot++) {
      data[factors.index(0, site[0][label[slot]])] = growth[spin][label[slot]];
      data[factors.index(1, site[0][label[slot]])] = 1 / growth[spin][label[slot]];
    }
  }
}
