import type { Clusters } from "./clusters.js";
import { BIND, CROSS, HORIZONTAL } from "./graphs.js";
import { changeAt, type WorldLines, withSlack } from "./operators.js";
import type { MeasurementPlan } from "./plan.js";

/** Where each sum stands among the WIDTH numbers of a cluster. Time is in units of β. */
export const LENGTH = 0;
/** ∫ x dτ; in a field, ∫ field × x dτ. */
export const UNIFORM = 1;
export const STAGGERED = 2;
/** Operators passed. */
export const SIZE = 3;
/** The order parameter summed over the time slices, plainly and times the cosine and sine of 2πτ/β. */
export const SLICES = 4;
export const WIDTH = 7;

/** Adds up what each cluster holds, in one walk through the operators. */
export class ClusterSums {
  sums = new Float64Array(0);
  /** What a line in level 1 adds to UNIFORM and STAGGERED. Level 0 adds the negative. */
  readonly uniform: Float64Array;
  readonly staggered: Float64Array;
  private readonly since: Float64Array;
  /** ±1 for each line at the present point of the walk. */
  private readonly spin: Int8Array;

  constructor(
    private readonly lines: WorldLines,
    private readonly clusters: Clusters,
    private readonly plan: MeasurementPlan,
  ) {
    const { lineCount, linesPerSite } = lines.links;
    const byLine = (value: (site: number) => number): Float64Array =>
      new Float64Array(lineCount + 1).map((_, line) =>
        line < lineCount ? (plan.sites.step / 2) * value(Math.floor(line / linesPerSite)) : 0,
      );
    this.uniform = byLine((site) => (plan.symmetric ? 1 : plan.sites.field[site]));
    this.staggered = byLine((site) => plan.order.signs?.[site] ?? 0);
    this.since = new Float64Array(lineCount + 1);
    this.spin = new Int8Array(lineCount + 1);
  }

  /** `atSlice` is called at each time slice, when `clusters.current` holds the cluster of every line. */
  gather(atSlice?: (slice: number) => void): void {
    const { clusters, plan, since, spin } = this;
    const { start, operators, links } = this.lines;
    const { count, time } = operators;
    if (this.sums.length < WIDTH * clusters.count) this.sums = new Float64Array(WIDTH * withSlack(clusters.count));
    this.sums.fill(0, 0, WIDTH * clusters.count);
    since.fill(0);
    for (let line = 0; line < start.length; line++) spin[line] = 2 * start[line] - 1;
    let piece = clusters.rewind();
    for (let slice = 0, index = 0; slice < plan.slices; slice++) {
      if (plan.symmetric && plan.order.evolves) this.addSlice(slice);
      atSlice?.(slice);
      const from = index;
      const until = slice + 1 < plan.slices ? (slice + 1) / plan.slices : Infinity;
      while (index < count && time[index] < until) index++;
      piece = this.walk(from, index, piece);
    }
    for (let line = 0; line < links.lineCount; line++) this.addSegment(line, 1, 0);
  }

  private walk(from: number, to: number, firstPiece: number): number {
    const { spin } = this;
    const { current, graph, label } = this.clusters;
    const { link, vertex, time } = this.lines.operators;
    const { first, second, lineCount: ghost } = this.lines.links;
    let piece = firstPiece;
    for (let index = from; index < to; index++) {
      const one = first[link[index]];
      const two = second[link[index]];
      const chosen = graph[index];
      const change = 2 * changeAt(vertex[index]);
      this.addSegment(one, time[index], 1);
      spin[one] += change;
      if (two !== ghost) {
        this.addSegment(two, time[index], 1);
        spin[two] -= change;
      }
      if (chosen === CROSS) {
        const below = current[one];
        current[one] = current[two];
        current[two] = below;
      } else if (chosen !== BIND) {
        current[one] = label[piece++];
        if (chosen === HORIZONTAL) current[two] = current[one];
      }
    }
    return piece;
  }

  private addSegment(line: number, until: number, operators: number): void {
    const { sums, since } = this;
    const at = WIDTH * this.clusters.current[line];
    const length = until - since[line];
    const signed = length * this.spin[line];
    since[line] = until;
    sums[at + LENGTH] += length;
    sums[at + UNIFORM] += signed * this.uniform[line];
    sums[at + STAGGERED] += signed * this.staggered[line];
    sums[at + SIZE] += operators;
  }

  private addSlice(slice: number): void {
    const { sums, spin, plan } = this;
    const { current } = this.clusters;
    const pattern = plan.order.staggered ? this.staggered : this.uniform;
    const cosine = plan.cosines[slice];
    const sine = plan.sines[slice];
    for (let line = 0; line < current.length; line++) {
      const at = WIDTH * current[line] + SLICES;
      const value = spin[line] * pattern[line];
      sums[at] += value;
      sums[at + 1] += value * cosine;
      sums[at + 2] += value * sine;
    }
  }
}
