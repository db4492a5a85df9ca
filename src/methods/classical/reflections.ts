// Cluster updates embed an Ising model by a reflection R of the spins (U. Wolff, Phys. Rev. Lett. 62, 361). A bond joins its sites
// with probability 1 − exp(−β × the energy that reflecting one of them alone would cost), if that is positive. The field
// joins nothing: its energy decides whether a finished cluster is reflected.
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import { componentsOf } from "./observables.js";
import { type Configuration, randomDirection, type SpinSystem } from "./spins.js";

export interface Reflection<Spins extends Configuration = Configuration> {
  /** Draws R. Given the seed of a single cluster, a Potts exchange is one that moves it. */
  choose(spins: Spins, random: RandomStream, seed?: number): void;
  /** φ(s, s′) − φ(Rs, s′), and the same with the field's state for s′. */
  loss(spins: Spins, site: number, other: number): number;
  fieldLoss(spins: Spins, site: number): number;
  /** The component of the spin that R reverses. */
  moment(spins: Spins, site: number): number;
  apply(spins: Spins, site: number): void;
}

/** Ferromagnetic Potts clusters are those of equal spins, and may each take any new state. */
export function recolours({ type, J, h }: ClassicalModel): boolean {
  return type === "potts" && J.distinct.every((value) => value >= 0) && h.distinct.every((value) => value >= 0);
}

/** Without a field, clusters turn independently, and ⟨M²⟩ is this factor times Σ over clusters of (their moment)². */
export function improvementFactor(model: ClassicalModel): number | undefined {
  if (model.h.uniform !== 0) return undefined;
  if (model.type === "potts") return recolours(model) ? 1 : undefined;
  return componentsOf(model);
}

/** Ising spins flip, Potts spins exchange two states, and clock spins are mirrored: s → k − s. */
class StateReflection implements Reflection<Uint8Array> {
  private readonly image: Uint8Array;
  private readonly moments: Float64Array;

  constructor(private readonly system: SpinSystem) {
    this.image = Uint8Array.from(system.pair, (_, state) => 1 - state);
    this.moments = system.model.type === "ising" ? system.pair : system.pair.map(() => 1);
  }

  choose(states: Uint8Array, random: RandomStream, seed?: number): void {
    const { image, moments } = this;
    const { type, q } = this.system.model;
    if (type === "ising") return;
    const first = type === "potts" && seed !== undefined ? states[seed] : random.below(q);
    const second = type === "potts" ? (first + 1 + random.below(q - 1)) % q : 0;
    for (let state = 0; state < q; state++) {
      if (type === "potts") image[state] = state === first ? second : state === second ? first : state;
      else {
        image[state] = (first - state + q) % q;
        moments[state] = Math.sin((Math.PI * (2 * state - first)) / q);
      }
    }
  }

  loss(states: Uint8Array, site: number, other: number): number {
    const { pair } = this.system;
    return pair[Math.abs(states[site] - states[other])] - pair[Math.abs(this.image[states[site]] - states[other])];
  }

  fieldLoss(states: Uint8Array, site: number): number {
    return this.system.pair[states[site]] - this.system.pair[this.image[states[site]]];
  }

  moment(states: Uint8Array, site: number): number {
    return this.moments[states[site]];
  }

  apply(states: Uint8Array, site: number): void {
    states[site] = this.image[states[site]];
  }
}

/** S → S − 2 (S·r) r for a random direction r. */
class VectorReflection implements Reflection<Float64Array> {
  private readonly normal = new Float64Array(3);

  constructor(private readonly planar: boolean) {}

  choose(_: Float64Array, random: RandomStream): void {
    randomDirection(this.normal, 0, this.planar, random);
  }

  loss(spins: Float64Array, site: number, other: number): number {
    return 2 * this.moment(spins, site) * this.moment(spins, other);
  }

  fieldLoss(spins: Float64Array, site: number): number {
    return 2 * this.moment(spins, site) * this.normal[0];
  }

  moment(spins: Float64Array, site: number): number {
    const { normal } = this;
    return spins[3 * site] * normal[0] + spins[3 * site + 1] * normal[1] + spins[3 * site + 2] * normal[2];
  }

  apply(spins: Float64Array, site: number): void {
    const twice = 2 * this.moment(spins, site);
    for (let axis = 0; axis < 3; axis++) spins[3 * site + axis] -= twice * this.normal[axis];
  }
}

/** The heat bath between a cluster and its image, which costs βΔE in the field. */
export function acceptsReflection(cost: number, random: RandomStream): boolean {
  return random.uniform() * (1 + Math.exp(cost)) < 1;
}

export function reflectionOf(system: SpinSystem): Reflection {
  return system.model.q > 0 ? new StateReflection(system) : new VectorReflection(system.model.type === "xy");
}

/** Draws whether a bond of cost βΔE holds. The last exponential is kept, since most lattices have a single cost. */
export class BondDraw {
  private cost = 0.5;
  private chance = -Math.expm1(-0.5);

  constructor(private readonly random: RandomStream) {}

  holds(cost: number): boolean {
    if (cost <= 0) return false;
    if (cost !== this.cost) {
      this.cost = cost;
      this.chance = -Math.expm1(-cost);
    }
    return this.random.uniform32() < this.chance;
  }
}
