// Directed loops on the linked vertices.
import type { RandomStream } from "../../random/stream.js";
import { LinkedVertices } from "./linked-vertices.js";
import type { WorldLines } from "./operators.js";
import type { MeasurementPlan } from "./plan.js";
import { BOUNCE } from "./vertices.js";
import type { WormTables } from "./worm-tables.js";
import { type WormSettings, WormUpdate } from "./worm-update.js";

/**
 * Where vertices that favour the head's move alternate at random with ones that oppose it, the head diffuses in a random
 * potential, and may need exp(√vertices) steps to leave a valley. So a worm gets this many steps for each operator,
 * and for a few more.
 */
const PATIENCE = { steps: 256, spareOperators: 256 };

export class Worms extends WormUpdate {
  private readonly linked: LinkedVertices;
  private verticesBefore = new Uint16Array(0);

  constructor(
    lines: WorldLines,
    private readonly tables: WormTables,
    plan: MeasurementPlan,
    settings: WormSettings,
    random: RandomStream,
  ) {
    super(lines, tables.pairWeight, plan, settings, random);
    this.linked = new LinkedVertices(lines);
  }

  protected begin(): void {
    const { count, vertex } = this.lines.operators;
    this.linked.build();
    if (this.verticesBefore.length < count) this.verticesBefore = new Uint16Array(vertex.length);
    this.verticesBefore.set(vertex.subarray(0, count));
  }

  protected override mostSteps(): number {
    const { count } = this.lines.operators;
    const { longestLoop } = this.settings;
    return longestLoop === undefined ? PATIENCE.steps * (count + PATIENCE.spareOperators) : longestLoop * (count + 1);
  }

  protected override undo(): void {
    const { count, vertex } = this.lines.operators;
    vertex.set(this.verticesBefore.subarray(0, count));
  }

  protected tryWorm(limit: number): boolean {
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
  protected finish(): void {
    const { start, operators, links } = this.lines;
    for (let site = 0; site < links.lineCount; site++) {
      const leg = this.linked.firstLeg[site];
      start[site] =
        leg < 0 ? this.random.below(links.levels) : this.tables.legLevel[4 * operators.vertex[leg >> 2] + (leg & 3)];
    }
  }
}

function sinceTail(time: number, tailTime: number): number {
  return time - tailTime + +(time < tailTime);
}
