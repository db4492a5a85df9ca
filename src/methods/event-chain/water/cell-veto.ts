// The cell veto: distant molecules are reached through an alias table over the offsets between cells, in O(1) a proposal.
import type { Box, Triple } from "../../../particles/box.js";
import { CellList, fold } from "../../../particles/cell-list.js";
import { AliasTable } from "../../../random/alias.js";
import { fastExponential } from "../../../random/ziggurat.js";
import type { Factors } from "../factor.js";
import type { Flight } from "../flight.js";
import { type DirectionClasses, dot } from "./bounds.js";

/** In Å. No flight is longer, and the bounds hold for a mover this far outside its cell. */
export const HORIZON = 0.1;
/** Two oxygens hardly ever fit into a cell of this side. */
const CELL = 1.8;
/** Cells that can come closer are near. It lies beyond the steepest point of the Lennard-Jones attraction. */
const NEAR = 4;

/** Where an oxygen of one cell can be, seen from a mover of another. */
export interface Sight {
  /** The least distances to its nearest and its second nearest image. */
  nearest: number;
  second: number;
  /** The range of the cosine between the flight and the direction to the nearest image. */
  lowestCosine: number;
  highestCosine: number;
}

/** For each direction class, the bound at each far offset. */
export interface VetoTable {
  bounds: Float64Array[];
  aliases: AliasTable[];
}

/** The geometry of the grid, which all chains share. */
export class VetoGrid {
  readonly cells: number;
  /** Offsets as (i, j, k), each from 0 to cells − 1. */
  readonly near: Int32Array;
  readonly far: Int32Array;

  constructor(
    private readonly box: Box,
    molecules: number,
    private readonly classes: DirectionClasses,
  ) {
    const cells = Math.floor(Math.min(box.shortestSide / CELL, Math.cbrt(Math.max(512, 12 * molecules))));
    this.cells = cells;
    const [near, far]: number[][] = [[], []];
    for (let index = 0; index < cells ** 3; index++) {
      const offset: Triple = [index % cells, Math.floor(index / cells) % cells, Math.floor(index / cells ** 2)];
      (this.sight(offset, classes.vectors[0]).nearest < NEAR ? near : far).push(...offset);
    }
    this.near = Int32Array.from(near);
    this.far = Int32Array.from(far);
  }

  classOf(direction: Float64Array): number {
    const { vectors } = this.classes;
    let best = 0;
    for (let index = 1; index < vectors.length; index++)
      if (dot(vectors[index], direction) > dot(vectors[best], direction)) best = index;
    return best;
  }

  tabulate(bound: (sight: Sight) => number): VetoTable {
    const { far } = this;
    const bounds = this.classes.vectors.map((vector) =>
      new Float64Array(far.length / 3).map((_, index) =>
        bound(this.sight([far[3 * index], far[3 * index + 1], far[3 * index + 2]], vector)),
      ),
    );
    return { bounds, aliases: bounds.map((weights) => new AliasTable(weights)) };
  }

  private sight(offset: Triple, vector: Triple): Sight {
    const side = this.box.shortestSide;
    const width = side / this.cells;
    // The separation lies within `slack` of `centre` along each axis.
    const slack = width + HORIZON;
    const centre = offset.map((steps) => this.box.nearest(steps * width, 0));
    const least = centre.map((entry) => Math.max(0, Math.abs(entry) - slack));
    const squared = dot(least, least);
    const second = Math.min(
      ...centre.map(
        (entry, axis) => squared - least[axis] ** 2 + Math.max(side / 2, side - Math.abs(entry) - slack) ** 2,
      ),
    );
    const distance = Math.sqrt(dot(centre, centre));
    const oneImage = centre.every((entry) => Math.abs(entry) + slack < side / 2) && distance > Math.sqrt(3) * slack;
    const spread = oneImage ? this.classes.spread + Math.asin((Math.sqrt(3) * slack) / distance) : Math.PI;
    const angle = oneImage ? Math.acos(Math.max(-1, Math.min(1, dot(centre, vector) / distance))) : 0;
    return {
      nearest: Math.sqrt(squared),
      second: Math.sqrt(second),
      lowestCosine: Math.cos(Math.min(Math.PI, angle + spread)),
      highestCosine: Math.cos(Math.max(0, angle - spread)),
    };
  }
}

/** A factor between molecules, as the cell veto sees it. */
export interface Vetoed extends Factors {
  /** Whether the factor with this molecule fires after `distance`, given a proposal at the rate `bound`. */
  confirms(flight: Flight, molecule: number, distance: number, bound: number): boolean;
}

/** One chain's molecules, by the cells of their oxygens. Without a grid every molecule is near. */
export class Surroundings {
  /** The molecules that `gather` found to be treated one by one. */
  readonly near: Int32Array;
  nearCount = 0;
  private readonly oxygens: Float64Array;
  private readonly cells: CellList;
  /** The molecules that are not the first of their cell, in rising order. */
  private surplus: number[] = [];
  private readonly home = new Int32Array(3);

  constructor(
    box: Box,
    private readonly positions: Float64Array,
    private readonly grid: VetoGrid | undefined,
  ) {
    this.oxygens = new Float64Array(positions.length / 3);
    this.cells = new CellList(box, this.oxygens, box.shortestSide / ((grid?.cells ?? 1) + 0.5), Infinity);
    this.near = new Int32Array(positions.length / 9);
  }

  rebuild(): void {
    this.oxygens.set(this.oxygens.map((_, index) => this.positions[3 * index - 2 * (index % 3)]));
    this.cells.rebuild();
    this.surplus = Array.from(this.near, (_, molecule) => molecule).filter((molecule) => this.isSurplus(molecule));
  }

  /** After this molecule's oxygen has moved. */
  update(molecule: number): void {
    const { cells, grid } = this;
    if (!grid) return;
    const before = cells.cellOf[molecule];
    for (let axis = 0; axis < 3; axis++) this.oxygens[3 * molecule + axis] = this.positions[9 * molecule + axis];
    cells.update(molecule);
    if (cells.cellOf[molecule] === before) return;
    const candidates = new Set([...this.surplus, molecule, Math.max(molecule, cells.next[molecule])]);
    this.surplus = [...candidates]
      .filter((candidate) => this.isSurplus(candidate))
      .sort((first, second) => first - second);
  }

  /** Lists the first molecule of each near cell and all surplus ones, but for the mover's own. */
  gather(mover: number): void {
    const { grid, near } = this;
    const own = Math.floor(mover / 3);
    let count = 0;
    if (grid) {
      for (let axis = 0; axis < 3; axis++) this.home[axis] = this.cells.index(this.positions[3 * mover + axis], axis);
      for (let at = 0; at < grid.near.length; at += 3) {
        const molecule = this.occupant(grid.near, at, grid.cells);
        if (molecule >= 0 && molecule !== own) near[count++] = molecule;
      }
      for (const molecule of this.surplus) if (molecule !== own) near[count++] = molecule;
    } else for (let molecule = 0; molecule < near.length; molecule++) if (molecule !== own) near[count++] = molecule;
    this.nearCount = count;
  }

  /** Offers the flight the first confirmed event with a far molecule. The table's bounds are multiplied by `scale`. */
  veto(flight: Flight, factors: Vetoed, table: VetoTable | undefined, scale: number): void {
    const { grid } = this;
    if (!grid || !table) return;
    const { random } = flight;
    const directionClass = grid.classOf(flight.direction);
    const alias = table.aliases[directionClass];
    const gap = 1 / (scale * alias.total);
    for (let s = gap * fastExponential(random); s < flight.distance; s += gap * fastExponential(random)) {
      const offset = alias.draw(random);
      const molecule = this.occupant(grid.far, 3 * offset, grid.cells);
      if (molecule < 0) factors.unconfirmed++;
      else if (factors.confirms(flight, molecule, s, scale * table.bounds[directionClass][offset]))
        flight.offer(s, factors, molecule);
    }
  }

  private occupant(offsets: Int32Array, at: number, cells: number): number {
    const { home } = this;
    const plane = fold(home[1] + offsets[at + 1], cells) + cells * fold(home[2] + offsets[at + 2], cells);
    return this.cells.first[fold(home[0] + offsets[at], cells) + cells * plane];
  }

  private isSurplus(molecule: number): boolean {
    return this.cells.first[this.cells.cellOf[molecule]] !== molecule;
  }
}
