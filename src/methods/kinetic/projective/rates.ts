// The walk in the number k of overturned spins: its rates per sweep, and what follows from them.
import { residenceTimes, total } from "../absorbing.js";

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

/** Noise may make g and s cross often. The crossings that count are the extrema of Σ ln(s/g) with the highest climb. */
export function extremaOf(rates: Rates): Extrema | undefined {
  const { growth, shrink } = rates;
  const last = growth.length - 1;
  const climb = new Float64Array(growth.length);
  let [lowest, well, saddle] = [0, 0, 0];
  for (let k = 1; k <= last; k++) {
    climb[k] = climb[k - 1] + Math.log(shrink[k] / growth[k]);
    if (climb[k] < climb[lowest]) lowest = k;
    if (climb[k] - climb[lowest] > climb[saddle] - climb[well]) [well, saddle] = [lowest, k];
    // Beyond a deeper well, the climb is that out of the stable state.
    if (saddle > 0 && climb[k] < climb[well]) break;
  }
  if (saddle === 0 || saddle === last) return undefined;
  let stable = saddle + 1;
  for (let k = stable, level = 0, least = 0; k <= last; k++) {
    level += Math.log(shrink[k] / growth[k]);
    if (level < least) [least, stable] = [level, k];
  }
  const excess = (k: number): number => growth[k] - shrink[k];
  const crossing = (k: number): number => k + excess(k) / (excess(k) - excess(k + 1));
  const times = residenceOf(rates);
  return {
    well: crossing(well),
    saddle: crossing(saddle),
    stable: stable < last ? crossing(stable) : Number.NaN,
    barrier: Math.log(times[well] / times[saddle]),
  };
}
