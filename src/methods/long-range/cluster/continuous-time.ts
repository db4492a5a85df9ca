// The cluster update in continuous time. World lines are cut at their kinks and at the rate |Γ|, and two pieces are
// linked at the rate 2J while they are parallel. Each cluster of pieces then takes a random spin.

import type { Diagnostics } from "../../../formats/results.js";
import { AliasTable } from "../../../random/alias.js";
import type { RandomStream } from "../../../random/stream.js";
import { fastExponential } from "../../../random/ziggurat.js";
import { addCounts, type Counts, type DiagonalEnergy, type Lines, type LineUpdate } from "../transverse.js";
import type { EventRates } from "./events.js";
import { Forest } from "./forest.js";

/** What a walk through time tells an update. */
interface Weaver {
  /** Draws the sites of new cuts. Its total is their rate. */
  cuts: AliasTable;
  cut(site: number, time: number): void;
  link(site: number, other: number): void;
}

/** Runs one Poisson process over imaginary time, and measures the J term as events.ts does. Returns the number of events. */
export function walkThroughTime(
  { spins, times, sites }: Lines,
  rates: EventRates,
  diagonal: DiagonalEnergy,
  random: RandomStream,
  weaver?: Weaver,
): number {
  const { partners, heaviest, beta, countingBeta } = rates;
  const { layout, values } = partners.table;
  const states = spins.slice();
  const share = beta / countingBeta;
  const cutRate = weaver?.cuts.total ?? 0;
  const rate = cutRate + (spins.length * heaviest) / share;
  let [events, broken] = [0, 0];
  for (let time = 0, kink = 0; ; events++) {
    time += fastExponential(random) / rate;
    for (; kink < times.length && times[kink] <= time; kink++) {
      states[sites[kink]] ^= 1;
      weaver?.cut(sites[kink], times[kink]);
    }
    if (time >= beta) break;
    if (weaver && random.chance(cutRate / rate)) {
      weaver.cut(weaver.cuts.draw(random), time);
      continue;
    }
    const site = random.below(spins.length);
    const row = site % layout.rows;
    // All sites send at the rate of the heaviest row, and the others drop their excess.
    if (partners.totals[row] < heaviest && !random.chance(partners.totals[row] / heaviest)) continue;
    const entry = partners.drawEntry(row, random);
    const other = layout.partner(site, entry);
    if (other < 0) continue;
    if ((states[site] === states[other]) === values[entry] < 0) broken++;
    else if (weaver && (share === 1 || random.chance(share))) weaver.link(site, other);
  }
  rates.estimate(broken, diagonal);
  return events;
}

export class TimeClusters implements LineUpdate, Weaver {
  /** Node i is the piece of site i at τ = 0, and node N + k the piece that begins at cut k. */
  private readonly forest = new Forest();
  private readonly pieces: Int32Array;
  private cutTimes: Float64Array = new Float64Array(16);
  private cutSites: Int32Array = new Int32Array(16);

  constructor(
    private readonly rates: EventRates,
    readonly cuts: AliasTable,
    private readonly random: RandomStream,
  ) {
    this.pieces = new Int32Array(rates.partners.table.layout.sites);
  }

  static cutsFor(fields: Float64Array): AliasTable {
    return new AliasTable(fields.map(Math.abs));
  }

  advance(lines: Lines, diagonal: DiagonalEnergy, counts: Counts): Lines {
    const { forest, pieces, random } = this;
    const N = pieces.length;
    forest.reset(N);
    for (let site = 0; site < N; site++) pieces[site] = site;
    addCounts(counts, { events: walkThroughTime(lines, this.rates, diagonal, random, this), sites: N });
    for (let site = 0; site < N; site++) forest.join(site, pieces[site]);
    const states = new Uint8Array(forest.count);
    forest.colour(states, random);

    // A cut stays as a kink if the spin changes there.
    const { cutTimes, cutSites } = this;
    const spins = states.slice(0, N);
    let kinks = 0;
    for (let cut = 0; cut < forest.count - N; cut++) {
      const site = cutSites[cut];
      cutSites[kinks] = site;
      cutTimes[kinks] = cutTimes[cut];
      kinks += states[site] ^ states[N + cut];
      states[site] = states[N + cut];
    }
    return { spins, times: cutTimes.slice(0, kinks), sites: cutSites.slice(0, kinks) };
  }

  cut(site: number, time: number): void {
    this.pieces[site] = this.forest.add();
    const index = this.pieces[site] - this.pieces.length;
    if (index === this.cutTimes.length) {
      const { cutTimes, cutSites } = this;
      this.cutTimes = new Float64Array(2 * index);
      this.cutSites = new Int32Array(2 * index);
      this.cutTimes.set(cutTimes);
      this.cutSites.set(cutSites);
    }
    this.cutTimes[index] = time;
    this.cutSites[index] = site;
  }

  link(site: number, other: number): void {
    this.forest.join(this.pieces[site], this.pieces[other]);
  }

  diagnostics({ events, sites }: Counts): Diagnostics {
    return { eventsPerSite: events / sites };
  }
}
