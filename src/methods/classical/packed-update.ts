import type { RandomStream } from "../../random/stream.js";
import type { Snapshot } from "../snapshot.js";
import { type Counters, rejectionRate, type Storage, type Update } from "./chain.js";
import { HEAT_BATH, isHeatBathSweep, type KernelChoice } from "./kernels.js";
import type { Totals } from "./observables.js";
import { countBits, type PackedTorus } from "./packed.js";

/** Seven words a class: what each plane of the count must be xored with to match, the same for the spin, whether the spin matters, and the threshold. */
const RULE_WORDS = 7;

interface Rules {
  /** The classes that need random numbers come first. */
  words: Int32Array;
  uncertain: number;
}

function rulesOf(torus: PackedTorus, choice: KernelChoice): Rules {
  const classes = torus.flipClasses(choice).sort((first, second) => first.threshold - second.threshold);
  const words = classes.flatMap(({ opposed, state, threshold }) => [
    ...[0, 1, 2, 3].map((plane) => -((opposed >> plane) & 1)),
    -(state ?? 0),
    state === undefined ? 0 : -1,
    threshold,
  ]);
  return { words: Int32Array.from(words), uncertain: classes.filter(({ threshold }) => threshold < 2 ** 32).length };
}

/** Chequerboard sweeps of the packed Ising torus, a row of words at a time. */
export class PackedUpdate implements Update<Int32Array>, Storage<Int32Array> {
  readonly diagnostics = rejectionRate;
  private readonly rules: [own: Rules, heatBath: Rules];
  /** For the present row, the distance to each neighbouring row (forwards, then backwards, by axis) and the left rotation it needs. */
  private readonly offsets: Int32Array;
  private readonly turns: Int32Array;
  private readonly members: Int32Array;

  constructor(
    private readonly torus: PackedTorus,
    choice: KernelChoice,
    private readonly random: RandomStream,
  ) {
    this.rules = [rulesOf(torus, choice), rulesOf(torus, HEAT_BATH)];
    this.offsets = new Int32Array(2 * torus.shape.length - 2);
    this.turns = new Int32Array(this.offsets.length);
    this.members = new Int32Array(32);
  }

  sweep(spins: Int32Array, counters: Counters): void {
    const rules = this.rules[Number(isHeatBathSweep(counters.sweeps))];
    const [width] = this.torus.shape;
    for (let colour = 0; colour < 2; colour++) {
      for (let row = 0; row < spins.length; row += width)
        counters.moves += this.updateRow(spins, row, colour ^ this.enterRow(row), rules);
    }
    counters.visits += spins.length * this.torus.bits;
  }

  measure(spins: Int32Array, totals: Totals): void {
    const { offsets, turns } = this;
    const { shape, bits, mask } = this.torus;
    const width = shape[0];
    let [broken, evenDown, oddDown] = [0, 0, 0];
    for (let row = 0; row < spins.length; row += width) {
      const parity = this.enterRow(row);
      for (let x = 0; x < width; x++) {
        const word = spins[row + x];
        broken += countBits(word ^ spins[x + 1 < width ? row + x + 1 : row]);
        for (let side = 0; side < offsets.length; side += 2) {
          const other = spins[row + x + offsets[side]];
          broken += countBits(
            word ^ (turns[side] === 0 ? other : ((other << turns[side]) | (other >>> (bits - turns[side]))) & mask),
          );
        }
        if ((x ^ parity) & 1) oddDown += countBits(word);
        else evenDown += countBits(word);
      }
    }
    this.torus.fill(totals, broken, evenDown, oddDown);
  }

  snapshot(spins: Int32Array): Snapshot {
    return this.torus.snapshot(spins);
  }

  /** Sets `offsets` and `turns`, and returns the colour of the row's first word. */
  private enterRow(row: number): number {
    const { shape, bits } = this.torus;
    let parity = 0;
    for (let axis = 1, stride = shape[0]; axis < shape.length; stride *= shape[axis++]) {
      const place = ((row / stride) | 0) % shape[axis];
      const [atTop, atBottom, isLast] = [place === shape[axis] - 1, place === 0, axis === shape.length - 1];
      this.offsets[2 * axis - 2] = atTop ? -place * stride : stride;
      this.offsets[2 * axis - 1] = atBottom ? (shape[axis] - 1) * stride : -stride;
      this.turns[2 * axis - 2] = isLast && atTop ? bits - 1 : 0;
      this.turns[2 * axis - 1] = isLast && atBottom ? 1 % bits : 0;
      parity ^= place & 1;
    }
    return parity;
  }

  /** Returns the number of flips. */
  private updateRow(spins: Int32Array, row: number, firstX: number, { words: rules, uncertain }: Rules): number {
    const { offsets, turns, members, random } = this;
    const { shape, bits, mask } = this.torus;
    const width = shape[0];
    let moves = 0;
    for (let x = firstX; x < width; x += 2) {
      const word = spins[row + x];
      // Each spin's number of opposite neighbours, in binary across four words.
      const left = word ^ spins[x > 0 ? row + x - 1 : row + width - 1];
      const right = word ^ spins[x + 1 < width ? row + x + 1 : row];
      let ones = left ^ right;
      let twos = left & right;
      let fours = 0;
      let eights = 0;
      for (let side = 0; side < offsets.length; side++) {
        const other = spins[row + x + offsets[side]];
        const opposed =
          word ^ (turns[side] === 0 ? other : ((other << turns[side]) | (other >>> (bits - turns[side]))) & mask);
        const carry = ones & opposed;
        ones ^= opposed;
        eights |= fours & twos & carry;
        fours ^= twos & carry;
        twos ^= carry;
      }
      let flips = 0;
      let undecided = 0;
      for (let rule = 0, at = 0; at < rules.length; rule++, at += RULE_WORDS) {
        const mismatch =
          (ones ^ rules[at]) |
          (twos ^ rules[at + 1]) |
          (fours ^ rules[at + 2]) |
          (eights ^ rules[at + 3]) |
          ((word ^ rules[at + 4]) & rules[at + 5]);
        members[rule] = mask & ~mismatch;
        if (rule < uncertain) undecided |= members[rule];
        else flips |= members[rule];
      }
      // Each spin compares its own random number with its threshold, bit by bit from the top, until they differ.
      for (let level = 0; undecided !== 0 && level < 32; level++) {
        let thresholds = 0;
        for (let rule = 0; rule < uncertain; rule++)
          thresholds |= members[rule] & ((rules[RULE_WORDS * rule + 6] << level) >> 31);
        const differs = undecided & (thresholds ^ random.bits());
        flips |= differs & thresholds;
        undecided ^= differs;
      }
      spins[row + x] = word ^ flips;
      moves += countBits(flips);
    }
    return moves;
  }
}
