// A basis state x, with the tables that give ψ(y)/ψ(x) for any neighbour y in constant time.
import type { RandomStream } from "../../random/stream.js";
import { type HopSystem, interactionOf, potentialOf, readSites } from "./hop-system.js";
import type { Jastrow } from "./jastrow.js";
import { SlaterTable } from "./slater.js";

/** Hops after which the tables are made afresh, before their rounding errors can add up. */
const HOPS_BETWEEN_REBUILDS = 1024;

/** ψ is the Jastrow factor times the Fermi sea, or times the state with all spins along x. */
export class Configuration {
  readonly levels: Int8Array;
  readonly x: Float64Array;
  readonly pull: Float64Array;
  readonly slater: SlaterTable | undefined;
  /** After `evaluate`: the rate −H ψ(y)/ψ(x) of each move, or 0 if that is negative, and their sum. */
  readonly rates: Float64Array;
  totalRate = 0;
  /** After `evaluate`: (Hψ)(x)/ψ(x), and the number of hops that meet or cross a node of ψ. */
  localEnergy = 0;
  droppedHops = 0;
  private hops = 0;

  constructor(
    readonly system: HopSystem,
    readonly jastrow: Jastrow,
  ) {
    this.levels = new Int8Array(system.sites * system.quanta.length);
    this.x = new Float64Array(system.sites);
    this.pull = new Float64Array(system.sites);
    this.slater = system.sea && new SlaterTable(system);
    this.rates = new Float64Array(system.from.length);
  }

  /** Some state with ψ ≠ 0. */
  start(random: RandomStream): void {
    const { levels, slater, system } = this;
    slater?.rebuild(levels, true);
    for (let placed = 0; !slater && placed < system.quanta[0]; ) {
      const site = random.below(system.sites);
      if (levels[site] === system.capacity) continue;
      levels[site]++;
      placed++;
    }
    this.set(levels);
  }

  set(levels: Int8Array): void {
    this.levels.set(levels);
    readSites(this.system, levels, this.x);
    this.jastrow.writePull(this.x, this.pull);
    this.slater?.rebuild(levels);
    this.hops = 0;
    this.evaluate();
  }

  copy(other: Configuration): void {
    this.levels.set(other.levels);
    this.x.set(other.x);
    this.pull.set(other.pull);
    this.rates.set(other.rates);
    if (other.slater) this.slater?.copy(other.slater);
    this.totalRate = other.totalRate;
    this.localEnergy = other.localEnergy;
    this.droppedHops = other.droppedHops;
    this.hops = other.hops;
  }

  /** ⟨y|S⁺S⁻|x⟩ times the ratio of the product state, which for fermions is 1 if the hop is possible and else 0. */
  multiplicity(from: number, to: number): number {
    return this.levels[from] * (this.system.capacity - this.levels[to]);
  }

  /** What the Jastrow factor and the Fermi sea give to ψ(y)/ψ(x), for a hop that is possible. */
  ratio(from: number, to: number): number {
    const base = from < this.system.sites ? 0 : this.system.sites;
    const jastrow = this.jastrow.ratio(this.pull, from - base, to - base);
    return this.slater ? jastrow * this.slater.ratio(from, to) : jastrow;
  }

  /** Leaves what `evaluate` gives out of date. */
  hop(move: number): void {
    const from = this.system.from[move];
    const to = this.system.to[move];
    const base = from < this.system.sites ? 0 : this.system.sites;
    this.levels[from]--;
    this.levels[to]++;
    this.x[from - base]--;
    this.x[to - base]++;
    this.jastrow.hop(this.pull, from - base, to - base, this.pull);
    this.slater?.hop(from, to);
    if (++this.hops === HOPS_BETWEEN_REBUILDS) this.set(this.levels);
  }

  evaluate(): void {
    const { system, rates } = this;
    const { from, to, amplitude } = system;
    let sum = 0;
    let kept = 0;
    let dropped = 0;
    for (let move = 0; move < rates.length; move++) {
      const multiplicity = this.multiplicity(from[move], to[move]);
      rates[move] = 0;
      if (multiplicity === 0) continue;
      const rate = -amplitude[move] * multiplicity * this.ratio(from[move], to[move]);
      sum += rate;
      rates[move] = 0.5 * (rate + Math.abs(rate));
      kept += rates[move];
      dropped += +(rate <= 0);
    }
    this.totalRate = kept;
    this.droppedHops = dropped;
    this.localEnergy = interactionOf(system, this.x) + potentialOf(system, this.x) - sum;
  }

  /** A move, drawn in proportion to its rate. */
  draw(random: RandomStream): number {
    const { rates } = this;
    const threshold = random.uniform() * this.totalRate;
    let move = 0;
    for (let sum = rates[0]; sum < threshold; sum += rates[move]) move++;
    return move;
  }
}
