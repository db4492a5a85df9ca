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

/** ⟨Xⁿ⟩ for n = 0 to `order`, where X = Σ over sites of `term`; `energy` is that of the site with the field and all earlier sites. */
export function moments(
  model: ClassicalModel,
  beta: number,
  order: number,
  term: (site: number, state: number, energy: number) => number,
): number[] {
  const { q, lattice } = model;
  const { terms } = model.J;
  const [last, pair, links] = [lastNeighbours(model), pairTable(model), adjacency(lattice.siteCount, terms)];
  const width = order + 1;
  const powers = new Float64Array(width).fill(1);
  const energies = new Float64Array(q);
  let frontier: number[] = [];
  let table = new Float64Array(width).fill(1, 0, 1);
  for (let site = 0; site < lattice.siteCount; site++) {
    const next = [...frontier, site].filter((each) => last[each] > site);
    const strideOf = (each: number): number => (next.includes(each) ? q ** next.indexOf(each) : 0);
    const [strides, ownStride] = [frontier.map(strideOf), strideOf(site)];
    const couplings = frontier.map(() => 0);
    for (let entry = links.start[site]; entry < links.start[site + 1]; entry++) {
      if (links.site[entry] < site) couplings[frontier.indexOf(links.site[entry])] += terms.values[links.bond[entry]];
    }
    const field = model.h.values[site];
    const grown = new Float64Array(width * q ** next.length);
    const digits = new Int32Array(frontier.length + 1);
    for (let from = 0; from < table.length; from += width) {
      let index = 0;
      for (let state = 0; state < q; state++) energies[state] = -field * pair[state];
      for (let place = 0; place < frontier.length; place++) {
        index += digits[place] * strides[place];
        if (couplings[place] !== 0)
          for (let state = 0; state < q; state++)
            energies[state] -= couplings[place] * pair[Math.abs(state - digits[place])];
      }
      for (let state = 0; state < q; state++) {
        const weight = Math.exp(-beta * energies[state]) * (model.imaginaryField ? pair[state] : 1);
        const added = term(site, state, energies[state]);
        const to = width * (index + state * ownStride);
        for (let power = 1; power < width; power++) powers[power] = added * powers[power - 1];
        for (let power = 0; power < width; power++) {
          let sum = 0;
          for (let old = 0; old <= power; old++) sum += BINOMIALS[power][old] * table[from + old] * powers[power - old];
          grown[to + power] += weight * sum;
        }
      }
      for (let place = 0; ++digits[place] === q && place < frontier.length; place++) digits[place] = 0;
    }
    let largest = 0;
    for (let from = 0; from < grown.length; from += width) largest = Math.max(largest, Math.abs(grown[from]));
    for (let entry = 0; entry < grown.length; entry++) grown[entry] /= largest;
    [frontier, table] = [next, grown];
  }
  return Array.from(table, (moment) => moment / table[0]);
}
