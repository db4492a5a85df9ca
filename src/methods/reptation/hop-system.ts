// Spins and fermions in one form: quanta that hop between modes, and an energy that is quadratic in their numbers.
import { findGauge } from "../../lattice/frustration.js";
import type { Edges, Lattice } from "../../lattice/lattice.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import { type HubbardModel, hoppingsOf } from "../../models/hubbard.js";
import type { XxzModel } from "../../models/xxz.js";

export type ReptationModel = XxzModel | HubbardModel;

/** Mode = species × sites + site. A site's x is its quanta less `offset`: Sᶻ for a spin, n − 1 for fermions. */
export interface HopSystem {
  lattice: Lattice;
  sites: number;
  /** Quanta of each species, and the most that a mode holds. */
  quanta: number[];
  capacity: number;
  offset: number;
  /** Move m takes a quantum from one mode to another with the element `amplitude[m]` of H. Move m ^ 1 undoes it. */
  from: Int32Array;
  to: Int32Array;
  amplitude: Float64Array;
  /** The signs that made the spins' amplitudes negative. */
  gauge: Int8Array;
  /** The diagonal of H is constant + Σ (linear x + square x²) + Σ coupling xᵢxⱼ − Σ potential (x + offset). */
  constant: number;
  linear: Float64Array;
  square: Float64Array;
  coupling: Float64Array;
  potential: Float64Array;
  /** For fermions: the levels of the hopping and the potential, and their orbitals, one a row. */
  sea?: { values: Float64Array; vectors: Float64Array };
}

/** Bonds between the same two sites are added up, since their elements interfere. */
function movesOf(
  sites: number,
  species: number,
  { source, target }: Edges,
  element: (bond: number) => number,
): Pick<HopSystem, "from" | "to" | "amplitude"> {
  const sums = new Map<number, number>();
  for (let bond = 0; bond < source.length; bond++) {
    const pair = Math.min(source[bond], target[bond]) * sites + Math.max(source[bond], target[bond]);
    sums.set(pair, (sums.get(pair) ?? 0) + element(bond));
  }
  const moves: number[][] = [];
  for (let base = 0; base < species * sites; base += sites) {
    for (const [pair, amplitude] of sums) {
      const [first, second] = [base + Math.floor(pair / sites), base + (pair % sites)];
      if (amplitude !== 0) moves.push([first, second, amplitude], [second, first, amplitude]);
    }
  }
  return {
    from: Int32Array.from(moves, (move) => move[0]),
    to: Int32Array.from(moves, (move) => move[1]),
    amplitude: Float64Array.from(moves, (move) => move[2]),
  };
}

function spinSystem({ lattice, spin, Jxy, Jz, h, D }: XxzModel, magnetization: number): HopSystem {
  const { siteCount: sites, bonds } = lattice;
  return {
    lattice,
    sites,
    quanta: [Math.ceil(sites * spin + magnetization)],
    capacity: 2 * spin,
    offset: spin,
    ...movesOf(sites, 1, bonds, (bond) => -Math.abs(Jxy.values[bond]) / 2),
    gauge: findGauge(sites, bonds, (bond) => -Jxy.values[bond]).signs as Int8Array,
    constant: 0,
    linear: h.values.map((field) => -field),
    square: D.values,
    coupling: Jz.values,
    potential: new Float64Array(sites),
  };
}

function fermionSystem(model: HubbardModel): HopSystem {
  const { lattice, U, V, mu, form, particles = [] } = model;
  const { siteCount: sites, bonds } = lattice;
  const hoppings = hoppingsOf(model);
  const moves = movesOf(sites, 2, hoppings, (bond) => -hoppings.amplitude[bond]);
  const oneBody = new Float64Array(sites * sites);
  for (let site = 0; site < sites; site++) oneBody[site * (sites + 1)] = -mu.values[site];
  for (let move = 0; 2 * move < moves.from.length; move++)
    oneBody[moves.from[move] * sites + moves.to[move]] = moves.amplitude[move];
  // n↑ n↓ = (x² + x)/2, and (n↑ − ½)(n↓ − ½) = x²/2 − ¼.
  const plain = form === "plain";
  const linear = U.values.map((interaction) => (plain ? interaction / 2 : 0));
  let constant = plain ? 0 : U.values.reduce((sum, interaction) => sum - interaction / 4, 0);
  for (let bond = 0; plain && bond < bonds.source.length; bond++) {
    linear[bonds.source[bond]] += V.values[bond];
    linear[bonds.target[bond]] += V.values[bond];
    constant += V.values[bond];
  }
  return {
    lattice,
    sites,
    quanta: particles,
    capacity: 1,
    offset: 1,
    ...moves,
    gauge: new Int8Array(sites).fill(1),
    constant,
    linear,
    square: U.values.map((interaction) => interaction / 2),
    coupling: V.values,
    potential: mu.values,
    sea: symmetricEigen(oneBody, sites),
  };
}

export function hopSystemOf(model: ReptationModel, magnetization: number | "auto"): HopSystem {
  return model.type === "xxz" ? spinSystem(model, magnetization === "auto" ? 0 : magnetization) : fermionSystem(model);
}

/** Writes x of every site. */
export function readSites({ sites, quanta, offset }: HopSystem, levels: Int8Array, x: Float64Array): void {
  for (let site = 0; site < sites; site++)
    x[site] = levels[site] + (quanta.length > 1 ? levels[sites + site] : 0) - offset;
}

/** The diagonal of H without the potential. */
export function interactionOf({ lattice, constant, linear, square, coupling }: HopSystem, x: Float64Array): number {
  const { source, target } = lattice.bonds;
  let energy = constant;
  for (let site = 0; site < x.length; site++) energy += x[site] * (linear[site] + square[site] * x[site]);
  for (let bond = 0; bond < source.length; bond++) energy += coupling[bond] * x[source[bond]] * x[target[bond]];
  return energy;
}

export function potentialOf({ potential, offset }: HopSystem, x: Float64Array): number {
  let energy = 0;
  for (let site = 0; site < x.length; site++) energy -= potential[site] * (x[site] + offset);
  return energy;
}
