// Single-spin updates of O(n) spins, n = 1, 2 or 3: an Ising spin flips, and any other takes a random direction.
import type { PairTable } from "../../lattice/long-range/pair-table.js";
import { dot } from "../../linalg/vectors.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import { componentsOf, layout, Totals } from "../classical/observables.js";
import { randomDirection, snapshotOf } from "../classical/spins.js";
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
  ordered: boolean;
  dynamics: Dynamics;
  /** Where only equilibrium matters: ends each sweep with a heat-bath reversal of all spins, which only the field resists. */
  reverses: boolean;
  /** Records m even without a field, as it relaxes from an ordered start. */
  signed: boolean;
}

export class SpinFlips implements Motion {
  private readonly sites: number;
  private readonly totals: Totals;
  private readonly change: Float64Array;
  private readonly direction = new Float64Array(3);
  private readonly field: Float64Array;

  constructor(
    private readonly rules: SpinRules,
    private readonly judge: Judge,
    private readonly random: RandomStream,
  ) {
    this.sites = rules.model.lattice.siteCount;
    this.totals = new Totals(rules.model);
    this.change = new Float64Array(componentsOf(rules.model));
    this.field = new Float64Array(this.sites);
  }

  /** An ordered start points where the total field does. */
  start(): Float64Array {
    const { sites, change, direction, random } = this;
    const state = new Float64Array(change.length * sites);
    const against = this.rules.model.h.values.reduce((sum, field) => sum + field) < 0;
    if (this.rules.ordered) return state.fill(against ? -1 : 1, 0, sites);
    for (let site = 0; site < sites; site++) {
      if (change.length === 1) direction[0] = 1 - 2 * random.below(2);
      else randomDirection(direction, 0, change.length === 2, random);
      for (let axis = 0; axis < change.length; axis++) state[axis * sites + site] = direction[axis];
    }
    return state;
  }

  sweep(state: Float64Array, beta: number, tally: Tally): void {
    const { sites, change, direction, judge, random } = this;
    const { model, dynamics, reverses } = this.rules;
    const [spins, fields] = [this.componentsIn(state), model.h.values];
    judge.begin(spins, beta);
    // Free Ising spins accept every flip, so a fixed number of attempts would conserve a parity.
    const attempts = sites + (reverses ? random.below(2) : 0);
    for (let attempt = 0; attempt < attempts; attempt++) {
      const site = random.below(sites);
      if (change.length === 1) direction[0] = -state[site];
      else randomDirection(direction, 0, change.length === 2, random);
      for (let axis = 0; axis < change.length; axis++) change[axis] = direction[axis] - spins[axis][site];
      if (!judge.accepts(site, change, drawThreshold(dynamics, random) / beta + fields[site] * change[0])) continue;
      judge.moved?.(site, change);
      for (let axis = 0; axis < change.length; axis++) spins[axis][site] = direction[axis];
      tally.accepted++;
    }
    tally.attempts += attempts;
    tally.looks += judge.looks;
    if (reverses && 2 * beta * dot(fields, spins[0]) < drawThreshold("glauber", random))
      for (let index = 0; index < state.length; index++) state[index] *= -1;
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
