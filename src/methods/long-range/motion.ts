// A classical system that moves by single updates, and its chain at a fixed temperature.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { Chain } from "../method.js";
import type { Snapshot } from "../snapshot.js";

export type Tally = { attempts: number; accepted: number; looks: number };

/** It keeps nothing from one call to the next: all is in `state`. */
export interface Motion {
  /** `chain` is the index of a chain in equilibrium. A history has none. */
  start(chain?: number): Float64Array;
  /** As many attempts as there are spins or particles, each on one drawn at random. */
  sweep(state: Float64Array, beta: number, tally: Tally): void;
  /** Returns the energy. */
  measure(state: Float64Array, record: Float64Array): number;
  snapshot(state: Float64Array): Snapshot;
}

export type Dynamics = "metropolis" | "glauber";

/** A move is accepted if βΔE is below this number, which can thus be drawn before ΔE is known. */
export function drawThreshold(dynamics: Dynamics, random: RandomStream): number {
  return dynamics === "metropolis" ? random.exponential() : Math.log(1 / random.uniform() - 1);
}

export function emptyTally(): Tally {
  return { attempts: 0, accepted: 0, looks: 0 };
}

export function diagnosticsOf({ attempts, accepted, looks }: Tally): Diagnostics {
  return { acceptance: accepted / attempts, pairsPerUpdate: looks / attempts };
}

export type SavedMotion = { state: Float64Array; tally: Tally };

export class EquilibriumChain implements Chain<SavedMotion> {
  private state: Float64Array;
  private tally = emptyTally();
  private energy = 0;

  constructor(
    private readonly motion: Motion,
    private readonly beta: number,
    previous: SavedMotion | undefined,
    index: number,
  ) {
    this.state = previous?.state.slice() ?? motion.start(index);
  }

  sweep(record: Float64Array, warming: boolean): void {
    if (warming) this.tally = emptyTally();
    this.motion.sweep(this.state, this.beta, this.tally);
    this.energy = this.motion.measure(this.state, record);
  }

  logWeightRatio(otherBeta: number): number {
    return (this.beta - otherBeta) * this.energy;
  }

  exchange(other: this): void {
    [this.state, other.state] = [other.state, this.state];
  }

  diagnostics(): Diagnostics {
    return diagnosticsOf(this.tally);
  }

  snapshot(): Snapshot {
    return this.motion.snapshot(this.state);
  }

  save(): SavedMotion {
    return { state: this.state.slice(), tally: { ...this.tally } };
  }

  load({ state, tally }: SavedMotion): void {
    this.state = state.slice();
    this.tally = { ...tally };
  }
}
