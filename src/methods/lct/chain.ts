// One chain of lct-aux, lct-int or bss in f64. The weight is Π_σ det(1 + B_σ(β, 0)) times the vertices' scalar weights.
//
// A sweep takes the cursor across as many intervals as β has, and turns it at either end. In each interval it scatters
// empty slots at the rate Λ among the vertices (none on time slices) and visits all slots in time order. At each boundary
// it rebuilds G, measures, and may lay a source (fermions/bridge.ts).
import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Source } from "../fermions/bridge.js";
import { addDrift } from "../fermions/drift.js";
import { EMPTY, FIELDS, fieldOf } from "../fermions/vertex.js";
import type { Chain } from "../method.js";
import { Cursor } from "./cursor.js";
import type { Engine } from "./engine.js";
import { proposeGlobalMove } from "./global-moves.js";
import { gridStepAt, isMeasured, type LctSetup, mayHoldSource, measuredIntervals, scalarSign } from "./setup.js";
import { emptySlots, partnerInReverse, regridded, type Slots, setSlot } from "./slots.js";
import { firstSlots } from "./start.js";
import { emptyTally, type SweepTally, Tuning, type TuningState } from "./tuning.js";
import { Visitor } from "./visitor.js";

/** `boundary` is where the cursor stands. */
export type SavedLctChain = { vertices: Slots; boundary: number; source?: Source; tuning: TuningState };

/** What the steps of one sweep share. */
interface Sweep {
  record: Float64Array;
  warming: boolean;
  tally: SweepTally;
  /** The number of intervals in which it measures, and how many of those it has crossed without a source. */
  measured: number;
  plainIntervals: number;
}

export class LctChain implements Chain<SavedLctChain> {
  readonly cursor: Cursor;
  protected readonly tuning: Tuning;
  private readonly visitor: Visitor;
  private readonly slots: Slots = emptySlots(1);

  constructor(
    private readonly setup: LctSetup,
    private readonly engine: Engine,
    private readonly random: RandomStream,
    previous?: SavedLctChain,
    index = 0,
  ) {
    this.tuning = new Tuning(setup, previous?.tuning);
    this.visitor = new Visitor(setup, engine, random);
    this.cursor = new Cursor(setup, engine);
    this.place(firstSlots(setup, this.tuning.intervals, random, index, previous), this.tuning.intervals);
  }

  get sign(): number {
    return this.visitor.decisions.sign;
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { cursor, tuning, setup } = this;
    const { decisions, averages } = this.visitor;
    const { intervals } = tuning;
    const tally = emptyTally();
    const sweep = { record, warming, tally, measured: measuredIntervals(setup, intervals).count, plainIntervals: 0 };
    decisions.changes = decisions.balance = 0;
    averages.clear();
    cursor.resume();
    for (let step = 0; step < intervals; step++) {
      const turns = cursor.boundary === intervals;
      if (turns) cursor.turn();
      if (turns || step === 0) this.stop(sweep, "again");
      this.crossInterval(sweep);
      if (setup.bridge?.travels && cursor.sourceBehind) this.carrySource(sweep);
      else this.stop(sweep, "swept");
    }
    this.recordTimeAverages(sweep);
    tally.changes = decisions.changes;
    tally.vertices = cursor.behind.starts[cursor.boundary] + cursor.ahead.starts[intervals - cursor.boundary];
    tally.odd = tally.vertices % 2;
    if (!cursor.hasSource) this.moveGlobally(tally);
    tuning.afterSweep(tally, warming);
    // Pair moves keep the parity of each interval's vertices at half filling, so there the boundaries must move.
    const shift = setup.scheme === "int" ? this.random.uniform() : 0;
    if (tuning.intervals !== intervals || shift > 0)
      this.place(regridded(cursor.vertices, tuning.intervals, shift), tuning.intervals);
  }

  settled(): boolean {
    return this.tuning.settled;
  }

  diagnostics(): Diagnostics {
    return this.tuning.diagnostics();
  }

  save(): SavedLctChain {
    const { vertices, boundary, sourceBehind: source } = this.cursor;
    return { vertices, boundary, ...(source && { source }), tuning: this.tuning.save() };
  }

  load({ vertices, boundary, source, tuning }: SavedLctChain): void {
    this.tuning.load(tuning);
    this.place(vertices, boundary, source);
  }

  private place(vertices: Slots, boundary: number, source?: Source): void {
    this.cursor.place(vertices, boundary, source);
    this.visitor.decisions.sign = this.cursor.determinantSign * scalarSign(this.setup.table, vertices);
  }

  /**
   * The work at a boundary that the cursor has reached with an updated G ("swept"), or without one ("skipped"), or at which
   * it has stopped before ("again").
   */
  private stop(sweep: Sweep, arrival: "swept" | "skipped" | "again"): void {
    const { cursor, engine } = this;
    const lifted = cursor.liftSource();
    const isOpen = !cursor.hasSource;
    const step = isOpen ? this.gridStep(sweep) : undefined;
    if (arrival !== "again" || engine.displaced || engine.bridge?.spansTime) {
      const drift = cursor.rebuild({ bridge: isOpen, displaced: step !== undefined });
      // Where a source is lifted, G changes for that reason.
      if (arrival === "swept" && !lifted) addDrift(sweep.tally.drift, drift);
    }
    if (isOpen) this.measure(sweep, arrival === "again");
  }

  /** The step of the time grid at the cursor, if the time-displaced functions are to be measured there. */
  private gridStep({ warming }: Sweep): number | undefined {
    return warming ? undefined : gridStepAt(this.setup, this.cursor.boundary, this.cursor.intervals);
  }

  /** Call after a rebuild without a source. It may lay one. */
  private measure(sweep: Sweep, again: boolean): void {
    const { cursor, engine } = this;
    const { record, measured } = sweep;
    if (cursor.greens.length > 1) this.visitor.decisions.sign = cursor.determinantSign;
    const weight = this.sign * this.offerSource(sweep.tally);
    if (!again && isMeasured(this.setup, cursor.boundary - 1, cursor.intervals))
      engine.wick.measure(cursor.greens, weight / measured, record);
    const step = this.gridStep(sweep);
    if (step !== undefined && (!again || cursor.boundary === 0)) engine.displaced?.measure(step, weight, record);
  }

  /** The heat bath among no source and all sources at the cursor. Returns 1/F, the probability of none. */
  protected offerSource({ bridge: sums }: SweepTally): number {
    const { engine, tuning, cursor, random } = this;
    const { boundary, greens } = cursor;
    if (!engine.bridge || !mayHoldSource(this.setup, boundary, cursor.intervals)) return 1;
    const sourceWeight = engine.bridge.weigh(greens);
    const plain = 1 / (1 + tuning.bridgeStrength * sourceWeight);
    sums.plain += plain;
    sums.sourced += plain * sourceWeight;
    if (random.uniform() >= plain) cursor.sourceBehind = { boundary, factors: engine.bridge.draw(greens, random) };
    return plain;
  }

  /**
   * Call when the cursor has left a travelling source one interval behind. A Metropolis step offers the source the cursor's
   * boundary; if that is refused, the cursor turns and goes back to the source.
   */
  private carrySource(sweep: Sweep): void {
    const { cursor, engine, random } = this;
    const { factors } = cursor.sourceBehind as Source;
    addDrift(sweep.tally.drift, cursor.rebuild());
    const present = cursor.logWeight;
    cursor.dropSource();
    cursor.rebuild({ bridge: true, displaced: this.gridStep(sweep) !== undefined });
    const proposed = cursor.logWeight + (engine.bridge?.logRatio(cursor.greens, factors) ?? 0);
    if (proposed - present > -random.exponential()) {
      this.measure(sweep, false);
      return;
    }
    cursor.turn();
    cursor.skip();
    this.stop(sweep, "skipped");
  }

  private crossInterval(sweep: Sweep): void {
    const { cursor, slots, engine } = this;
    const { boundary, behind, greens, sourceBehind } = cursor;
    const counts = isMeasured(this.setup, boundary, cursor.intervals) && !cursor.hasSource;
    if (sourceBehind?.boundary === boundary) engine.bridge?.pass(greens, sourceBehind.factors);
    sweep.plainIntervals += Number(counts);
    const drawn = this.drawSlots(cursor.intervals - 1 - boundary);
    sweep.tally.slots += drawn;
    this.visitor.visit(slots, drawn, greens, this.tuning.candidateRate, counts);
    let kept = behind.starts[boundary];
    for (let slot = 0; slot < drawn; slot++)
      if (fieldOf(slots.label[slot]) !== EMPTY) setSlot(behind, kept++, slots.time[slot], slots.label[slot]);
    behind.starts[boundary + 1] = kept;
    cursor.advance();
  }

  /** Merges an interval of the side ahead, read backwards, with a Poisson process of empty slots. */
  protected drawSlots(interval: number): number {
    const { slots, random, tuning } = this;
    const { ahead } = this.cursor;
    const { beta, termsByStrength, width } = this.setup;
    const meanGap = tuning.intervals / (beta * tuning.candidateRate * termsByStrength.total);
    let count = 0;
    let vertex = ahead.starts[interval + 1] - 1;
    for (let arrival = meanGap * random.exponential(); ; arrival += meanGap * random.exponential()) {
      for (; vertex >= ahead.starts[interval] && 1 - ahead.time[vertex] <= arrival; vertex--)
        setSlot(slots, count++, 1 - ahead.time[vertex], ahead.label[partnerInReverse(vertex, width)]);
      if (arrival >= 1) break;
      setSlot(slots, count++, arrival, FIELDS * termsByStrength.draw(random));
    }
    slots.starts[1] = count;
    return count;
  }

  /** Call straight after a rebuild without a source. */
  protected moveGlobally(tally: SweepTally): void {
    const { random, cursor, setup } = this;
    if (setup.globalMoves === 0) return;
    let [vertices, present] = [cursor.vertices, cursor.logWeight];
    tally.flipAttempts = setup.globalMoves;
    for (let attempt = 0; attempt < setup.globalMoves; attempt++) {
      const proposal = proposeGlobalMove(setup, vertices, random);
      if (!proposal) continue;
      const proposed = cursor.logWeightWith(proposal.slots);
      if (!(proposed + proposal.logRatio - present > -random.exponential())) continue;
      [vertices, present] = [proposal.slots, proposed];
      tally.flips++;
    }
    if (tally.flips > 0) this.place(vertices, cursor.boundary);
  }

  /** The density and kinetic energy are valid for a uniform on-site energy, the only case in which they are used. */
  private recordTimeAverages({ record, measured: intervals, plainIntervals }: Sweep): void {
    const { averages, decisions } = this.visitor;
    const { layout, system, scheme } = this.setup;
    const { at } = layout;
    const { sites, spins, relation, onSite } = system;
    // A pair move forms no G between its two slots, so lct-int measures at the boundaries only.
    const atBoundaries = scheme === "int";
    const sign = atBoundaries
      ? Math.round(record[at.wickSign] * intervals) / intervals
      : (spins === 1 ? plainIntervals : averages.sign) / intervals;
    const scale = 2 / (spins * sites * intervals);
    const density = relation === "mirrored" ? sign : 2 * sign - scale * averages.signedTrace;
    const kinetic = scale * (onSite[0] * averages.signedTrace - averages.signedEnergyTrace);
    record[at.sign] = sign;
    if (this.setup.bridge) record[at.bridged] = 1 - plainIntervals / intervals;
    record[at.density] = atBoundaries ? record[at.wickDensity] : density;
    record[at.kinetic] = atBoundaries ? record[at.wickKinetic] : kinetic;
    record[at.interaction] = this.tuning.interactionFrom(sign, decisions.balance);
  }
}
