import { bondVector, type CellBond, type UnitCell } from "./cells.js";
import type { Supercell } from "./supercell.js";

/** An undirected multigraph's edges. Each bond stands once; a pair of sites may have several. */
export interface Edges {
  source: ArrayLike<number>;
  target: ArrayLike<number>;
}

export interface Bonds extends Edges {
  source: Int32Array;
  target: Int32Array;
  /** Which bond of the unit cell this is a copy of. It gives the type and the vector. */
  kind: Int32Array;
}

/**
 * A unit cell repeated over a supercell. Site = cell × sites per cell + site in the cell.
 * Nothing of the lattice's size is stored until `bonds` is read, so a huge regular lattice costs no memory.
 */
export class Lattice {
  readonly siteCount: number;
  /** Type names in order of first appearance in the cell. */
  readonly siteTypes: string[];
  readonly bondTypes: string[];
  private storedBonds: Bonds | undefined;

  constructor(
    readonly name: string,
    readonly cell: UnitCell,
    readonly supercell: Supercell,
  ) {
    this.siteCount = supercell.cellCount * cell.sites.length;
    this.siteTypes = [...new Set(cell.sites.map((site) => site.type))];
    this.bondTypes = [...new Set(cell.bonds.map((bond) => bond.type))];
  }

  /** The same sites joined by other bonds, such as second neighbours. */
  withBonds(bonds: CellBond[]): Lattice {
    return new Lattice(this.name, { ...this.cell, bonds }, this.supercell);
  }

  get bondCount(): number {
    return this.cell.bonds.reduce((sum, bond) => sum + this.copiesOf(bond), 0);
  }

  /** Ordered by cell, then as in the unit cell. A bond from a site to itself is dropped. */
  get bonds(): Bonds {
    if (this.storedBonds) return this.storedBonds;
    const count = this.bondCount;
    const bonds = { source: new Int32Array(count), target: new Int32Array(count), kind: new Int32Array(count) };
    let next = 0;
    for (let cell = 0; cell < this.supercell.cellCount; cell++) {
      for (let kind = 0; kind < this.cell.bonds.length; kind++) {
        const target = this.targetOf(cell, this.cell.bonds[kind]);
        if (target < 0) continue;
        bonds.source[next] = cell * this.cell.sites.length + this.cell.bonds[kind].from;
        bonds.target[next] = target;
        bonds.kind[next++] = kind;
      }
    }
    this.storedBonds = bonds;
    return bonds;
  }

  /** Cartesian position; empty for a graph given without positions. */
  position(site: number): number[] {
    const perCell = this.cell.sites.length;
    const offset = this.supercell.coordinates(Math.floor(site / perCell));
    return bondVector(this.cell, { from: 0, to: site % perCell, offset }).map(
      (entry, axis) => entry + this.cell.sites[0].position[axis],
    );
  }

  /** The site at the far end of a cell's bond, or −1 where the bond does not exist. */
  targetOf(cell: number, bond: CellBond): number {
    const other = this.supercell.shifted(cell, bond.offset);
    return other < 0 || (other === cell && bond.from === bond.to) ? -1 : other * this.cell.sites.length + bond.to;
  }

  private copiesOf(bond: CellBond): number {
    const { size, periodic, cellCount } = this.supercell;
    if (periodic.every(Boolean)) return this.targetOf(0, bond) < 0 ? 0 : cellCount;
    if (size) {
      const closes = bond.offset.every((steps, axis) => (periodic[axis] ? steps % size[axis] : steps) === 0);
      if (closes && bond.from === bond.to) return 0;
      return size.reduce(
        (product, side, axis) => product * (periodic[axis] ? side : Math.max(0, side - Math.abs(bond.offset[axis]))),
        1,
      );
    }
    let copies = 0;
    for (let cell = 0; cell < cellCount; cell++) if (this.targetOf(cell, bond) >= 0) copies++;
    return copies;
  }
}
