import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import { countBits } from "../classical/packed.js";
import { Forest } from "../long-range/cluster/forest.js";
import type { Chain } from "../method.js";
import type { Variant } from "./entry.js";
import type { LegGraph } from "./graph.js";
import { layout } from "./measurements.js";
import { ADDING } from "./scattering.js";

const { at } = layout;

/**
 * The directed worm's estimate of M² weighs a kink on a bond with 1/√t, so below this t it rests on visits that a run may
 * never make.
 */
const WEAK_BOND = 0.1;

/**
 * −∂/∂β of the log weight gives H = −Σ J [t + n (1/t − t)], and its second derivative adds Σ J² [(1 − t²) − n (1/t² − t²)] to H².
 * The terms with n are kept up to date as halves of bonds are toggled, apart from the rest, which they would swamp when hot.
 */
type Running = {
  energy: number;
  curvature: number;
  mode: number;
  sweeps: number;
  wormsPerSweep: number;
  meanLength: number;
  steps: number;
  worms: number;
};
type Saved = { active: Int32Array; running: Running };

/** A sweep is a fixed number of worms, set during the warm-up so that they take about one step for each site. */
export class WormChain implements Chain<Saved> {
  /** For each site, the bit mask of its active legs. */
  active: Int32Array;
  private running: Running;
  /** For each leg, what its activation adds to the two sums, and what a kink on it contributes to M² while it is active. */
  private readonly terms: Float64Array;
  private readonly isolated: number;
  /** The two sums without any active bond. */
  private readonly empty = { energy: 0, curvature: 0 };
  /** Present if M² comes from clusters. */
  private readonly forest: Forest | undefined;
  /** M² as the last worm estimates it. */
  private square = 0.5;

  constructor(
    private readonly graph: LegGraph,
    private readonly variant: Variant,
    private readonly random: RandomStream,
  ) {
    const { sites, start, neighbour, opposite, tanh, J } = graph;
    this.active = new Int32Array(sites);
    this.running = {
      energy: 0,
      curvature: 0,
      mode: ADDING,
      sweeps: 0,
      wormsPerSweep: 1,
      meanLength: 0,
      steps: 0,
      worms: 0,
    };
    this.terms = new Float64Array(3 * tanh.length);
    tanh.forEach((t, leg) => {
      const [here, there] = [neighbour[start[neighbour[leg]] + opposite[leg]], neighbour[leg]].map((site) =>
        graph.legsOf(site),
      );
      this.empty.energy -= (J[leg] * t) / 2;
      this.empty.curvature += (J[leg] ** 2 * (1 - t * t)) / 2;
      // A kink becomes a defect on a site by shrinking (weight 1/√t) or growing (√t), and a defect has that many legs to come from.
      this.terms.set(
        [
          (-J[leg] * (1 / t - t)) / 2,
          (-(J[leg] ** 2) * (1 / t ** 2 - t * t)) / 2,
          1 / (Math.sqrt(t) * here) + Math.sqrt(t) / there,
        ],
        3 * leg,
      );
    });
    this.isolated = this.active.reduce((count, _, site) => count + Number(graph.legsOf(site) === 0), 0);
    this.forest = variant === "lifted-directed" && tanh.some((t) => t < WEAK_BOND) ? new Forest() : undefined;
  }

  /**
   * A start full of loops, as in a cold magnet, where the empty graph is that of a hot one. Bonds are taken as if they
   * were independent, and a spanning forest then makes every degree even, from its leaves inwards.
   */
  fillWithLoops(): void {
    const { sites, start, neighbour, opposite, tanh } = this.graph;
    const toggleBond = (site: number, leg: number): void => {
      this.toggle(site, leg);
      this.toggle(neighbour[start[site] + leg], opposite[start[site] + leg]);
    };
    const [order, reached, towardsRoot] = [[] as number[], new Uint8Array(sites), new Int8Array(sites).fill(-1)];
    for (let root = 0, next = 0; root < sites; root++) {
      if (!reached[root]) order.push(root);
      for (reached[root] = 1; next < order.length; next++) {
        const site = order[next];
        for (let leg = start[site]; leg < start[site + 1]; leg++) {
          const other = neighbour[leg];
          if (other < site && this.random.chance(tanh[leg] / (1 + tanh[leg]))) toggleBond(site, leg - start[site]);
          if (reached[other]) continue;
          reached[other] = 1;
          towardsRoot[other] = opposite[leg];
          order.push(other);
        }
      }
    }
    for (const site of order.reverse()) if (countBits(this.active[site]) % 2 === 1) toggleBond(site, towardsRoot[site]);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { running } = this;
    const { sites, tanh } = this.graph;
    // Ending on a number of steps would bias a measurement, so it is done only to learn the worms' length.
    const learning = warming || running.meanLength === 0;
    let [worms, steps] = [0, 0];
    for (; learning ? steps < sites : worms < running.wormsPerSweep; worms++) {
      steps += this.variant === "lifted-directed" && tanh.length > 0 ? this.directedWorm() : this.siteWorm();
      const energy = this.empty.energy + running.energy;
      record[at.energy] += energy / sites;
      record[at.energySquared] += (energy ** 2 + (this.empty.curvature + running.curvature)) / sites ** 2;
      record[at.square] += this.square / sites ** 2;
    }
    for (let index = 0; index < record.length; index++) record[index] /= worms;
    if (this.forest) record[at.square] = this.squareOfClusters(this.forest) / sites ** 2;
    running.sweeps++;
    if (learning) {
      running.meanLength += (steps / worms - running.meanLength) * Math.min(1, 3 / running.sweeps);
      running.wormsPerSweep = Math.ceil(sites / running.meanLength);
    }
    running.steps = warming ? 0 : running.steps + steps;
    running.worms = warming ? 0 : running.worms + worms;
  }

  diagnostics(): Diagnostics {
    const { steps, worms, wormsPerSweep } = this.running;
    return { wormLength: steps / worms, wormsPerSweep };
  }

  save(): Saved {
    return { active: this.active.slice(), running: { ...this.running } };
  }

  load({ active, running }: Saved): void {
    this.active = active.slice();
    this.running = { ...running };
  }

  /** The loops, with each other bond added with the chance t, are Fortuin-Kasteleyn clusters. So M² = Σ size². */
  private squareOfClusters(forest: Forest): number {
    const { sites, start, neighbour, tanh } = this.graph;
    forest.reset(sites);
    for (let site = 0; site < sites; site++) {
      for (let leg = start[site]; leg < start[site + 1]; leg++) {
        if (neighbour[leg] > site) continue;
        const isActive = (this.active[site] >> (leg - start[site])) & 1;
        if (isActive || this.random.chance(tanh[leg])) forest.join(site, neighbour[leg]);
      }
    }
    return forest.squaredSizes();
  }

  /** Returns whether the leg is now active. */
  private toggle(site: number, leg: number): number {
    const { active, running, terms } = this;
    active[site] ^= 1 << leg;
    const isActive = (active[site] >> leg) & 1;
    const index = 3 * (this.graph.start[site] + leg);
    running.energy += (2 * isActive - 1) * terms[index];
    running.curvature += (2 * isActive - 1) * terms[index + 1];
    return isActive;
  }

  /** Both kinks sit on the middles of bonds. Returns the number of scatterings. */
  private directedWorm(): number {
    const { graph, random, terms, active } = this;
    const { start, neighbour, opposite, tanh } = graph;
    const outer = random.below(tanh.length);
    let site = neighbour[outer];
    let entry: number = opposite[outer];
    let mode = random.bits() & 1;
    const inner = start[site] + entry;
    const tail = terms[3 * ((active[site] >> entry) & 1 ? outer : inner) + 2];
    let heads = 0;
    for (let steps = 1; ; steps++) {
      this.toggle(site, entry);
      let exit = graph.scatter(site, active[site], entry, mode, random);
      if (exit >= graph.legsOf(site)) {
        exit -= graph.legsOf(site);
        mode ^= 1;
      }
      const isActive = this.toggle(site, exit);
      const leg = start[site] + exit;
      if (leg === inner || leg === outer) {
        const [here, there] = [1 / graph.legsOf(site), 1 / graph.legsOf(neighbour[leg])];
        const closing = here * here + there * there + 2 * here * there * (isActive ? 1 / tanh[leg] : tanh[leg]);
        this.square = this.isolated + (tanh.length / 2) * (tail * heads + closing);
        return steps;
      }
      site = neighbour[leg];
      entry = opposite[leg];
      heads += terms[3 * (isActive ? leg : start[site] + entry) + 2];
    }
  }

  /**
   * Both ends sit on sites, and M²/N is the mean number of steps. Prokof'ev and Svistunov's head tries any leg. That of the lifted
   * Berretti-Sokal worm tries only to add, or only to remove, and changes its mode when it is rejected.
   */
  private siteWorm(): number {
    const { graph, random, active, running } = this;
    const { start, neighbour, opposite, tanh, sites } = graph;
    const lifted = this.variant === "lifted-berretti-sokal";
    const choices = (site: number, mode: number): number =>
      lifted && mode !== ADDING ? active[site] : ((1 << graph.legsOf(site)) - 1) & (lifted ? ~active[site] : -1);
    const tail = random.below(sites);
    let head = tail;
    let steps = 0;
    do {
      steps++;
      let options = choices(head, running.mode);
      const count = countBits(options);
      for (let skipped = (count * random.uniform32()) | 0; skipped > 0; skipped--) options &= options - 1;
      const exit = 31 - Math.clz32(options & -options);
      const leg = start[head] + exit;
      const back = count > 0 ? countBits(choices(neighbour[leg], running.mode ^ 1)) + Number(lifted) : 0;
      if (count > 0 && random.uniform32() * back < count * ((active[head] >> exit) & 1 ? 1 / tanh[leg] : tanh[leg])) {
        this.toggle(head, exit);
        head = neighbour[leg];
        this.toggle(head, opposite[leg]);
      } else {
        running.mode ^= 1;
      }
    } while (head !== tail);
    this.square = sites * steps;
    return steps;
  }
}
