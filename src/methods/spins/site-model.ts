// Spins and truncated bosons in one form, from which the tables and the estimators are built.
import { describeCycle, findGauge, type Gauge } from "../../lattice/frustration.js";
import type { Lattice } from "../../lattice/lattice.js";
import type { BoseHubbardModel } from "../../models/bose-hubbard.js";
import type { TfimModel } from "../../models/tfim.js";
import { frustrationOf, marshallGauge, type XxzModel } from "../../models/xxz.js";
import { hoppingGauge } from "../worm/system.js";

export type WorldLineModel = XxzModel | TfimModel | BoseHubbardModel;

/**
 * H = Σ⟨ij⟩ [coupling xᵢxⱼ − hopping (A†ᵢAⱼ + h.c.)] + Σᵢ [anisotropy xᵢ(xᵢ − pivot) − field xᵢ − transverse σˣᵢ].
 * A site in level l = 0 … levels − 1 has x = lowest + step × l, and A† raises it by one level.
 */
export interface SiteModel {
  lattice: Lattice;
  levels: number;
  lowest: number;
  step: number;
  pivot: number;
  /** |⟨l + 1|A†|l⟩|², which is 0 for the top level. */
  ladder: number[];
  /** What the transverse correlation of a site with itself is, in each level. */
  selfCorrelation: number[];
  /** Never negative: A → gauge × A has removed the signs. */
  hopping: Float64Array;
  gauge: Int8Array;
  coupling: Float64Array;
  field: Float64Array;
  anisotropy: Float64Array;
  transverse?: Float64Array;
}

function byLevel(levels: number, value: (level: number) => number): number[] {
  return Array.from({ length: levels }, (_, level) => value(level));
}

/** Why some world lines of the model would have a negative weight, if they would. */
export function signProblemOf(model: WorldLineModel): string | undefined {
  if (model.type !== "bose-hubbard") return model.type === "xxz" ? frustrationOf(model) : undefined;
  const { cycle } = hoppingGauge(model);
  return (
    cycle &&
    `the hopping is frustrated, which gives a sign problem: the cycle of sites ${describeCycle(cycle)} has an odd number of bonds with t < 0. Use t ≥ 0, or a bipartite lattice with even periodic sides.`
  );
}

function signsOf({ signs }: Gauge): Int8Array {
  if (!signs) throw new Error("A frustrated model must be refused before it is sampled.");
  return signs;
}

function spinSites(model: XxzModel): SiteModel {
  const { lattice, spin } = model;
  const levels = 2 * spin + 1;
  return {
    lattice,
    levels,
    lowest: -spin,
    step: 1,
    pivot: 0,
    ladder: byLevel(levels, (level) => (level + 1) * (2 * spin - level)),
    selfCorrelation: byLevel(levels, (level) => (spin * (spin + 1) - (level - spin) ** 2) / 2),
    hopping: model.Jxy.values.map((exchange) => Math.abs(exchange) / 2),
    gauge: signsOf(marshallGauge(model)),
    coupling: model.Jz.values,
    field: model.h.values,
    anisotropy: model.D.values,
  };
}

/** Occupations are stored as signed bytes. */
export const MOST_BOSONS = 127;

function bosonSites(model: BoseHubbardModel): SiteModel {
  const levels = (model.nMax ?? MOST_BOSONS) + 1;
  return {
    lattice: model.lattice,
    levels,
    lowest: 0,
    step: 1,
    pivot: 1,
    ladder: byLevel(levels, (level) => (level + 1) % levels),
    // The transverse correlation of bosons is ½⟨b†ᵢbⱼ⟩.
    selfCorrelation: byLevel(levels, (level) => level / 2),
    hopping: model.t.values.map(Math.abs),
    gauge: signsOf(hoppingGauge(model)),
    coupling: model.V.values,
    field: model.mu.values,
    anisotropy: model.U.values.map((interaction) => interaction / 2),
  };
}

function isingSites({ lattice, J, gamma }: TfimModel): SiteModel {
  const none = new Float64Array(lattice.siteCount);
  return {
    lattice,
    levels: 2,
    lowest: -1,
    step: 2,
    pivot: 0,
    ladder: [1, 0],
    selfCorrelation: [1, 1],
    hopping: new Float64Array(lattice.bondCount),
    gauge: new Int8Array(lattice.siteCount).fill(1),
    coupling: J.values.map((exchange) => -exchange),
    field: none,
    anisotropy: none,
    transverse: gamma.values,
  };
}

export function siteModelOf(model: WorldLineModel): SiteModel {
  if (model.type === "xxz") return spinSites(model);
  return model.type === "tfim" ? isingSites(model) : bosonSites(model);
}

/**
 * A loop that crosses a bond either keeps its direction in time or reverses it. With coupling ≫ hopping it always
 * reverses, and with coupling ≪ −hopping it never does. If a cycle forces an odd number of reversals, no loop can
 * close around it, and the number of kinks on it keeps its parity. Such a model needs both kinds of crossing mixed in.
 */
export function locksWinding({ lattice, hopping, coupling }: SiteModel): boolean {
  const forced = (bond: number): number =>
    hopping[bond] > 0 && Math.abs(coupling[bond]) > hopping[bond] ? -coupling[bond] : 0;
  return findGauge(lattice.siteCount, lattice.bonds, forced).cycle !== undefined;
}

/** Whether the bonds with hopping form a cycle of odd length. */
export function hopsAroundOddCycle({ lattice, hopping }: SiteModel): boolean {
  return findGauge(lattice.siteCount, lattice.bonds, (bond) => -hopping[bond]).cycle !== undefined;
}
