// The diagonal update of the stochastic series expansion.
import { quickExponential } from "../../random/exponential.js";
import type { RandomStream } from "../../random/stream.js";
import type { Diagnostics } from "../method.js";
import type { Placement } from "./chain.js";
import { changeAt, type WorldLines } from "./operators.js";

const EMPTY = -1;

type SavedString = { slots: Int32Array; count: number; lateGrowths: number };

/** n operators padded to M slots weigh βⁿ (M − n)!/M! times their vertex weights. A slot holds 4 × link + kind. */
export class OperatorString implements Placement<SavedString> {
  private slots = new Int32Array(0);
  private count = 0;
  private lateGrowths = 0;

  constructor(
    private readonly lines: WorldLines,
    private readonly beta: number,
    private readonly random: RandomStream,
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
    this.lines.operators.reserve(this.slots.length);
    this.lines.end.set(this.lines.start);
    if (this.lines.links.first.length > 0) this.updateDiagonals();
    this.drawTimes();
  }

  /** Inserts with probability min(1, βN_b W/(M − n)) and removes with min(1, (M − n + 1)/(βN_b W)). */
  private updateDiagonals(): void {
    const { slots, random } = this;
    const { end: state, operators, links } = this.lines;
    const { first, second, row, density, levels } = links;
    const { link: listedLinks, vertex: listedVertices } = operators;
    const linkCount = first.length;
    const scale = this.beta * linkCount;
    let vacant = slots.length - this.count;
    let listed = 0;
    for (let slot = 0; slot < slots.length; slot++) {
      const content = slots[slot];
      const link = content === EMPTY ? random.below(linkCount) : content >> 2;
      const one = first[link];
      const other = second[link];
      const pair = state[one] * levels + state[other];
      let kind = 0;
      if (content === EMPTY) {
        if (random.uniform32() * vacant >= scale * density[row[link] + pair]) continue;
        slots[slot] = 4 * link;
        vacant--;
      } else if ((content & 3) !== 0) {
        kind = content & 3;
        state[one] += changeAt(kind);
        state[other] -= changeAt(kind);
      } else if (random.uniform32() * scale * density[row[link] + pair] < vacant + 1) {
        slots[slot] = EMPTY;
        vacant++;
        continue;
      }
      listedLinks[listed] = link;
      listedVertices[listed++] = 4 * pair + kind;
    }
    this.count = listed;
    operators.count = listed;
  }

  /** Sorted uniform times turn a term of the series into a path in imaginary time, on which everything is measured. */
  private drawTimes(): void {
    const { random, count } = this;
    const { time } = this.lines.operators;
    let total = quickExponential(random);
    for (let index = 0; index < count; index++) {
      time[index] = total;
      total += quickExponential(random);
    }
    const scale = 1 / total;
    for (let index = 0; index < count; index++) time[index] *= scale;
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

  /** Every arrangement of the operators in the slots weighs the same, so spreading them anew at random is exact. */
  private lengthen(length: number): void {
    const held = this.slots.filter((content) => content !== EMPTY);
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

function comfortableLength(count: number): number {
  return Math.ceil(1.25 * count + 8 * Math.sqrt(count) + 32);
}
