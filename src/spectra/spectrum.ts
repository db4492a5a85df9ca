// One function of imaginary time, with its covariance, becomes a spectrum and a verdict on it.
import { z } from "zod";
import { InputError } from "../errors.js";
import { count, positive } from "../input/fields.js";
import { validate } from "../input/validate.js";
import { symmetricEigen } from "../linalg/eigen.js";
import { fitEntropy, sensitivities } from "./entropy.js";
import { type Kernel, kernelOf, type SpectrumKind } from "./kernels.js";

export const gridSchema = z.strictObject({ maxFrequency: positive.optional(), points: count(8, 4096).default(161) });
export type GridOptions = z.input<typeof gridSchema>;

/** The covariance of the mean is Σ deviation × deviationᵀ, with one deviation for each independent block. */
export interface TimeData {
  times: number[];
  mean: number[];
  deviations: number[][];
}

/** Why a spectrum may mislead. */
export const DOUBTS = {
  blocks: "there are too few independent bins for the covariance. Run for longer",
  noise: "the function is lost in its noise, so the spectrum is given as 0. Run for longer",
  misfit: "no positive spectrum within the frequencies fits the data. Widen the frequencies, or run for longer",
  resolution:
    "the data fix fewer than four numbers of the spectrum, which cannot tell one peak from two. Run for longer, at a lower temperature, or with more times",
  prior: "another prior moves the weight, so the shape is not given by the data. Run for longer",
  edge: "weight gathers at the highest frequency. Widen the frequencies",
} as const;
export type Doubt = keyof typeof DOUBTS;

export interface Spectrum {
  frequencies: number[];
  values: number[];
  /** From the noise alone. The smoothing by the entropy is usually the larger error. */
  errors: number[];
  /** How many numbers the data fix to 10% or better, of a flat spectrum that reaches as far as this one. */
  resolved: number;
  doubts: Doubt[];
}

const MOST_TIMES = 33;
const FEWEST_BLOCKS = 16;
/** Sum rules have no noise, and a grid of frequencies cannot meet them exactly. */
const NOISE_FLOOR = { ofLargest: 1e-3, ofWeight: 1e-6 };

/** Averages τ with β − τ where they are the same, and keeps as many times as the blocks can give a covariance for. */
function reduced({ times, mean, deviations }: TimeData, mirror: number | undefined): TimeData {
  const groups = new Map<number, number[]>();
  const tick = 2 ** (Math.ceil(Math.log2(Math.max(...times))) - 40);
  times.forEach((time, index) => {
    const key = tick * Math.round(Math.min(time, (mirror ?? Infinity) - time) / tick);
    groups.set(key, [...(groups.get(key) ?? []), index]);
  });
  const sorted = [...groups].sort(([first], [second]) => first - second);
  const noisy = deviations.some((row) => row.some((entry) => Math.abs(entry) > 1e-10));
  const wanted = Math.min(sorted.length, MOST_TIMES, noisy ? Math.max(3, Math.floor(deviations.length / 3)) : Infinity);
  // High frequencies show near the ends only, so times are kept more densely there.
  const spread = (share: number): number =>
    mirror === undefined ? (1 - Math.cos(Math.PI * share)) / 2 : 1 - Math.cos((Math.PI * share) / 2);
  const places = Array.from({ length: wanted }, (_, index) =>
    Math.round(index + (sorted.length - wanted) * spread(index / (wanted - 1))),
  );
  const average = (row: number[]): number[] =>
    places.map((place) => sorted[place][1].reduce((sum, index) => sum + row[index], 0) / sorted[place][1].length);
  return { times: places.map((place) => sorted[place][0]), mean: average(mean), deviations: deviations.map(average) };
}

/** Rows that take a function of time to uncorrelated numbers of variance 1. */
function whitening({ times, deviations }: TimeData, weight: number): Float64Array[] {
  const size = times.length;
  const covariance = new Float64Array(size * size).map((_, index) =>
    deviations.reduce((sum, row) => sum + row[Math.floor(index / size)] * row[index % size], 0),
  );
  const { values, vectors } = symmetricEigen(covariance, size);
  // The inverse of an estimated covariance is too large by this factor (Hartlap, Simon and Schneider 2007).
  const inflation = (deviations.length - 1) / Math.max(1, deviations.length - size - 2);
  const floor = Math.max(NOISE_FLOOR.ofLargest ** 2 * values[size - 1], (NOISE_FLOOR.ofWeight * weight) ** 2);
  return times.map((_, mode) =>
    vectors
      .slice(mode * size, (mode + 1) * size)
      .map((entry) => entry / Math.sqrt(inflation * Math.max(floor, values[mode]))),
  );
}

function dataOf(given: TimeData, kernel: Kernel, beta: number): TimeData & { weight: number; isEmpty: boolean } {
  const data = reduced(given, kernel.twoSided ? undefined : beta);
  const mean = data.mean.map((entry) => kernel.sign * entry);
  const total = (row: number[]): number => row[0] + (kernel.twoSided ? row[row.length - 1] : 0);
  const noise = Math.hypot(...data.deviations.map(total));
  return { ...data, mean, weight: total(mean), isEmpty: !(total(mean) > 1e-10 + 2 * noise) };
}

/** Three times the mean frequency that the first step in time shows, and at least what that step can resolve. */
export function frequencyReach(given: TimeData, kind: SpectrumKind, beta: number): number {
  const kernel = kernelOf(kind, beta);
  const { times, mean, weight, isEmpty } = dataOf(given, kernel, beta);
  const later = mean[1] + (kernel.twoSided ? mean[mean.length - 2] : 0);
  const fall = isEmpty ? 0 : Math.log(weight / Math.max(later, 0.05 * weight));
  return Math.max(3 * fall, 2) / Math.max(times[1] - times[0], Math.min(beta, times[times.length - 1]) / 24);
}

/** The mean distance that weight must be moved to turn one spectrum into the other, in grid steps. */
function displacement(first: Float64Array, second: Float64Array): number {
  let [carried, total] = [0, 0];
  for (let index = 0; index < first.length; index++) {
    carried += first[index] - second[index];
    total += Math.abs(carried);
  }
  return total;
}

export function spectrumOf(given: TimeData, kind: SpectrumKind, beta: number, reach: number, points: number): Spectrum {
  const kernel = kernelOf(kind, beta);
  const data = dataOf(given, kernel, beta);
  const lowest = kernel.twoSided ? -reach : 0;
  const step = (reach - lowest) / (points - 1);
  const frequencies = Array.from({ length: points }, (_, index) => lowest + index * step);
  const zeros = frequencies.map(() => 0);
  // A weight that is exactly 0, as of a conserved quantity, is no cause for doubt.
  if (data.isEmpty)
    return {
      frequencies,
      values: zeros,
      errors: zeros,
      resolved: 0,
      doubts: Math.abs(data.weight) > 1e-10 ? ["noise"] : [],
    };

  const white = whitening(data, data.weight);
  const project = (column: number[]): Float64Array =>
    Float64Array.from(white, (row) => row.reduce((sum, entry, index) => sum + entry * column[index], 0));
  const whiteKernel = (scale: number): Float64Array[] => {
    const columns = frequencies.map((omega) =>
      project(data.times.map((time) => data.weight * kernel.at(time, scale * omega))),
    );
    return white.map((_, row) => Float64Array.from(columns, (column) => column[row]));
  };
  const problem = { kernel: whiteKernel(1), data: project(data.mean) };
  const widths = Float64Array.from(frequencies, (_, index) => (index % (points - 1) === 0 ? step / 2 : step));
  const [flat, tapered] = [0, 4 / reach].map((taper) => {
    const shape = widths.map((width, index) => width * Math.exp(-taper * Math.abs(frequencies[index])));
    const total = shape.reduce((sum, entry) => sum + entry);
    return shape.map((entry) => entry / total);
  });
  const { weights, errors, leastChiSquared, freedom } = fitEntropy(problem, flat);
  const typical = Math.sqrt(weights.reduce((sum, weight, index) => sum + weight * frequencies[index] ** 2, 0));
  const resolved = sensitivities(whiteKernel(Math.min(1, (2.5 * typical) / reach)), flat).values.filter(
    (value) => value > 100,
  ).length;
  const outer = weights.reduce(
    (sum, weight, index) => sum + weight * +(Math.abs(frequencies[index]) > 0.95 * reach),
    0,
  );
  const found: Record<Doubt, boolean> = {
    blocks: given.deviations.length < FEWEST_BLOCKS,
    noise: false,
    misfit: leastChiSquared > freedom + 8 * Math.sqrt(2 * freedom) + 8,
    resolution: resolved < 4,
    prior: displacement(weights, fitEntropy(problem, tapered).weights) * step > 0.02 * reach,
    edge: outer > 0.03,
  };
  const density = (entries: Float64Array): number[] =>
    Array.from(entries, (entry, index) => (data.weight * entry * kernel.factor(frequencies[index])) / widths[index]);
  return {
    frequencies,
    values: density(weights),
    errors: density(errors).map(Math.abs),
    resolved,
    doubts: (Object.keys(DOUBTS) as Doubt[]).filter((doubt) => found[doubt]),
  };
}

export interface BinnedFunction {
  kind: SpectrumKind;
  /** Infinity for a symmetric function in a ground state. */
  beta: number;
  times: ArrayLike<number>;
  /** Independent estimates of the function, each with a value for every time. */
  bins: ArrayLike<number>[];
}

/** The spectrum of a function of imaginary time, by maximum entropy. `warnings` says where the data do not support it. */
export function maximumEntropy(
  { kind, beta, times, bins }: BinnedFunction,
  options: GridOptions = {},
): Omit<Spectrum, "doubts"> & { warnings: string[] } {
  const { maxFrequency, points } = validate(gridSchema, options, "options");
  const rows = bins.map((bin) => Array.from(bin));
  if (!["fermion", "boson", "symmetric"].includes(kind))
    throw new InputError("kind", 'must be "fermion", "boson" or "symmetric".');
  if (!(beta > 0) || (beta === Infinity && kind !== "symmetric"))
    throw new InputError("beta", 'must be above 0, and finite unless kind is "symmetric".');
  if (new Set(Array.from(times)).size < 4 || !Array.from(times).every((time) => time >= 0 && time <= beta))
    throw new InputError("times", "must hold at least four different times from 0 to beta.");
  if (rows.length < 2 || !rows.every((row) => row.length === times.length && row.every(Number.isFinite)))
    throw new InputError("bins", "must be two or more lists, each with a finite number for every time.");
  const mean = rows[0].map((_, index) => rows.reduce((sum, row) => sum + row[index], 0) / rows.length);
  const scale = 1 / Math.sqrt(rows.length * (rows.length - 1));
  const deviations = rows.map((row) => row.map((entry, index) => scale * (entry - mean[index])));
  const data = { times: Array.from(times), mean, deviations };
  if (dataOf(data, kernelOf(kind, beta), beta).isEmpty)
    throw new InputError(
      "bins",
      "show no positive weight. A fermion's G(τ) is negative here, and the other kinds are positive.",
    );
  const { doubts, ...spectrum } = spectrumOf(
    data,
    kind,
    beta,
    maxFrequency ?? frequencyReach(data, kind, beta),
    points,
  );
  return { ...spectrum, warnings: doubts.map((doubt) => `The spectrum is doubtful: ${DOUBTS[doubt]}.`) };
}
