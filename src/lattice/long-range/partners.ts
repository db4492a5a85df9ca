import { AliasTable, fillAlias } from "../../random/alias.js";
import type { RandomStream } from "../../random/stream.js";
import type { PairTable } from "./pair-table.js";

/** A longer row outgrows the processor's cache. */
const LONG_ROW = 2 ** 14;
/** An entry with this share of a long row goes into its front table. */
const HEAVY = 2 ** -12;

export const BLOCK = 512;
const words = new Int32Array(BLOCK);
const others = new Int32Array(BLOCK);

function drawColumns(
  keep: Float64Array,
  alias: Int32Array,
  output: Int32Array,
  count: number,
  random: RandomStream,
): void {
  random.fillBelow(output, count, keep.length);
  random.fill(words, count);
  for (let index = 0; index < count; index++) {
    const column = output[index];
    // As in `RandomStream.chance`, a second word settles a tie.
    const left = keep[column] * 2 ** 32 - (words[index] + 2 ** 31);
    const level = Math.abs(left - 0.5) < 0.5 ? random.uniform32() : 0.5;
    output[index] = column + Number(left < level) * (alias[column] - column);
  }
}

/** The heavy entries of a row, and a last column that stands for all others. */
interface Front {
  table: AliasTable;
  entries: number[];
}

/** Draws a site's partner with probability ∝ |Jᵢⱼ| in constant time, from an alias table for each row. */
export class Partners {
  /** The weight of each row, of which near an open edge some leads nowhere. */
  readonly totals: Float64Array;
  private readonly keep: Float64Array;
  private readonly alias: Int32Array;
  private readonly fronts: (Front | undefined)[] = [];

  constructor(readonly table: PairTable) {
    const { start, rows } = table.layout;
    this.totals = table.rowTotals();
    this.keep = table.values.map(Math.abs);
    this.alias = new Int32Array(this.keep.length);
    for (let row = 0; row < rows; row++) {
      const keep = this.keep.subarray(start[row], start[row + 1]);
      if (keep.length > LONG_ROW) this.fronts[row] = takeFront(keep, HEAVY * this.totals[row]);
      fillAlias(keep, this.alias.subarray(start[row], start[row + 1]));
    }
  }

  /** The row must have some weight. */
  drawEntry(row: number, random: RandomStream): number {
    const { start } = this.table.layout;
    const first = start[row];
    const length = start[row + 1] - first;
    const front = length > LONG_ROW ? this.fronts[row] : undefined;
    if (front) {
      const column = front.table.draw(random);
      if (column < front.entries.length) return first + front.entries[column];
    }
    const entry = first + random.below(length);
    return random.chance(this.keep[entry]) ? entry : first + this.alias[entry];
  }

  /** As `drawEntry` for a table of one row, up to BLOCK at once. Without branches, it waits less for the processor and memory. */
  drawEntries(output: Int32Array, count: number, random: RandomStream): void {
    const [front] = this.fronts;
    drawColumns(front?.table.keep ?? this.keep, front?.table.alias ?? this.alias, output, count, random);
    if (!front) return;
    const { entries } = front;
    const rest = output.subarray(0, count).reduce((sum, column) => sum + Number(column === entries.length), 0);
    drawColumns(this.keep, this.alias, others, rest, random);
    for (let index = 0, next = 0; index < count; index++)
      output[index] = output[index] < entries.length ? entries[output[index]] : others[next++];
  }

  /** −1 beyond an open edge. */
  draw(site: number, random: RandomStream): number {
    const { layout } = this.table;
    return layout.partner(site, this.drawEntry(site % layout.rows, random));
  }
}

/** Removes the heavy entries from `weights`. */
function takeFront(weights: Float64Array, least: number): Front | undefined {
  const [entries, heavy]: number[][] = [[], []];
  let rest = 0;
  for (let entry = 0; entry < weights.length; entry++) {
    if (weights[entry] <= least) rest += weights[entry];
    else {
      entries.push(entry);
      heavy.push(weights[entry]);
      weights[entry] = 0;
    }
  }
  return entries.length > 0 ? { table: new AliasTable([...heavy, rest]), entries } : undefined;
}
