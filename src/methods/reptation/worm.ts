// The worm: a link of no duration with the matrix 1 + Σ λ O, whose off-diagonal terms measure the operators O.
import type { RandomStream } from "../../random/stream.js";
import type { Configuration } from "./configuration.js";
import type { HopSystem } from "./hop-system.js";
import { RowSum, type Step, Walks } from "./walks.js";

/** `pairs` moves one quantum between any two sites. The others are Δ, Δ² and Δ(H − reference)Δ. */
export type Channel = "pairs" | "first" | "second" | "third";

const STEPS: Record<Exclude<Channel, "pairs">, Step[]> = {
  first: ["dropped"],
  second: ["dropped", "dropped"],
  third: ["dropped", "shifted", "dropped"],
};

/** Plain data. Sides are 0 for left and 1 for right. */
export type Worm = {
  /** Links to its left. */
  position: number;
  levels: Int8Array[];
  /** The logarithm of the row sum w̄ of each side. */
  logWeights: number[];
  /** An index into the channels, or −1 for the term 1. */
  channel: number;
  sign: number;
  /** For `pairs`: the two sites. */
  sites: number[];
};

export class WormMatrix {
  private readonly row: RowSum;
  private readonly walks: Walks;
  private pair = [0, 0];

  /** `strengths` holds λ of each channel. */
  constructor(
    private readonly system: HopSystem,
    reference: number,
    readonly channels: readonly Channel[],
    readonly strengths: readonly number[] = [],
  ) {
    this.row = new RowSum(system.sites * system.quanta.length);
    this.walks = new Walks(system, reference);
  }

  /** Σ |O ψ(y)/ψ(x)| over a channel's terms. */
  rowSum(origin: Configuration, channel: Channel, threshold?: number): number {
    const { row, system } = this;
    const { sites } = system;
    row.begin(threshold);
    if (channel !== "pairs") this.walks.add(origin, STEPS[channel], row);
    for (let from = 0; channel === "pairs" && from < origin.levels.length; from++) {
      const base = from < sites ? 0 : sites;
      for (let to = base; to < base + sites; to++) {
        const multiplicity = to === from ? 0 : origin.multiplicity(from, to);
        if (multiplicity === 0 || !row.add(multiplicity * origin.ratio(from, to), origin.levels)) continue;
        row.chosen[from]--;
        row.chosen[to]++;
        this.pair = [from - base, to - base];
      }
    }
    return row.absolute;
  }

  /** What each channel adds to w̄ = 1 + their sum. */
  parts(origin: Configuration): number[] {
    return this.channels.map((channel, index) => this.strengths[index] * this.rowSum(origin, channel));
  }

  /** log w̄, less that of a typical state, so that it compares with the weights of the other links. */
  logWeight(parts: readonly number[]): number {
    return Math.log(parts.reduce((sum, part) => sum + part, 1) / 2);
  }

  /** Draws a term of the row of `end`, and moves `end` across it. `side` is where that end of the path lies. */
  grow(end: Configuration, side: number, parts: readonly number[], random: RandomStream): Omit<Worm, "position"> {
    const [inner, logWeight] = [end.levels.slice(), this.logWeight(parts)];
    const worm = { levels: [inner, inner], logWeights: [logWeight, logWeight], channel: -1, sign: 1, sites: [0, 0] };
    let draw = random.uniform() * parts.reduce((sum, part) => sum + part, 1);
    let channel = 0;
    while (channel < parts.length && draw >= parts[channel]) draw -= parts[channel++];
    if (channel === parts.length) return worm;
    this.rowSum(end, this.channels[channel], draw / this.strengths[channel]);
    if (this.row.sign === 0) return worm;
    Object.assign(worm, {
      channel,
      sign: this.row.sign,
      sites: this.channels[channel] === "pairs" ? this.pair : [0, 0],
    });
    worm.levels[side] = this.row.chosen.slice();
    end.set(worm.levels[side]);
    worm.logWeights[side] = this.logWeight(this.parts(end));
    return worm;
  }
}
