// Rows of products of operators, (A B C ψ)(x)/ψ(x), summed over all walks of up to three hops of fermions.
import type { Configuration } from "./configuration.js";
import { type HopSystem, interactionOf, potentialOf, readSites } from "./hop-system.js";
import { NODE, type SlaterTable } from "./slater.js";

/**
 * `shifted` is H less the reference energy. `dropped` is Δ = H − H_fixed-node: the hops that meet or cross a node, and
 * on the diagonal minus the sum of their H ψ(y)/ψ(x).
 */
export type Step = "shifted" | "dropped";

const LONGEST = 3;

/** Adds up the terms of a row, and can stop at the one where the sum of their sizes passes a threshold. */
export class RowSum {
  signed = 0;
  absolute = 0;
  /** The chosen term's state y and its sign; 0 until one is chosen. */
  readonly chosen: Int8Array;
  sign = 0;
  private threshold = Infinity;

  constructor(modes: number) {
    this.chosen = new Int8Array(modes);
  }

  begin(threshold = Infinity): void {
    this.signed = this.absolute = this.sign = 0;
    this.threshold = threshold;
  }

  /** Returns whether this is the chosen term. */
  add(term: number, levels: Int8Array): boolean {
    this.signed += term;
    this.absolute += Math.abs(term);
    if (this.absolute <= this.threshold) return false;
    this.chosen.set(levels);
    this.sign = Math.sign(term);
    this.threshold = Infinity;
    return true;
  }
}

/** A walk may pass through a node of ψ, where no table exists. So all ratios are minors of the table at x. */
export class Walks {
  private readonly pulls: Float64Array[];
  private readonly x: Float64Array;
  /** The particles that have moved, and the modes that they are in now. */
  private readonly movers = new Int32Array(LONGEST);
  private readonly places = new Int32Array(LONGEST);
  private moved = 0;

  constructor(
    private readonly system: HopSystem,
    private readonly reference: number,
  ) {
    this.pulls = Array.from({ length: LONGEST }, () => new Float64Array(system.sites));
    this.x = new Float64Array(system.sites);
  }

  add(origin: Configuration, steps: readonly Step[], row: RowSum): void {
    this.extend(origin, steps, row, 0, origin.pull, 1, 1);
  }

  /** `weight` is the product of the elements so far times the ratio of the Jastrow factor, and `minor` that of the sea. */
  private extend(
    origin: Configuration,
    steps: readonly Step[],
    row: RowSum,
    depth: number,
    pull: Float64Array,
    weight: number,
    minor: number,
  ): void {
    const { system, movers, places } = this;
    const { levels, jastrow } = origin;
    const slater = origin.slater as SlaterTable;
    const isLast = depth + 1 === steps.length;
    const onlyDropped = steps[depth] === "dropped";
    const movedBefore = this.moved;
    let diagonal = 0;
    for (let move = 0; move < system.from.length; move++) {
      const from = system.from[move];
      const to = system.to[move];
      if (levels[from] <= levels[to]) continue;
      const particle = slater.particleAt[from];
      let slot = 0;
      while (slot < movedBefore && movers[slot] !== particle) slot++;
      movers[slot] = particle;
      places[slot] = to;
      this.moved = Math.max(movedBefore, slot + 1);
      const nextMinor = this.minor(slater);
      if (!onlyDropped || system.amplitude[move] * minor * nextMinor >= 0) {
        const base = from < system.sites ? 0 : system.sites;
        const element = system.amplitude[move] * jastrow.ratio(pull, from - base, to - base);
        if (onlyDropped && minor !== 0) diagonal -= (element * nextMinor) / minor;
        levels[from] = 0;
        levels[to] = 1;
        if (isLast) row.add(weight * element * nextMinor, levels);
        else {
          slater.particleAt[to] = particle;
          jastrow.hop(pull, from - base, to - base, this.pulls[depth]);
          this.extend(origin, steps, row, depth + 1, this.pulls[depth], weight * element, nextMinor);
          slater.particleAt[from] = particle;
        }
        levels[from] = 1;
        levels[to] = 0;
      }
      places[slot] = from;
    }
    this.moved = movedBefore;
    if (!onlyDropped) {
      readSites(system, levels, this.x);
      diagonal = interactionOf(system, this.x) + potentialOf(system, this.x) - this.reference;
    }
    if (isLast) row.add(weight * diagonal * minor, levels);
    else this.extend(origin, steps, row, depth + 1, pull, weight * diagonal, minor);
  }

  private minor({ table, particles }: SlaterTable): number {
    const { movers, places, moved } = this;
    const [p, q, r] = [movers[0], movers[1], movers[2]];
    const [a, b, c] = [places[0] * particles, places[1] * particles, places[2] * particles];
    let minor = table[a + p];
    if (moved > 1) minor = minor * table[b + q] - table[a + q] * table[b + p];
    if (moved > 2)
      minor =
        minor * table[c + r] -
        (table[a + p] * table[b + r] - table[a + r] * table[b + p]) * table[c + q] +
        (table[a + q] * table[b + r] - table[a + r] * table[b + q]) * table[c + p];
    return Math.abs(minor) < NODE ? 0 : minor;
  }
}

/** The lowest level in the space of a state and H times it, from the mean, variance and third central moment of H. */
export function twoLevelEnergy(mean: number, variance: number, third: number): number {
  const half = third / (2 * variance);
  return variance > 0 ? mean + half - Math.sqrt(half * half + variance) : Number.NaN;
}
