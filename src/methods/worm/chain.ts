import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Chain } from "../method.js";
import { ReplicaLadder, type SavedLadder } from "../replica-ladder.js";
import type { Snapshot } from "../snapshot.js";
import type { Starts } from "../world-line/starts.js";
import type { Estimators } from "./estimators.js";
import type { Factors } from "./factors.js";
import type { TimeGrid } from "./green.js";
import { Pace, type SavedPace } from "./pace.js";
import type { Reflection } from "./reflection.js";
import { type ScaledSystem, TradedLines, WormReplica } from "./replica.js";
import { faultOf } from "./self-test.js";
import { snapshotOf } from "./snapshot.js";
import { type LatticeBosons, OCCUPATION_LIMIT } from "./system.js";
import { type SavedWeights, type TimeWeights, weightsFor } from "./time-weights.js";
import { transferBoson } from "./transfer.js";
import { type SavedLines, WorldLines } from "./world-lines.js";
import { type SavedWorm, Worm } from "./worm.js";

/** Measurements between two self-tests of the configuration. */
const SELF_TEST_INTERVAL = 256;
/** With far links a transfer sums over all sites, so only this many are tried. */
const FAR_TRANSFERS = 16;

export type SavedWormChain = {
  lines: SavedLines;
  worm: SavedWorm;
  weights: SavedWeights;
  pace: SavedPace;
  updates: number;
  worms: number;
  measurements: number;
  ladder?: SavedLadder;
  waiting?: boolean;
};

/** What the chains of a thread share. */
export interface WormParts {
  estimators: Estimators;
  factors: Factors;
  grid: TimeGrid;
  starts: Starts;
  /** λ of the system and of its hotter replicas, and those replicas. */
  scales: readonly number[];
  hotter: readonly ScaledSystem[];
  reflection: Reflection | undefined;
}

/** A sweep is a fixed number of updates, so it ends whether or not the worm closes. */
export class WormChain implements Chain<SavedWormChain> {
  readonly lines: WorldLines;
  private readonly estimators: Estimators;
  private readonly reflection: Reflection | undefined;
  private readonly ladder: ReplicaLadder<TradedLines> | undefined;
  /** The ladder has yet to finish a round, and until then the worm rests. */
  private waiting = false;
  private readonly system: LatticeBosons;
  private readonly weights: TimeWeights;
  private readonly worm: Worm;
  private readonly pace: Pace;
  private record: Float64Array = new Float64Array(0);
  private updates = 0;
  private worms = 0;
  private measurements = 0;

  constructor(
    { estimators, factors, grid, starts, scales, hotter, reflection }: WormParts,
    index: number,
    private readonly random: RandomStream,
  ) {
    const { system, beta, averages } = estimators;
    const occupations = starts(index, random);
    this.estimators = estimators;
    this.reflection = reflection;
    this.system = system;
    this.lines = new WorldLines(system.links, system.siteCount, beta);
    const hopping = system.links.t.reduce(
      (sum, t, link) => sum + t * Math.min(1, occupations[system.links.source[link]]),
      0,
    );
    this.lines.reset(occupations, (beta * hopping) / system.siteCount / 2);
    this.weights = weightsFor(system, grid, occupations);
    this.worm = new Worm(system, factors, this.lines, this.weights, random, this);
    this.pace = new Pace(system.siteCount);
    const replicas = hotter.map((scaled) => new WormReplica(scaled, beta, averages, occupations, random));
    if (replicas.length > 0)
      this.ladder = new ReplicaLadder(scales, new TradedLines(this.lines, averages), replicas, random);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { worm, pace, lines, estimators } = this;
    const { attempts } = estimators.layout.at;
    this.record = record;
    const length = pace.sweepLength;
    let closures = 0;
    if (this.waiting) this.climb(warming);
    worm.renewBounds();
    for (let left = length; left > 0 && !this.waiting; ) {
      if (!worm.isOpen) {
        record[attempts]++;
        worm.open();
        left--;
      }
      if (worm.isOpen) left -= worm.advance(left);
      if (worm.isOpen) break;
      closures++;
      if (pace.isDue()) this.measure(warming);
    }
    this.updates += length;
    this.worms += closures;
    estimators.addLast(record, lines.kinks, lines.particlesAtStart());
    lines.tidy();
    if (!warming) return;
    this.weights.tune();
    pace.tune(lines.kinks, closures);
  }

  /** Each arrival at a mark is a sample of G(τ), to be divided by the number of attempts to open a worm. */
  reachMark(mark: number, tailSite: number, headSite: number, weight: number): void {
    const { weights, estimators, record } = this;
    weights.visits[mark]++;
    if (mark !== weights.zero) record[estimators.layout.at.green + mark] += weight * weights.unweighting[mark];
    else if (headSite !== tailSite) estimators.addEqualTime(record, tailSite, headSite, weight);
  }

  nudge(updates: number): void {
    const { worm } = this;
    worm.renewBounds();
    if (worm.isOpen) worm.advance(updates);
    else if (!this.waiting) worm.open();
  }

  snapshot(): Snapshot {
    return snapshotOf(this.lines, this.worm.save());
  }

  settled(): boolean {
    return this.weights.settled;
  }

  diagnostics(): Diagnostics {
    const { updates, worm } = this;
    return {
      updatesPerSweep: this.pace.sweepLength,
      updatesPerWorm: updates / Math.max(1, this.worms),
      insertShare: worm.inserted / updates,
      deleteShare: worm.deleted / updates,
      passShare: worm.passed / updates,
      bounceShare: worm.bounced / updates,
      ...(this.system.far && { pairsPerUpdate: worm.proposals / updates }),
      maxWormWeight: this.weights.largest,
      ...this.ladder?.diagnostics(),
    };
  }

  save(): SavedWormChain {
    const { lines, worm, weights, pace, updates, worms, measurements } = this;
    return {
      lines: lines.save(),
      worm: worm.save(),
      weights: weights.save(),
      pace: pace.save(),
      updates,
      worms,
      measurements,
      ...(this.ladder && { ladder: this.ladder.save(), waiting: this.waiting }),
    };
  }

  load(saved: SavedWormChain): void {
    this.lines.load(saved.lines);
    this.worm.load(saved.worm);
    this.weights.load(saved.weights);
    this.pace.load(saved.pace);
    this.updates = saved.updates;
    this.worms = saved.worms;
    this.measurements = saved.measurements;
    if (saved.ladder) this.ladder?.load(saved.ladder);
    this.waiting = saved.waiting ?? false;
  }

  private measure(warming: boolean): void {
    const { system, lines } = this;
    if (system.particles !== undefined) {
      let moved = false;
      const moves = system.far ? Math.min(system.siteCount, FAR_TRANSFERS) : system.siteCount;
      for (let move = 0; move < moves; move++) moved = transferBoson(system, lines, this.random) || moved;
      if (moved) this.worm.renewBounds();
    }
    if (this.measurements < 8 || this.measurements % 16 === 0) lines.recut();
    if (this.measurements++ % SELF_TEST_INTERVAL === 0) this.selfTest();
    this.estimators.addClosed(this.record, lines, 1, !warming, this.random);
    const { ladder, reflection, pace, measurements } = this;
    const reflects = reflection && measurements % (pace.measurementsPerMove * reflection.interval) === 0;
    const climbs = ladder && measurements % pace.measurementsPerMove === 0;
    if (reflects) reflection.apply(lines, this.random);
    if (climbs) this.climb(warming);
    if (reflects || climbs) this.worm.renewBounds();
  }

  private climb(warming: boolean): void {
    this.waiting = this.ladder?.round(warming) === "busy";
  }

  private selfTest(): void {
    const { lines, system } = this;
    const lost = (system.particles ?? lines.particlesAtStart()) !== lines.particlesAtStart();
    const fault = lost
      ? "the number of bosons changed"
      : faultOf(lines, Math.min(system.element.length - 2, OCCUPATION_LIMIT - 1));
    if (fault) throw new Error(`The worm's self-test failed: ${fault}.`);
  }
}
