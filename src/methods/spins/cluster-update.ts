// The multi-cluster update, with its improved estimators.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { LoopUpdate } from "./chain.js";
import { ClusterSums, COLUMNS } from "./cluster-sums.js";
import { Clusters } from "./clusters.js";
import { FlipNoise } from "./flip-noise.js";
import type { GraphTables } from "./graphs.js";
import { type WorldLines, withSlack } from "./operators.js";
import { type MeasurementPlan, sizeBin } from "./plan.js";

type Counts = Record<"sweeps" | "loops" | "longest" | "magnetizationChanges", number>;

function sumOfSquares(sums: Float64Array, column: number, clusters: number): number {
  let total = 0;
  for (let index = column; index < COLUMNS.width * clusters; index += COLUMNS.width) total += sums[index] * sums[index];
  return total;
}

export class ClusterUpdate implements LoopUpdate<Counts> {
  private counts: Counts = { sweeps: 0, loops: 0, longest: 0, magnetizationChanges: 0 };
  private readonly clusters: Clusters;
  private readonly totals: ClusterSums;
  private readonly noise: FlipNoise;
  private flips = new Uint8Array(0);
  /** Sums by cluster over the lines at τ = 0. Those clusters have the lowest numbers. */
  private readonly atStart: Float64Array;
  /** Sˣ of every site, at τ = 0 and at a later time. */
  private readonly transverse: [Float64Array, Float64Array];

  constructor(
    private readonly lines: WorldLines,
    tables: GraphTables,
    private readonly plan: MeasurementPlan,
    private readonly random: RandomStream,
    /** Whether turning all spins over counts as no change of the magnetization. */
    private readonly frustrated = false,
  ) {
    const { siteCount } = plan.sites.lattice;
    this.clusters = new Clusters(lines, tables, random);
    this.totals = new ClusterSums(lines, this.clusters, plan);
    this.noise = new FlipNoise(lines, this.clusters, plan.beta);
    this.atStart = new Float64Array(lines.start.length);
    this.transverse = [new Float64Array(siteCount), new Float64Array(siteCount)];
  }

  run(record: Float64Array, warming: boolean): void {
    const { clusters, totals, plan } = this;
    clusters.build();
    if (this.flips.length < clusters.count) this.flips = new Uint8Array(withSlack(clusters.count));
    totals.gather();
    if (!warming) this.countLoops(record);
    if (!warming && plan.transverse) this.correlate(record);

    const before = this.spinsUp();
    if (plan.symmetric) this.tossCoins();
    else this.weighByField();
    clusters.flip(this.flips);
    const after = this.spinsUp();
    const turnedOver = this.frustrated && before + after === this.lines.links.lineCount;
    if (!warming && after !== before && !turnedOver) this.counts.magnetizationChanges++;
  }

  private tossCoins(): void {
    const { flips, random } = this;
    for (let cluster = 0, bits = 0; cluster < this.clusters.count; cluster++, bits >>= 1) {
      if ((cluster & 31) === 0) bits = random.bits();
      flips[cluster] = bits & 1;
    }
  }

  /** Heat bath: a cluster flips with probability 1/(1 + exp(2 ∫ h Sᶻ dτ)). */
  private weighByField(): void {
    const { sums } = this.totals;
    for (let cluster = 0; cluster < this.clusters.count; cluster++) {
      const odds = Math.exp(2 * this.plan.beta * sums[COLUMNS.width * cluster + COLUMNS.uniform]);
      this.flips[cluster] = +(this.random.uniform() * (1 + odds) < 1);
    }
  }

  private spinsUp(): number {
    const { start } = this.lines;
    let total = 0;
    for (let line = 0; line < start.length; line++) total += start[line];
    return total;
  }

  /** ⟨sˣsˣ⟩ is ¼ for two points on one loop and 0 otherwise: the correlation of a random ±½ for each loop. */
  private correlate(record: Float64Array): void {
    const { classes, layout, sites, slices, full } = this.plan;
    if (!classes) return;
    const { lineCount, siteOf } = this.lines.links;
    const { flips, clusters } = this;
    this.tossCoins();
    clusters.visitSlices(full ? slices / 2 + 1 : 1, slices, (slice, pieces) => {
      const field = this.transverse[Math.min(slice, 1)].fill(0);
      for (let line = 0; line < lineCount; line++)
        field[siteOf[line]] += sites.gauge[siteOf[line]] * (flips[clusters.label[pieces[line]]] - 0.5);
      classes.add(record.subarray(layout.at.transverse + slice * classes.count), 1, this.transverse[0], field);
    });
  }

  private countLoops(record: Float64Array): void {
    const { counts, clusters, plan } = this;
    const { sums } = this.totals;
    const { beta } = plan;
    const ghost = clusters.label[this.lines.links.lineCount];
    const histogram = plan.classes ? plan.layout.at.scaledLoopSizes : -1;
    let longest = 0;
    for (let cluster = 0; cluster < clusters.count; cluster++) {
      const length = beta * sums[COLUMNS.width * cluster + COLUMNS.length];
      if (length > longest) longest = length;
      if (histogram >= 0 && cluster !== ghost) record[histogram + sizeBin(plan, length)]++;
    }
    counts.longest = Math.max(counts.longest, longest);
    counts.loops += clusters.count - 1;
    counts.sweeps++;
  }

  /** Without a field the clusters flip independently, so the mean square of a sum is the sum of their squares. */
  improve(record: Float64Array): void {
    const { plan, totals } = this;
    if (!plan.symmetric) return;
    const { sums } = totals;
    const { at } = plan.layout;
    const { siteCount } = plan.sites.lattice;
    const squares = (column: number): number => sumOfSquares(sums, column, this.clusters.count);
    const { length, uniform, staggered, slices } = COLUMNS;
    record[at.flipNoise] = this.noise.measure() / siteCount;
    record[at.uniformIntegral] = squares(uniform) / siteCount ** 2;
    record[at.staggeredIntegral] = squares(staggered) / siteCount ** 2;
    record[at.transverseSusceptibility] = (plan.beta * squares(length)) / (4 * siteCount);
    record[at.staticOrder] = squares(slices) / (siteCount * plan.slices) ** 2;
    record[at.oscillatingOrder] = (squares(slices + 1) + squares(slices + 2)) / (siteCount * plan.slices) ** 2;
    this.improveMoments(totals.uniform.ofLine, record, at.uniformSquare, at.uniformFourth);
    this.improveMoments(totals.staggered.ofLine, record, at.staggeredSquare, at.staggeredFourth);
  }

  /** ⟨M²⟩ = Σ m² and ⟨M⁴⟩ = 3(Σ m²)² − 2 Σ m⁴, over the clusters' parts m of M at τ = 0. */
  private improveMoments(pattern: Float64Array, record: Float64Array, squareAt: number, fourthAt: number): void {
    const { start } = this.lines;
    const { label } = this.clusters;
    const parts = this.atStart.fill(0);
    for (let line = 0; line < start.length; line++) parts[label[line]] += (2 * start[line] - 1) * pattern[line];
    let second = 0;
    let fourth = 0;
    for (let cluster = 0; cluster < parts.length; cluster++) {
      const square = parts[cluster] * parts[cluster];
      second += square;
      fourth += square * square;
    }
    const { siteCount } = this.plan.sites.lattice;
    record[squareAt] = second / siteCount ** 2;
    record[fourthAt] = (3 * second * second - 2 * fourth) / siteCount ** 4;
  }

  diagnostics(): Diagnostics {
    const { sweeps, loops, longest, magnetizationChanges } = this.counts;
    return {
      loopsPerSweep: loops / sweeps,
      meanLoopSize: (this.plan.beta * this.lines.links.lineCount * sweeps) / loops,
      maxLoopSize: longest,
      bounceFraction: 0,
      ...((this.frustrated || !this.plan.symmetric) && { magnetizationChanges }),
    };
  }

  save(): Counts {
    return { ...this.counts };
  }

  load(counts: Counts): void {
    this.counts = { ...counts };
  }
}
