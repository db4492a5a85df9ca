// What both worms write into a sweep's record. Every entry is a sum, and the runner divides it by `closedConfigurations`.
import { Correlations } from "../../lattice/correlations.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import { meanSquare, type WindingSteps, windingSteps } from "../../lattice/winding.js";
import type { RandomStream } from "../../random/stream.js";
import { RecordLayout } from "../../stats/observable.js";
import { TimeAverages } from "./averages.js";
import { farEnergy } from "./far-energy.js";
import type { TimeGrid } from "./green.js";
import type { LatticeBosons } from "./system.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER } = SLOT;

const SCALARS = [
  /** The summed weights of the measured configurations. */
  "closedConfigurations",
  "kinks",
  "interaction",
  "chemical",
  /** Of the estimator of ⟨H⟩, which is the mean diagonal energy less kinks/β. */
  "energySquared",
  /** Powers of N − `origin`. */
  "particles",
  "particlesSquared",
  "particlesFourth",
  "squares",
  "turnsSquared",
  "lengthsSquared",
  "staggeredSquared",
  "staggeredMeanSquared",
  /** The weight of the closed configurations against which the open ones are counted. */
  "attempts",
  /** Σ G(i, j)/sites over i ≠ j, in the gauge with t > 0. */
  "coherence",
  /** The number of kinks and of particles at the end of the sweep, worm or not. They only end the warm-up. */
  "lastKinks",
  "lastParticles",
] as const;
export type Entry = (typeof SCALARS)[number] | "profile" | "densities" | "offDiagonal" | "green";

export interface Recording {
  correlations: boolean;
  grid?: TimeGrid;
  /** S for spins, whose Sᶻ is n − S. */
  spin?: number;
}

export class Estimators {
  readonly layout: RecordLayout<Entry>;
  readonly pairs: Correlations | undefined;
  readonly winding: WindingSteps;
  readonly staggering: Int8Array | undefined;
  readonly origin: number;
  readonly averages: TimeAverages;
  private readonly slice: Float64Array;

  constructor(
    readonly system: LatticeBosons,
    readonly beta: number,
    readonly recording: Recording,
  ) {
    const { lattice, siteCount } = system;
    const { correlations, grid, spin } = recording;
    this.pairs = correlations ? new Correlations(lattice) : undefined;
    this.winding = system.hopping ? windingSteps(lattice) : { turns: [], lengths: [] };
    this.staggering = spin === undefined ? undefined : sublatticeSigns(siteCount, lattice.bonds);
    this.origin = (spin ?? 0) * siteCount;
    this.averages = new TimeAverages(system);
    this.slice = new Float64Array(siteCount);
    const classes = this.pairs?.count ?? 0;
    const green = grid ? 2 * grid.points + 1 : 0;
    this.layout = new RecordLayout<Entry>(SCALARS, {
      profile: siteCount,
      densities: classes,
      offDiagonal: classes,
      green,
    });
  }

  /** Measures a configuration without a worm. During the warm-up the arrays can be left out. Far links need `random`. */
  addClosed(record: Float64Array, lines: WorldLines, weight: number, withArrays: boolean, random?: RandomStream): void {
    const { averages, layout, winding, staggering } = this;
    const { at } = layout;
    averages.read(lines);
    // The product of two independent estimates has no bias as an estimate of the square.
    const { far } = this.system;
    const first = far && random ? farEnergy(far, lines, averages.profile, random) : 0;
    const second = far && random ? farEnergy(far, lines, averages.profile, random) : 0;
    const energy = averages.interaction - averages.chemical - lines.kinks / this.beta;
    const excess = averages.particles - this.origin;
    record[at.closedConfigurations] += weight;
    record[at.kinks] += weight * lines.kinks;
    record[at.interaction] += weight * (averages.interaction + (first + second) / 2);
    record[at.chemical] += weight * averages.chemical;
    record[at.energySquared] += weight * ((energy + first) * (energy + second));
    record[at.particles] += weight * excess;
    record[at.particlesSquared] += weight * excess ** 2;
    record[at.particlesFourth] += weight * excess ** 4;
    record[at.squares] += weight * averages.squares;
    if (winding.turns.length > 0) {
      record[at.turnsSquared] += weight * meanSquare(winding.turns, averages.hops);
      record[at.lengthsSquared] += weight * meanSquare(winding.lengths, averages.hops);
    }
    if (staggering) record[at.staggeredMeanSquared] += weight * this.staggered(averages.profile, staggering) ** 2;
    if (staggering || (withArrays && this.pairs)) this.addSlices(record, lines, weight, withArrays);
    if (!withArrays) return;
    for (let site = 0; site < averages.profile.length; site++)
      record[at.profile + site] += weight * averages.profile[site];
  }

  /** Counts a worm whose ends lie at equal times on two different sites. */
  addEqualTime(record: Float64Array, first: number, second: number, weight: number): void {
    const { at } = this.layout;
    record[at.coherence] += weight;
    if (!this.pairs) return;
    const { signs } = this.system;
    record[at.offDiagonal + this.pairs.classOf(first, second)] += signs[first] * signs[second] * weight;
  }

  /** Notes the state at the end of a sweep. */
  addLast(record: Float64Array, kinks: number, particles: number): void {
    record[this.layout.at.lastKinks] = kinks;
    record[this.layout.at.lastParticles] = particles;
  }

  /** Σ ±Sᶻ */
  private staggered(occupations: Float64Array, signs: Int8Array): number {
    const spin = this.recording.spin ?? 0;
    let sum = 0;
    for (let site = 0; site < signs.length; site++) sum += signs[site] * (occupations[site] - spin);
    return sum;
  }

  /**
   * Products of distant occupations are averaged over evenly spaced times, about one for every four kinks of a site.
   * Their number may depend on the kinks' because a shift in time leaves that as it is.
   */
  private addSlices(record: Float64Array, lines: WorldLines, weight: number, withArrays: boolean): void {
    const { slice, layout, staggering, pairs } = this;
    const count = 2 + Math.floor(lines.kinks / (4 * slice.length));
    for (let index = 0; index < count; index++) {
      const time = ((index + 0.5) * this.beta) / count;
      const slab = lines.slabOf(time);
      for (let site = 0; site < slice.length; site++) slice[site] = lines.words[lines.before(site, slab, time) + AFTER];
      if (staggering) record[layout.at.staggeredSquared] += (weight / count) * this.staggered(slice, staggering) ** 2;
      if (!withArrays || !pairs) continue;
      const spin = this.recording.spin ?? 0;
      if (spin > 0) for (let site = 0; site < slice.length; site++) slice[site] -= spin;
      pairs.add(layout.view(record, "densities"), weight / count, slice);
    }
  }
}
