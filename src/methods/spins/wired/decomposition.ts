// H = constant − Σ rate × graph on each bond, for the models whose kinks do more than pass one quantum on.
import { describeCycle, findGauge, sublatticeSigns } from "../../../lattice/frustration.js";
import type { BiquadraticModel } from "../../../models/bilinear-biquadratic.js";
import type { SpinlessModel } from "../../../models/spinless-fermions.js";
import { generatorStep, NOT_BIPARTITE, type SuNModel } from "../../../models/su-n.js";
import type { XyzModel } from "../../../models/xyz.js";

export type WiredModel = XyzModel | BiquadraticModel | SuNModel | SpinlessModel;

/**
 * A graph is a set of wires between the legs of an operator, and stands for the matrix that is 1 where all wires are
 * satisfied. With k strands in a line, legs 0 … 2k − 1 are the two lines before it, and the next 2k are after it.
 * A wire asks for equal colours, or (marked 1) for conjugate ones: c and colours − 1 − c.
 */
export type Wire = readonly [first: number, second: number, conjugate: 0 | 1];
export type Graph = readonly Wire[];

export interface Decomposition {
  colours: number;
  /** A site is `linesPerSite` lines of `strands` strands, and each strand has Sᶻ = step × (colour − (colours − 1)/2). */
  strands: number;
  linesPerSite: number;
  step: number;
  graphs: readonly Graph[];
  /** For one pair of lines across a bond. */
  term(bond: number): { constant: number; rates: number[] };
}

/** For the strands a and b, whose legs after the operator are `later` further on. */
const straight = (a: number, later = 2): Graph => [[a, a + later, 0]];
const cross = (conjugate: 0 | 1, a = 0, b = 1, later = 2): Graph => [
  [a, b + later, conjugate],
  [b, a + later, conjugate],
];
const horizontal = (conjugate: 0 | 1, a = 0, b = 1, later = 2): Graph => [
  [a, b, conjugate],
  [a + later, b + later, conjugate],
];
const bind = (conjugate: 0 | 1): Graph => [...straight(0), ...straight(1), [0, 1, conjugate]];

/** Where a cycle would force an odd number of reversals, at least this share of the graphs is of the other kind. */
const LEAST_SHARE = 0.125;

/**
 * Spins ½ with H = coupling sᶻsᶻ − exchange (s⁺s⁻ + h.c.) − pairing (s⁺s⁺ + h.c.). Both kinds of kink have a graph for
 * parallel spins and one for opposite spins. Their shares take up as much of the coupling as they can, and binding the rest.
 */
function halfSpins(
  { lattice, axial }: WiredModel,
  exchange: (bond: number) => number,
  pairing: (bond: number) => number,
): Decomposition {
  const coupling = axial.Jz.values;
  const forced = (bond: number): number =>
    Math.abs(coupling[bond]) > exchange(bond) + pairing(bond) ? -coupling[bond] * (exchange(bond) + pairing(bond)) : 0;
  const least = findGauge(lattice.siteCount, lattice.bonds, forced).cycle ? LEAST_SHARE : 0;
  return {
    colours: 2,
    strands: 1,
    linesPerSite: 2 * axial.spin,
    step: 1,
    graphs: [cross(0), horizontal(0), bind(0), horizontal(1), cross(1), bind(1)],
    term(bond) {
      const [hop, pair] = [exchange(bond), pairing(bond)];
      const share = Math.min(1 - least, Math.max(least, 0.5 - coupling[bond] / (4 * (hop + pair)) || 0));
      const excess = (2 * share - 1) * (hop + pair) + coupling[bond] / 2;
      const binding = Math.abs(excess) > 1e-14 * (hop + pair) ? excess : 0;
      const parallel = [share * hop, share * pair, Math.max(0, -binding)];
      return {
        constant: parallel[0] + parallel[1] + parallel[2] + coupling[bond] / 4,
        rates: [...parallel, (1 - share) * hop, (1 - share) * pair, Math.max(0, binding)],
      };
    },
  };
}

/** Turning spins by π about z, and all of them by π/2, must be able to make both kinds of kink negative in H. */
function xyzDecomposition(model: XyzModel): Decomposition | string {
  const { siteCount, bonds } = model.lattice;
  const [x, y] = [model.Jx.values, model.Jy.values];
  const twice = { source: [...bonds.source, ...bonds.source], target: [...bonds.target, ...bonds.target] };
  const [{ cycle }, turned] = [1, -1].map((turn) =>
    findGauge(siteCount, twice, (edge) =>
      edge < x.length ? -x[edge] - y[edge] : turn * (y[edge - x.length] - x[edge - x.length]),
    ),
  );
  if (cycle && turned.cycle)
    return `the exchange is frustrated around the sites ${describeCycle(cycle)}, which gives a sign problem. The larger of Jx and Jy must be the same one on all bonds, and ferromagnetic unless the lattice is bipartite.`;
  return halfSpins(
    model,
    (bond) => Math.abs(x[bond] + y[bond]) / 4,
    (bond) => Math.abs(x[bond] - y[bond]) / 4,
  );
}

/** With the swap P and three times the singlet projector, Q: S·S = P − Q and (S·S)² = 1 + Q. */
function biquadraticDecomposition({ lattice, J: bilinear, K: biquadratic }: BiquadraticModel): Decomposition | string {
  const [J, K] = [bilinear.values, biquadratic.values];
  if (J.every((value, bond) => K[bond] <= value && value <= 0)) {
    const term: Decomposition["term"] = (bond) => ({ constant: K[bond], rates: [-J[bond], J[bond] - K[bond]] });
    return { colours: 3, strands: 1, linesPerSite: 1, step: 1, graphs: [cross(0), horizontal(1)], term };
  }
  const ferromagnetic = J.every((value, bond) => value <= K[bond] && K[bond] <= 0);
  const { cycle } = findGauge(lattice.siteCount, lattice.bonds, (bond) => -Number(J[bond] !== 0 || K[bond] !== 0));
  if (K.some((value) => value > 0)) return "K > 0 gives a sign problem. It treats K ≤ 0, which is θ from −π to 0.";
  if (!ferromagnetic && J.some((value) => value < 0))
    return "its graphs need all bonds in one of the ranges J ≤ K, K ≤ J ≤ 0 or 0 ≤ J. Change the couplings.";
  if (!ferromagnetic && cycle)
    return `J > 0 is frustrated around the sites ${describeCycle(cycle)}, which gives a sign problem. Use a bipartite lattice with even periodic sides.`;
  // Each spin 1 is two strands of spin ½. One pair of them gives S·S, and both pairs together P or Q.
  const link = (a: number, b: number): Graph => (ferromagnetic ? cross(0, a, b, 4) : horizontal(1, a, b, 4));
  const singles = [0, 1].flatMap((a) =>
    [2, 3].map((b) => [...link(a, b), ...straight(1 - a, 4), ...straight(5 - b, 4)]),
  );
  const doubles = [2, 3].map((b) => [...link(0, b), ...link(1, 5 - b)]);
  return {
    colours: 2,
    strands: 2,
    linesPerSite: 1,
    step: 1,
    graphs: [...singles, ...doubles],
    term(bond) {
      const single = ferromagnetic ? K[bond] - J[bond] : J[bond];
      return {
        constant: single + K[bond],
        rates: [...singles.map(() => single / 2), ...doubles.map(() => -K[bond] / 2)],
      };
    },
  };
}

function colourDecomposition({ lattice, colours, conjugate, J }: SuNModel): Decomposition | string {
  if (conjugate && !sublatticeSigns(lattice.siteCount, lattice.bonds)) return NOT_BIPARTITE;
  if (J.distinct.some((value) => (conjugate ? value < 0 : value > 0)))
    return 'this sign of J gives a sign problem. It treats J ≥ 0 with model.representation = "conjugate", and J ≤ 0 with "fundamental".';
  return {
    colours,
    strands: 1,
    linesPerSite: 1,
    step: generatorStep(colours),
    graphs: [conjugate ? horizontal(1) : cross(0)],
    term: (bond) => ({ constant: Math.abs(J.values[bond]) / (2 * colours), rates: [Math.abs(J.values[bond]) / 2] }),
  };
}

/** The graphs of a model, or the reason why none have positive rates. Fermions get those of their absolute weights. */
export function decompose(model: WiredModel): Decomposition | string {
  if (model.type === "xyz") return xyzDecomposition(model);
  if (model.type === "su-n") return colourDecomposition(model);
  if (model.type === "bilinear-biquadratic") return biquadraticDecomposition(model);
  return halfSpins(
    model,
    (bond) => Math.abs(model.t.values[bond]),
    () => 0,
  );
}
