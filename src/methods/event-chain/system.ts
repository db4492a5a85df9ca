// What a model supplies to the event chain and to Metropolis.
import type { Diagnostics } from "../../formats/results.js";
import type { Box } from "../../particles/box.js";
import type { Frame } from "../../particles/xyz.js";
import type { RandomStream } from "../../random/stream.js";
import type { Measurements } from "../../stats/observable.js";
import type { Sampling } from "../method.js";
import type { Snapshot } from "../snapshot.js";
import type { Factors } from "./factor.js";

/** What a sweep did, for the measurement at its end. */
export interface Sweep {
  warming: boolean;
  random: RandomStream;
  /** The distance that all units together have moved. */
  moved: number;
  /** Straight chains only. Entry 3e + f is Σ (new mover − old mover)_f over the lifts along e, per unit of chain length. */
  lifts: Float64Array;
}

/** One chain's configuration with its factors. */
export interface System {
  /** Cheap ones with short flights come first, since later ones search only as far as those allow. */
  factors: Factors[];
  /** Folds coordinates back and rebuilds all that is derived from them, so that positions are all there is to save. */
  tidy(): void;
  /** After one unit has moved. */
  moved?(unit: number): void;
  /** Follows `tidy`. */
  measure(record: Float64Array, sweep: Sweep): void;
  /** One move of many units. Returns the evaluations that it took. */
  cluster?(random: RandomStream, warming: boolean): number;
  /** What measurements and tuning remember of earlier sweeps. It is saved with the positions. */
  memory?: Float64Array;
  diagnostics?(): Diagnostics;
  snapshot?(): Snapshot;
}

/** A model made ready, with all that its chains share. */
export interface Plan {
  /** Particles, atoms or sites. */
  units: number;
  /** Numbers that a unit has in the positions, and how many of them vary. */
  width: 1 | 3;
  dimension: number;
  box?: Box;
  /** For each unit of a molecule, its kind. Metropolis tunes a step for each kind. */
  kinds?: readonly { name: string; mass: number }[];
  /**
   * Defaults: the distance for each unit in a sweep and in one axis's turn, the length of a straight chain,
   * and Metropolis's trials and first step.
   */
  pace: { distance: number; turn?: number; chainLength: number; trials: number; step: number };
  measurements: Measurements;
  /** `chain` is the index of the chain in its task. */
  start(random: RandomStream, chain?: number): Float64Array;
  review?: Sampling["review"];
  /** Carries positions over from a box with other sides, in place. False if they cannot be made valid. */
  adopt?(positions: Float64Array, sides: readonly number[], random: RandomStream): boolean;
  create(positions: Float64Array): System;
  frame?(positions: Float64Array): Frame;
}

/** The choices of the job that shape factors and measurements. */
export interface Settings {
  beta: number;
  /** The sampler is made of straight chains, so `Sweep.lifts` is filled and every flight follows an axis. */
  straight: boolean;
  structure: boolean;
  split: boolean;
  expansions: boolean;
  cellVeto: boolean;
  directions: number;
  hydrogenMass: number;
  longestLag: number;
}

/** Shifts each molecule as a whole, so that its first unit lies in the box, or without a box at the origin. */
export function foldMolecules(positions: Float64Array, size: number, box?: Box): void {
  for (let first = 0; first < positions.length; first += 3 * size) {
    for (let axis = 0; axis < 3; axis++) {
      const [from, to] = [positions[first + axis], box ? box.wrap(positions[first + axis], axis) : 0];
      if (from === to) continue;
      for (let unit = 0; unit < size; unit++)
        positions[first + 3 * unit + axis] = to + (positions[first + 3 * unit + axis] - from);
    }
  }
}
