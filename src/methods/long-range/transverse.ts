// What the updates of the transverse-field Ising model share: world lines in continuous time, and their measurement.

import type { Diagnostics } from "../../formats/results.js";
import { largest } from "../../lattice/couplings.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { TfimModel } from "../../models/tfim.js";
import type { RandomStream } from "../../random/stream.js";
import { type Measurements, RecordLayout } from "../../stats/observable.js";
import { changeOfSquare, missedEnergy, resolvedVariance } from "../classical/measurements.js";
import type { StartOption } from "../classical/options.js";
import { couplingScale } from "../classical/scales.js";
import { patternsOf, type Start, startOf } from "../classical/starts.js";
import type { Chain, Sampling } from "../method.js";
import { once } from "../once.js";
import { orderBound } from "../order-bound.js";
import type { Snapshot } from "../snapshot.js";

/** The states at τ = 0, with 0 for up, and the kinks in time order. */
export type Lines = { spins: Uint8Array; times: Float64Array; sites: Int32Array };

export type Counts = Record<string, number>;

/** An unbiased estimate of the time average of the J term, and of the variance that its noise adds. */
export interface DiagonalEnergy {
  energy: number;
  energyNoise: number;
}

export interface LineUpdate {
  /** Measures `lines` into `diagonal`, and returns the lines that follow. It leaves the old ones as they are. */
  advance(lines: Lines, diagonal: DiagonalEnergy, counts: Counts): Lines;
  diagnostics(counts: Counts): Diagnostics;
}

const layout = new RecordLayout([
  "energy",
  "energySquared",
  "transverse",
  // Three for each pattern of signs, in this order.
  "square",
  "fourth",
  "meanSquared",
  "staggeredSquare",
  "staggeredFourth",
  "staggeredMeanSquared",
] as const);
const { at } = layout;

/** What a pair of kinks adds, or a spin that is turned at all times. A nearly frozen magnet may turn a whole domain instead. */
function grainOf(model: TfimModel, beta: number): Measurements["grain"] {
  const sites = model.lattice.siteCount;
  const field = largest(model.gamma);
  const energy = missedEnergy(2 * couplingScale(model), beta, sites) + (field > 0 ? 2 / beta : 0);
  return (name, mean) => {
    const change = (square: number): number => changeOfSquare(square, 2 * Math.max(1 / sites, square ** sites));
    const [uniform, staggered] = [change(mean[at.square]), change(mean[at.staggeredSquare])];
    const grains: Record<string, number> = {
      energy: energy / sites,
      specificHeat: (beta * energy) ** 2 / sites,
      transverseMagnetization: field > 0 ? 2 / (beta * field * sites) : 0,
      magnetizationSquared: uniform,
      susceptibility: beta * sites * uniform,
      binderRatio: (uniform / mean[at.square]) ** 2,
      staggeredStructureFactor: sites * staggered,
      staggeredSusceptibility: beta * sites * staggered,
      staggeredBinderRatio: (staggered / mean[at.staggeredSquare]) ** 2,
    };
    return grains[name] ?? 0;
  };
}

function measurementsOf(model: TfimModel, beta: number, staggered: boolean): Measurements {
  const sites = model.lattice.siteCount;
  return {
    grain: grainOf(model, beta),
    layout,
    observables: {
      energy: layout.scalar("energy"),
      magnetizationSquared: layout.scalar("square"),
      transverseMagnetization: layout.scalar("transverse"),
      susceptibility: { value: (mean) => beta * sites * mean[at.meanSquared] },
      specificHeat: {
        value: (mean) => beta * beta * sites * resolvedVariance(mean[at.energySquared], mean[at.energy]),
      },
      binderRatio: { value: (mean) => mean[at.fourth] / mean[at.square] ** 2 },
      ...(staggered && {
        staggeredStructureFactor: { value: (mean: Float64Array) => sites * mean[at.staggeredSquare] },
        staggeredSusceptibility: { value: (mean: Float64Array) => beta * sites * mean[at.staggeredMeanSquared] },
        staggeredBinderRatio: {
          value: (mean: Float64Array) => mean[at.staggeredFourth] / mean[at.staggeredSquare] ** 2,
        },
      }),
    },
    watched: ["energy", "square", "staggeredSquare"],
  };
}

/** Writes the time averages of m² and m⁴, and the square of that of m, with m the mean of ±σᶻ. */
function writeMoments(lines: Lines, beta: number, signs: Int8Array | undefined, record: Float64Array): void {
  const { spins, times, sites } = lines;
  const values = new Int8Array(spins.length);
  let total = 0;
  for (let site = 0; site < spins.length; site++) {
    values[site] = (1 - 2 * spins[site]) * (signs ? signs[site] : 1);
    total += values[site];
  }
  let [first, second, fourth] = [0, 0, 0];
  for (let kink = 0; kink <= times.length; kink++) {
    const share = ((kink < times.length ? times[kink] : beta) - (kink > 0 ? times[kink - 1] : 0)) / beta;
    const m = total / spins.length;
    first += share * m;
    second += share * m * m;
    fourth += share * m * m * m * m;
    if (kink === times.length) break;
    total -= 2 * values[sites[kink]];
    values[sites[kink]] *= -1;
  }
  record.set([second, fourth, first * first], signs ? at.staggeredSquare : at.square);
}

function snapshotOf({ spins, times, sites }: Lines, beta: number): Snapshot {
  const [states, since] = [spins.slice(), new Float64Array(spins.length)];
  const segments: number[] = [];
  const end = (site: number, time: number): void => {
    segments.push(site, since[site], time, 1 - 2 * states[site]);
    since[site] = time;
    states[site] ^= 1;
  };
  for (const [kink, site] of sites.entries()) end(site, times[kink] / beta);
  for (const site of spins.keys()) end(site, 1);
  const drawn = { segments: Float32Array.from(segments), hops: new Float32Array(0), ends: new Float32Array(0) };
  return { kind: "world-lines", label: "Spin", scale: "signed", range: [-1, 1], ...drawn };
}

export function transverseSampling(
  model: TfimModel,
  beta: number,
  start: StartOption,
  updateFor: (random: RandomStream) => LineUpdate,
): Sampling {
  const { lattice, J, gamma } = model;
  const N = lattice.siteCount;
  const staggering = J.distinct.some((value) => value < 0) ? sublatticeSigns(N, lattice.bonds) : undefined;
  const excess = model.longRange ? undefined : orderBound({ lattice, beta, couplings: () => J.values });
  const patterns = once(() => patternsOf({ lattice, J }, beta));
  const firstSpins = (kind: Start, random: RandomStream): Uint8Array => {
    const low = kind === "ordered" ? new Int8Array(N) : kind === "random" ? undefined : patterns()?.low;
    // Half of a disordered start keeps the order, so that one domain wins.
    const isRandom = (): boolean => kind === "disordered" && random.below(2) === 0;
    return new Uint8Array(N).map((_, site) => (!low || isRandom() ? random.below(2) : Number(low[site] < 0)));
  };
  return {
    measurements: measurementsOf(model, beta, staggering !== undefined),
    review({ observables }) {
      const frozen = excess?.(observables);
      return frozen ? [{ ...frozen, remedies: [{ methods: ["loop"] }] }] : [];
    },
    createChain(random, _previous, index = 0): Chain<{ lines: Lines; counts: Counts }> {
      const update = updateFor(random);
      const fields = gamma.values;
      const diagonal = { energy: 0.5, energyNoise: 0.5 };
      const spins = firstSpins(startOf(start, index), random);
      let lines: Lines = { spins, times: new Float64Array(0), sites: new Int32Array(0) };
      let counts: Counts = {};
      return {
        sweep(record, warming) {
          if (warming) counts = {};
          const measured = lines;
          lines = update.advance(measured, diagonal, counts);
          // E = ⟨H_J − kinks/β⟩, whose variance exceeds that of H by ⟨kinks⟩/β².
          const kinks = measured.times.length;
          record[at.energy] = (diagonal.energy - kinks / beta) / N;
          record[at.energySquared] = record[at.energy] ** 2 - (diagonal.energyNoise + kinks / beta ** 2) / N ** 2;
          record[at.transverse] = measured.sites.reduce((sum, site) => sum + 1 / fields[site], 0) / (beta * N);
          writeMoments(measured, beta, undefined, record);
          if (staggering) writeMoments(measured, beta, staggering, record);
        },
        diagnostics: () => update.diagnostics(counts),
        snapshot: () => snapshotOf(lines, beta),
        save: () => structuredClone({ lines, counts }),
        load(saved) {
          ({ lines, counts } = structuredClone(saved));
        },
      };
    },
  };
}

export function addCounts(counts: Counts, more: Counts): void {
  for (const [name, count] of Object.entries(more)) counts[name] = (counts[name] ?? 0) + count;
}
