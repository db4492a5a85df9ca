import type { Lattice } from "../../../lattice/lattice.js";
import { LinkList, type Links } from "../operators.js";
import type { Decomposition, Graph } from "./decomposition.js";

export interface WiredTables extends Decomposition {
  /** A line's level holds the colours of its strands as digits. */
  links: Links;
  /** The rates of the graphs, for each class of links. */
  rates: number[][];
  /** The sum of all constants. */
  constant: number;
}

/** Writes the colours of two lines' strands, from the pair of their levels. */
export function writeColours({ colours, strands }: Decomposition, pair: number, legs: Int32Array, start: number): void {
  for (let leg = 2 * strands - 1, rest = pair; leg >= 0; leg--, rest = (rest / colours) | 0)
    legs[start + leg] = rest % colours;
}

export function fits(graph: Graph, legs: Int32Array, colours: number): boolean {
  for (const wire of graph) {
    const colour = legs[wire[0]];
    if (legs[wire[1]] !== (wire[2] ? colours - 1 - colour : colour)) return false;
  }
  return true;
}

export function wiredTables(decomposition: Decomposition, { siteCount, bonds }: Lattice): WiredTables {
  const { colours, strands, linesPerSite, graphs } = decomposition;
  const levels = colours ** strands;
  const list = new LinkList<Record<string, number>>({
    lineCount: siteCount * linesPerSite,
    linesPerSite,
    levels,
    holdsField: false,
  });
  let constant = 0;
  for (let bond = 0; bond < bonds.source.length; bond++) {
    const term = decomposition.term(bond);
    constant += term.constant * linesPerSite ** 2;
    for (let pair = 0; pair < linesPerSite ** 2 && term.rates.some(Boolean); pair++) {
      const first = bonds.source[bond] * linesPerSite + Math.floor(pair / linesPerSite);
      const second = bonds.target[bond] * linesPerSite + (pair % linesPerSite);
      list.add({ first, second, bond, term: Object.fromEntries(term.rates.entries()) });
    }
  }
  const rates = list.terms.map((term) => Object.values(term));
  const legs = new Int32Array(4 * strands);
  const densities = rates.map((row) =>
    new Float64Array(levels ** 2).map((_, pair) => {
      for (const start of [0, 2 * strands]) writeColours(decomposition, pair, legs, start);
      return graphs.reduce((sum, graph, index) => sum + (fits(graph, legs, colours) ? row[index] : 0), 0);
    }),
  );
  return { ...decomposition, links: list.finish(densities), rates, constant };
}
