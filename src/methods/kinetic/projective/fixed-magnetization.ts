// Equilibrium class populations at a fixed number of overturned spins, by a heat bath: one of them, chosen at random,
// is taken away and put back on any site with that site's Boltzmann weight.
import type { RandomStream } from "../../../random/stream.js";
import { ClassLists } from "../class-lists.js";
import type { SpinClasses } from "../spin-classes.js";

/** Moves for each overturned spin, before and during the measurement. */
const WARM_UP = 32;
const MEASURED = 32;

export class FixedMagnetization {
  private readonly lists: ClassLists;

  constructor(
    table: SpinClasses,
    private readonly random: RandomStream,
  ) {
    this.lists = new ClassLists(table);
  }

  /** Adds a fresh sample, for each k that fits, to `populations` at k × classes + class. `costs` are βΔE. */
  sample(costs: Float64Array, populations: Float64Array): void {
    const { lists, random } = this;
    const { counts } = lists;
    const weights = new Float64Array(costs.length);
    const overturn = (): number => {
      let least = Infinity;
      for (let up = 0; up < costs.length; up += 2) if (counts[up] > 0) least = Math.min(least, costs[up]);
      for (let up = 0; up < costs.length; up += 2) weights[up] = counts[up] > 0 ? Math.exp(least - costs[up]) : 0;
      const site = lists.pick(weights, lists.weigh(weights), random);
      lists.flip(site);
      return site;
    };
    lists.reset();
    populations.set(counts);
    const down: number[] = [];
    for (let k = 1; k * counts.length < populations.length; k++) {
      down.push(overturn());
      for (let move = -WARM_UP * k; move < MEASURED * k; move++) {
        const chosen = random.below(k);
        lists.flip(down[chosen]);
        down[chosen] = overturn();
        if (move >= 0)
          for (let index = 0; index < counts.length; index++) populations[k * counts.length + index] += counts[index];
      }
    }
  }
}
