// The diagonal update in continuous time.
import { AliasTable } from "../../random/alias.js";
import { quickExponential } from "../../random/exponential.js";
import type { RandomStream } from "../../random/stream.js";
import type { Diagnostics } from "../method.js";
import type { Placement } from "./chain.js";
import { changeAt, type Links, type WorldLines } from "./operators.js";

/** Candidates arrive on each link at its highest density, and are thinned to the density of the levels they meet. */
export interface Thinning {
  /** Candidates per unit of time on all links. */
  rate: number;
  /** Draws a candidate's link; absent if all are equally likely. */
  choice: AliasTable | undefined;
  /** Indexed as the density is. */
  acceptance: Float64Array;
}

export function thinningOf({ row, density, levels }: Links): Thinning {
  const size = levels ** 2;
  const highest = new Float64Array(density.length / size).map((_, index) =>
    density.subarray(index * size, (index + 1) * size).reduce((most, entry) => Math.max(most, entry)),
  );
  const rates = Float64Array.from(row, (start) => highest[start / size]);
  return {
    rate: rates.reduce((sum, rate) => sum + rate, 0),
    choice: rates.every((rate) => rate === rates[0]) ? undefined : new AliasTable(rates),
    acceptance: density.map((entry, index) => entry && entry / highest[Math.floor(index / size)]),
  };
}

type SavedKinks = { link: Int32Array; vertex: Uint16Array; time: Float64Array };

/** Keeps the kinks, and draws all diagonal operators afresh as a Poisson process. */
export class PoissonPlacement implements Placement<SavedKinks> {
  constructor(
    private readonly lines: WorldLines,
    private readonly thinning: Thinning,
    private readonly beta: number,
    private readonly random: RandomStream,
  ) {}

  place(): void {
    const { random } = this;
    const { start, end: state, operators, kinks, links } = this.lines;
    const { first, second, row, levels, lineCount: ghost } = links;
    const { rate, choice, acceptance } = this.thinning;
    const expected = this.beta * rate;
    // A Poisson count exceeds this with a probability below 10⁻³⁰.
    operators.reserve(kinks.count + Math.ceil(expected + 12 * Math.sqrt(expected) + 48));
    const { link: listedLinks, vertex: listedVertices, time: listedTimes } = operators;
    const { count: kinkCount, link: kinkLinks, vertex: kinkVertices, time: kinkTimes } = kinks;
    const spacing = 1 / expected;
    state.set(start);
    let listed = 0;
    let time = spacing * quickExponential(random);
    for (let kink = 0; ; kink++) {
      const until = kink < kinkCount ? kinkTimes[kink] : 1;
      for (; time < until; time += spacing * quickExponential(random)) {
        const link = choice ? choice.draw(random) : random.below(first.length);
        const pair = state[first[link]] * levels + state[second[link]];
        listedLinks[listed] = link;
        listedVertices[listed] = 4 * pair;
        listedTimes[listed] = time;
        listed += +(random.uniform32() < acceptance[row[link] + pair]);
      }
      if (kink === kinkCount) break;
      const link = kinkLinks[kink];
      const vertex = kinkVertices[kink];
      listedLinks[listed] = link;
      listedVertices[listed] = vertex;
      listedTimes[listed++] = until;
      state[first[link]] += changeAt(vertex);
      state[second[link]] -= changeAt(vertex);
      state[ghost] = 0;
    }
    if (listed > listedLinks.length) throw new Error("The list of operators overflowed.");
    operators.count = listed;
  }

  diagnostics(): Diagnostics {
    return {};
  }

  save(): SavedKinks {
    const { count, link, vertex, time } = this.lines.kinks;
    return { link: link.slice(0, count), vertex: vertex.slice(0, count), time: time.slice(0, count) };
  }

  load({ link, vertex, time }: SavedKinks): void {
    const { kinks } = this.lines;
    kinks.reserve(link.length);
    kinks.count = link.length;
    kinks.link.set(link);
    kinks.vertex.set(vertex);
    kinks.time.set(time);
  }
}
