import type { Lattice } from "../../lattice/lattice.js";
import { momentumAxis, pairClasses } from "../../lattice/pairs.js";
import type { Solution } from "../method.js";

/** Names for the mean of C(i, j) over each class of pairs and for its structure factor, which a free graph lacks. */
export type PairFunction = [correlation: string, structureFactor: string, value: (i: number, j: number) => number];

export function pairObservables(lattice: Lattice, functions: readonly PairFunction[]): Solution["values"] {
  const { siteCount } = lattice;
  const pairs = pairClasses(lattice);
  const momenta = momentumAxis(lattice);
  const transform = momenta && pairs.correlations.structureFactor(momenta);
  const [correlations, factors]: Solution["values"][] = [{}, {}];
  for (const [name, factorName, value] of functions) {
    const values = new Float64Array(pairs.sizes.length);
    pairs.classOf.forEach((index, pair) => {
      values[index] += value(Math.floor(pair / siteCount), pair % siteCount) / pairs.sizes[index];
    });
    correlations[name] = { values, axis: pairs.axis };
    if (momenta && transform) factors[factorName] = { values: transform(values), axis: momenta };
  }
  return { ...correlations, ...factors };
}
