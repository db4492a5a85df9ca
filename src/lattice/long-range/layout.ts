// Where the coupling of each pair of sites is stored.
import { adjacency } from "../graph.js";
import type { Edges } from "../lattice.js";

/**
 * Site i reads the row i % rows, whose entries run from start[row] to start[row + 1] − 1.
 * Each pair stands in the rows of both its sites.
 */
export interface PairLayout {
  readonly sites: number;
  readonly rows: number;
  readonly start: Int32Array;
  /** The site that an entry of its row joins to `site`; −1 beyond an open edge. */
  partner(site: number, entry: number): number;
  /** The inverse of `partner`; −1 for a pair that is not stored. */
  entryOf(site: number, other: number): number;
  /** Visits all partners of a site, in stretches along which entry and partner both count up. */
  runs(site: number, visit: (entry: number, other: number, length: number) => void): void;
}

/** A row for each site, which lists its partners in rising order. */
export class ListLayout implements PairLayout {
  readonly rows: number;
  readonly start: Int32Array;
  readonly targets: Int32Array;

  /** Edges between the same two sites share an entry. */
  constructor(
    readonly sites: number,
    edges: Edges,
  ) {
    const { start, site: neighbours } = adjacency(sites, edges);
    this.rows = sites;
    this.start = new Int32Array(sites + 1);
    let kept = 0;
    for (let site = 0; site < sites; site++) {
      for (const other of neighbours.subarray(start[site], start[site + 1]).sort())
        if (kept === this.start[site] || neighbours[kept - 1] !== other) neighbours[kept++] = other;
      this.start[site + 1] = kept;
    }
    this.targets = neighbours.subarray(0, kept);
  }

  partner(_site: number, entry: number): number {
    return this.targets[entry];
  }

  entryOf(site: number, other: number): number {
    for (let low = this.start[site], high = this.start[site + 1]; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.targets[middle] === other) return middle;
      if (this.targets[middle] < other) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  runs(site: number, visit: (entry: number, other: number, length: number) => void): void {
    for (let entry = this.start[site]; entry < this.start[site + 1]; entry++) visit(entry, this.targets[entry], 1);
  }
}
