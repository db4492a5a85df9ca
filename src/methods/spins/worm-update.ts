// A sweep of worms: how many, what their paths measure, and the counts of their steps.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { LoopUpdate } from "./chain.js";
import { GreenHistogram } from "./green.js";
import type { WorldLines } from "./operators.js";
import { type MeasurementPlan, sizeBin } from "./plan.js";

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

export abstract class WormUpdate implements LoopUpdate<{ counts: Counts; tuning: Tuning }> {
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
  private readonly histogram: GreenHistogram | undefined;
  /** The histogram, during sweeps that are measured. */
  protected green: GreenHistogram | undefined;
  /** Of the latest worm: vertices passed, bounces, and the path's length in units of β. */
  protected passes = 0;
  protected bounces = 0;
  protected readonly distance = new Float64Array(1);

  constructor(
    protected readonly lines: WorldLines,
    private readonly pairWeight: number,
    protected readonly plan: MeasurementPlan,
    protected readonly settings: WormSettings,
    protected readonly random: RandomStream,
  ) {
    this.histogram = plan.transverse && plan.classes ? new GreenHistogram(plan, plan.classes) : undefined;
    this.tuning = { loops: settings.loops === "auto" ? 4 : settings.loops, sweeps: 0, work: 0, attempts: 0 };
  }

  run(record: Float64Array, warming: boolean): void {
    const { counts, plan, settings } = this;
    const { at } = plan.layout;
    // The number never depends on the configuration. Its parity must vary, or worms that all wind would keep that of M.
    const attempts = this.tuning.loops + (this.random.bits() & 1);
    const weight = 1 / (4 * this.pairWeight * attempts);
    const limit = this.mostSteps();
    record[at.passage] = weight;
    this.begin();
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
        if (plan.classes) record[at.scaledLoopSizes + sizeBin(plan, length)]++;
      }
      if (passes + bounces > limit) {
        this.undo?.();
        counts.aborted += Number(!warming);
        break;
      }
    }
    this.finish();
    if (warming && settings.loops === "auto") this.tune(work, tried);
    counts.sweeps += Number(!warming);
    counts.attempts += warming ? 0 : tried;
  }

  /** Before and after the worms of a sweep. */
  protected abstract begin(): void;
  protected abstract finish(): void;

  /**
   * A longer worm undoes those of its sweep. The limit must be one that worms cannot change: the reverse of a path is then
   * allowed whenever the path is, and detailed balance holds.
   */
  protected mostSteps(): number {
    return Infinity;
  }

  /** Brings back the world lines that `begin` saw. */
  protected undo?(): void;

  /** Opens a worm at a uniformly drawn point, if its level allows, and follows it until it closes. */
  protected abstract tryWorm(limit: number): boolean;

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
      ...(this.undo && { abortedSweepFraction: aborted / sweeps }),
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
