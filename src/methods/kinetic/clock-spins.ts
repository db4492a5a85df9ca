// Planar spins with q directions and any couplings. An attempt proposes one of the other q − 1; q = 2 is Ising's model.
import type { RandomStream } from "../../random/stream.js";
import type { SpinSystem } from "../classical/spins.js";
import { acceptance, accepts, type Rule } from "./options.js";
import type { Course, Stored } from "./process.js";
import type { Sites } from "./site-dynamics.js";
import type { SumTree } from "./sum-tree.js";

/** Chances below this share of a site's total are beyond any random number. */
const NEGLIGIBLE = 1e-18;

export class ClockSpins implements Sites {
  readonly count: number;
  readonly configuration: Uint8Array;
  progress = 0;
  private readonly q: number;
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;
  /** β times the local field of the site in hand. */
  private fieldX = 0;
  private fieldY = 0;
  /** The last state that `addChances` counted. */
  private reached = 0;

  constructor(
    private readonly system: SpinSystem,
    private readonly rule: Rule,
  ) {
    this.count = system.sites;
    this.q = system.model.q;
    this.configuration = new Uint8Array(this.count);
    this.cosines = system.pair;
    this.sines = system.pair.map((_, state) => Number(Math.sin((2 * Math.PI * state) / this.q).toFixed(15)));
  }

  reset(_random: RandomStream, start: Course["start"]): void {
    this.configuration.fill(0);
    this.progress = 0;
    for (let site = 0; start && site < this.count; site++) this.turn(site, start[site]);
  }

  stored(): Stored[] {
    return [this.configuration];
  }

  attempt(site: number, random: RandomStream): boolean {
    const from = this.configuration[site];
    const to = (from + 1 + random.below(this.q - 1)) % this.q;
    this.findField(site);
    if (!accepts(this.rule, this.cost(from, to), random)) return false;
    this.turn(site, to);
    return true;
  }

  chance(site: number): number {
    this.findField(site);
    return this.addChances(this.configuration[site], Infinity) / (this.q - 1);
  }

  move(site: number, random: RandomStream, chances: SumTree): boolean {
    const { start, site: neighbours } = this.system.links;
    const sum = this.chance(site) * (this.q - 1);
    this.addChances(this.configuration[site], random.uniform() * sum);
    this.turn(site, this.reached);
    chances.set(site, this.chance(site));
    for (let entry = start[site]; entry < start[site + 1]; entry++)
      chances.set(neighbours[entry], this.chance(neighbours[entry]));
    return true;
  }

  private findField(site: number): void {
    const { links, couplings, fields, beta } = this.system;
    let x = fields[site];
    let y = 0;
    for (let entry = links.start[site]; entry < links.start[site + 1]; entry++) {
      const state = this.configuration[links.site[entry]];
      x += couplings[entry] * this.cosines[state];
      y += couplings[entry] * this.sines[state];
    }
    this.fieldX = beta * x;
    this.fieldY = beta * y;
  }

  private cost(from: number, to: number): number {
    return this.fieldX * (this.cosines[from] - this.cosines[to]) + this.fieldY * (this.sines[from] - this.sines[to]);
  }

  /** Adds the chances of the other states, in order of rising energy, until they pass `limit` or no longer count. */
  private addChances(from: number, limit: number): number {
    const { q } = this;
    const angle = q > 2 ? (q * Math.atan2(this.fieldY, this.fieldX)) / (2 * Math.PI) : 0;
    const nearest = Math.round(angle) | 0;
    let sum = 0;
    // The steps 1, −2, 3, −4… zigzag away from the field's direction.
    for (
      let turn = 1, way = angle < nearest ? -1 : 1, at = nearest + 2 * q;
      turn <= q;
      at += way * turn++, way = -way
    ) {
      const to = at % q;
      if (to === from) continue;
      const chance = acceptance(this.rule, this.cost(from, to));
      if (chance <= NEGLIGIBLE * sum) break;
      this.reached = to;
      sum += chance;
      if (sum > limit) break;
    }
    return sum;
  }

  private turn(site: number, to: number): void {
    this.progress += (this.cosines[this.configuration[site]] - this.cosines[to]) / 2;
    this.configuration[site] = to;
  }
}
