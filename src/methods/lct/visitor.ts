// The moves inside one interval: each slot is visited in time order, decided, and G carried past it.
import type { Matrix } from "../../linalg/matrix.js";
import type { RandomStream } from "../../random/stream.js";
import { Decisions } from "../fermions/decisions.js";
import { EMPTY, FIELDS, fieldOf, MINUS, PLUS } from "../fermions/vertex.js";
import type { Engine } from "./engine.js";
import { PairStep } from "./pair-step.js";
import type { LctSetup } from "./setup.js";
import type { Slices } from "./slices.js";
import type { Slots } from "./slots.js";
import { TimeAverages } from "./time-averages.js";

export class Visitor {
  readonly decisions: Decisions;
  readonly averages: TimeAverages;
  private readonly pairs: PairStep[];
  /** l G r at the present slot, for spin up and down. */
  private readonly diagonal = new Float64Array(2);
  private readonly ratios = new Float64Array(2 * FIELDS);
  private readonly weights = new Float64Array(4);
  private candidateRate = 0;

  constructor(
    private readonly setup: LctSetup,
    private readonly engine: Engine,
    private readonly random: RandomStream,
  ) {
    this.decisions = new Decisions(setup.table);
    this.averages = new TimeAverages(engine);
    this.pairs = engine.tiles.map((tile) => new PairStep(engine.workspace, engine.vectors, tile));
  }

  /**
   * Changes the labels of the first `end` slots in place, and `greens` to their values after the last. Only an interval
   * that `counts` adds to the time averages and the balance.
   */
  visit(slots: Slots, end: number, greens: readonly Matrix[], candidateRate: number, counts: boolean): void {
    const { balance } = this.decisions;
    this.candidateRate = candidateRate;
    this.averages.startInterval(greens, counts);
    if (this.engine.slices) this.visitSlices(this.engine.slices, slots, end, greens);
    else this.visitTiles(slots, end, greens);
    this.averages.advance(1, this.decisions.sign);
    if (!counts) this.decisions.balance = balance;
  }

  private visitTiles(slots: Slots, end: number, greens: readonly Matrix[]): void {
    const { engine, averages, decisions } = this;
    const { scheme, system } = this.setup;
    const { tiles } = engine;
    for (let first = 0, count = 0; first < end; first += count) {
      count = engine.gather(slots, first, end, scheme === "int");
      for (let spin = 0; spin < tiles.length; spin++) tiles[spin].begin(greens[spin]);
      for (let place = 0; place < count; place += scheme === "int" ? 2 : 1) {
        const slot = first + place;
        averages.advance(slots.time[slot], decisions.sign);
        if (scheme === "int") this.visitTwoSlots(place, slots.label, slot, Math.min(2, count - place));
        else if (system.legs === 2) slots.label[slot] = this.visitTwoLegs(2 * place, slots.label[slot]);
        else slots.label[slot] = this.visitOneLeg(place, slots.label[slot]);
      }
      for (let spin = 0; spin < tiles.length; spin++) tiles[spin].finish(greens[spin]);
    }
  }

  private visitSlices(slices: Slices, slots: Slots, end: number, greens: readonly Matrix[]): void {
    const { averages, engine } = this;
    const { tiles, vectors } = engine;
    const count = end / slices.width;
    for (let index = 0; index <= count; index++) {
      for (const green of greens) slices.wrap(green, index, count);
      if (index === count) return;
      const [start, next] = [index * slices.width, (index + 1) * slices.width];
      averages.advance((index + 0.5) / count, this.decisions.sign);
      for (let first = start; first < next; first += vectors.count) {
        vectors.count = Math.min(vectors.capacity, next - first);
        for (let spin = 0; spin < tiles.length; spin++) slices.begin(tiles[spin], vectors, greens[spin], slots, first);
        for (let place = 0; place < vectors.count; place++)
          slots.label[first + place] = this.visitSite(place, slots.label[first + place]);
        for (let spin = 0; spin < tiles.length; spin++) tiles[spin].finish(greens[spin]);
      }
      averages.trace = averages.energyTrace = 0;
      greens.forEach((green, spin) => {
        slices.pass(green, spin, slots, start);
        const [trace, energyTrace] = slices.traces(green);
        averages.trace += trace;
        averages.energyTrace += energyTrace;
      });
    }
  }

  /** A field changes while G stays before its slice: G += (δ/r)(G e − e)(eᵀG), with δ = e^ΔV − 1 and r = 1 + δ (1 − Gₑₑ). */
  private visitSite(vector: number, before: number): number {
    const { tiles } = this.engine;
    const { growth } = this.setup.table;
    const after = this.decide(vector, before);
    for (let spin = 0; spin < tiles.length && after !== before; spin++)
      tiles[spin].addTerm(
        vector,
        0,
        (growth[spin][after] - growth[spin][before]) / this.ratios[FIELDS * spin + fieldOf(after)],
        0,
        1,
      );
    return after;
  }

  private choose(before: number, empty: number, plus: number, minus: number): number {
    const { decisions, random } = this;
    const draw = random.uniform32();
    const pick = random.uniform32();
    if (this.setup.scheme === "bss") return decisions.slice(before, empty, plus, minus, draw);
    return decisions.auxiliary(before, this.candidateRate * empty, plus, minus, draw, pick);
  }

  private decide(vector: number, before: number): number {
    const { ratios } = this;
    const down = FIELDS * (this.engine.tiles.length - 1);
    this.look(0, vector, before);
    if (down > 0) this.look(1, vector, before);
    return this.choose(
      before,
      ratios[EMPTY] * ratios[down + EMPTY],
      ratios[PLUS] * ratios[down + PLUS],
      ratios[MINUS] * ratios[down + MINUS],
    );
  }

  /** Finds (1 + λ) × the ratio of determinants when the slot's λ becomes λ′, for each field: 1 + λ′ + (λ − λ′) l G r. */
  private look(spin: number, vector: number, before: number): void {
    const lambda = this.setup.table.lambda[spin];
    const growth = this.setup.table.growth[spin];
    const diagonal = this.engine.tiles[spin].visit(vector);
    const old = lambda[before];
    this.diagonal[spin] = diagonal;
    for (let field = EMPTY, label = before - fieldOf(before); field <= MINUS; field++, label++)
      this.ratios[FIELDS * spin + field] = growth[label] + (old - lambda[label]) * diagonal;
  }

  private visitOneLeg(vector: number, before: number): number {
    const after = this.decide(vector, before);
    for (let spin = 0; spin < this.engine.tiles.length; spin++) this.pass(spin, vector, before, after);
    return after;
  }

  /**
   * Carries G past the slot: the old vertex leaves the future and the new one joins the past. With a = G r, b = Gᵀ l, c = l G r,
   *   G += λ r bᵀ − (a + λ c r)(λ′ l + (λ − λ′) b)ᵀ / ratio,
   * which has rank one if either λ vanishes.
   */
  private pass(spin: number, vector: number, before: number, after: number): void {
    const tile = this.engine.tiles[spin];
    const old = this.setup.table.lambda[spin][before];
    const next = this.setup.table.lambda[spin][after];
    const inverse = 1 / this.ratios[FIELDS * spin + fieldOf(after)];
    const firstTerm = tile.terms;
    if (next !== 0) {
      if (old !== 0) tile.addTerm(vector, old, 0, 0, 1);
      tile.addTerm(vector, -old * this.diagonal[spin] * inverse, -inverse, next, old - next);
    } else if (old !== 0) {
      tile.addTerm(vector, old * inverse, -old * inverse, 0, 1);
    }
    this.averages.addTerms(tile, firstTerm);
  }

  /** A vertex that may join two sites. Both spins are simulated. */
  private visitTwoLegs(vector: number, before: number): number {
    const { lambda } = this.setup.table;
    const [up, down] = this.pairs;
    up.visit(vector, lambda[0][before], lambda[2][before]);
    down.visit(vector, lambda[1][before], lambda[3][before]);
    const ratio = (label: number): number =>
      up.ratio(lambda[0][label], lambda[2][label]) * down.ratio(lambda[1][label], lambda[3][label]);
    const none = before - fieldOf(before);
    const after = this.choose(before, ratio(none), ratio(none + PLUS), ratio(none + MINUS));
    for (let spin = 0; spin < 2; spin++) {
      const tile = this.engine.tiles[spin];
      const firstTerm = tile.terms;
      this.pairs[spin].pass(lambda[spin][after], lambda[2 + spin][after]);
      this.averages.addTerms(tile, firstTerm);
    }
    return after;
  }

  /** The pair move of lct-int: two neighbours in time are filled, emptied or exchanged together. `count` is 1 for a last odd slot. */
  private visitTwoSlots(vector: number, labels: Int32Array, slot: number, count: number): void {
    const { weights, candidateRate } = this;
    const { weight } = this.setup.table;
    const [pair] = this.pairs;
    const before = fieldOf(labels[slot]) + (count > 1 ? 2 * fieldOf(labels[slot + 1]) : 0);
    const first = weight[labels[slot] | PLUS];
    const second = count > 1 ? weight[labels[slot + 1] | PLUS] : 0;
    // A reflection has λ = −2.
    pair.visit(vector, -2 * (before & 1), -(before & 2));
    for (let state = 0; state < 4; state++) {
      const scalar = (state & 1 ? first : candidateRate) * (state & 2 ? second : candidateRate);
      weights[state] = scalar * pair.ratio(-2 * (state & 1), -(state & 2)) ** 2;
    }
    const after = this.decisions.pair(before, weights, this.random.uniform32());
    pair.pass(-2 * (after & 1), -(after & 2));
    for (let place = 0; place < count; place++) labels[slot + place] ^= ((before ^ after) >> place) & 1;
  }
}
