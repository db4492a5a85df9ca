// Directed loops on the linked vertices.
import type { RandomStream } from "../../random/stream.js";
import type { Diagnostics } from "../method.js";
import type { LoopUpdate } from "./chain.js";
import { GreenHistogram } from "./green.js";
import { LinkedVertices } from "./linked-vertices.js";
import type { WorldLines } from "./operators.js";
import { type MeasurementPlan, sizeBin } from "./plan.js";
import { BOUNCE } from "./vertices.js";
import type { WormTables } from "./worm-tables.js";

export interface WormSettings {
  /** Worms to try in each sweep. */
  loops: number | "auto";
  /** A longer worm, in units of the number of operators, undoes the worms of its sweep. */
  longestLoop?: number;
}

/** A tuned sweep passes each operator this often. */
const PASSES = 2;
const TUNING_SWEEPS = 24;

type Counts = Record<"sweeps" | "attempts" | "loops" | "passes" | "bounces" | "length" | "longest" | "aborted", number>;
/** `work` and `attempts` are fading sums over the warm-up. */
type Tuning = Record<"loops" | "sweeps" | "work" | "attempts", number>;

export class Worms implements LoopUpdate<{ counts: Counts; tuning: Tuning }> {
  private counts: Counts = {
    sweeps: 0,
    attempts: 0,
    loops: 0,
    passes: 0,
    bounces: 0,
    length: 0,
    longest: 0,
    aborted: 0,
  };
  private tuning: Tuning;
  private readonly linked: LinkedVertices;
  private readonly histogram: GreenHistogram | undefined;
  /** The histogram, during sweeps that are measured. */
  private green: GreenHistogram | undefined;
  /** Of the latest worm: vertices passed, bounces, and the path's length in units of β. */
  private passes = 0;
  private bounces = 0;
  private readonly distance = new Float64Array(1);

  constructor(
    private readonly lines: WorldLines,
    private readonly tables: WormTables,
    private readonly plan: MeasurementPlan,
    private readonly settings: WormSettings,
    private readonly random: RandomStream,
  ) {
    this.linked = new LinkedVertices(lines);
    this.histogram = plan.transverse && plan.classes ? new GreenHistogram(plan, plan.classes) : undefined;
    this.tuning = { loops: settings.loops === "auto" ? 4 : settings.loops, sweeps: 0, work: 0, attempts: 0 };
  }

  run(record: Float64Array, warming: boolean): void {
    const { counts, plan, settings } = this;
    const { count, vertex } = this.lines.operators;
    const { at } = plan.layout;
    // The number never depends on the configuration. Its parity must vary, or worms that all wind would keep that of M.
    const attempts = this.tuning.loops + (this.random.bits() & 1);
    const weight = 1 / (4 * this.tables.pairWeight * attempts);
    const limit = (settings.longestLoop ?? Infinity) * (count + 1);
    const before = limit < Infinity ? vertex.slice(0, count) : undefined;
    this.linked.build();
    this.green = warming ? undefined : this.histogram;
    this.green?.begin(record, weight);
    let work = 0;
    let tried = 0;
    while (tried < attempts) {
      const opened = this.tryWorm(limit);
      const { passes, bounces } = this;
      tried++;
      work += 1 + passes;
      const length = plan.beta * this.distance[0];
      record[at.transverseSusceptibility] += weight * length;
      if (opened && !warming) {
        counts.loops++;
        counts.passes += passes;
        counts.bounces += bounces;
        counts.length += length;
        counts.longest = Math.max(counts.longest, length);
        if (plan.classes) record[at.loopSizes + sizeBin(length)]++;
      }
      if (before && passes + bounces > limit) {
        vertex.set(before);
        counts.aborted += Number(!warming);
        break;
      }
    }
    this.readStart();
    if (warming && settings.loops === "auto") this.tune(work, tried);
    counts.sweeps += Number(!warming);
    counts.attempts += warming ? 0 : tried;
  }

  /** Opens a worm at a uniformly drawn point, if its level allows, and follows it until it closes. */
  private tryWorm(limit: number): boolean {
    const { random, tables, green } = this;
    const site = random.below(this.lines.links.lineCount);
    const tailTime = random.uniform();
    const above = this.linked.legAbove(site, tailTime);
    const { vertex } = this.lines.operators;
    const level = above < 0 ? this.lines.start[site] : tables.legLevel[4 * vertex[above >> 2] + (above & 3)];
    green?.add(site, site, 0, 4 * tables.pairWeight * this.plan.sites.selfCorrelation[level]);
    this.passes = 0;
    this.bounces = 0;
    this.distance[0] = 0;
    const draw = random.uniform32() - tables.opening[2 * level];
    if (draw >= tables.opening[2 * level + 1]) return false;
    const raising = draw < 0 ? 0 : 1;
    if (above < 0) this.circle(site, level, raising);
    else this.travel(site, tailTime, above, raising, limit);
    return true;
  }

  private closes(levelAhead: number, raising: number): boolean {
    const probability = this.tables.closing[2 * levelAhead + raising];
    return probability === 1 || this.random.uniform32() < probability;
  }

  /** On a site without operators the head only goes round. Such a line is drawn afresh anyway, so it is just measured. */
  private circle(site: number, level: number, raising: number): void {
    for (let ahead = level; ; ahead += 2 * raising - 1) {
      this.distance[0]++;
      if (this.green?.full) this.green.cover(site, site, 0, 1);
      if (this.closes(ahead, raising)) return;
    }
  }

  /** Times are counted from the tail's, upwards, so the tail's segment runs from `bottom` through 1 = 0 to `top`. */
  private travel(site: number, tailTime: number, above: number, startsRaising: number, limit: number): void {
    const { random, green } = this;
    const { partner } = this.linked;
    const { link, vertex, time } = this.lines.operators;
    const { row, first, second } = this.lines.links;
    const { successor, thresholds, legLevel } = this.tables;
    const full = green?.full === true;
    const below = partner[above];
    const top = sinceTail(time[above >> 2], tailTime);
    const bottom = sinceTail(time[below >> 2], tailTime);
    let leg = random.bits() & 1 ? above : below;
    let now = leg === above ? top : bottom;
    let distance = leg === above ? top : 1 - bottom;
    if (full) green.cover(site, site, leg === above ? 0 : bottom, leg === above ? top : 1);
    let raising = startsRaising;
    let steps = 0;
    let bounces = 0;
    while (++steps <= limit) {
      const operator = leg >> 2;
      // Reading this first starts to fetch the operator's links from memory while the turn is being chosen.
      const cameFrom = partner[leg];
      const entry = 8 * vertex[operator] + 2 * (leg & 3) + raising;
      const at = 128 * row[link[operator]] + 4 * entry;
      const draw = random.bits() >>> 1;
      const turn = +(draw > thresholds[at]) + +(draw > thresholds[at + 1]) + +(draw > thresholds[at + 2]);
      const left = successor[4 * entry + turn];
      const exit = leg ^ turn;
      vertex[operator] = left;
      raising ^= 1 ^ (turn >> 1);
      bounces += +(turn === BOUNCE);
      leg = turn === BOUNCE ? cameFrom : partner[exit];

      if (exit === above || exit === below) {
        const closed = this.closes(legLevel[4 * left + (exit & 3)] + 1 - 2 * raising, raising);
        const upper = exit === above || !closed;
        const lower = exit === below || !closed;
        distance += (upper ? top : 0) + (lower ? 1 - bottom : 0);
        if (full && upper) green.cover(site, site, 0, top);
        if (full && lower) green.cover(site, site, bottom, 1);
        if (closed) break;
        now = leg === above ? top : bottom;
        continue;
      }
      const next = sinceTail(time[leg >> 2], tailTime);
      const advance = (next - now) * ((exit & 2) - 1);
      const passesTail = advance <= 0;
      distance += advance + +passesTail;
      if (green !== undefined && (passesTail || full)) {
        const head = exit & 1 ? second[link[operator]] : first[link[operator]];
        const from = exit & 2 ? now : next;
        if (passesTail) green.add(site, head, 0, 1);
        if (full) green.cover(site, head, from, from + advance + +passesTail);
      }
      now = next;
    }
    this.passes = steps - bounces;
    this.bounces = bounces;
    this.distance[0] = distance;
  }

  /** A site without operators weighs the same in every level. */
  private readStart(): void {
    const { start, operators, links } = this.lines;
    for (let site = 0; site < links.lineCount; site++) {
      const leg = this.linked.firstLeg[site];
      start[site] =
        leg < 0 ? this.random.below(links.levels) : this.tables.legLevel[4 * operators.vertex[leg >> 2] + (leg & 3)];
    }
  }

  private tune(work: number, attempts: number): void {
    const { tuning } = this;
    const memory = 1 - 4 / (++tuning.sweeps + 7);
    tuning.work = memory * tuning.work + work;
    tuning.attempts = memory * tuning.attempts + attempts;
    const wanted = (PASSES * this.lines.operators.count + this.lines.links.lineCount) * (tuning.attempts / tuning.work);
    tuning.loops = Math.max(1, Math.min(2 * tuning.loops, Math.round(wanted - 0.5)));
  }

  settled(): boolean {
    return this.settings.loops !== "auto" || this.tuning.sweeps >= TUNING_SWEEPS;
  }

  diagnostics(): Diagnostics {
    const { sweeps, attempts, loops, passes, bounces, length, longest, aborted } = this.counts;
    return {
      loopsPerSweep: attempts / sweeps,
      meanLoopSize: length / Math.max(1, loops),
      maxLoopSize: longest,
      bounceFraction: bounces / Math.max(1, passes + bounces),
      ...(this.settings.longestLoop !== undefined && { abortedSweepFraction: aborted / sweeps }),
    };
  }

  save(): { counts: Counts; tuning: Tuning } {
    return { counts: { ...this.counts }, tuning: { ...this.tuning } };
  }

  load({ counts, tuning }: { counts: Counts; tuning: Tuning }): void {
    this.counts = { ...counts };
    this.tuning = { ...tuning };
  }
}

function sinceTail(time: number, tailTime: number): number {
  return time - tailTime + +(time < tailTime);
}
