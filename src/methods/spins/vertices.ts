// Two-site vertices with any number of levels: their legs, their weights, and what a passing worm makes of them.
import { changeAt } from "./operators.js";
import type { SiteModel } from "./site-model.js";

/** A bond's part of H. The terms of a site are shared among its bonds. */
export type BondTerm = Record<
  "hopping" | "coupling" | "firstField" | "secondField" | "firstAnisotropy" | "secondAnisotropy",
  number
>;

/**
 * Legs 0 and 1 are the two sites before the operator, and 2 and 3 after it. A head that enters on a leg leaves on
 * leg ^ turn. Going straight or diagonally it goes on raising (or lowering); the other turns reverse that.
 */
export const BOUNCE = 0;
export const HORIZONTAL = 1;
export const STRAIGHT = 2;
export const DIAGONAL = 3;

/** A head about to enter a vertex, and to change that leg by ±1. */
export interface Entrance {
  vertex: number;
  leg: number;
  change: number;
}

export class Vertices {
  /** Includes numbers that stand for no vertex. */
  readonly count: number;

  constructor(readonly sites: Pick<SiteModel, "levels" | "lowest" | "pivot" | "ladder">) {
    this.count = 4 * sites.levels ** 2;
  }

  legsOf(vertex: number): number[] {
    const { levels } = this.sites;
    const [first, second] = [Math.floor(vertex / 4 / levels), (vertex >> 2) % levels];
    return [first, second, first + changeAt(vertex), second - changeAt(vertex)];
  }

  /** −1 if H has no such matrix element. */
  withLegs(legs: readonly number[]): number {
    const { levels } = this.sites;
    const kind = [0, 1, -1].indexOf(legs[2] - legs[0]);
    const exists = kind >= 0 && legs.every((level) => level >= 0 && level < levels);
    return exists ? 4 * (legs[0] * levels + legs[1]) + kind : -1;
  }

  /** Every way in which a head can meet a vertex. */
  entrances(): Entrance[] {
    const all: Entrance[] = [];
    for (let vertex = 0; vertex < this.count; vertex++) {
      const legs = this.legsOf(vertex);
      if (this.withLegs(legs) !== vertex) continue;
      for (let leg = 0; leg < 4; leg++) {
        for (const change of [-1, 1]) if (this.headWeight(legs[leg], change) > 0) all.push({ vertex, leg, change });
      }
    }
    return all;
  }

  /** The entrance that would undo a passage with this turn, or undefined if the passage leaves no vertex. */
  after({ vertex, leg, change }: Entrance, turn: number): Entrance | undefined {
    const legs = this.legsOf(vertex);
    const exitChange = turn >= STRAIGHT ? change : -change;
    legs[leg] += change;
    legs[leg ^ turn] += exitChange;
    const result = this.withLegs(legs);
    return result < 0 ? undefined : { vertex: result, leg: leg ^ turn, change: -exitChange };
  }

  /** The matrix element of A† + A at a head that changes a level. */
  headWeight(level: number, change: number): number {
    return Math.sqrt(this.sites.ladder[Math.min(level, level + change)] ?? 0);
  }

  /** The diagonal energy of the bond, for each pair of levels. */
  energies(term: BondTerm): Float64Array {
    const { levels, lowest, pivot } = this.sites;
    return new Float64Array(levels ** 2).map((_, pair) => {
      const [x, y] = [lowest + Math.floor(pair / levels), lowest + (pair % levels)];
      const anisotropy = term.firstAnisotropy * x * (x - pivot) + term.secondAnisotropy * y * (y - pivot);
      return term.coupling * x * y - term.firstField * x - term.secondField * y + anisotropy;
    });
  }

  /**
   * A weight to add to all diagonal vertices of a bond with little or no hopping. A head can pass such a vertex only
   * straight on, so a weight of 0 would shut it out of part of the Green's function, though not of the partition sum.
   */
  passageWeight({ coupling, hopping }: BondTerm): number {
    return (Math.max(0, Math.abs(coupling) - 4 * hopping) * (this.sites.levels - 1) ** 2) / 8;
  }

  /** The weight of a vertex, which for a diagonal one is its density, times that of the head about to enter. */
  weight({ vertex, leg, change }: Entrance, hopping: number, density: Float64Array): number {
    const legs = this.legsOf(vertex);
    const hop = changeAt(vertex);
    const own =
      hop === 0 ? density[vertex >> 2] : hopping * this.headWeight(legs[0], hop) * this.headWeight(legs[1], -hop);
    return own * this.headWeight(legs[leg], change);
  }
}
