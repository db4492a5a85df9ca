// A hotter copy of the worm's system. It keeps β, and has all its couplings scaled down.
import type { RandomStream } from "../../random/stream.js";
import type { Replica } from "../replica-ladder.js";
import type { TimeAverages } from "./averages.js";
import { type Factors, factorsOf } from "./factors.js";
import type { TimeGrid } from "./green.js";
import type { LatticeBosons } from "./system.js";
import { type SavedWeights, type TimeWeights, weightsFor } from "./time-weights.js";
import { transferBoson } from "./transfer.js";
import { type SavedLines, WorldLines } from "./world-lines.js";
import { type SavedWorm, Worm } from "./worm.js";

/** Updates in a round, for each kink and site. */
const EFFORT = 3;
/** A call that has made this many times the usual updates returns, and leaves the rest of its round to the next. */
const PATIENCE = 256;
const ROUNDS_BETWEEN_TIDYING = 8;
const TIME_POINTS = 2;

export interface ScaledSystem {
  system: LatticeBosons;
  factors: Factors;
  grid: TimeGrid;
}

export function scaledSystem(own: LatticeBosons, grid: TimeGrid, beta: number, scale: number): ScaledSystem {
  const [t, V, U, mu] = [own.links.t, own.links.V, own.U, own.mu].map((values) => values.map((value) => scale * value));
  const system = { ...own, links: { ...own.links, t, V }, U, mu };
  const reach = Math.min(beta / 2, grid.reach / scale);
  return { system, factors: factorsOf(system), grid: { ...grid, points: TIME_POINTS, reach } };
}

export class TradedLines {
  /** `averages` is of the system as it is measured. */
  constructor(
    readonly lines: WorldLines,
    private readonly averages: TimeAverages,
  ) {}

  kinks(): number {
    return this.lines.kinks;
  }

  action(): number {
    const { lines, averages } = this;
    averages.read(lines);
    return lines.beta * (averages.interaction - averages.chemical);
  }

  trade(other: TradedLines): void {
    this.lines.trade(other.lines);
  }
}

/** `owed` worms are still to be tried in this round. `updates` and `worms` are fading sums over the warm-up. */
type Counts = Record<"owed" | "perRound" | "rounds" | "updates" | "worms", number>;
type SavedReplica = { lines: SavedLines; worm: SavedWorm; weights: SavedWeights; counts: Counts };

export class WormReplica implements Replica<TradedLines> {
  readonly lines: TradedLines;
  private readonly system: LatticeBosons;
  private readonly weights: TimeWeights;
  private readonly worm: Worm;
  private counts: Counts = { owed: 0, perRound: 1, rounds: 0, updates: 0, worms: 0 };

  constructor(
    { system, factors, grid }: ScaledSystem,
    beta: number,
    averages: TimeAverages,
    occupations: Int32Array,
    private readonly random: RandomStream,
  ) {
    const lines = new WorldLines(system.links, system.siteCount, beta);
    lines.reset(occupations, 0);
    this.system = system;
    this.lines = new TradedLines(lines, averages);
    this.weights = weightsFor(system, grid, occupations);
    this.worm = new Worm(system, factors, lines, this.weights, random, this);
  }

  reachMark(mark: number): void {
    this.weights.visits[mark]++;
  }

  /** A round is a set number of worms. One of a set number of updates would favour the states that long worms leave. */
  advance(warming: boolean): boolean {
    const { worm, counts, system } = this;
    const { lines } = this.lines;
    if (counts.owed === 0 && !worm.isOpen) this.beginRound(lines);
    worm.renewBounds();
    const usual = EFFORT * (lines.kinks + system.siteCount);
    for (let left = PATIENCE * usual; counts.owed > 0 || worm.isOpen; ) {
      if (left <= 0) return false;
      if (!worm.isOpen) {
        counts.owed--;
        counts.worms++;
        worm.open();
      }
      const updates = worm.isOpen ? worm.advance(left) : 1;
      left -= updates;
      counts.updates += updates;
      // A worm that cannot close, for want of the right weights, must not hold up their tuning.
      if (warming && worm.isOpen) this.weights.tune();
    }
    if (!warming) return true;
    this.weights.tune();
    counts.perRound = Math.max(1, Math.round((usual * counts.worms) / counts.updates));
    counts.updates *= 0.98;
    counts.worms *= 0.98;
    return true;
  }

  private beginRound(lines: WorldLines): void {
    const { counts, system, random } = this;
    // The parity must vary, or worms that all wind would keep that of N.
    counts.owed = counts.perRound + (random.bits() & 1);
    if (system.particles !== undefined) transferBoson(system, lines, random);
    if (counts.rounds++ % ROUNDS_BETWEEN_TIDYING !== 0) return;
    lines.recut();
    lines.tidy();
  }

  save(): SavedReplica {
    const { lines, worm, weights, counts } = this;
    return { lines: lines.lines.save(), worm: worm.save(), weights: weights.save(), counts: { ...counts } };
  }

  load(saved: SavedReplica): void {
    this.lines.lines.load(saved.lines);
    this.worm.load(saved.worm);
    this.weights.load(saved.weights);
    this.counts = { ...saved.counts };
  }
}
