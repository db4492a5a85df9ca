// Local updates of transverse-field world lines. Each flips one stretch of one site, and the clock judges its pairs:
// ΔU = 2J σᵢ ∫σⱼ dτ, which is at most 2|J| times the length of the stretch.
//
// A new pair of kinks starts anywhere in [0, β) and ends within the distance ℓ to the next kink (β if there is none). Its
// reverse removes one of the n′ stretches between neighbouring kinks. So the ratio of weights and proposals is Γ² β ℓ/n′.
import type { RandomStream } from "../../../random/stream.js";
import { walkThroughTime } from "../cluster/continuous-time.js";
import type { EventRates } from "../cluster/events.js";
import { addCounts, type Counts, type DiagonalEnergy, type Lines, type LineUpdate } from "../transverse.js";
import type { Clock, Move } from "./filter.js";

/** The number of kinks before a time. */
function countBefore(kinks: number[], time: number): number {
  let low = 0;
  for (let high = kinks.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (kinks[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Segments implements LineUpdate, Move {
  /** The times of each site's kinks, rising, and its state at τ = 0. */
  private readonly kinks: number[][];
  private spins: Uint8Array = new Uint8Array(0);
  private readonly beta: number;
  private readonly updates: number;
  /** The stretch to be flipped, which may reach beyond β, and its spin. */
  private from = 0.5;
  private to = 0.5;
  private spin = 1;
  private accepted = 0;

  constructor(
    private readonly clock: Clock,
    private readonly rates: EventRates,
    private readonly fields: Float64Array,
    private readonly random: RandomStream,
  ) {
    this.beta = rates.beta;
    this.kinks = Array.from(fields, () => []);
    this.updates = Math.ceil(fields.reduce((sum, field) => sum + 3 + 2 * this.beta * Math.abs(field), 0));
  }

  advance(lines: Lines, diagonal: DiagonalEnergy, counts: Counts): Lines {
    const { kinks, random, clock, updates } = this;
    walkThroughTime(lines, this.rates, diagonal, random);
    this.spins = lines.spins.slice();
    for (const times of kinks) times.length = 0;
    for (let kink = 0; kink < lines.times.length; kink++) kinks[lines.sites[kink]].push(lines.times[kink]);
    clock.looks = this.accepted = 0;
    for (let update = 0; update < updates; update++) {
      const site = random.below(kinks.length);
      const kind = random.below(3);
      if (kind === 0) this.insert(site);
      else if (kind === 1) this.remove(site);
      else if (kinks[site].length > 0) this.shift(site);
      else this.flip(site, 0, this.beta, 1 - 2 * this.spins[site], 1);
    }
    addCounts(counts, { attempts: updates, accepted: this.accepted, looks: clock.looks });
    return this.inTimeOrder();
  }

  diagnostics({ attempts, accepted, looks }: Counts): Counts {
    return { acceptance: accepted / attempts, pairsPerUpdate: looks / attempts };
  }

  costWith(other: number): number {
    const { from, to, beta } = this;
    const within =
      to > beta
        ? this.integral(other, from, beta) + this.integral(other, 0, to - beta)
        : this.integral(other, from, to);
    return 2 * this.spin * within;
  }

  /** ∫σ dτ */
  private integral(site: number, from: number, to: number): number {
    const kinks = this.kinks[site];
    let index = countBefore(kinks, from);
    let spin = this.spinBefore(site, index);
    let sum = 0;
    let time = from;
    for (; index < kinks.length && kinks[index] < to; index++, spin = -spin) {
      sum += spin * (kinks[index] - time);
      time = kinks[index];
    }
    return sum + spin * (to - time);
  }

  private spinBefore(site: number, index: number): number {
    return 1 - 2 * (this.spins[site] ^ (index & 1));
  }

  /** The time of a kink whose index may run up to one turn round the circle either way. */
  private timeOf(kinks: number[], index: number): number {
    if (index < 0) return kinks[index + kinks.length] - this.beta;
    return index < kinks.length ? kinks[index] : kinks[index - kinks.length] + this.beta;
  }

  private wrapped(time: number): number {
    return time < 0 ? time + this.beta : time >= this.beta ? time - this.beta : time;
  }

  /** Judges a flip. If it is accepted the state at τ = 0 follows, and the kinks are left to the caller. */
  private flip(site: number, from: number, to: number, spin: number, ratio: number): boolean {
    this.from = this.wrapped(from);
    this.to = this.from + (to - from);
    this.spin = spin;
    if (!this.clock.accepts(site, this, 2 * (to - from), Math.log(ratio / this.random.uniform()))) return false;
    if (from < 0 || to >= this.beta) this.spins[site] ^= 1;
    this.accepted++;
    return true;
  }

  private addKink(kinks: number[], time: number): void {
    let index = kinks.push(time) - 1;
    for (; index > 0 && kinks[index - 1] > time; index--) kinks[index] = kinks[index - 1];
    kinks[index] = time;
  }

  private dropKink(kinks: number[], index: number): void {
    for (let later = index + 1; later < kinks.length; later++) kinks[later - 1] = kinks[later];
    kinks.pop();
  }

  private insert(site: number): void {
    const { beta, random } = this;
    const kinks = this.kinks[site];
    const from = beta * random.uniform();
    const next = countBefore(kinks, from);
    const room = kinks.length > 0 ? this.timeOf(kinks, next) - from : beta;
    const to = from + room * random.uniform();
    const ratio = (this.fields[site] ** 2 * beta * room) / (kinks.length + 2);
    if (!this.flip(site, from, to, this.spinBefore(site, next), ratio)) return;
    this.addKink(kinks, from);
    this.addKink(kinks, this.wrapped(to));
  }

  private remove(site: number): void {
    const kinks = this.kinks[site];
    if (kinks.length === 0) return;
    const first = this.random.below(kinks.length);
    const room = this.timeOf(kinks, first + 2) - kinks[first];
    const ratio = kinks.length / (this.fields[site] ** 2 * this.beta * room);
    if (!this.flip(site, kinks[first], this.timeOf(kinks, first + 1), this.spinBefore(site, first + 1), ratio)) return;
    this.dropKink(kinks, first);
    this.dropKink(kinks, first < kinks.length ? first : 0);
  }

  /** Moves a kink to any time between its neighbours. */
  private shift(site: number): void {
    const kinks = this.kinks[site];
    const index = this.random.below(kinks.length);
    const [old, earliest] = [kinks[index], this.timeOf(kinks, index - 1)];
    const time = earliest + (this.timeOf(kinks, index + 1) - earliest) * this.random.uniform();
    const spin = this.spinBefore(site, time < old ? index : index + 1);
    if (!this.flip(site, Math.min(old, time), Math.max(old, time), spin, 1)) return;
    this.dropKink(kinks, index);
    this.addKink(kinks, this.wrapped(time));
  }

  /** Sorts by buckets, one for each kink, and then by insertion, in linear time. */
  private inTimeOrder(): Lines {
    const { kinks, beta } = this;
    const count = kinks.reduce((sum, own) => sum + own.length, 0);
    const bucketOf = (time: number): number => Math.min(count - 1, Math.floor((time / beta) * count));
    const next = new Int32Array(count + 1);
    for (const own of kinks) for (const time of own) next[bucketOf(time) + 1]++;
    for (let bucket = 0; bucket < count; bucket++) next[bucket + 1] += next[bucket];
    const firsts = next.slice();
    const [times, sites] = [new Float64Array(count), new Int32Array(count)];
    kinks.forEach((own, site) => {
      for (const time of own) {
        const bucket = bucketOf(time);
        let place = next[bucket]++;
        for (; place > firsts[bucket] && times[place - 1] > time; place--) {
          times[place] = times[place - 1];
          sites[place] = sites[place - 1];
        }
        times[place] = time;
        sites[place] = site;
      }
    });
    return { spins: this.spins, times, sites };
  }
}
