// G(p = 0, τ): the times at which it is reported.
import type { Coupling } from "../../lattice/couplings.js";
import { largest } from "../../lattice/couplings.js";
import { type Axis, simpleAxis } from "../../stats/observable.js";
import type { WormModel } from "./system.js";

/** The times ±reach × k/points for k = 1 … points. If `periodic`, reach is β/2 and G(τ + β) = G(τ). */
export interface TimeGrid {
  points: number;
  reach: number;
  periodic: boolean;
  /** Momentum is conserved. Otherwise p = 0 spreads over a continuum of levels, and no decay rate is the gap. */
  sharp: boolean;
}

/** Sizes of the terms of H, from the couplings alone and so in constant time. */
export interface EnergyScales {
  /** t, U and V at their largest; t and V summed over the bonds of a site. */
  hopping: number;
  onSite: number;
  neighbours: number;
  leastPotential: number;
  largestPotential: number;
}

export function energyScales(model: WormModel): EnergyScales {
  const { sites, bonds } = model.lattice.cell;
  const around = (coupling: Coupling): number =>
    largest(coupling) * (coupling.range?.strength ?? (2 * bonds.length) / sites.length);
  const potential = model.type === "xxz" ? model.h : model.mu;
  const [hopping, onSite, neighbours] =
    model.type === "xxz"
      ? [model.spin * around(model.Jxy), 2 * model.spin * largest(model.D), model.spin * around(model.Jz)]
      : [around(model.t), model.nMax === 1 ? 0 : largest(model.U), around(model.V)];
  return {
    hopping,
    onSite,
    neighbours,
    leastPotential: potential.distinct.reduce((least, value) => Math.min(least, Math.abs(value)), Infinity),
    largestPotential: largest(potential),
  };
}

/** At fixed N, G can grow as exp(rate × |τ|). This exponent keeps it and its square within double precision. */
const LARGEST_GROWTH = 250;

/** The longest time between head and tail at fixed N. */
export function longestReach(model: WormModel, beta: number): number {
  if (model.type === "xxz" || model.particles === undefined) return beta / 2;
  const { hopping, onSite, neighbours, largestPotential } = energyScales(model);
  const attractive = [model.U, model.V].some(({ distinct }) => distinct.some((value) => value < 0));
  const filling = attractive ? model.particles : Math.ceil(model.particles / model.lattice.siteCount);
  const rate = largestPotential + hopping + (onSite + neighbours) * Math.min(filling, model.nMax ?? Infinity);
  return Math.min(beta / 2, LARGEST_GROWTH / rate);
}

function isTranslationInvariant(model: WormModel): boolean {
  const { dimension, periodic } = model.lattice.supercell;
  const couplings =
    model.type === "xxz" ? [model.Jxy, model.Jz, model.h, model.D] : [model.t, model.U, model.V, model.mu];
  const repeats = couplings.every(({ inCell, uniform, range }) =>
    range ? range.kind !== "given" : inCell !== undefined || uniform !== undefined,
  );
  return dimension > 0 && periodic.every(Boolean) && repeats;
}

export function timeGrid(model: WormModel, beta: number, given: { points?: number; window?: number } = {}): TimeGrid {
  const { hopping, onSite, neighbours, leastPotential } = energyScales(model);
  const reach = given.window === undefined ? longestReach(model, beta) : given.window * beta;
  const wanted = Math.ceil((reach * (hopping + onSite + neighbours + leastPotential)) / 2.5);
  return {
    points: given.points ?? Math.max(8, Math.min(256, wanted)),
    reach,
    periodic: model.type === "xxz" || model.particles === undefined,
    sharp: isTranslationInvariant(model),
  };
}

export function timeAxis({ points, reach }: TimeGrid): Axis {
  const later = Array.from({ length: points }, (_, index) => (reach * (index + 1)) / points);
  return simpleAxis("tau", [...later.map((time) => -time).reverse(), ...later]);
}
