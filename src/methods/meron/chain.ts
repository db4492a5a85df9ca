// Summed over the flips of its clusters, a set of graphs weighs Π rates × 2^clusters if it has no meron, and else nothing.
// Products of two densities also get a share from sets with two merons. Sets with more are never visited.

import type { Diagnostics } from "../../formats/results.js";
import type { Correlations } from "../../lattice/correlations.js";
import type { SpinlessModel } from "../../models/spinless-fermions.js";
import { AliasTable } from "../../random/alias.js";
import type { RandomStream } from "../../random/stream.js";
import type { RecordLayout } from "../../stats/observable.js";
import type { Chain } from "../method.js";
import { graphRates, MeronCount } from "./graphs.js";

/** `free` counts the sets without merons, and is what the others are divided by. `correlationWeight` does that for the array. */
export const SCALARS = [
  "free",
  "graphs",
  "graphPairs",
  "uniformSquare",
  "staggeredSquare",
  "staggeredIntegral",
  "correlationWeight",
] as const;

export interface MeronPlan {
  model: SpinlessModel;
  beta: number;
  signs: Int8Array;
  classes: Correlations | undefined;
  layout: RecordLayout<(typeof SCALARS)[number] | "correlation">;
}

const PROPOSALS_PER_MEASUREMENT = 8;
/** The weight is tuned until the share of time without merons, over about `memory` sweeps, lies within `tolerance` of ½. */
const TUNING = { fewestSweeps: 32, mostSweeps: 1024, memory: 16, tolerance: 0.15 };

/** `logWeight` is the extra weight of sets with two merons. */
type Tuning = Record<"logWeight" | "warmUpSweeps" | "sweeps" | "free", number> & { imbalance?: number };
type Saved = { graphs: number[]; times: number[]; tuning: Tuning };

export class MeronChain implements Chain<Saved> {
  private graphs: number[] = [];
  private times: number[] = [];
  private tuning: Tuning = { logWeight: 0, warmUpSweeps: 0, sweeps: 0, free: 0 };
  /** Of the present graphs, and of the proposed ones. */
  private present: MeronCount;
  private proposed: MeronCount;
  private readonly choice: AliasTable;
  /** β × the sum of all rates. */
  private readonly volume: number;

  constructor(
    private readonly plan: MeronPlan,
    private readonly random: RandomStream,
  ) {
    const rates = graphRates(plan.model);
    this.choice = new AliasTable(rates);
    this.volume = plan.beta * rates.reduce((sum, rate) => sum + rate, 0);
    [this.present, this.proposed] = [new MeronCount(plan.model), new MeronCount(plan.model)];
    this.present.count([]);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { tuning } = this;
    const measurements = Math.ceil(2 + (2 * this.volume) / PROPOSALS_PER_MEASUREMENT);
    for (let measurement = 0; measurement < measurements; measurement++) {
      for (let proposal = 0; proposal < PROPOSALS_PER_MEASUREMENT; proposal++) this.propose();
      this.measure(record, 1 / measurements, measurement === 0 && !warming);
    }
    const free = record[this.plan.layout.at.free];
    if (warming) this.tune(free - 0.5);
    else Object.assign(tuning, { sweeps: tuning.sweeps + 1, free: tuning.free + free });
  }

  private tune(excessFree: number): void {
    const { tuning } = this;
    tuning.logWeight = Math.min(0, tuning.logWeight + (8 * excessFree) / (++tuning.warmUpSweeps + 8));
    // At a weight of 1, merons are rare of themselves and nothing is left to tune.
    const imbalance = tuning.logWeight === 0 ? 0 : excessFree;
    const earlier = tuning.imbalance ?? 0;
    tuning.imbalance = earlier + (imbalance - earlier) / TUNING.memory;
  }

  /** Inserts a graph at a random time, or removes one. */
  private propose(): void {
    const { graphs, times, random, present, proposed, volume } = this;
    const count = graphs.length;
    const inserts = (random.bits() & 1) === 1;
    if (!inserts && count === 0) return;
    const time = random.uniform();
    let index = inserts ? 0 : random.below(count);
    while (inserts && index < count && times[index] < time) index++;
    const graph = inserts ? this.choice.draw(random) : graphs[index];
    if (inserts) graphs.splice(index, 0, graph);
    else graphs.splice(index, 1);
    proposed.count(graphs);
    const sectors = Math.exp((this.tuning.logWeight * (proposed.merons - present.merons)) / 2);
    const ratio =
      (inserts ? volume / (count + 1) : count / volume) * 2 ** (proposed.clusters - present.clusters) * sectors;
    if (proposed.merons <= 2 && random.uniform() < ratio) {
      [this.present, this.proposed] = [proposed, present];
      if (inserts) times.splice(index, 0, time);
      else times.splice(index, 1);
    } else if (inserts) graphs.splice(index, 1);
    else graphs.splice(index, 0, graph);
  }

  /** A product of two sums over clusters averages to Σ qₖ² without merons, and to 2 q₁ q₂ of the merons if there are two. */
  private measure(record: Float64Array, share: number, withArrays: boolean): void {
    const { present, graphs, random } = this;
    const { signs, classes, layout } = this.plan;
    const { at } = layout;
    const isFree = present.merons === 0;
    const weight = isFree ? 1 : Math.exp(-this.tuning.logWeight);
    const roots = Int32Array.from(signs, (_, site) => present.rootOf(site));
    const square = (parts: Float64Array): number => {
      let [squares, ofMerons, meronSquares] = [0, 0, 0];
      for (let root = 0; root < parts.length; root++) {
        squares += parts[root] ** 2;
        ofMerons += present.parity[root] * parts[root];
        meronSquares += present.parity[root] * parts[root] ** 2;
      }
      return (share * weight * (isFree ? squares : ofMerons ** 2 - meronSquares)) / (4 * signs.length);
    };
    const [uniform, staggered] = [new Float64Array(signs.length), new Float64Array(signs.length)];
    roots.forEach((root, site) => {
      uniform[root] += signs[site];
      staggered[root]++;
    });
    record[at.uniformSquare] += square(uniform);
    record[at.staggeredSquare] += square(staggered);
    record[at.staggeredIntegral] += square(present.lengths(graphs, this.times));
    if (isFree) {
      record[at.free] += share;
      record[at.graphs] += share * graphs.length;
      record[at.graphPairs] += share * graphs.length * (graphs.length - 1);
    }
    if (!classes || !withArrays) return;
    const output = layout.view(record, "correlation");
    record[at.correlationWeight] += Number(isFree);
    const pattern = (value: (root: number) => number): Float64Array =>
      Float64Array.from(roots, (root, site) => (signs[site] * value(root)) / 2);
    if (isFree) {
      const coins = uniform.map(() => 1 - 2 * (random.bits() & 1));
      classes.add(
        output,
        1,
        pattern((root) => coins[root]),
      );
      return;
    }
    const lowest = roots.find((root) => present.parity[root] === 1);
    const [one, other] = [true, false].map((isLowest) =>
      pattern((root) => present.parity[root] * +((root === lowest) === isLowest)),
    );
    classes.add(output, weight, one, other);
    classes.add(output, weight, other, one);
  }

  settled(): boolean {
    const { warmUpSweeps, imbalance = 0 } = this.tuning;
    return warmUpSweeps >= (Math.abs(imbalance) < TUNING.tolerance ? TUNING.fewestSweeps : TUNING.mostSweeps);
  }

  diagnostics(): Diagnostics {
    const { sweeps, free, logWeight } = this.tuning;
    return sweeps > 0 ? { meronFreeFraction: free / sweeps, twoMeronWeight: Math.exp(logWeight) } : {};
  }

  save(): Saved {
    return { graphs: [...this.graphs], times: [...this.times], tuning: { ...this.tuning } };
  }

  load({ graphs, times, tuning }: Saved): void {
    [this.graphs, this.times, this.tuning] = [[...graphs], [...times], { ...tuning }];
    this.present.count(graphs);
  }
}
