// The diagonal update of the stochastic series expansion.

import type { Diagnostics } from "../../formats/results.js";
import { fillExponentials } from "../../random/exponential.js";
import type { RandomStream } from "../../random/stream.js";
import type { Placement } from "./chain.js";
import { changeAt, type WorldLines } from "./operators.js";
import { PoissonPlacement, thinningOf } from "./poisson.js";

const EMPTY = -1;
/** Random numbers are drawn for this many slots at once. */
const BLOCK = 512;
const candidates = new Int32Array(BLOCK);
const draws = new Int32Array(BLOCK);

type SavedString = { slots: Int32Array; count: number; lateGrowths: number };

/** n operators padded to M slots weigh βⁿ (M − n)!/M! times their vertex weights. A slot holds 4 × link + kind. */
export class OperatorString implements Placement<SavedString> {
  protected slots = new Int32Array(0);
  protected count = 0;
  private lateGrowths = 0;
  private fresh: PoissonPlacement | undefined;

  constructor(
    protected readonly lines: WorldLines,
    private readonly beta: number,
    protected readonly random: RandomStream,
  ) {
    const { row, density, levels } = lines.links;
    let expected = 0;
    for (const start of row) for (let pair = 0; pair < levels ** 2; pair++) expected += density[start + pair];
    this.lengthen(comfortableLength((beta * expected) / levels ** 2));
  }

  place(warming: boolean): void {
    if (warming && this.slots.length < 0.98 * comfortableLength(this.count))
      this.lengthen(comfortableLength(this.count));
    // The string grows well before it is full, so the series is never cut off.
    if (this.slots.length - this.count < 4 * Math.sqrt(this.count) + 12) {
      this.lengthen(comfortableLength(this.count));
      if (!warming) this.lateGrowths++;
    }
    this.lines.end.set(this.lines.start);
    this.lines.operators.count = 0;
    this.lines.operators.reserve(this.count + 1);
    for (let start = 0; start < this.slots.length && this.lines.links.first.length > 0; start += BLOCK)
      this.updateDiagonals(start, Math.min(BLOCK, this.slots.length - start));
    this.drawTimes();
  }

  /**
   * Inserts with probability min(1, βN_b W/(M − n)) and removes with min(1, (M − n + 1)/(βN_b W)).
   * The cases are told apart by masks, since branches on them could not be predicted.
   */
  protected updateDiagonals(start: number, length: number): void {
    const { slots, random } = this;
    const { end: state, operators, links } = this.lines;
    const { first, second, row, density, levels, lineCount: ghost } = links;
    operators.reserve(operators.count + length + 1, slots.length / (start + length));
    const { link: listedLinks, vertex: listedVertices } = operators;
    const scale = this.beta * first.length;
    random.fillBelow(candidates, length, first.length);
    random.fill(draws, length);
    let vacant = slots.length - this.count;
    let listed = operators.count;
    for (let index = 0; index < length; index++) {
      const content = slots[start + index];
      const empty = content >> 31;
      const operator = ((candidates[index] << 2) & empty) | (content & ~empty);
      const link = operator >> 2;
      const one = first[link];
      const other = second[link];
      const levelOne = state[one];
      const levelOther = state[other];
      const pair = levelOne * levels + levelOther;
      const weight = scale * density[row[link] + pair];
      const uniform = (draws[index] + (2 ** 31 + 0.5)) * 2 ** -32;
      const change = changeAt(operator);
      const inserted = +(uniform * vacant < weight);
      const stays = +(uniform * weight >= vacant + 1) | (change & 1);
      const filled = (inserted & empty) | (stays & ~empty);
      state[one] = levelOne + change;
      state[other] = levelOther - change;
      state[ghost] = 0;
      slots[start + index] = operator | (filled - 1);
      vacant += 1 + empty - filled;
      listedLinks[listed] = link;
      listedVertices[listed] = 4 * pair + (operator & 3);
      listed += filled;
    }
    this.count = slots.length - vacant;
    operators.count = listed;
  }

  /** Sorted uniform times turn a term of the series into a path in imaginary time, on which everything is measured. */
  private drawTimes(): void {
    const { count } = this;
    const { time } = this.lines.operators;
    fillExponentials(this.random, time, count + 1);
    let total = 0;
    for (let index = 0; index <= count; index++) total += time[index];
    const scale = 1 / total;
    for (let index = 0, sum = 0; index < count; index++) {
      sum += time[index];
      time[index] = sum * scale;
    }
  }

  keep(): void {
    const { slots, count } = this;
    const { vertex } = this.lines.operators;
    for (let slot = 0, index = 0; index < count; slot++) {
      const content = slots[slot];
      // All bits are set for an empty slot, which stays empty and uses up no operator.
      const empty = content >> 31;
      slots[slot] = (content & ~3) | (vertex[index] & 3) | empty;
      index += 1 + empty;
    }
  }

  /** Draws the diagonal operators from their distribution at fixed kinks, which in continuous time is known. */
  restart(): void {
    const { lines, beta, random } = this;
    this.fresh ??= new PoissonPlacement(lines, thinningOf(lines.links), beta, random);
    this.fresh.place();
    const { count, link, vertex } = lines.operators;
    const held = link.slice(0, count).map((entry, index) => 4 * entry + (vertex[index] & 3));
    this.count = count;
    this.spread(held, count < this.slots.length ? this.slots.length : comfortableLength(count));
  }

  protected lengthen(length: number): void {
    this.spread(
      this.slots.filter((content) => content !== EMPTY),
      length,
    );
  }

  /** Every arrangement of the operators in the slots weighs the same, so spreading them anew at random is exact. */
  private spread(held: Int32Array, length: number): void {
    this.slots = new Int32Array(length).fill(EMPTY);
    for (let slot = 0, next = 0; next < held.length; slot++)
      if (this.random.below(length - slot) < held.length - next) this.slots[slot] = held[next++];
  }

  diagnostics(): Diagnostics {
    return { stringLength: this.slots.length, lateStringGrowths: this.lateGrowths };
  }

  save(): SavedString {
    return { slots: this.slots.slice(), count: this.count, lateGrowths: this.lateGrowths };
  }

  load({ slots, count, lateGrowths }: SavedString): void {
    Object.assign(this, { slots: slots.slice(), count, lateGrowths });
  }
}

export function comfortableLength(count: number): number {
  return Math.ceil(1.25 * count + 8 * Math.sqrt(count) + 32);
}
