// The baselines of the tree, which make the same decisions from exact sums.
import type { PairTable } from "../../../lattice/long-range/pair-table.js";
import type { Components, Judge } from "../spin-flips.js";

function partnersPerSite({ layout: { sites, rows, start } }: PairTable): number {
  return Math.min(sites - 1, start[rows] / rows);
}

/** Sums over all partners at each attempt. */
export class DirectSum implements Judge {
  looks = 0;
  private spins: Components = [];

  constructor(private readonly table: PairTable) {}

  begin(spins: Components): void {
    this.spins = spins;
    this.looks = 0;
  }

  accepts(site: number, change: Float64Array, threshold: number): boolean {
    let cost = 0;
    for (let axis = 0; axis < change.length; axis++) cost -= change[axis] * this.table.fieldAt(site, this.spins[axis]);
    this.looks += partnersPerSite(this.table);
    return cost < threshold;
  }
}

/** Keeps the field on every site, so that only an accepted move visits all partners. */
export class StoredFields implements Judge {
  looks = 0;
  private fields: Components = [];

  constructor(private readonly table: PairTable) {}

  begin(spins: Components): void {
    this.fields = spins.map((component, axis) => this.table.field(component, this.fields[axis]));
    this.looks = 0;
  }

  accepts(site: number, change: Float64Array, threshold: number): boolean {
    let cost = 0;
    for (let axis = 0; axis < change.length; axis++) cost -= change[axis] * this.fields[axis][site];
    return cost < threshold;
  }

  moved(site: number, change: Float64Array): void {
    for (let axis = 0; axis < change.length; axis++) this.table.spread(site, change[axis], this.fields[axis]);
    this.looks += partnersPerSite(this.table);
  }
}
