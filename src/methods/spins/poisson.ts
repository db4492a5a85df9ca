// The diagonal update in continuous time.

import type { Diagnostics } from "../../formats/results.js";
import { AliasTable } from "../../random/alias.js";
import { fillExponentials } from "../../random/exponential.js";
import type { RandomStream } from "../../random/stream.js";
import type { Placement } from "./chain.js";
import { changeAt, JUMP, type Links, type WorldLines } from "./operators.js";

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

/** Random numbers are drawn for up to this many candidates at once. */
const BLOCK = 512;
const gaps = new Float64Array(BLOCK);
const candidates = new Int32Array(BLOCK);
const draws = new Int32Array(BLOCK);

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
    const { start, end: state, operators, kinks, links } = this.lines;
    const { first, second, row, levels, lineCount: ghost } = links;
    const { rate, acceptance } = this.thinning;
    const expected = this.beta * rate;
    const { count: kinkCount, link: kinkLinks, vertex: kinkVertices, time: kinkTimes } = kinks;
    const spacing = 1 / expected;
    state.set(start);
    operators.count = 0;
    let kink = 0;
    // Without a rate there are no links, and so no kinks either.
    for (let time = 0; time < 1 && rate > 0; ) {
      const length = Math.min(BLOCK, Math.ceil(expected * (1 - time)) + 4);
      this.drawCandidates(length);
      let listed = operators.count;
      const needed = listed + length + kinkCount - kink;
      operators.reserve(needed, Math.max(1, listed / (time || 1) / needed));
      const { link: listedLinks, vertex: listedVertices, time: listedTimes } = operators;
      for (let index = 0; index < length; index++) {
        time += spacing * gaps[index];
        for (; kink < kinkCount && kinkTimes[kink] <= time; kink++) {
          const link = kinkLinks[kink];
          const vertex = kinkVertices[kink];
          listedLinks[listed] = link;
          listedVertices[listed] = vertex;
          listedTimes[listed++] = kinkTimes[kink];
          state[first[link]] += changeAt(vertex);
          state[second[link]] -= changeAt(vertex);
          state[ghost] = 0;
          if ((vertex & 3) !== JUMP) continue;
          state[first[link]] = (vertex >> 2) / levels;
          state[second[link]] = (vertex >> 2) % levels;
        }
        if (time >= 1) break;
        const link = candidates[index];
        const pair = state[first[link]] * levels + state[second[link]];
        listedLinks[listed] = link;
        listedVertices[listed] = 4 * pair;
        listedTimes[listed] = time;
        listed += +((draws[index] + (2 ** 31 + 0.5)) * 2 ** -32 < acceptance[row[link] + pair]);
      }
      operators.count = listed;
    }
  }

  private drawCandidates(length: number): void {
    const { random } = this;
    const { choice } = this.thinning;
    fillExponentials(random, gaps, length);
    random.fillBelow(candidates, length, this.lines.links.first.length);
    if (choice) {
      const { keep, alias } = choice;
      random.fill(draws, length);
      for (let index = 0; index < length; index++) {
        const link = candidates[index];
        const replaced = +((draws[index] + (2 ** 31 + 0.5)) * 2 ** -32 >= keep[link]);
        candidates[index] = link + replaced * (alias[link] - link);
      }
    }
    random.fill(draws, length);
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
