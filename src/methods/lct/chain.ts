// One chain of lct-aux, lct-int or bss in f64. The weight is Π_σ det(1 + B_σ(β, 0)) times the vertices' scalar weights.
//
// A sweep scatters empty slots at the rate Λ among the vertices (none on time slices) and visits all slots in time order,
// carrying G(τ) = [1 + B(τ, 0) B(β, τ)]⁻¹ along. It starts by reversing time, which keeps the weight (B → Bᵀ) and turns
// the pencils of B(τ, 0) cached by the last sweep into those of B(β, τ)ᵀ that this one needs.

import type { Diagnostics } from "../../formats/results.js";
import type { Matrix } from "../../linalg/matrix.js";
import type { RandomStream } from "../../random/stream.js";
import { BoundaryCache } from "../fermions/boundary-cache.js";
import type { Determinant, StoredPencils } from "../fermions/pencil.js";
import { proposeFlip } from "../fermions/site-flips.js";
import { EMPTY, FIELDS, fieldOf } from "../fermions/vertex.js";
import type { Chain } from "../method.js";
import type { Engine } from "./engine.js";
import { hostCacheRoom } from "./memory.js";
import { gridStepAt, type LctSetup, measuredIntervals, scalarSign } from "./setup.js";
import { emptySlots, regridded, type Slots, setSlot, trimmed } from "./slots.js";
import { firstSlots } from "./start.js";
import { type SweepTally, Tuning, type TuningState } from "./tuning.js";
import { Visitor } from "./visitor.js";

export type SavedLctChain = { vertices: Slots; tuning: TuningState };

/** The sign of the product over both spins. If only one is simulated, the other has the same determinant up to a positive factor. */
function signOf(determinants: Determinant[]): number {
  return determinants[0].sign * determinants[determinants.length - 1].sign;
}

function logWeightOf(determinants: Determinant[]): number {
  return determinants[0].logMagnitude + determinants[determinants.length - 1].logMagnitude;
}

export class LctChain implements Chain<SavedLctChain> {
  /** G(τ) of each simulated spin, in the eigenbasis of h. */
  readonly greens: Matrix[];
  vertices: Slots;
  protected readonly tuning: Tuning;
  private readonly visitor: Visitor;
  private readonly cache: BoundaryCache<StoredPencils>;
  /** The vertices of the sweep before, in its direction of time. */
  private earlier: Slots;
  /** Of each simulated spin, from the latest rebuild of G. */
  private determinants: Determinant[] = [];
  private readonly slots: Slots = emptySlots(1);

  constructor(
    private readonly setup: LctSetup,
    private readonly engine: Engine,
    private readonly random: RandomStream,
    previous?: SavedLctChain,
  ) {
    const { sites, spins } = setup.system;
    this.tuning = new Tuning(setup, previous?.tuning);
    this.visitor = new Visitor(setup, engine, random);
    this.greens = Array.from({ length: spins }, () => engine.workspace.matrix(sites, sites));
    this.cache = new BoundaryCache(engine.pencils, hostCacheRoom(setup.extent), (interval) =>
      engine.extendPencils(this.earlier, interval),
    );
    this.vertices = firstSlots(setup, this.tuning.intervals, random, previous);
    this.earlier = this.vertices;
    this.rebuild();
  }

  get sign(): number {
    return this.visitor.decisions.sign;
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { engine, tuning, setup } = this;
    const { decisions, averages } = this.visitor;
    const { intervals } = tuning;
    const measured = measuredIntervals(setup, intervals);
    const drift = { count: 0, logSum: 0, sum: 0, largest: 0 };
    let slots = 0;
    decisions.changes = 0;
    this.reverseTime();
    const displacedRecord = warming || !engine.displaced ? undefined : record;
    // Reversing time has given G(0) already, so only the time-displaced functions need the pencils there.
    if (displacedRecord) this.refresh(0, displacedRecord);
    this.cache.keep(0);
    for (let interval = 0; interval < intervals; interval++) {
      const place = interval - measured.first;
      if (place === 0) {
        averages.clear();
        decisions.balance = 0;
      }
      slots += this.drawSlots(intervals - 1 - interval);
      this.visitSlots(interval);
      engine.extendPencils(this.vertices, interval);
      const error = this.refresh(interval + 1, displacedRecord);
      this.cache.keep(interval + 1);
      drift.count++;
      drift.logSum += Math.log(Math.min(1, Math.max(1e-30, error)));
      drift.sum += Math.min(1, error);
      drift.largest = Math.max(drift.largest, error);
      if (place >= 0 && place < measured.count) engine.wick.measure(this.greens, this.sign / measured.count, record);
      if (place === measured.count - 1) this.recordTimeAverages(record, measured.count);
    }
    const flips = this.flipSites();
    const tally: SweepTally = {
      slots,
      changes: decisions.changes,
      vertices: this.vertices.starts[intervals],
      odd: this.vertices.starts[intervals] % 2,
      flips,
      drift,
    };
    tuning.afterSweep(tally, warming);
    // Pair moves keep the parity of each interval's vertices at half filling, so there the boundaries must move.
    const shift = setup.scheme === "int" ? this.random.uniform() : 0;
    if (tuning.intervals !== intervals || shift > 0) this.vertices = regridded(this.vertices, tuning.intervals, shift);
    if (tuning.intervals !== intervals || shift > 0 || flips > 0) this.rebuild();
  }

  settled(): boolean {
    return this.tuning.settled;
  }

  diagnostics(): Diagnostics {
    return this.tuning.diagnostics();
  }

  save(): SavedLctChain {
    return { vertices: trimmed(this.vertices), tuning: this.tuning.save() };
  }

  load({ vertices, tuning }: SavedLctChain): void {
    this.tuning.load(tuning);
    this.vertices = trimmed(vertices);
    this.rebuild();
  }

  /** The cached pencils and G(β) from the vertices alone, by the very operations of a sweep. */
  private rebuild(): void {
    const { engine, cache } = this;
    const { intervals } = this.tuning;
    this.earlier = emptySlots(intervals);
    engine.setIntervals(intervals);
    engine.pencils.reset();
    cache.clear(intervals);
    cache.keep(0);
    for (let interval = 0; interval < intervals; interval++) {
      engine.extendPencils(this.vertices, interval);
      cache.keep(interval + 1);
    }
    this.determinants = this.greens.map((green, spin) => engine.pencils.rebuild(green, spin, cache.start));
    this.visitor.decisions.sign = signOf(this.determinants) * scalarSign(this.setup.table, this.vertices);
  }

  private reverseTime(): void {
    const { workspace, pencils, spare } = this.engine;
    this.engine.setIntervals(this.tuning.intervals);
    [this.earlier, this.vertices] = [this.vertices, this.earlier];
    this.cache.reverse();
    pencils.reset();
    for (const green of this.greens) {
      workspace.transpose(spare, green);
      workspace.copy(green, spare);
    }
  }

  /** Merges an interval of the last sweep, read backwards, with a Poisson process of empty slots. */
  protected drawSlots(source: number): number {
    const { earlier, slots, random, tuning } = this;
    const { beta, termsByStrength, width } = this.setup;
    const meanGap = tuning.intervals / (beta * tuning.candidateRate * termsByStrength.total);
    let count = 0;
    let vertex = earlier.starts[source + 1] - 1;
    for (let arrival = meanGap * random.exponential(); ; arrival += meanGap * random.exponential()) {
      for (; vertex >= earlier.starts[source] && 1 - earlier.time[vertex] <= arrival; vertex--)
        setSlot(slots, count++, 1 - earlier.time[vertex], earlier.label[vertex + width - 1 - 2 * (vertex % width)]);
      if (arrival >= 1) break;
      setSlot(slots, count++, arrival, FIELDS * termsByStrength.draw(random));
    }
    slots.starts[1] = count;
    return count;
  }

  private visitSlots(interval: number): void {
    const { slots, vertices } = this;
    this.visitor.visit(slots, slots.starts[1], this.greens, this.tuning.candidateRate);
    let kept = vertices.starts[interval];
    for (let slot = 0; slot < slots.starts[1]; slot++)
      if (fieldOf(slots.label[slot]) !== EMPTY) setSlot(vertices, kept++, slots.time[slot], slots.label[slot]);
    vertices.starts[interval + 1] = kept;
  }

  /**
   * Rebuilds G and the sign at a boundary, and returns the drift. Given a record, it also measures the time-displaced
   * functions if the boundary lies on their grid.
   */
  private refresh(boundary: number, record: Float64Array | undefined): number {
    const { engine } = this;
    const { pencils, spare } = engine;
    const step = gridStepAt(this.setup, boundary, this.tuning.intervals);
    const displaced = record && step !== undefined ? engine.displaced : undefined;
    const left = this.cache.left(boundary);
    let drift = 0;
    this.determinants = this.greens.map((green, spin) => {
      const determinant = pencils.rebuild(spare, spin, left, displaced !== undefined);
      displaced?.look(spin, pencils.matrices[spin], pencils.solution(spin));
      drift = Math.max(drift, engine.drift(green, spare));
      engine.workspace.copy(green, spare);
      return determinant;
    });
    if (this.greens.length > 1) this.visitor.decisions.sign = signOf(this.determinants);
    if (record && step !== undefined) displaced?.measure(step, this.sign, record);
    return drift;
  }

  /** Call straight after the last refresh. Returns the number of accepted flips, after which the cache is out of date. */
  protected flipSites(): number {
    const { engine, random, cache } = this;
    const { system, table, siteFlips } = this.setup;
    let present = logWeightOf(this.determinants);
    let accepted = 0;
    for (let attempt = 0; attempt < siteFlips; attempt++) {
      const vertices = trimmed(this.vertices);
      const { labels, logRatio } = proposeFlip(vertices.label, system, table, random);
      vertices.label = labels;
      engine.pencils.reset();
      for (let interval = 0; interval < this.tuning.intervals; interval++) engine.extendPencils(vertices, interval);
      const proposed = logWeightOf(
        this.greens.map((_, spin) => engine.pencils.rebuild(engine.spare, spin, cache.start)),
      );
      if (!(proposed + logRatio - present > -random.exponential())) continue;
      [this.vertices, present] = [vertices, proposed];
      accepted++;
    }
    return accepted;
  }

  /** The density and kinetic energy are valid for a uniform on-site energy, the only case in which they are used. */
  private recordTimeAverages(record: Float64Array, intervals: number): void {
    const { averages, decisions } = this.visitor;
    const { layout, system, scheme } = this.setup;
    const { at } = layout;
    const { sites, spins, relation, onSite } = system;
    // A pair move forms no G between its two slots, so lct-int measures at the boundaries only.
    const atBoundaries = scheme === "int";
    const sign = atBoundaries
      ? Math.round(record[at.wickSign] * intervals) / intervals
      : spins === 1
        ? 1
        : averages.sign / intervals;
    const scale = 2 / (spins * sites * intervals);
    const density = relation === "mirrored" ? 1 : 2 * sign - scale * averages.signedTrace;
    const kinetic = scale * (onSite[0] * averages.signedTrace - averages.signedEnergyTrace);
    record[at.sign] = sign;
    record[at.density] = atBoundaries ? record[at.wickDensity] : density;
    record[at.kinetic] = atBoundaries ? record[at.wickKinetic] : kinetic;
    record[at.interaction] = this.tuning.interactionFrom(sign, decisions.balance);
  }
}
