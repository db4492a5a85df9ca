// One chain of lct-aux, lct-int or bss in f64. The weight is Π_σ det(1 + B_σ(β, 0)) times the vertices' scalar weights.
//
// A sweep scatters empty slots at the rate Λ among the vertices (none on time slices) and visits all slots in time order,
// carrying G(τ) = [1 + B(τ, 0) B(β, τ)]⁻¹ along. It starts by reversing time, which keeps the weight (B → Bᵀ) and turns
// the products B(τ, 0) cached by the last sweep into the B(β, τ)ᵀ that this one needs.

import type { Diagnostics } from "../../formats/results.js";
import type { Matrix } from "../../linalg/matrix.js";
import type { RandomStream } from "../../random/stream.js";
import { proposeFlip } from "../fermions/site-flips.js";
import type { PackedProduct } from "../fermions/stable-product.js";
import { EMPTY, FIELDS, fieldOf } from "../fermions/vertex.js";
import type { Chain } from "../method.js";
import type { Engine } from "./engine.js";
import { firstSlots, type LctSetup, measuredIntervals, scalarSign } from "./setup.js";
import { emptySlots, regridded, type Slots, setSlot, trimmed } from "./slots.js";
import { type SweepTally, Tuning, type TuningState } from "./tuning.js";
import { Visitor } from "./visitor.js";

type Saved = { vertices: Slots; tuning: TuningState };

export class LctChain implements Chain<Saved> {
  /** G(τ) of each simulated spin, in the eigenbasis of h. */
  readonly greens: Matrix[];
  vertices: Slots;
  private readonly tuning: Tuning;
  private readonly visitor: Visitor;
  /** For each spin, the product at each boundary between intervals, and a spare one at the end. */
  private readonly stacks: PackedProduct[][];
  private earlier: Slots;
  private readonly slots: Slots = emptySlots(1);

  constructor(
    private readonly setup: LctSetup,
    private readonly engine: Engine,
    private readonly random: RandomStream,
  ) {
    const { sites } = setup.system;
    this.tuning = new Tuning(setup);
    this.visitor = new Visitor(setup, engine, random);
    this.greens = engine.products.map(() => engine.workspace.matrix(sites, sites));
    this.stacks = engine.products.map(() => []);
    this.vertices = firstSlots(setup, random);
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
    if (!warming) this.measureDisplaced(0, 0, intervals + 1, record);
    for (let interval = 0; interval < intervals; interval++) {
      const place = interval - measured.first;
      if (place === 0) {
        averages.clear();
        decisions.balance = 0;
      }
      slots += this.drawSlots(intervals - 1 - interval);
      this.visitSlots(interval);
      engine.extendProducts(this.vertices, interval);
      const error = this.refresh(interval + 1);
      drift.count++;
      drift.logSum += Math.log(Math.min(1, Math.max(1e-30, error)));
      drift.sum += Math.min(1, error);
      drift.largest = Math.max(drift.largest, error);
      if (place >= 0 && place < measured.count) engine.wick.measure(this.greens, this.sign / measured.count, record);
      if (place === measured.count - 1) this.recordTimeAverages(record, measured.count);
      if (!warming) this.measureDisplaced(interval + 1, interval + 1, this.stacks[0].length - 1, record);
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

  save(): Saved {
    return { vertices: trimmed(this.vertices), tuning: this.tuning.save() };
  }

  load({ vertices, tuning }: Saved): void {
    this.tuning.load(tuning);
    this.vertices = trimmed(vertices);
    this.rebuild();
  }

  /** The products and G(β) from the vertices alone, by the very operations of a sweep. */
  private rebuild(): void {
    const { engine, stacks } = this;
    const { intervals } = this.tuning;
    this.earlier = emptySlots(intervals);
    engine.setIntervals(intervals);
    engine.products.forEach((product, spin) => {
      while (stacks[spin].length < intervals + 2) stacks[spin].push(product.newPacked());
      product.reset();
      product.pack(stacks[spin][0]);
    });
    for (let interval = 0; interval < intervals; interval++) {
      engine.extendProducts(this.vertices, interval);
      for (const [spin, product] of engine.products.entries()) product.pack(stacks[spin][interval + 1]);
    }
    const signs = engine.products.map((product, spin) =>
      product.green(this.greens[spin], stacks[spin][intervals], stacks[spin][0]),
    );
    this.visitor.decisions.sign = signs[0] * signs[signs.length - 1] * scalarSign(this.setup.table, this.vertices);
  }

  private reverseTime(): void {
    const { workspace, products, spare } = this.engine;
    const { intervals } = this.tuning;
    this.engine.setIntervals(intervals);
    [this.earlier, this.vertices] = [this.vertices, this.earlier];
    this.stacks.forEach((stack, spin) => {
      stack.unshift(...stack.splice(0, intervals + 1).reverse());
      products[spin].reset();
      // B(β, 0)ᵀ is kept beyond the last boundary, for the time-displaced functions at τ = 0.
      [stack[0], stack[intervals + 1]] = [stack[intervals + 1], stack[0]];
      products[spin].pack(stack[0]);
      workspace.transpose(spare, this.greens[spin]);
      workspace.copy(this.greens[spin], spare);
    });
  }

  /** Merges an interval of the last sweep, read backwards, with a Poisson process of empty slots. */
  private drawSlots(source: number): number {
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

  /** Rebuilds G and the sign at a boundary, caches the product there, and returns the drift. The left product becomes the spare. */
  private refresh(boundary: number): number {
    const { engine, stacks, greens } = this;
    let drift = 0;
    const signs = engine.products.map((product, spin) => {
      const stack = stacks[spin];
      const [left, right] = [stack[boundary], stack[stack.length - 1]];
      product.pack(right);
      const sign = product.green(engine.spare, right, left);
      [stack[boundary], stack[stack.length - 1]] = [right, left];
      drift = Math.max(drift, engine.drift(greens[spin], engine.spare));
      engine.workspace.copy(greens[spin], engine.spare);
      return sign;
    });
    if (signs.length > 1) this.visitor.decisions.sign = signs[0] * signs[1];
    return drift;
  }

  /** If the boundary lies on the time grid, measures with the products at these places in the stacks. */
  private measureDisplaced(boundary: number, right: number, left: number, record: Float64Array): void {
    const { displaced } = this.engine;
    const step = (boundary * (this.setup.grid?.steps ?? 0)) / this.tuning.intervals;
    if (!displaced || !Number.isInteger(step)) return;
    for (const [spin, stack] of this.stacks.entries()) displaced.look(spin, stack[right].halves, stack[left].halves);
    displaced.measure(step, this.sign, record);
  }

  /** Call straight after the last refresh. Returns the number of accepted flips, after which the stacks are out of date. */
  private flipSites(): number {
    const { engine, random, stacks } = this;
    const { system, table, siteFlips } = this.setup;
    const logWeight = (): number =>
      engine.products.reduce((sum, product) => sum + (2 / system.spins) * product.logDeterminant(), 0);
    let accepted = 0;
    for (let attempt = 0, present = siteFlips && logWeight(); attempt < siteFlips; attempt++) {
      const vertices = trimmed(this.vertices);
      const { labels, logRatio } = proposeFlip(vertices.label, system, table, random);
      vertices.label = labels;
      for (const product of engine.products) product.reset();
      for (let interval = 0; interval < this.tuning.intervals; interval++) engine.extendProducts(vertices, interval);
      engine.products.forEach((product, spin) => {
        const spare = stacks[spin][stacks[spin].length - 1];
        product.pack(spare);
        product.green(engine.spare, spare, stacks[spin][0]);
      });
      if (!(logWeight() + logRatio - present > -random.exponential())) continue;
      [this.vertices, present] = [vertices, logWeight()];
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
