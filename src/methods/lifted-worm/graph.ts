// The high-temperature expansion: Z ∝ Σ over sets of bonds with even degree everywhere of Π tanh βJ.
import { adjacency } from "../../lattice/graph.js";
import type { ClassicalModel } from "../../models/classical.js";
import { AliasTable } from "../../random/alias.js";
import type { RandomStream } from "../../random/stream.js";
import { scatteringRow } from "./scattering.js";

const MOST_TABULATED_LEGS = 10;

/** The bonds with J > 0, as legs: each site's are `start[site]` onwards, and a leg is the half of a bond next to its site. */
export class LegGraph {
  readonly sites: number;
  readonly start: Int32Array;
  /** The site at the far end, and the number that the other half has there. */
  readonly neighbour: Int32Array;
  readonly opposite: Uint8Array;
  readonly tanh: Float64Array;
  readonly J: Float64Array;
  /** By number of legs: alias tables over (active legs, entry, mode), for a uniform J. */
  private readonly tables: ({ keep: Float64Array; alias: Uint8Array } | undefined)[] = [];
  private readonly uniform: boolean;

  constructor({ lattice, J }: ClassicalModel, beta: number) {
    const present = (_: number, bond: number): boolean => J.values[bond] > 0;
    const couplings = J.values.filter(present);
    const links = adjacency(lattice.siteCount, {
      source: lattice.bonds.source.filter(present),
      target: lattice.bonds.target.filter(present),
    });
    this.sites = lattice.siteCount;
    this.start = links.start;
    this.neighbour = links.site;
    this.J = new Float64Array(links.bond).map((bond) => couplings[bond]);
    this.tanh = this.J.map((coupling) => Math.tanh(beta * coupling));
    this.opposite = new Uint8Array(links.bond.length).map(
      (_, leg) => links.bond.indexOf(links.bond[leg], links.start[links.site[leg]]) - links.start[links.site[leg]],
    );
    this.uniform = couplings.every((coupling) => coupling === couplings[0]);
  }

  legsOf(site: number): number {
    return this.start[site + 1] - this.start[site];
  }

  /** The exit leg, plus the number of legs if the mode changes. */
  scatter(site: number, active: number, entry: number, mode: number, random: RandomStream): number {
    const legs = this.legsOf(site);
    const table = this.tables[legs] ?? (this.uniform && legs <= MOST_TABULATED_LEGS ? this.tabulate(legs) : undefined);
    let draw = random.uniform32();
    if (table) {
      const column = (draw * 2 * legs) | 0;
      // The mask has odd parity, so its last bit says nothing.
      const index = (((active >> 1) * legs + entry) * 2 + mode) * 2 * legs + column;
      return draw * 2 * legs - column < table.keep[index] ? column : table.alias[index];
    }
    const row = new Float64Array(2 * legs);
    scatteringRow(this.tanh.subarray(this.start[site], this.start[site + 1]), active, entry, mode, row);
    for (let outcome = 0; outcome < row.length; outcome++) {
      draw -= row[outcome];
      if (draw < 0) return outcome;
    }
    return entry;
  }

  private tabulate(legs: number): { keep: Float64Array; alias: Uint8Array } {
    const [tanh, row] = [new Float64Array(legs).fill(this.tanh[0]), new Float64Array(2 * legs)];
    const rows = 2 ** legs * legs;
    const table = { keep: new Float64Array(rows * row.length), alias: new Uint8Array(rows * row.length) };
    for (let index = 0; index < rows; index++) {
      const upper = Math.floor(index / (2 * legs));
      const parity = [...upper.toString(2)].reduce((sum, bit) => sum ^ Number(bit), 0);
      scatteringRow(tanh, 2 * upper + 1 - parity, (index >> 1) % legs, index & 1, row);
      const { keep, alias } = new AliasTable(row);
      table.keep.set(keep, index * row.length);
      table.alias.set(alias, index * row.length);
    }
    this.tables[legs] = table;
    return table;
  }
}
