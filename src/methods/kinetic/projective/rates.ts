// The walk in the number k of overturned spins: its rates per sweep, and what follows from them.

import { total } from "../../../linalg/vectors.js";
import { residenceTimes } from "../absorbing.js";

export interface Rates {
  growth: Float64Array;
  shrink: Float64Array;
}

/** Divides each k's time-weighted populations by the time, so that they add up to the number of spins. */
export function meanPopulations(weighted: Float64Array, classes: number, size: number): Float64Array {
  const result = new Float64Array(weighted.length);
  for (let first = 0; first < result.length; first += classes) {
    const scale = size / total(weighted.subarray(first, first + classes));
    for (let at = first; at < first + classes; at++) result[at] = scale * weighted[at];
  }
  return result;
}

/** g(k) = Σ cᵢ pᵢ over the classes of up spins, which are the even ones, and s(k) over the others. */
export function ratesOf(populations: Float64Array, chances: Float64Array): Rates {
  const growth = new Float64Array(populations.length / chances.length);
  const shrink = new Float64Array(growth.length);
  for (let k = 0, at = 0; k < growth.length; k++) {
    for (let up = 0; up < chances.length; up += 2, at += 2) {
      growth[k] += populations[at] * chances[up];
      shrink[k] += populations[at + 1] * chances[up + 1];
    }
  }
  return { growth, shrink };
}

export const residenceOf = ({ growth, shrink }: Rates): Float64Array => residenceTimes(growth, shrink);
export const lifetimeOf = (rates: Rates): number => total(residenceOf(rates));

/** Two independent halves with j and k − j overturned spins have the weight h(j) h(k − j), and their rates add. */
export function doubled(rates: Rates): Rates {
  const times = residenceOf(rates);
  const weights = times.map((time) => time / times[0]);
  const combine = (rate: Float64Array): Float64Array =>
    rate.map((_, k) => {
      let [sum, norm] = [0, 0];
      for (let j = 0; j <= k; j++) {
        sum += weights[j] * weights[k - j] * (rate[j] + rate[k - j]);
        norm += weights[j] * weights[k - j];
      }
      return sum / norm;
    });
  return { growth: combine(rates.growth), shrink: combine(rates.shrink) };
}

/** Values of k, between the integers, at which g = s. */
export interface Extrema {
  well: number;
  saddle: number;
  /** NaN if the walk ends before it. */
  stable: number;
  barrier: number;
}

/** The saddle is averaged over the k within about T/8 of the top. */
const SHARPNESS = 8;

/** Noise may make g and s cross often. The crossings that count are the most prominent peak of Σ ln(s/g), and the dips beside it. */
export function extremaOf({ growth, shrink }: Rates): Extrema | undefined {
  const last = growth.length - 1;
  const climb = new Float64Array(growth.length);
  for (let k = 1; k <= last; k++) climb[k] = climb[k - 1] + Math.log(shrink[k] / growth[k]);
  const lowestAfter = new Int32Array(growth.length).fill(last);
  for (let k = last - 1; k >= 0; k--) lowestAfter[k] = climb[k] < climb[lowestAfter[k + 1]] ? k : lowestAfter[k + 1];
  let [well, saddle, prominence] = [0, 0, 0];
  for (let k = 1, lowest = 0; k < last; k++) {
    if (climb[k] < climb[lowest]) lowest = k;
    const height = climb[k] - Math.max(climb[lowest], climb[lowestAfter[k]]);
    if (height > prominence) [well, saddle, prominence] = [lowest, k, height];
  }
  if (prominence === 0) return undefined;
  const stable = lowestAfter[saddle];
  const excess = (k: number): number => growth[k] - shrink[k];
  const crossing = (k: number): number => k + excess(k) / (excess(k) - excess(k + 1));
  // At a flat saddle the crossing jumps about, which no jackknife can follow. A mean over the top is smooth.
  const weights = climb.subarray(well, stable).map((height) => Math.exp(SHARPNESS * (height - climb[saddle])));
  const centre = well + 0.5 + total(weights.map((weight, offset) => weight * offset)) / total(weights);
  // The walk's own free energy, Σ ln(s(j)/g(j − 1)). Its extreme values hardly depend on where noise puts them.
  const free = climb.map((height, k) => height + Math.log(growth[k]));
  const top = free.subarray(well, stable + 1).reduce((most, height) => Math.max(most, height));
  return {
    well: crossing(well),
    saddle: centre,
    stable: stable < last ? crossing(stable) : Number.NaN,
    barrier: top - free.subarray(0, saddle + 1).reduce((least, height) => Math.min(least, height)),
  };
}
