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
import { GraphSwitches } from "./switches.js";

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

/** A sweep renews all graphs and measures at least so often, and more often until it has met about `LEAST_WORK` graphs. */
const FEWEST_PASSES = 2;
const LEAST_WORK = 96;
/** Bounds a step of the tuning where one sector was never visited. */
const LEAST_SHARE = 0.01;
/** The weight is tuned until the share of time without merons, over about `memory` sweeps, lies within `tolerance` of ½. */
const TUNING = { fewestSweeps: 32, mostSweeps: 1024, memory: 16, tolerance: 0.15 };

/** `logWeight` is the extra weight of sets with two merons. */
type Tuning = Record<"logWeight" | "warmUpSweeps" | "sweeps" | "free", number> & { imbalance?: number };
type Saved = { graphs: number[]; times: number[]; tuning: Tuning };

export class MeronChain implements Chain<Saved> {
  private graphs: number[] = [];
  private times: number[] = [];
  private tuning: Tuning = { logWeight: 0, warmUpSweeps: 0, sweeps: 0, free: 0 };
  /** Of the present graphs, and of those with one more. */
  private readonly present: MeronCount;
  private readonly probe: MeronCount;
  private readonly switches: GraphSwitches;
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
    [this.present, this.probe] = [new MeronCount(plan.model), new MeronCount(plan.model)];
    this.switches = new GraphSwitches(plan.model);
    this.present.count([]);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { tuning } = this;
    const passes = Math.max(FEWEST_PASSES, Math.ceil(LEAST_WORK / (this.volume + 8)));
    let free = 0;
    for (let pass = 0; pass < passes; pass++) {
      free += this.renewGraphs() / passes;
      this.measure(record, 1 / passes, !warming);
    }
    if (warming) this.tune(free);
    else Object.assign(tuning, { sweeps: tuning.sweeps + 1, free: tuning.free + free });
  }

  private tune(free: number): void {
    const { tuning } = this;
    const logOdds = Math.log((free + LEAST_SHARE) / (1 - free + LEAST_SHARE));
    tuning.logWeight = Math.min(0, tuning.logWeight + (2 * logOdds) / (++tuning.warmUpSweeps + 4));
    // At a weight of 1, merons are rare of themselves and nothing is left to tune.
    const imbalance = tuning.logWeight === 0 ? 0 : free - 0.5;
    const earlier = tuning.imbalance ?? 0;
    tuning.imbalance = earlier + (imbalance - earlier) / TUNING.memory;
  }

  /**
   * Adds candidates at the graphs' own rates, as graphs that are off and have no effect. Switching one on or off then changes
   * the weight by 2^(change of clusters) alone, and each is offered a switch. Returns the share of steps without merons.
   */
  private renewGraphs(): number {
    const { random, volume } = this;
    const [graphs, times, wasOn]: number[][] = [[], [], []];
    for (let time = random.exponential() / volume, next = 0; time < 1 || next < this.graphs.length; ) {
      const exists = next < this.graphs.length && this.times[next] < time;
      graphs.push(exists ? this.graphs[next] : this.choice.draw(random));
      times.push(exists ? this.times[next++] : time);
      wasOn.push(Number(exists));
      if (!exists) time += random.exponential() / volume;
    }
    const isOn = Uint8Array.from(wasOn);
    const sectorRatio = Math.exp(this.tuning.logWeight / 2);
    let { merons } = this.present;
    let freeSteps = Number(merons === 0);
    this.switches.offerAll(graphs, isOn, (clusterChange, meronsAfter) => {
      const accepted =
        meronsAfter <= 2 && random.uniform() < 2 ** clusterChange * sectorRatio ** (meronsAfter - merons);
      if (accepted) merons = meronsAfter;
      freeSteps += Number(merons === 0);
      return accepted;
    });
    this.graphs = graphs.filter((_, index) => isOn[index]);
    this.times = times.filter((_, index) => isOn[index]);
    this.present.count(this.graphs);
    return freeSteps / (graphs.length + 1);
  }

  /**
   * Where graphs are rare, their number n is counted by what inserting one would do, which needs no rare event:
   * ⟨n f(n)⟩ = ⟨volume × (weight with a random further graph)/(weight without) × f(n + 1)⟩.
   */
  private insertionWeight(): number {
    const { graphs, times, random, present, probe } = this;
    const time = random.uniform();
    probe.count(graphs.toSpliced(times.filter((earlier) => earlier < time).length, 0, this.choice.draw(random)));
    return probe.merons === 0 ? this.volume * 2 ** (probe.clusters - present.clusters) : 0;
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
    if (isFree) record[at.free] += share;
    const sparse = this.volume < 1;
    const count = sparse ? weight * this.insertionWeight() : Number(isFree) * graphs.length;
    record[at.graphs] += share * count;
    record[at.graphPairs] += share * count * (graphs.length - Number(!sparse));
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
