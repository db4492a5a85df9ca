// The absorbing chain of Ising field reversal, with configurations merged wherever the dynamics cannot tell them apart.
import { largest } from "../../lattice/couplings.js";
import { adjacency } from "../../lattice/graph.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { AbsorbingChain } from "../kinetic/absorbing.js";

function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  const twice = Math.imul(once ^ (once >>> 15), 0x846ca68b);
  return twice ^ (twice >>> 16);
}

/** Numbers distinct keys in order of appearance. */
function numberIn(numbers: Map<number, number>, key: number): number {
  const known = numbers.get(key);
  if (known !== undefined) return known;
  numbers.set(key, numbers.size);
  return numbers.size - 1;
}

/** A configuration is a word with a bit set for each down spin. Those with `goal` such bits have escaped. */
export class LumpedSpins {
  /** The number of lumped states. It is only a lower bound if it exceeds `most`. */
  states = 0;
  private readonly sites: number;
  /** The transient configurations, in order of their down spins, so that the chain's matrix is banded. */
  private readonly words: Int32Array;
  /** ΔE of each flip in each of them, as an index into `costs`. */
  private readonly flips: Int32Array;
  private readonly costs: number[] = [];
  /** The state of each configuration, or −1 once it has escaped. */
  private stateOf: Int32Array;

  constructor({ lattice, J, h }: ClassicalModel, goal: number, most: number) {
    const sites = lattice.siteCount;
    const links = adjacency(sites, J.terms);
    const [couplings, fields] = [J.terms.values, h.values];
    const down = new Int32Array(2 ** sites);
    for (let word = 1; word < down.length; word++) down[word] = down[word >> 1] + (word & 1);
    this.sites = sites;
    this.stateOf = down.map((count) => (count < goal ? count : -1));
    this.words = down
      .map((_, word) => word)
      .filter((word) => down[word] < goal)
      .sort((first, second) => down[first] - down[second] || first - second);
    const unit = Math.max(largest(J), largest(h)) || 1;
    const indices = new Map<number, number>();
    this.flips = new Int32Array(sites * this.words.length).map((_, at) => {
      const [word, site] = [this.words[Math.floor(at / sites)], at % sites];
      let field = fields[site];
      for (let entry = links.start[site]; entry < links.start[site + 1]; entry++)
        field += couplings[links.bond[entry]] * (1 - 2 * ((word >> links.site[entry]) & 1));
      const cost = (2 - 4 * ((word >> site) & 1)) * field;
      // The same couplings added in another order differ by rounding.
      const index = numberIn(indices, Math.round((cost / unit) * 2 ** 40));
      this.costs[index] ??= cost;
      return index;
    });
    for (let before = -1; this.states > before && this.states <= most; this.refine()) before = this.states;
  }

  chain(chance: (cost: number) => number): AbsorbingChain {
    const { states, sites, stateOf, flips } = this;
    const [moves, exits] = [new Float64Array(states * states), new Float64Array(states)];
    let next = 0;
    this.words.forEach((word, index) => {
      if (stateOf[word] !== next) return;
      for (let site = 0; site < sites; site++) {
        const [to, weight] = [stateOf[word ^ (1 << site)], chance(this.costs[flips[sites * index + site]]) / sites];
        if (to < 0) exits[next] += weight;
        else moves[next * states + to] += weight;
      }
      next++;
    });
    return { moves, exits };
  }

  /** Splits each state by the costs and destinations of its flips, as a set, which a sum of 52-bit hashes stands for. */
  private refine(): void {
    const { sites, stateOf, flips } = this;
    const refined = stateOf.slice();
    const numbers = new Map<number, number>();
    this.words.forEach((word, index) => {
      let [high, low] = [mix(stateOf[word] + 1), mix(~stateOf[word] - 1)];
      for (let site = 0; site < sites; site++) {
        const [to, cost] = [stateOf[word ^ (1 << site)], flips[sites * index + site]];
        high = (high + mix(mix(to + 0x51ed27) + cost)) | 0;
        low = (low + mix(mix(cost + 0x2545f4) + to)) | 0;
      }
      refined[word] = numberIn(numbers, (high >>> 12) * 2 ** 32 + (low >>> 0));
    });
    this.stateOf = refined;
    this.states = numbers.size;
  }
}
