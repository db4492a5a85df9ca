// Events fall on each pair at the rate 2βJ, as a Poisson process, so that at least one does with the probability
// 1 − exp(−2βJ) of a Swendsen-Wang bond. Each site sends out half of them, to partners from an alias table.
//
// They also measure the energy: the number K that fall on opposed spins has the mean β (E + ΣJ), and the variance K on
// top of the energy's own. (Those on parallel spins would do too, but are more and so noisier.)
import type { PairTable } from "../../../lattice/long-range/pair-table.js";
import { BLOCK, Partners } from "../../../lattice/long-range/partners.js";
import { fillExponentials } from "../../../random/exponential.js";
import type { RandomStream } from "../../../random/stream.js";
import { fastExponential } from "../../../random/ziggurat.js";
import type { Totals } from "../../classical/observables.js";
import type { Forest } from "./forest.js";

/** At high temperature, more events are drawn than the clusters need, so that a site has at least this many to count. */
const FEWEST_EVENTS = 0.75;

/** What the chains share. */
export class EventRates {
  readonly partners: Partners;
  /** The greatest weight of a row, and Σ|J| over the pairs that events fall on. */
  readonly heaviest: number;
  readonly total: number;
  /** The β at which events are drawn for counting. */
  readonly countingBeta: number;

  constructor(
    table: PairTable,
    readonly beta: number,
  ) {
    this.partners = new Partners(table);
    this.heaviest = this.partners.totals.reduce((most, total) => Math.max(most, total));
    this.total = (table.values.some((value) => value < 0) ? table.map(Math.abs) : table).total();
    this.countingBeta = this.heaviest > 0 ? Math.max(beta, FEWEST_EVENTS / this.heaviest) : beta;
  }

  /** From the events that fell on unsatisfied pairs. */
  estimate(broken: number, totals: Pick<Totals, "energy" | "energyNoise">): void {
    totals.energy = broken / this.countingBeta - this.total;
    totals.energyNoise = broken / this.countingBeta ** 2;
  }
}

/** The hybrid: a pair with 2βJ above `threshold` would draw many events, and is tested directly instead. */
export class HybridRates extends EventRates {
  /** The strong pairs of a row are first[row] up to first[row + 1] − 1 of these lists. */
  readonly strong: { first: Int32Array; entries: Int32Array; couplings: Float64Array; chances: Float64Array };

  constructor(table: PairTable, beta: number, threshold: number) {
    const isStrong = (value: number): boolean => 2 * beta * value > threshold;
    super(table.values.some(isStrong) ? table.map((value) => (isStrong(value) ? 0 : value)) : table, beta);
    const { rows, start } = table.layout;
    const first = new Int32Array(rows + 1);
    const entries: number[] = [];
    for (let row = 0; row < rows; row++) {
      for (let entry = start[row]; entry < start[row + 1]; entry++)
        if (isStrong(table.values[entry])) entries.push(entry);
      first[row + 1] = entries.length;
    }
    const couplings = Float64Array.from(entries, (entry) => table.values[entry]);
    const chances = couplings.map((value) => -Math.expm1(-2 * beta * value));
    this.strong = { first, entries: Int32Array.from(entries), couplings, chances };
  }
}

/** Finds the partners of a site that pass the test 1 − exp(−2βJ), whatever their spins. One may be found twice. */
export interface BondSearch {
  /** Pairs looked at so far. */
  looks: number;
  around(site: number, found: (other: number) => void): void;
}

const gaps = new Float64Array(BLOCK);
const senders = new Int32Array(BLOCK);
const receivers = new Int32Array(BLOCK);

export class PoissonEvents implements BondSearch {
  looks = 0;
  /** How far the process has come. */
  private site = 0;
  private position = 0.5;

  constructor(
    private readonly rates: HybridRates,
    private readonly random: RandomStream,
  ) {}

  /** A single cluster meets a pair from one side only, so the site sends out all events of the pair. It may be none. */
  around(site: number, found: (other: number) => void): void {
    const { random } = this;
    const { partners, beta, strong } = this.rates;
    const { layout } = partners.table;
    const row = site % layout.rows;
    for (let index = strong.first[row]; index < strong.first[row + 1]; index++) {
      const other = layout.partner(site, strong.entries[index]);
      this.looks++;
      if (other >= 0 && random.uniform32() < strong.chances[index]) found(other);
    }
    const mean = 2 * beta * partners.totals[row];
    for (let used = fastExponential(random); used < mean; used += fastExponential(random)) {
      const other = layout.partner(site, partners.drawEntry(row, random));
      this.looks++;
      if (other >= 0) found(other);
    }
  }

  /** Measures the energy, and if there is a forest joins the parallel spins of each bond. */
  coverAll(spins: Uint8Array, totals: Totals, forest?: Forest): void {
    const { random, rates } = this;
    const { partners, countingBeta, heaviest } = rates;
    const { layout } = partners.table;
    const share = rates.beta / countingBeta;
    let broken = 0;
    // One Poisson process runs through the sites, each of which takes up a stretch as long as its mean number of events.
    for (this.position = this.site = 0; this.site < spins.length && heaviest > 0; ) {
      const count = layout.rows === 1 ? this.drawEvenly(spins.length) : this.drawByRow(spins.length);
      let bonds = 0;
      for (let event = 0; event < count; event++) {
        const site = senders[event];
        const other = layout.partner(site, receivers[event]);
        if (other < 0) continue;
        const opposed = spins[site] ^ spins[other];
        senders[bonds] = site;
        receivers[bonds] = other;
        bonds += 1 - opposed;
        broken += opposed;
      }
      if (!forest) continue;
      this.looks += count;
      for (let bond = 0; bond < bonds; bond++)
        if (share === 1 || random.chance(share)) forest.join(senders[bond], receivers[bond]);
    }
    rates.estimate(broken, totals);
    if (rates.strong.entries.length > 0) totals.energy += this.coverStrong(spins, forest);
  }

  /** Puts the sites and entries of the next events into `senders` and `receivers`, and returns their number. */
  private drawByRow(sites: number): number {
    const { random } = this;
    const { partners, countingBeta } = this.rates;
    let { site, position } = this;
    let count = 0;
    for (; count < BLOCK; count++) {
      for (position += fastExponential(random); site < sites; site++) {
        const stretch = countingBeta * partners.totals[site % partners.totals.length];
        if (position < stretch) break;
        position -= stretch;
      }
      if (site === sites) break;
      senders[count] = site;
      receivers[count] = partners.drawEntry(site % partners.totals.length, random);
    }
    this.site = site;
    this.position = position;
    return count;
  }

  /** The same where all sites are alike, with `position` counted in sites. */
  private drawEvenly(sites: number): number {
    const { partners, countingBeta, heaviest } = this.rates;
    const spacing = 1 / (countingBeta * heaviest);
    let { position } = this;
    const most = Math.min(BLOCK, Math.ceil((sites - position) / spacing) + 4);
    fillExponentials(this.random, gaps, most);
    let count = 0;
    for (; count < most; count++) {
      position += spacing * gaps[count];
      if (position >= sites) break;
      senders[count] = position;
    }
    partners.drawEntries(receivers, count, this.random);
    this.site = Math.min(sites, Math.floor(position));
    this.position = position;
    return count;
  }

  /** Returns the energy of the strong pairs. */
  private coverStrong(spins: Uint8Array, forest: Forest | undefined): number {
    const { first, entries, couplings, chances } = this.rates.strong;
    const { layout } = this.rates.partners.table;
    let [energy, pairs] = [0, 0];
    for (let site = 0; site < spins.length; site++) {
      const row = site % layout.rows;
      for (let index = first[row]; index < first[row + 1]; index++) {
        const other = layout.partner(site, entries[index]);
        if (other < site) continue;
        const parallel = spins[other] === spins[site];
        pairs++;
        energy += parallel ? -couplings[index] : couplings[index];
        if (forest && parallel && this.random.uniform32() < chances[index]) forest.join(site, other);
      }
    }
    if (forest) this.looks += pairs;
    return energy;
  }
}
