import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Chain } from "../method.js";
import type { Snapshot } from "../snapshot.js";
import type { Estimators } from "./estimators.js";
import type { Factors } from "./factors.js";
import type { TimeGrid } from "./green.js";
import { Pace, type SavedPace } from "./pace.js";
import { faultOf } from "./self-test.js";
import { snapshotOf } from "./snapshot.js";
import { startingOccupations } from "./start.js";
import { additionCost, type LatticeBosons, OCCUPATION_LIMIT, sumAround } from "./system.js";
import { type SavedWeights, TimeWeights } from "./time-weights.js";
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
};

/**
 * At fixed N a poor μ makes G grow exponentially on one side, where an unweighted worm would never close.
 * The cheapest way to add or remove a boson in the starting state bounds that growth.
 */
function safeLogWeight(system: LatticeBosons, occupations: Int32Array): (separation: number) => number {
  let particle = 0;
  let hole = 0;
  const farFields = (system.far ?? []).map(({ weights, V }) =>
    weights.field(Float64Array.from(occupations, (n) => V * n)),
  );
  occupations.forEach((n, site) => {
    const cost = (held: number): number =>
      farFields.reduce((sum, field) => sum + field[site], additionCost(system, occupations, site, held));
    const hopping = sumAround(system, "t", site) * (n + 1);
    if (system.element[n + 1] > 0) particle = Math.min(particle, cost(n) - hopping);
    if (n > 0) hole = Math.min(hole, -cost(n - 1) - hopping);
  });
  return (separation) => Math.max(-300, separation > 0 ? particle * separation : -hole * separation);
}

/** A sweep is a fixed number of updates, so it ends whether or not the worm closes. */
export class WormChain implements Chain<SavedWormChain> {
  readonly lines: WorldLines;
  private readonly system: LatticeBosons;
  private readonly weights: TimeWeights;
  private readonly worm: Worm;
  private readonly pace: Pace;
  private record: Float64Array = new Float64Array(0);
  private updates = 0;
  private worms = 0;
  private measurements = 0;

  constructor(
    private readonly estimators: Estimators,
    factors: Factors,
    grid: TimeGrid,
    private readonly random: RandomStream,
  ) {
    const { system, beta } = estimators;
    const occupations = startingOccupations(system, system.particles, random);
    this.system = system;
    this.lines = new WorldLines(system.links, system.siteCount, beta);
    const hopping = system.links.t.reduce(
      (sum, t, link) => sum + t * Math.min(1, occupations[system.links.source[link]]),
      0,
    );
    this.lines.reset(occupations, (beta * hopping) / system.siteCount / 2);
    this.weights = new TimeWeights(
      grid,
      grid.periodic ? () => 0 : safeLogWeight(system, occupations),
      Boolean(system.far),
    );
    this.worm = new Worm(system, factors, this.lines, this.weights, random, this);
    this.pace = new Pace(system.siteCount);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { worm, pace, lines, estimators } = this;
    const { attempts } = estimators.layout.at;
    this.record = record;
    const length = pace.sweepLength;
    let closures = 0;
    worm.renewBounds();
    for (let left = length; left > 0; ) {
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
    else worm.open();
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
