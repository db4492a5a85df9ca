// Single-spin updates of O(n) spins, n = 1, 2 or 3: an Ising spin flips, and any other takes a random direction.

import { largest } from "../../lattice/couplings.js";
import type { PairTable } from "../../lattice/long-range/pair-table.js";
import { dot } from "../../linalg/vectors.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import { componentsOf, layout, Totals } from "../classical/observables.js";
import { couplingScale } from "../classical/scales.js";
import { type Configuration, randomDirection, snapshotOf } from "../classical/spins.js";
import type { Snapshot } from "../snapshot.js";
import { type Dynamics, drawThreshold, type Motion, type Tally } from "./motion.js";

/** One array over the sites for each Cartesian component. */
export type Components = Float64Array[];

/** Decides on moves by the pairs' energy, ΔE = −Σⱼ Jᵢⱼ Δs·sⱼ. */
export interface Judge {
  /** Pairs or boxes of them that it has looked at since `begin`. */
  readonly looks: number;
  /** Called before each sweep, to derive afresh whatever it needs from the spins. */
  begin(spins: Components, beta: number): void;
  accepts(site: number, change: Float64Array, threshold: number): boolean;
  /** Called before the spin changes. */
  moved?(site: number, change: Float64Array): void;
}

export interface SpinRules {
  model: ClassicalModel;
  table: PairTable;
  staggering: Int8Array | undefined;
  /** The first spins of the chain with this index, or of a history. */
  firstSpins(random: RandomStream, chain?: number): Configuration;
  dynamics: Dynamics;
  /**
   * Where only equilibrium matters: ends each sweep with a heat-bath reflection of all spins, which only the field resists,
   * and lets continuous spins take small steps too.
   */
  mixes: boolean;
  /** Records m even without a field, as it relaxes from an ordered start. */
  signed: boolean;
}

export class SpinFlips implements Motion {
  private readonly sites: number;
  private readonly totals: Totals;
  private readonly change: Float64Array;
  private readonly direction = new Float64Array(3);
  private readonly field: Float64Array;
  /** About the largest local field. */
  private readonly stiffness: number;

  constructor(
    private readonly rules: SpinRules,
    private readonly judge: Judge,
    private readonly random: RandomStream,
  ) {
    this.sites = rules.model.lattice.siteCount;
    this.totals = new Totals(rules.model);
    this.change = new Float64Array(componentsOf(rules.model));
    this.stiffness = couplingScale(rules.model) + largest(rules.model.h);
    this.field = new Float64Array(this.sites);
  }

  start(chain?: number): Float64Array {
    const { sites, change } = this;
    const spins = this.rules.firstSpins(this.random, chain);
    return new Float64Array(change.length * sites).map((_, index) =>
      change.length === 1 ? 1 - 2 * spins[index] : spins[3 * (index % sites) + Math.floor(index / sites)],
    );
  }

  sweep(state: Float64Array, beta: number, tally: Tally): void {
    const { sites, change, direction, judge, random } = this;
    const { model, dynamics, mixes } = this.rules;
    const [spins, fields] = [this.componentsIn(state), model.h.values];
    judge.begin(spins, beta);
    // Free Ising spins accept every flip, so a fixed number of attempts would conserve a parity.
    const attempts = sites + (mixes ? random.below(2) : 0);
    const step = 2.5 / Math.sqrt(beta * this.stiffness);
    for (let attempt = 0; attempt < attempts; attempt++) {
      const site = random.below(sites);
      if (change.length === 1) direction[0] = -state[site];
      else {
        randomDirection(direction, 0, change.length === 2, random);
        if (mixes && step < 1 && attempt % 2 === 0) this.bendTowards(spins, site, step);
      }
      for (let axis = 0; axis < change.length; axis++) change[axis] = direction[axis] - spins[axis][site];
      if (!judge.accepts(site, change, drawThreshold(dynamics, random) / beta + fields[site] * change[0])) continue;
      judge.moved?.(site, change);
      for (let axis = 0; axis < change.length; axis++) spins[axis][site] = direction[axis];
      tally.accepted++;
    }
    tally.attempts += attempts;
    tally.looks += judge.looks;
    if (mixes) this.reflectAll(spins, beta);
  }

  /** Makes `direction` the unit vector along S + step × direction. That is isotropic about S, and so a symmetric proposal. */
  private bendTowards(spins: Components, site: number, step: number): void {
    const { direction } = this;
    for (let axis = 0; axis < spins.length; axis++) direction[axis] = spins[axis][site] + step * direction[axis];
    const length = Math.sqrt(direction[0] ** 2 + direction[1] ** 2 + direction[2] ** 2);
    for (let axis = 0; axis < spins.length; axis++) direction[axis] /= length;
  }

  /** S → S − 2 (S·r) r on every site, with a random r. */
  private reflectAll(spins: Components, beta: number): void {
    const { direction: normal, random, sites } = this;
    if (spins.length === 1) normal[0] = 1;
    else randomDirection(normal, 0, spins.length === 2, random);
    const fields = this.rules.model.h.values;
    const loss = 2 * normal[0] * spins.reduce((sum, component, axis) => sum + normal[axis] * dot(fields, component), 0);
    if (beta * loss >= drawThreshold("glauber", random)) return;
    for (let site = 0; site < sites; site++) {
      let along = 0;
      for (let axis = 0; axis < spins.length; axis++) along += normal[axis] * spins[axis][site];
      for (let axis = 0; axis < spins.length; axis++) spins[axis][site] -= 2 * along * normal[axis];
    }
  }

  measure(state: Float64Array, record: Float64Array): number {
    const { totals, sites } = this;
    const { model, table, staggering, signed } = this.rules;
    const spins = this.componentsIn(state);
    totals.energy = -dot(model.h.values, spins[0]);
    totals.sums.fill(0);
    spins.forEach((component, axis) => {
      totals.energy -= dot(component, table.field(component, this.field)) / 2;
      for (let site = 0; site < sites; site++)
        totals.sums[staggering && staggering[site] < 0 ? spins.length + axis : axis] += component[site];
    });
    totals.record(record);
    if (signed) record[layout.at.along] = (totals.sums[0] + totals.sums[spins.length]) / sites;
    return totals.energy;
  }

  snapshot(state: Float64Array): Snapshot {
    const { length } = this.change;
    const bySite = state.map((value, index) =>
      length === 1 ? Number(value < 0) : state[(index % length) * this.sites + Math.floor(index / length)],
    );
    return snapshotOf(this.rules.model, bySite, length);
  }

  private componentsIn(state: Float64Array): Components {
    return Array.from(this.change, (_, axis) => state.subarray(axis * this.sites, (axis + 1) * this.sites));
  }
}
