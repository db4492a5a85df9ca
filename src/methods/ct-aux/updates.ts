// The three ways to apply the same moves. With G = N𝒢, changing the exponent of slot p by ΔV, δ = e^ΔV − 1, has the ratio
//   r = 1 + δ (1 − G_pp),  and gives  N += (δ/r) (G e_p − e_p)(e_pᵀ N).
// An empty slot joins the matrix with the row 𝒢 (e^V − 1) N and the column of the identity, which leaves the weight alone.
import type { Matrix } from "../../linalg/matrix.js";
import type { Decisions } from "../fermions/decisions.js";
import { SlotVectors, Tile } from "../fermions/tile.js";
import { fieldOf, MINUS, PLUS, termOf } from "../fermions/vertex.js";
import { writeColumn, writeScaledRow } from "./direct.js";
import type { Inverse } from "./inverse.js";
import type { CtSetup } from "./setup.js";
import type { Slots } from "./slots.js";

/** Visits up to a tile of slots. */
export abstract class Update {
  /** 1 − G_pp at the present slot, for spin up and down. */
  protected readonly occupation = new Float64Array(2);

  constructor(
    protected readonly setup: CtSetup,
    protected readonly inverse: Inverse,
    private readonly decisions: Decisions,
  ) {}

  abstract visit(slots: Slots, first: number, count: number, candidateRate: number): void;

  protected choose({ label, draws }: Slots, slot: number, candidateRate: number): number {
    const before = label[slot];
    const none = before - fieldOf(before);
    if (this.setup.system.spins === 1) this.occupation[1] = this.occupation[0];
    return this.decisions.auxiliary(
      before,
      candidateRate * this.ratio(before, none),
      this.ratio(before, none + PLUS),
      this.ratio(before, none + MINUS),
      draws[2 * slot],
      draws[2 * slot + 1],
    );
  }

  /** δ/r. */
  protected strength(spin: number, before: number, after: number): number {
    const change = this.change(spin, before, after);
    return change / (1 + change * this.occupation[spin]);
  }

  private ratio(before: number, after: number): number {
    return (
      (1 + this.change(0, before, after) * this.occupation[0]) *
      (1 + this.change(1, before, after) * this.occupation[1])
    );
  }

  private change(spin: number, before: number, after: number): number {
    const growth = this.setup.table.growth[spin];
    return growth[after] / growth[before] - 1;
  }
}

/** Each accepted move changes N at once: matrix-vector work, bound by the speed of memory. */
class RankOneUpdate extends Update {
  /** For each spin, four vectors: 𝒢(·, p), 𝒢(p, ·) λ, and the two of the update. */
  private readonly vectors = this.inverse.matrices.map(() => this.inverse.workspace.matrix(4, this.inverse.capacity));

  visit(slots: Slots, first: number, count: number, candidateRate: number): void {
    const { inverse } = this;
    for (let slot = first; slot < first + count; slot++) {
      const before = slots.label[slot];
      const isNew = slots.row[slot] < 0;
      const row = isNew ? inverse.reserve(slots.time[slot], before, 0) : slots.row[slot];
      for (let spin = 0; spin < this.vectors.length; spin++) this.occupation[spin] = this.look(spin, row, isNew);
      const after = this.choose(slots, slot, candidateRate);
      for (let spin = 0; spin < this.vectors.length && after !== before; spin++)
        this.apply(spin, row, isNew, this.strength(spin, before, after));
      inverse.settle(row, after);
    }
  }

  private look(spin: number, row: number, isNew: boolean): number {
    const { setup, inverse } = this;
    const { data, kernels } = inverse.workspace;
    const [matrix, vectors, { extent }] = [inverse.matrices[spin], this.vectors[spin], inverse];
    if (!isNew) return inverse.greenFactor(spin, row) * (1 - data[matrix.index(row, row)]);
    const site = termOf(inverse.label[row]);
    writeColumn(setup, spin, site, inverse.time[row], inverse, extent, data, vectors.index(0));
    writeScaledRow(setup, spin, site, inverse.time[row], inverse, extent, data, vectors.index(1));
    for (let other = 0; other < extent; other++)
      data[vectors.index(2, other)] = kernels.dot(matrix.address(other), vectors.address(0), extent);
    const green = data[vectors.index(0, row)] + kernels.dot(vectors.address(1), vectors.address(2), extent);
    data[vectors.index(2, row)] = green - 1;
    return 1 - green;
  }

  private apply(spin: number, row: number, isNew: boolean, strength: number): void {
    const { inverse } = this;
    const { data, kernels } = inverse.workspace;
    const [matrix, vectors, { extent }] = [inverse.matrices[spin], this.vectors[spin], inverse];
    if (isNew) {
      // A few rows at a time, which reads the matrix in order.
      for (let top = 0; top < extent; top += 8)
        kernels.addRows(
          matrix.address(row),
          1,
          vectors.address(1, top),
          1,
          matrix.address(top),
          matrix.stride,
          Math.min(8, extent - top),
          extent,
        );
      data[matrix.index(row, row)] = 1;
    } else {
      inverse.writeGreenColumn(spin, row, vectors.index(2));
    }
    kernels.scale(vectors.address(3), strength, matrix.address(row), extent);
    for (let other = 0; other < extent; other++)
      kernels.blend(
        matrix.address(other),
        1,
        matrix.address(other),
        data[vectors.index(2, other)],
        vectors.address(3),
        extent,
      );
  }
}

/**
 * The moves of a tile reach N in one product. `delayed` keeps the two whole vectors of each move up to date, at a cost
 * ∝ k × moves for each slot. `submatrix` decides on G between the slots alone, and makes the vectors afterwards by products.
 */
class TileUpdate extends Update {
  private readonly delayed = this.setup.update === "delayed";
  private readonly vectors = new SlotVectors(
    this.inverse.workspace,
    this.delayed ? this.inverse.capacity : 0,
    this.setup.tile,
  );
  private readonly tiles = this.inverse.matrices.map(() => new Tile(this.inverse.workspace, this.vectors));
  /** For each spin: 𝒢(·, p) for the empty slots, and the rows of N for all. */
  private readonly bareColumns = this.inverse.matrices.map(() => this.strip());
  private readonly slotRows = this.inverse.matrices.map(() => this.strip());
  private readonly work = [this.strip(), this.strip(), this.strip()];
  private readonly triangle = this.inverse.workspace.matrix(this.setup.tile, this.setup.tile);
  private readonly strengths = this.inverse.matrices.map(() => new Float64Array(this.setup.tile));
  /** For each slot: its row, its place among the empty ones (or −1), and its new label. */
  private readonly rows = new Int32Array(this.setup.tile);
  private readonly places = new Int32Array(this.setup.tile);
  private readonly labels = new Int32Array(this.setup.tile);
  private empties: number[] = [];

  visit(slots: Slots, first: number, count: number, candidateRate: number): void {
    const { inverse, tiles, rows, places, labels, strengths } = this;
    this.empties = [];
    for (let p = 0, from = 0; p < count; p++) {
      rows[p] = slots.row[first + p];
      places[p] = rows[p] < 0 ? this.empties.push(p) - 1 : -1;
      if (rows[p] < 0) from = rows[p] = inverse.reserve(slots.time[first + p], slots.label[first + p], from);
    }
    Object.assign(this.vectors, { count, size: this.delayed ? inverse.extent : 0 });
    for (let spin = 0; spin < tiles.length; spin++) {
      this.addEmptySlots(spin);
      this.fillTile(spin, count);
    }

    const moved: number[] = [];
    for (let p = 0; p < count; p++) {
      for (let spin = 0; spin < tiles.length; spin++) this.occupation[spin] = 1 - tiles[spin].visit(p);
      labels[p] = this.choose(slots, first + p, candidateRate);
      if (labels[p] === slots.label[first + p]) continue;
      for (let spin = 0; spin < tiles.length; spin++) {
        strengths[spin][moved.length] = this.strength(spin, slots.label[first + p], labels[p]);
        tiles[spin].addTerm(p, 0, strengths[spin][moved.length], 0, 1);
      }
      moved.push(p);
    }

    for (let spin = 0; spin < tiles.length; spin++) {
      if (this.delayed) tiles[spin].finish(inverse.of(spin));
      else this.applyMoves(spin, moved);
    }
    for (let p = 0; p < count; p++) inverse.settle(rows[p], labels[p]);
  }

  private strip(): Matrix {
    return this.inverse.workspace.matrix(this.setup.tile, this.inverse.capacity);
  }

  private addEmptySlots(spin: number): void {
    const { setup, inverse, rows, empties } = this;
    const { workspace, extent } = inverse;
    const [bare, fresh] = this.work.map((strip) => strip.block(0, 0, empties.length, extent));
    const matrix = inverse.of(spin);
    empties.forEach((p, place) => {
      const [site, time] = [termOf(inverse.label[rows[p]]), inverse.time[rows[p]]];
      writeScaledRow(setup, spin, site, time, inverse, extent, workspace.data, bare.index(place));
      writeColumn(setup, spin, site, time, inverse, extent, workspace.data, this.bareColumns[spin].index(place));
    });
    workspace.multiply(fresh, bare, matrix);
    empties.forEach((p, place) => {
      workspace.kernels.scale(matrix.address(rows[p]), 1, fresh.address(place), extent);
      workspace.data[matrix.index(rows[p], rows[p])] = 1;
    });
  }

  /** G between the slots, and for the delayed update the whole vectors too. */
  private fillTile(spin: number, count: number): void {
    const { inverse, vectors, rows, places, triangle } = this;
    const { workspace, extent } = inverse;
    const { data, kernels } = workspace;
    const tile = this.tiles[spin];
    const slotRows = (this.delayed ? tile.rows : this.slotRows[spin]).block(0, 0, count, extent);
    for (let p = 0; p < count; p++)
      kernels.scale(slotRows.address(p), 1, inverse.matrices[spin].address(rows[p]), extent);
    workspace.multiply(triangle, slotRows, this.bareColumns[spin].block(0, 0, this.empties.length, extent).transposed);
    const green = vectors.overlaps(tile.rows);
    for (let q = 0; q < count; q++) {
      const factor = places[q] < 0 ? inverse.greenFactor(spin, rows[q]) : 0;
      for (let p = 0; p < count; p++)
        data[green.index(p, q)] =
          places[q] < 0 ? factor * data[slotRows.index(p, rows[q])] : data[triangle.index(p, places[q])];
      if (places[q] < 0) data[green.index(q, q)] += 1 - factor;
    }
    workspace.transpose(vectors.overlaps(tile.columns), green);
    if (this.delayed) this.writeColumns(spin, [...rows.keys()].slice(0, count), tile.columns);
    tile.terms = 0;
  }

  /** G e_p − e_p for these slots, one a row. */
  private writeColumns(spin: number, slots: number[], target: Matrix): void {
    const { inverse, rows, places } = this;
    const { workspace, extent } = inverse;
    const empties = slots.filter((p) => places[p] >= 0);
    const [bare, dressed] = this.work.map((strip) => strip.block(0, 0, empties.length, extent));
    for (const [index, p] of empties.entries())
      workspace.kernels.scale(bare.address(index), 1, this.bareColumns[spin].address(places[p]), extent);
    workspace.multiply(dressed, bare, inverse.of(spin).transposed);
    let next = 0;
    for (const [index, p] of slots.entries()) {
      if (places[p] < 0) {
        inverse.writeGreenColumn(spin, rows[p], target.index(index));
        continue;
      }
      workspace.kernels.scale(target.address(index), 1, dressed.address(next++), extent);
      workspace.data[target.index(index, rows[p])] -= 1;
    }
  }

  /** The tile has factorised Γ of the accepted moves, so their vectors follow from two triangular solves. */
  private applyMoves(spin: number, moved: number[]): void {
    const { inverse } = this;
    const { workspace, extent } = inverse;
    const { data, kernels } = workspace;
    const tile = this.tiles[spin];
    const triangle = this.triangle.block(0, 0, moved.length, moved.length);
    const [y, , x] = this.work.map((strip) => strip.block(0, 0, moved.length, extent));
    this.writeColumns(spin, moved, x);
    moved.forEach((p, term) => {
      for (let earlier = 0; earlier < term; earlier++)
        data[triangle.index(term, earlier)] = -data[tile.y.index(earlier, p)];
      data[triangle.index(term, term)] = 1 / this.strengths[spin][term];
    });
    workspace.solveLower(triangle, x);
    moved.forEach((p, term) => {
      for (let earlier = 0; earlier < term; earlier++)
        data[triangle.index(term, earlier)] = -data[tile.x.index(earlier, p)];
      kernels.scale(y.address(term), 1, this.slotRows[spin].address(p), extent);
    });
    workspace.solveLower(triangle, y, true);
    workspace.multiplyAdd(inverse.of(spin), x.transposed, y);
  }
}

export function updateFor(setup: CtSetup, inverse: Inverse, decisions: Decisions): Update {
  return new (setup.update === "rank-1" ? RankOneUpdate : TileUpdate)(setup, inverse, decisions);
}
