// One LCT-AUX chain in f64. The weight of k vertices is (κ/2)^k Π_σ det(1 + B_σ(β, 0)).
//
// A sweep scatters empty slots at the rate Λ among the vertices and visits all slots in time order, carrying
// G(τ) = [1 + B(τ, 0) B(β, τ)]⁻¹ along. It starts by reversing time, which keeps the weight (B → Bᵀ) and turns the
// products B(τ, 0) cached by the last sweep into the B(β, τ)ᵀ that this one needs.
import type { Matrix } from "../../linalg/matrix.js";
import type { RandomStream } from "../../random/stream.js";
import type { PackedProduct } from "../fermions/stable-product.js";
import type { Chain, Diagnostics } from "../method.js";
import type { Engine } from "./engine.js";
import { emptySlots, regridded, type Slots, setSlot, trimmed } from "./slots.js";
import { type LctSetup, type SweepTally, Tuning, type TuningState } from "./tuning.js";
import { ATTRACTIVE, EMPTY, MINUS, PLUS } from "./vertex.js";

type Saved = { vertices: Slots; tuning: TuningState };

export class LctChain implements Chain<Saved> {
  /** G(τ) of each simulated spin, in the eigenbasis of h. */
  readonly greens: Matrix[];
  vertices: Slots;
  sign = 1;
  private readonly tuning: Tuning;
  /** For each spin, the product at each boundary between intervals, and a spare one at the end. */
  private readonly stacks: PackedProduct[][];
  private earlier: Slots;
  private readonly slots: Slots = emptySlots(1);
  /** l G r at the present slot, for spin up and down. */
  private readonly diagonal = new Float64Array(2);
  /** Σ_σ tr G and Σ_σ tr EG at the present time, and sums over the sweep so far. */
  private readonly running = {
    trace: 0,
    energyTrace: 0,
    time: 0,
    sign: 0,
    signedTrace: 0,
    signedEnergyTrace: 0,
    balance: 0,
    changes: 0,
  };

  constructor(
    private readonly setup: LctSetup,
    private readonly engine: Engine,
    private readonly random: RandomStream,
  ) {
    const { sites } = setup.system;
    this.tuning = new Tuning(setup);
    this.greens = engine.products.map(() => engine.workspace.matrix(sites, sites));
    this.stacks = engine.products.map(() => []);
    this.vertices = emptySlots(this.tuning.intervals);
    this.earlier = this.vertices;
    this.rebuild();
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { engine, tuning, running } = this;
    const { intervals } = tuning;
    const tally: SweepTally = { slots: 0, changes: 0, vertices: 0, drift: { count: 0, logSum: 0, sum: 0, largest: 0 } };
    running.sign = running.signedTrace = running.signedEnergyTrace = running.balance = running.changes = 0;
    this.reverseTime();
    for (let interval = 0; interval < intervals; interval++) {
      tally.slots += this.drawSlots(intervals - 1 - interval);
      this.visitSlots(interval);
      engine.extendProducts(this.vertices, interval);
      const drift = this.refresh(interval + 1);
      tally.drift.count++;
      tally.drift.logSum += Math.log(Math.min(1, Math.max(1e-30, drift)));
      tally.drift.sum += Math.min(1, drift);
      tally.drift.largest = Math.max(tally.drift.largest, drift);
      engine.wick.measure(this.greens, this.sign / intervals, record);
    }
    this.recordTimeAverages(record);
    tuning.afterSweep({ ...tally, changes: running.changes, vertices: this.vertices.starts[intervals] }, warming);
    if (tuning.intervals === intervals) return;
    this.vertices = regridded(this.vertices, tuning.intervals);
    this.rebuild();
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
    this.sign = signs[0] * signs[signs.length - 1];
  }

  private reverseTime(): void {
    const { workspace, products, spare } = this.engine;
    const { intervals } = this.tuning;
    this.engine.setIntervals(intervals);
    [this.earlier, this.vertices] = [this.vertices, this.earlier];
    this.stacks.forEach((stack, spin) => {
      stack.unshift(...stack.splice(0, intervals + 1).reverse());
      products[spin].reset();
      products[spin].pack(stack[0]);
      workspace.transpose(spare, this.greens[spin]);
      workspace.copy(this.greens[spin], spare);
    });
  }

  /** Merges an interval of the last sweep, read backwards, with a Poisson process of empty slots. */
  private drawSlots(source: number): number {
    const { earlier, slots, random, tuning } = this;
    const { beta, sitesByInteraction, system } = this.setup;
    const meanGap = tuning.intervals / (beta * tuning.candidateRate * sitesByInteraction.total);
    let count = 0;
    let vertex = earlier.starts[source + 1] - 1;
    for (let arrival = meanGap * random.exponential(); ; arrival += meanGap * random.exponential()) {
      for (; vertex >= earlier.starts[source] && 1 - earlier.time[vertex] <= arrival; vertex--) {
        setSlot(slots, count++, 1 - earlier.time[vertex], earlier.site[vertex], earlier.kind[vertex]);
      }
      if (arrival >= 1) break;
      const site = sitesByInteraction.draw(random);
      setSlot(slots, count++, arrival, site, system.interaction[site] < 0 ? ATTRACTIVE : EMPTY);
    }
    slots.starts[1] = count;
    return count;
  }

  private visitSlots(interval: number): void {
    const { engine, slots, vertices, greens, diagonal } = this;
    const { tiles } = engine;
    const end = slots.starts[1];
    let kept = vertices.starts[interval];
    this.startTimeAverages();
    for (let first = 0; first < end; first += engine.vectors.count) {
      const count = engine.gather(slots, first, end);
      for (let spin = 0; spin < tiles.length; spin++) tiles[spin].begin(greens[spin]);
      for (let slot = 0; slot < count; slot++) {
        const before = slots.kind[first + slot];
        this.advanceTimeAverages(slots.time[first + slot]);
        diagonal[0] = tiles[0].visit(slot);
        diagonal[1] = tiles.length > 1 ? tiles[1].visit(slot) : diagonal[0];
        const after = this.choose(before);
        for (let spin = 0; spin < tiles.length; spin++) this.pass(spin, slot, before, after);
        if (after % ATTRACTIVE !== EMPTY)
          setSlot(vertices, kept++, slots.time[first + slot], slots.site[first + slot], after);
      }
      for (let spin = 0; spin < tiles.length; spin++) tiles[spin].finish(greens[spin]);
    }
    this.advanceTimeAverages(1);
    vertices.starts[interval + 1] = kept;
  }

  /** (1 + λ) × the ratio of determinants when the slot's λ becomes λ′: 1 + λ′ + (λ − λ′) l G r. */
  private ratio(spin: number, before: number, after: number): number {
    const { lambda, growth } = this.setup.table;
    return growth[spin][after] + (lambda[spin][before] - lambda[spin][after]) * this.diagonal[spin];
  }

  /** Metropolis between an empty slot and a vertex summed over s; then s by heat bath. Returns the slot's new kind. */
  private choose(before: number): number {
    const { running, random } = this;
    const { weight } = this.setup.table;
    const none = before - (before % ATTRACTIVE);
    const empty = this.tuning.candidateRate * this.ratio(0, before, none) * this.ratio(1, before, none);
    const plus = weight[none + PLUS] * this.ratio(0, before, none + PLUS) * this.ratio(1, before, none + PLUS);
    const minus = weight[none + MINUS] * this.ratio(0, before, none + MINUS) * this.ratio(1, before, none + MINUS);
    const filled = Math.abs(plus) + Math.abs(minus);
    running.balance += (this.sign * (plus + minus - empty)) / (filled + Math.abs(empty));

    const draw = random.uniform32();
    const isPlus = random.uniform32() * filled < Math.abs(plus);
    const isFilled = before === none ? draw * Math.abs(empty) < filled : draw * filled >= Math.abs(empty);
    const field = !isFilled ? EMPTY : isPlus ? PLUS : MINUS;
    if ((field === EMPTY ? empty : field === PLUS ? plus : minus) < 0) this.sign = -this.sign;
    if (none + field !== before) running.changes++;
    return none + field;
  }

  /**
   * Carries G past the slot: the old vertex leaves the future and the new one joins the past. With a = G r, b = Gᵀ l, c = l G r,
   *   G += λ r bᵀ − (a + λ c r)(λ′ l + (λ − λ′) b)ᵀ / ratio,
   * which has rank one if either λ vanishes.
   */
  private pass(spin: number, slot: number, before: number, after: number): void {
    const { kernels } = this.engine.workspace;
    const tile = this.engine.tiles[spin];
    const old = this.setup.table.lambda[spin][before];
    const next = this.setup.table.lambda[spin][after];
    const inverse = 1 / this.ratio(spin, before, after);
    const firstTerm = tile.terms;
    if (next !== 0) {
      if (old !== 0) tile.addTerm(slot, old, 0, 0, 1);
      tile.addTerm(slot, -old * this.diagonal[spin] * inverse, -inverse, next, old - next);
    } else if (old !== 0) {
      tile.addTerm(slot, old * inverse, -old * inverse, 0, 1);
    }
    const { sites } = this.setup.system;
    for (let term = firstTerm; term < tile.terms; term++) {
      this.running.trace += kernels.dot(tile.x.address(term), tile.y.address(term), sites);
      this.running.energyTrace += kernels.weightedDot(
        this.engine.energies.address(),
        tile.x.address(term),
        tile.y.address(term),
        sites,
      );
    }
  }

  /** Rebuilds G and the sign at a boundary, caches the product there, and returns the drift. */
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
    this.sign = signs[0] * signs[signs.length - 1];
    return drift;
  }

  // The diagonal of G in the eigenbasis changes only at slots, so the density and the kinetic energy
  // are integrated over imaginary time exactly.

  private startTimeAverages(): void {
    const { running } = this;
    const { data } = this.engine.workspace;
    const { energies } = this.setup.system.basis;
    running.trace = running.energyTrace = running.time = 0;
    for (const green of this.greens) {
      for (let state = 0; state < energies.length; state++) {
        running.trace += data[green.index(state, state)];
        running.energyTrace += energies[state] * data[green.index(state, state)];
      }
    }
  }

  private advanceTimeAverages(time: number): void {
    const { running } = this;
    const weight = this.sign * (time - running.time);
    running.time = time;
    running.sign += weight;
    running.signedTrace += weight * running.trace;
    running.signedEnergyTrace += weight * running.energyTrace;
  }

  /** Valid for a uniform on-site energy, the only case in which these entries are used. */
  private recordTimeAverages(record: Float64Array): void {
    const { running, tuning } = this;
    const { at } = this.setup.layout;
    const { sites, spins, relation, onSite } = this.setup.system;
    const sign = spins === 1 ? 1 : running.sign / tuning.intervals;
    const scale = 2 / (spins * sites * tuning.intervals);
    record[at.sign] = sign;
    record[at.density] = relation === "mirrored" ? 1 : 2 * sign - scale * running.signedTrace;
    record[at.kinetic] = scale * (onSite[0] * running.signedTrace - running.signedEnergyTrace);
    record[at.interaction] = tuning.interactionFrom(sign, running.balance);
  }
}
