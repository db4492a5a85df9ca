import { lengthOfBin, type Series } from "./series.js";

/** Consecutive bins of one chain, added up. */
export interface Block {
  chain: number;
  /** Where in its chain the block's middle lies, from 0 to 1. */
  place: number;
  length: number;
  sum: Float64Array;
}

/** About `target` blocks of similar length, and at least `least` from each chain that has the bins. None spans two chains. */
export function cutBlocks(chains: Series[], target: number, least = 1): Block[] {
  const total = chains.reduce((sum, series) => sum + series.count, 0);
  return chains.flatMap((series, chain) => {
    const bins = series.bins.length;
    const parts = Math.min(bins, Math.max(least, Math.round((target * series.count) / total)));
    return Array.from({ length: parts }, (_, part) => {
      const block = { chain, place: (part + 0.5) / parts, length: 0, sum: new Float64Array(series.width) };
      for (let bin = Math.floor((part * bins) / parts); bin < Math.floor(((part + 1) * bins) / parts); bin++) {
        block.length += lengthOfBin(series, bin);
        for (let index = 0; index < series.width; index++) block.sum[index] += series.bins[bin][index];
      }
      return block;
    });
  });
}

export interface Resampled {
  /** Corrected for the bias of order 1/blocks. */
  mean: Float64Array;
  error: Float64Array;
  /** For each block, its pseudo-value minus the mean: what the block alone says, to first order. */
  residuals: Float64Array[];
}

/** The jackknife for blocks of unequal length (Busing, Meijer and van der Leeden, Stat. Comput. 9, 3). */
export class Jackknife {
  readonly length: number;
  readonly mean: Float64Array;
  private readonly without: Float64Array;

  constructor(readonly blocks: Block[]) {
    this.without = new Float64Array(blocks[0].sum.length);
    this.length = blocks.reduce((sum, block) => sum + block.length, 0);
    this.mean = blocks[0].sum.map((_, index) => blocks.reduce((sum, block) => sum + block.sum[index], 0) / this.length);
  }

  /** Valid until the next call. */
  meanWithout(block: Block): Float64Array {
    const { mean, length, without } = this;
    for (let index = 0; index < mean.length; index++) {
      without[index] = mean[index] + (mean[index] * block.length - block.sum[index]) / (length - block.length);
    }
    return without;
  }

  of(value: (mean: Float64Array) => ArrayLike<number>): Resampled {
    const { blocks, length, mean } = this;
    const whole = Float64Array.from(value(mean));
    const bias = new Float64Array(whole.length);
    // With h = length / block length, the pseudo-value is f + (h − 1)(f − f without the block).
    const residuals = blocks.map((block) => {
      const left = value(this.meanWithout(block));
      const residual = whole.map((entry, index) => (length / block.length - 1) * (entry - left[index]));
      for (let index = 0; index < bias.length; index++) bias[index] += (residual[index] * block.length) / length;
      return residual;
    });
    const variance = new Float64Array(whole.length);
    residuals.forEach((residual, block) => {
      for (let index = 0; index < bias.length; index++) {
        residual[index] -= bias[index];
        variance[index] += residual[index] ** 2 / (length / blocks[block].length - 1) / blocks.length;
      }
    });
    // A correction far below the error is rounding noise, which would spoil values that are exact.
    const corrected = whole.map((entry, index) =>
      Math.abs(bias[index]) < 1e-12 * Math.abs(entry) ? entry : entry + bias[index],
    );
    return { mean: corrected, error: variance.map(Math.sqrt), residuals };
  }
}
