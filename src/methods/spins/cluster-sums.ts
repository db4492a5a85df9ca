import type { Clusters } from "./clusters.js";
import { CUT, HORIZONTAL } from "./graphs.js";
import { changeAt, type WorldLines, withSlack } from "./operators.js";
import type { MeasurementPlan } from "./plan.js";

/**
 * Where each sum stands among the `width` numbers of a cluster, with time in units of β: its length; ∫ Σ x dτ (in a
 * field, weighted by it); ∫ Σ ±x dτ; and three for the order parameter on the time slices, summed plainly and with
 * the cosine and sine of 2πτ/β.
 */
export const COLUMNS = { length: 0, uniform: 1, staggered: 2, slices: 3, width: 6 } as const;

/** What a line in level 1 adds to a sum (level 0 adds the negative), and the difference of that across each link. */
interface Pattern {
  ofLine: Float64Array;
  contrast: Float64Array;
}

/** By graph, how many lines of the cluster below it end there. */
const ENDS = new Float64Array(4);
ENDS[HORIZONTAL] = 2;
ENDS[CUT] = 1;

/**
 * Adds up what each cluster holds. A stretch of world line adds its value times (time of its end − time of its start).
 * At any graph these terms come to +t × spin × contrast for the cluster that the first line leaves, and the same with
 * a minus sign for the cluster that it enters.
 */
export class ClusterSums {
  sums = new Float64Array(0);
  readonly uniform: Pattern;
  readonly staggered: Pattern;
  /** Σ (1, cos, sin) over the slices that have been passed. They take the place of t in the sums over slices. */
  private readonly passed = new Float64Array(3);

  constructor(
    private readonly lines: WorldLines,
    private readonly clusters: Clusters,
    private readonly plan: MeasurementPlan,
  ) {
    const { lineCount, siteOf, first, second } = lines.links;
    const pattern = (value: (site: number) => number): Pattern => {
      const ofLine = Float64Array.from(siteOf, (site, line) =>
        line < lineCount ? (plan.sites.step / 2) * value(site) : 0,
      );
      return { ofLine, contrast: Float64Array.from(first, (line, link) => ofLine[line] - ofLine[second[link]]) };
    };
    this.uniform = pattern((site) => (plan.symmetric ? 1 : plan.sites.field[site]));
    this.staggered = pattern((site) => (plan.symmetric ? (plan.order.signs?.[site] ?? 0) : 0));
  }

  gather(): void {
    const { clusters, plan, passed } = this;
    const { operators } = this.lines;
    const { width } = COLUMNS;
    // The disordered start has far more clusters than later sweeps, so this array also shrinks.
    const room = width * withSlack(clusters.count);
    if (this.sums.length < width * clusters.count || this.sums.length > 1.1 * room + 4096)
      this.sums = new Float64Array(room);
    this.sums.fill(0, 0, width * clusters.count);
    passed.fill(0);
    for (let slice = 0, from = 0; slice < plan.slices; slice++) {
      const to = operators.before((slice + 1) / plan.slices);
      passed[0]++;
      passed[1] += plan.cosines[slice];
      passed[2] += plan.sines[slice];
      this.addOperators(from, to);
      from = to;
    }
    this.addEnds();
  }

  private addOperators(from: number, to: number): void {
    const { sums, plan } = this;
    const { decorated, below, above, label } = this.clusters;
    const { link, time } = this.lines.operators;
    const uniform = this.uniform.contrast;
    const staggered = this.staggered.contrast;
    const sliced = plan.symmetric && plan.order.evolves;
    const staggeredOrder = plan.order.staggered;
    const slices = this.passed[0];
    const cosines = this.passed[1];
    const sines = this.passed[2];
    for (let index = from; index < to; index++) {
      const code = decorated[index];
      const left = COLUMNS.width * label[below[index]];
      const entered = COLUMNS.width * label[above[index]];
      const before = ((code >> 2) & 2) - 1;
      const after = before + 2 * changeAt(code);
      const now = time[index];
      const at = link[index];
      const uniformContrast = uniform[at];
      const staggeredContrast = staggered[at];
      const length = now * ENDS[code >> 4];
      sums[left + COLUMNS.length] += length;
      sums[entered + COLUMNS.length] -= length;
      if (uniformContrast !== 0) {
        sums[left + COLUMNS.uniform] += now * uniformContrast * before;
        sums[entered + COLUMNS.uniform] -= now * uniformContrast * after;
      }
      if (staggeredContrast !== 0) {
        sums[left + COLUMNS.staggered] += now * staggeredContrast * before;
        sums[entered + COLUMNS.staggered] -= now * staggeredContrast * after;
      }
      const contrast = staggeredOrder ? staggeredContrast : uniformContrast;
      if (!sliced || contrast === 0) continue;
      sums[left + COLUMNS.slices] += slices * contrast * before;
      sums[left + COLUMNS.slices + 1] += cosines * contrast * before;
      sums[left + COLUMNS.slices + 2] += sines * contrast * before;
      sums[entered + COLUMNS.slices] -= slices * contrast * after;
      sums[entered + COLUMNS.slices + 1] -= cosines * contrast * after;
      sums[entered + COLUMNS.slices + 2] -= sines * contrast * after;
    }
  }

  /** Every line also ends at t = 1, in the state and the cluster that it has at t = 0. There the waves add up to 0. */
  private addEnds(): void {
    const { sums, plan } = this;
    const { start, links } = this.lines;
    const { label } = this.clusters;
    for (let line = 0; line < links.lineCount; line++) {
      const at = COLUMNS.width * label[line];
      const uniform = (2 * start[line] - 1) * this.uniform.ofLine[line];
      const staggered = (2 * start[line] - 1) * this.staggered.ofLine[line];
      sums[at + COLUMNS.length]++;
      sums[at + COLUMNS.uniform] += uniform;
      sums[at + COLUMNS.staggered] += staggered;
      sums[at + COLUMNS.slices] += plan.slices * (plan.order.staggered ? staggered : uniform);
    }
  }
}
