// The transfer matrix, one site at a time and for any graph. The state is that of the frontier: the sites added so far
// that still have a neighbour to come. Where every site neighbours all others, this is plain enumeration.
import { adjacency } from "../../lattice/graph.js";
import { type ClassicalModel, pairTable } from "../../models/classical.js";

const BINOMIALS = [[1], [1, 1], [1, 2, 1], [1, 3, 3, 1], [1, 4, 6, 4, 1]];

/** The last site that each site must wait for. */
function lastNeighbours({ lattice, J: { terms } }: ClassicalModel): Int32Array {
  const last = new Int32Array(lattice.siteCount).map((_, site) => site);
  Int32Array.from(terms.source).forEach((source, bond) => {
    const target = terms.target[bond];
    last[source] = Math.max(last[source], target);
    last[target] = Math.max(last[target], source);
  });
  return last;
}

/** The most sites in the frontier. */
export function frontierWidth(model: ClassicalModel): number {
  if (model.J.range && model.J.range.kind !== "given") return model.lattice.siteCount - 1;
  const last = lastNeighbours(model);
  const change = new Int32Array(last.length);
  last.forEach((end, site) => {
    change[site]++;
    change[end]--;
  });
  let [width, widest] = [0, 0];
  for (const step of change) {
    width += step;
    widest = Math.max(widest, width);
  }
  return widest;
}

/** ⟨(X − centre)ⁿ⟩ from n = 0 on. The centre is the mean of X, unless the weights have signs. */
export interface Moments {
  centre: number;
  about: number[];
}

/**
 * For each state of the frontier, Σ weight × (X − centre)ⁿ over the paths that end in it, in units of exp(logScale).
 * With a scale of its own no state underflows, however cold. With a centre of its own a tiny variance keeps its digits.
 */
class PathSums {
  readonly logScales: Float64Array;
  readonly centres: Float64Array;
  readonly sums: Float64Array;
  private readonly powers: Float64Array;

  /** `width` counts the moments, with the weight as the first. */
  constructor(
    readonly states: number,
    private readonly width: number,
  ) {
    this.logScales = new Float64Array(states).fill(-Infinity);
    this.centres = new Float64Array(states);
    this.sums = new Float64Array(states * width);
    this.powers = new Float64Array(width).fill(1);
  }

  /** Adds the paths of a state of `source`, each times sign × exp(logFactor) and with `added` more of X. */
  extend(state: number, source: PathSums, from: number, logFactor: number, sign: number, added: number): void {
    const logScale = source.logScales[from] + logFactor;
    const centre = source.centres[from] + added;
    const excess = logScale - this.logScales[state];
    if (excess > 0) {
      // The heaviest paths so far set the scale and the centre.
      if (excess < Infinity) this.blend(state, 0, this, state, Math.exp(-excess), this.centres[state] - centre);
      this.logScales[state] = logScale;
      this.centres[state] = centre;
      this.blend(state, 1, source, from, sign, 0);
    } else if (excess <= 0) this.blend(state, 1, source, from, sign * Math.exp(excess), centre - this.centres[state]);
  }

  /** Moves each state's weight into its scale, and its mean into its centre. Weights with signs may cancel, and have no mean. */
  normalise(signed: boolean): void {
    const { logScales, centres, sums, width } = this;
    let heaviest = -Infinity;
    for (let state = 0, at = 0; state < this.states; state++, at += width) {
      let size = Math.abs(sums[at]);
      for (let power = 1; signed && power < width; power++) size = Math.max(size, Math.abs(sums[at + power]));
      const shift = signed ? 0 : sums[at + 1] / size;
      if (size > 0) this.blend(state, 0, this, state, 1 / size, -shift);
      centres[state] += shift;
      logScales[state] += Math.log(size);
      heaviest = Math.max(heaviest, logScales[state]);
    }
    for (let state = 0; state < this.states; state++) logScales[state] -= heaviest;
  }

  /** sums ← kept × sums + factor × (those of the source, with X raised by `shift`). Falling powers let both be one state. */
  private blend(state: number, kept: number, source: PathSums, from: number, factor: number, shift: number): void {
    const { sums, powers, width } = this;
    const [to, at, given] = [width * state, width * from, source.sums];
    for (let power = 1; power < width; power++) powers[power] = shift * powers[power - 1];
    for (let power = width - 1; power >= 0; power--) {
      let sum = given[at + power];
      for (let old = 0; shift !== 0 && old < power; old++)
        sum += BINOMIALS[power][old] * given[at + old] * powers[power - old];
      sums[to + power] = kept * sums[to + power] + factor * sum;
    }
  }
}

/** Those of X = Σ over sites of `term`, up to `order`. `energy` is that of the site with the field and all earlier sites. */
export function moments(
  model: ClassicalModel,
  beta: number,
  order: number,
  term: (site: number, state: number, energy: number) => number,
): Moments {
  const { q, lattice } = model;
  const { terms } = model.J;
  const signed = Boolean(model.imaginaryField);
  const [last, pair, links] = [lastNeighbours(model), pairTable(model), adjacency(lattice.siteCount, terms)];
  const energies = new Float64Array(q);
  let frontier: number[] = [];
  let table = new PathSums(1, order + 1);
  table.logScales[0] = 0;
  table.sums[0] = 1;
  for (let site = 0; site < lattice.siteCount; site++) {
    const next = [...frontier, site].filter((each) => last[each] > site);
    const strideOf = (each: number): number => (next.includes(each) ? q ** next.indexOf(each) : 0);
    const [strides, ownStride] = [frontier.map(strideOf), strideOf(site)];
    const couplings = frontier.map(() => 0);
    for (let entry = links.start[site]; entry < links.start[site + 1]; entry++) {
      if (links.site[entry] < site) couplings[frontier.indexOf(links.site[entry])] += terms.values[links.bond[entry]];
    }
    const field = model.h.values[site];
    const grown = new PathSums(q ** next.length, order + 1);
    const digits = new Int32Array(frontier.length + 1);
    for (let from = 0; from < table.states; from++) {
      let index = 0;
      for (let state = 0; state < q; state++) energies[state] = -field * pair[state];
      for (let place = 0; place < frontier.length; place++) {
        index += digits[place] * strides[place];
        if (couplings[place] !== 0)
          for (let state = 0; state < q; state++)
            energies[state] -= couplings[place] * pair[Math.abs(state - digits[place])];
      }
      for (let state = 0; state < q; state++) {
        const added = term(site, state, energies[state]);
        grown.extend(index + state * ownStride, table, from, -beta * energies[state], signed ? pair[state] : 1, added);
      }
      for (let place = 0; ++digits[place] === q && place < frontier.length; place++) digits[place] = 0;
    }
    grown.normalise(signed);
    [frontier, table] = [next, grown];
  }
  return { centre: table.centres[0], about: Array.from(table.sums, (sum) => sum / table.sums[0]) };
}

/** ⟨Xⁿ⟩ */
export function rawMoments({ centre, about }: Moments): number[] {
  return about.map((_, power) =>
    BINOMIALS[power].reduce((sum, count, old) => sum + count * about[old] * centre ** (power - old), 0),
  );
}
