// The canonical worm: one operator A that moves through time and conserves N, sampling Tr[exp(−τH) A exp(−(β − τ)H)].
//
// The published algorithm needs AV = VA, which an occupation cutoff or an open edge breaks. Here a kink that is met
// from the side with the larger of ⟨b|AV|f⟩ and ⟨b|VA|f⟩ turns the worm round with the excess, and 𝒩 is the smaller.
// That balances the flow for any A, and changes nothing where A and V commute.
import type { RandomStream } from "../../random/stream.js";
import { additionCost, type Bosons } from "../worm/system.js";
import { Junction, NOWHERE } from "./junction.js";
import { KinkRing, type SavedRing } from "./kink-ring.js";
import { type RuleOptions, Rules } from "./rules.js";

const NUMBERS = ["from", "to", "time", "direction", "updates", "created", "bounced"] as const;
export type SavedWalk = Record<(typeof NUMBERS)[number], number> & { occupations: Int32Array; kinks: SavedRing };

export class Walk {
  /** The state behind the worm. The one ahead has a boson moved from `from` to `to`. */
  readonly occupations: Int32Array;
  from = NOWHERE;
  to = NOWHERE;
  readonly kinks: KinkRing;
  time = 0;
  /** Moves of the worm, each ended by a kink or by chance. */
  updates = 0;
  created = 0;
  bounced = 0;
  private direction = 1;
  private flow = 0.5;
  private rise = 0.5;
  private readonly junction: Junction;
  private readonly rules: Rules;

  constructor(
    private readonly system: Bosons,
    wormWeights: Float64Array,
    beta: number,
    options: RuleOptions,
    occupations: Int32Array,
    private readonly random: RandomStream,
  ) {
    this.occupations = occupations;
    this.kinks = new KinkRing(beta);
    this.junction = new Junction(system, wormWeights, occupations);
    this.rules = new Rules(options, system.links.t.reduce((most, t) => Math.max(most, t), 0) || 1 / beta);
    this.evaluate();
  }

  get isDiagonal(): boolean {
    return this.from === NOWHERE;
  }

  /** R. The stops are distributed as R × weight, so each measurement carries 1/R. */
  get stopWeight(): number {
    return this.rules.start(this.flow, this.rise) + this.rules.start(this.flow, -this.rise);
  }

  /** One Markov step, from stop to stop. */
  step(): void {
    const { rules, random, kinks } = this;
    if (this.stopWeight * random.uniform32() >= rules.start(this.flow, this.rise)) this.turnRound();
    if (rules.start(this.flow, this.rise) * random.uniform32() < rules.creationAtStart(this.flow, this.rise)) {
      this.created++;
      this.leaveKink();
    }
    for (let budget = random.exponential(); ; ) {
      this.updates++;
      const rate = rules.rate(this.flow, this.rise);
      const next = kinks.timeAhead(this.direction);
      const needed = rate * Math.max(0, this.direction * (next - this.time));
      if (budget >= needed) {
        budget -= needed;
        this.time = next;
        if (this.meetKink()) return;
        continue;
      }
      // Without kinks all times are alike, and a small t would make this one huge.
      if (kinks.count > 0) this.time += (this.direction * budget) / rate;
      if (rate * random.uniform32() >= rules.creationOnTheWay(this.flow, this.rise)) return;
      this.created++;
      this.leaveKink();
      budget = random.exponential();
    }
  }

  /** Puts the origin of time at the worm, which also keeps the times small. */
  recentre(): void {
    this.kinks.shift(this.time);
    this.time = 0;
  }

  /** Finds 𝒩 and the rise. Call after changing `occupations` from outside. */
  evaluate(): void {
    const { junction, occupations, system, from, to } = this;
    if (this.isDiagonal) {
      junction.listDiagonal();
      this.rise = 0;
    } else {
      junction.listOneHop(from, to);
      const gain = additionCost(system, occupations, from, --occupations[from]);
      this.rise = additionCost(system, occupations, to, occupations[to]) - gain;
      occupations[from]++;
    }
    this.flow = Math.min(junction.behind, junction.ahead);
  }

  save(): SavedWalk {
    const numbers = Object.fromEntries(NUMBERS.map((name) => [name, this[name]]));
    return { ...numbers, occupations: this.occupations.slice(), kinks: this.kinks.save() } as SavedWalk;
  }

  load(saved: SavedWalk): void {
    for (const name of NUMBERS) this[name] = saved[name];
    this.occupations.set(saved.occupations);
    this.kinks.load(saved.kinks);
    this.evaluate();
  }

  private turnRound(): void {
    this.direction = -this.direction;
    if (this.isDiagonal) return;
    const { from, to } = this;
    this.occupations[from]--;
    this.occupations[to]++;
    this.from = to;
    this.to = from;
    this.evaluate();
  }

  /** Draws one of the junction's ways, and puts its kink behind the worm. */
  private leaveKink(): void {
    const { junction, occupations, direction } = this;
    const { source, target, reverse } = this.system.links;
    const way = junction.draw(this.random);
    const link = junction.link[way];
    occupations[source[link]]--;
    occupations[target[link]]++;
    this.kinks.addBehind(direction, this.time, direction > 0 ? link : reverse[link]);
    this.from = junction.from[way];
    this.to = junction.to[way];
    this.evaluate();
  }

  /** Returns whether the worm stops. */
  private meetKink(): boolean {
    const { kinks, junction, rules, random, direction, from, to } = this;
    const { source, target } = this.system.links;
    const link = kinks.linkAhead(direction);
    const leaves = direction > 0 ? source[link] : target[link];
    const enters = direction > 0 ? target[link] : source[link];
    if (from !== NOWHERE && to !== leaves && from !== enters) {
      kinks.removeAhead(direction);
      junction.listTwoHops(from, to, leaves, enters);
      this.leaveKink();
      return false;
    }

    // Worm and kink add up to one hop or none, so the worm could take the place of both.
    this.from = to === leaves ? from : leaves;
    this.to = from === enters ? to : enters;
    if (to === leaves && from === enters) this.from = this.to = NOWHERE;
    this.evaluate();
    if (junction.ahead * random.uniform32() >= this.flow) {
      this.from = from;
      this.to = to;
      this.bounced++;
      this.turnRound();
      if (this.isDiagonal) this.evaluate();
      return false;
    }
    kinks.removeAhead(direction);
    const chance = random.uniform32() - rules.removeAndStop(this.flow, this.rise);
    if (chance >= rules.removeAndGo(this.flow, this.rise)) this.leaveKink();
    return chance < 0;
  }
}
