import type { Clusters } from "./clusters.js";
import { CROSS, CUT } from "./graphs.js";
import { changeAt, type WorldLines } from "./operators.js";

/**
 * The part of the energy estimator that is due to the coins alone, when every cluster flips with probability ½.
 * An operator between two clusters is then a kink half of the time, and spins on two clusters are uncorrelated.
 * Its mean is exactly 0, and the estimator without it is the improved one.
 */
export class FlipNoise {
  /** The diagonal energy of a link when its spins are parallel, less its mean over both orientations. */
  private readonly coupling: Float64Array;
  /** The diagonal energy is read at this many times: about two for each operator on a link. */
  private readonly slices: number;
  /** 2 × cluster + level for each line, at the present point of the walk. */
  private readonly current: Int32Array;

  constructor(
    private readonly lines: WorldLines,
    private readonly clusters: Clusters,
    private readonly beta: number,
  ) {
    const { row, density } = lines.links;
    this.coupling = Float64Array.from(row, (start) => (density[start + 1] - density[start]) / 2);
    const total = this.coupling.reduce((sum, strength) => sum + Math.abs(strength), 0);
    this.slices = Math.max(4, Math.ceil((4 * beta * total) / Math.max(1, row.length)));
    this.current = new Int32Array(lines.start.length);
  }

  /** To be called after the flips. */
  measure(): number {
    const { current, slices } = this;
    const { start, operators } = this.lines;
    for (let line = 0; line < current.length; line++) current[line] = 2 * this.clusters.label[line] + start[line];
    let diagonal = 0;
    let surplus = 0;
    for (let slice = 0, from = 0; slice < slices; slice++) {
      const to = operators.before((slice + 1) / slices);
      diagonal += this.energyBetweenClusters();
      surplus += this.walk(from, to);
      from = to;
    }
    return diagonal / slices - surplus / (2 * this.beta);
  }

  private energyBetweenClusters(): number {
    const { current, coupling } = this;
    const { first, second } = this.lines.links;
    let energy = 0;
    for (let link = 0; link < coupling.length; link++) {
      const difference = current[first[link]] ^ current[second[link]];
      energy += coupling[link] * (+(difference > 1) - 2 * (+(difference > 1) & difference));
    }
    return energy;
  }

  /** Returns kinks less diagonal operators, among those between two clusters. */
  private walk(from: number, to: number): number {
    const { current } = this;
    const { decorated, above, label } = this.clusters;
    const { link, vertex } = this.lines.operators;
    const { first, second } = this.lines.links;
    let surplus = 0;
    for (let index = from; index < to; index++) {
      const one = first[link[index]];
      const kink = changeAt(vertex[index]) & 1;
      const graph = decorated[index] >> 4;
      const left = current[one];
      const entered = 2 * label[above[index]] + ((left & 1) ^ kink);
      surplus += (2 * kink - 1) & (0 - +((left ^ entered) > 1));
      current[one] = entered;
      if (graph === CUT) continue;
      const two = second[link[index]];
      current[two] = ((graph === CROSS ? left : entered) & ~1) | ((current[two] & 1) ^ kink);
    }
    return surplus;
  }
}
