// The diagonal update with a weight f(n) in place of βⁿ, which counts what it sees at each order n.
import type { RandomStream } from "../../../random/stream.js";
import { comfortableLength, OperatorString } from "../operator-string.js";
import { changeAt, type WorldLines } from "../operators.js";
import type { MeasurementPlan } from "../plan.js";

/**
 * Sums over the visits of slots at one order: the visits, those of empty slots, the density of all diagonal operators
 * as an empty slot's candidate shows it, the diagonal operators, M, M² and Mₛ².
 */
export const TALLY = {
  visits: 0,
  empties: 1,
  density: 2,
  diagonals: 3,
  uniform: 4,
  square: 5,
  staggered: 6,
  width: 7,
} as const;

export class ExtendedString extends OperatorString {
  /** f(n + 1)/f(n), which is 0 at the cutoff. */
  readonly boosts: Float64Array;
  /** Where the next pass adds its counts. */
  tallies: Float64Array = new Float64Array(0);
  /** Arrivals at either end of the range of orders from the other. */
  passages = 0;
  private diagonals = 0;
  private uniform = 0;
  private staggered = 0;

  constructor(
    lines: WorldLines,
    private readonly plan: MeasurementPlan,
    cutoff: number,
    random: RandomStream,
  ) {
    super(lines, 0, random);
    this.boosts = new Float64Array(cutoff + 1);
    this.lengthen(comfortableLength(cutoff));
  }

  override place(warming: boolean): void {
    const { start, links } = this.lines;
    const { lowest, step } = this.plan.sites;
    this.diagonals = this.slots.reduce((sum, content) => sum + +((content & 3) === 0), 0);
    this.uniform = this.staggered = 0;
    for (let line = 0; line < links.lineCount; line++)
      this.shift(line, lowest / links.linesPerSite + step * start[line]);
    super.place(warming);
  }

  private shift(line: number, change: number): void {
    this.uniform += change;
    this.staggered += change * (this.plan.order.signs?.[this.lines.links.siteOf[line]] ?? 0);
  }

  protected override updateDiagonals(start: number, length: number): void {
    const { slots, random, boosts, tallies } = this;
    const { end: state, operators, links } = this.lines;
    const { first, second, row, density, levels } = links;
    operators.reserve(operators.count + length + 1);
    for (let slot = start; slot < start + length; slot++) {
      const order = this.count;
      const at = TALLY.width * order;
      const isEmpty = slots[slot] < 0;
      const link = isEmpty ? random.below(first.length) : slots[slot] >> 2;
      const pair = state[first[link]] * levels + state[second[link]];
      const weight = first.length * density[row[link] + pair];
      tallies[at + TALLY.visits]++;
      tallies[at + TALLY.diagonals] += this.diagonals;
      tallies[at + TALLY.uniform] += this.uniform;
      tallies[at + TALLY.square] += this.uniform * this.uniform;
      tallies[at + TALLY.staggered] += this.staggered * this.staggered;
      if (isEmpty) {
        tallies[at + TALLY.empties]++;
        tallies[at + TALLY.density] += weight;
        if (random.uniform32() * (slots.length - order) < boosts[order] * weight) slots[slot] = 4 * link;
      } else if ((slots[slot] & 3) === 0) {
        if (random.uniform32() * boosts[order - 1] * weight < slots.length - order + 1) slots[slot] = -1;
      } else {
        const change = changeAt(slots[slot]);
        state[first[link]] += change;
        this.shift(first[link], this.plan.sites.step * change);
        if (second[link] < links.lineCount) {
          state[second[link]] -= change;
          this.shift(second[link], -this.plan.sites.step * change);
        }
      }
      const added = +isEmpty - +(slots[slot] < 0);
      this.count += added;
      this.diagonals += added;
      if (this.count === (this.passages & 1 ? 0 : boosts.length - 1)) this.passages++;
      if (slots[slot] < 0) continue;
      operators.link[operators.count] = link;
      operators.vertex[operators.count++] = 4 * pair + (slots[slot] & 3);
    }
  }
}
