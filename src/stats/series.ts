import { addToLevels, type Level } from "./levels.js";

/** The records of one chain, in bounded memory. Plain data, so that it can be stored and sent as it is. */
export type Series = {
  /** Numbers per record, of which the first `scalarCount` are scalars. */
  width: number;
  scalarCount: number;
  /** When this many bins are full, neighbours merge. Even. */
  capacity: number;
  binLength: number;
  count: number;
  /** Sums of `binLength` records; the last bin may be partly filled. */
  bins: Float64Array[];
  /** The first record of each bin. Their scatter is that of single sweeps, which gives the arrays' autocorrelation time. */
  samples: Float64Array[];
  /** Covariances of the scalars at every bin length 2ⁿ. */
  levels: Level[];
};

export function emptySeries(width: number, scalarCount: number, capacity: number): Series {
  return { width, scalarCount, capacity, binLength: 1, count: 0, bins: [], samples: [], levels: [] };
}

const FEWEST_BINS = 8;
/** Bins stay within this, as far as the analysis and the chains that a job asks for allow. */
const BIN_BUDGET = 1e9;

/** A bin holds a sum and a sample, each of `width` numbers. */
function bytesOfBin(width: number): number {
  return 16 * width;
}

/** Enough bins for 256 over all chains, between 8 and 128 a chain. Very long records get fewer, down to 32 over all chains. */
export function binCapacity(chains: number, width: number): number {
  const perChain = (inAll: number): number => 2 ** Math.ceil(Math.log2((2 * inAll) / chains));
  const affordable = 2 ** Math.floor(Math.log2(BIN_BUDGET / (chains * bytesOfBin(width))));
  return Math.min(128, Math.max(FEWEST_BINS, perChain(32), Math.min(perChain(256), affordable)));
}

/** What the bins of so many chains take at most, in a run of so many sweeps. */
export function bytesOfBins(chains: number, width: number, sweeps = Infinity): number {
  return chains * Math.min(sweeps, binCapacity(chains, width)) * bytesOfBin(width);
}

/** The most chains whose bins stay within the budget, or 1. */
export function chainsWithinBinBudget(width: number): number {
  return Math.max(1, Math.floor(BIN_BUDGET / (FEWEST_BINS * bytesOfBin(width))));
}

function mergeNeighbours(series: Series): void {
  const { bins } = series;
  const even = (_: unknown, index: number): boolean => index % 2 === 0;
  series.bins = bins.filter(even).map((bin, half) => bin.map((sum, index) => sum + bins[2 * half + 1][index]));
  series.samples = series.samples.filter(even);
  series.binLength *= 2;
}

/** Reads the first `width` numbers of the record. Throws if one is not finite. */
export function addRecord(series: Series, record: ArrayLike<number>): void {
  const { width } = series;
  if (series.count === series.bins.length * series.binLength) {
    if (series.bins.length === series.capacity) mergeNeighbours(series);
    series.bins.push(new Float64Array(width));
    series.samples.push(new Float64Array(width).map((_, index) => record[index]));
  }
  const bin = series.bins[series.bins.length - 1];
  let total = 0;
  for (let index = 0; index < width; index++) {
    bin[index] += record[index];
    total += record[index];
  }
  if (!Number.isFinite(total * total))
    throw new Error("A measurement overflowed or is not a number, so the run was stopped.");
  addToLevels(series.levels, record, series.scalarCount);
  series.count++;
}

/** Whether it was begun by a release whose record had fewer quantities. Those read as NaN. */
export function lacksQuantities({ bins }: Series): boolean {
  return bins[0]?.some(Number.isNaN) ?? false;
}

/** Records in a bin. */
export function lengthOfBin(series: Series, bin: number): number {
  return Math.min(series.binLength, series.count - bin * series.binLength);
}

/** The series without its arrays: cheap to send and to analyse while the run goes on. */
export function scalarsOf(series: Series): Series {
  const cut = (records: Float64Array[]): Float64Array[] => records.map((record) => record.slice(0, series.scalarCount));
  return { ...series, width: series.scalarCount, bins: cut(series.bins), samples: cut(series.samples) };
}

/**
 * The levels cannot forget records, and the dropped ones would inflate the scatter that τ is measured against. So they
 * start again from the samples that are kept. Unless those are all the records, they stand for the lowest level only.
 */
export function withoutFirstBins(series: Series, dropped: number): Series {
  if (dropped === 0) return series;
  const samples = series.samples.slice(dropped);
  const levels: Level[] = [];
  for (const sample of samples) addToLevels(levels, sample, series.scalarCount);
  return {
    ...series,
    count: series.count - dropped * series.binLength,
    bins: series.bins.slice(dropped),
    samples,
    levels: series.binLength === 1 ? levels : levels.slice(0, 1),
  };
}

export function laterHalf(series: Series): Series {
  return withoutFirstBins(series, Math.floor(series.bins.length / 2));
}
