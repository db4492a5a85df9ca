// A stochastic dynamics with physical time. Time is counted in attempts: N of them make a sweep.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";

export interface Course {
  random: RandomStream;
  /** The process has escaped once its `progress` is at least this. */
  goal: number;
  /** Attempts come as a Poisson process of rate 1. */
  continuous: boolean;
  /** The first states, spins or positions. If left out, all spins are up and particles take the model's start. */
  start?: Uint8Array | Float64Array;
}

export type Stored = Float64Array | Int32Array | Uint8Array;
export type SavedProcess = { numbers: Float64Array; arrays: Stored[] };

export abstract class Process {
  clock = 0;
  /** The walker's site, or (N − M)/2, which for Ising spins counts the overturned ones. */
  progress = 0;
  /** Accepted moves, and turns of the algorithm's loop, over all escapes. */
  moves = 0;
  steps = 0;
  protected readonly random: RandomStream;
  protected readonly goal: number;
  protected readonly start: Course["start"];
  private readonly continuous: boolean;
  /** What rounding has kept out of `clock`. */
  private carry = 0;

  constructor({ random, goal, continuous, start }: Course) {
    this.start = start;
    this.random = random;
    this.goal = goal;
    this.continuous = continuous;
  }

  get escaped(): boolean {
    return this.progress >= this.goal;
  }

  restart(): void {
    this.clock = this.carry = this.progress = 0;
    this.reset();
  }

  /** Makes about `steps` steps, but stops at an escape and when the clock reaches `until`. */
  abstract run(steps: number, until: number): void;

  /** The states, or three components of each spin or position. */
  configuration(): Uint8Array | Float64Array {
    return Float64Array.of(this.progress);
  }

  /** Sets up the initial configuration. */
  protected reset(): void {}

  /** The arrays that a checkpoint must hold. */
  protected stored(): Stored[] {
    return [];
  }

  /** Rebuilds whatever follows from them. */
  protected restored(): void {}

  diagnostics(): Diagnostics {
    return {};
  }

  save(): SavedProcess {
    const numbers = Float64Array.of(this.clock, this.carry, this.progress, this.moves, this.steps);
    return { numbers, arrays: this.stored().map((array) => array.slice()) };
  }

  load({ numbers, arrays }: SavedProcess): void {
    [this.clock, this.carry, this.progress, this.moves, this.steps] = numbers;
    for (const [index, array] of this.stored().entries()) array.set(arrays[index]);
    this.restored();
  }

  /** Kahan's sum, so that short waits still count after one of 10³⁰ attempts. */
  protected tick(attempts: number): void {
    const part = attempts + this.carry;
    const sum = this.clock + part;
    this.carry = part - (sum - this.clock);
    this.clock = sum;
  }

  /**
   * Lets the time pass up to the next move, if one attempt makes a move with probability `chance`. False if `until` comes
   * first; the wait has no memory, so the rest of it may be drawn afresh.
   */
  protected waitForMove(chance: number, until: number): boolean {
    const draw = this.random.exponential();
    const attempts = this.continuous ? draw / chance : 1 + Math.floor(draw / -Math.log1p(-Math.min(1, chance)));
    this.steps++;
    if (this.clock + attempts > until) {
      this.clock = until;
      this.carry = 0;
      return false;
    }
    if (!(attempts < Infinity))
      throw new Error("The system is trapped: no move has a chance above 10⁻³⁰⁸, so it never escapes. Lower beta.");
    this.tick(attempts);
    this.moves++;
    return true;
  }
}

/** The most attempts asked for at once. */
export const DIRECT_CHUNK = 256;

/** Tries every move, and rejects most. */
export abstract class DirectProcess extends Process {
  /** Makes `count` attempts, or fewer if it escapes, and returns their number. */
  protected abstract attempt(count: number): number;

  run(steps: number, until: number): void {
    for (let left = Math.min(steps, until - this.clock); left > 0 && !this.escaped; ) {
      const made = this.attempt(Math.min(left, DIRECT_CHUNK));
      left -= made;
      this.clock += made;
      this.steps += made;
    }
  }
}

/** Skips the rejected attempts. */
export abstract class RejectionFreeProcess extends Process {
  /** The probability Q that one attempt changes the state. */
  protected abstract chance(): number;
  /** Makes a move, chosen in proportion to its probability. `chance` has just been called. */
  protected abstract move(): void;

  run(steps: number, until: number): void {
    for (let step = 0; step < steps && !this.escaped && this.waitForMove(this.chance(), until); step++) this.move();
  }
}

/** The attempts that have been made by a time in sweeps. The margin covers the rounding of the time. */
export function attemptsBy(sweeps: number, size: number, continuous: boolean): number {
  return continuous ? sweeps * size : Math.floor(sweeps * size * (1 + 1e-15));
}
