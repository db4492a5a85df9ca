// The error bar of one function of the means, and what its blocks say against it. docs/statistics.md has the rules.
import { disagreement, drifts } from "./convergence.js";
import { cutBlocks, Jackknife, type Resampled } from "./jackknife.js";
import { projectedVariance } from "./levels.js";
import type { Series } from "./series.js";
import { tailFactor } from "./tails.js";

/** The error as it would be judged from bins of each length. It levels off once bins are independent. */
export interface BinningCurve {
  binLength: number[];
  error: number[];
}

/** Few long blocks are safe against autocorrelation; many short ones give a steadier error. */
const FEW_BLOCKS = 24;
const MANY_BLOCKS = 96;
const FEWEST_BLOCKS = 16;
/** The least length of a block in autocorrelation times: to prefer the short ones, to trust the long ones, and if each is a whole chain. */
const LENGTH_IN_TAUS = { short: 64, long: 8, wholeChain: 4 };
/** By chance, the variance from long blocks is this much above that from short ones once in 10⁴ runs. */
const STILL_RISING = 2.4;

export type Fault = "short" | "drift" | "chains";
export type Value = (mean: Float64Array) => ArrayLike<number>;

export interface ErrorBar extends Omit<Resampled, "residuals"> {
  tau: number;
  /** No block differs from the others by more than rounding. */
  constant?: boolean;
  fault?: Fault;
}

export function sumOfSquares(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index] ** 2;
  return sum;
}

/** The bins of some chains, joined into blocks of two lengths. */
export class Blocking {
  readonly coarse: Jackknife;
  private readonly fine: Jackknife;
  /** Every chain is one block, so the blocks are independent however short they are. */
  private readonly wholeChains: boolean;

  /** `independent` records, such as trials, have no autocorrelation to find. */
  constructor(
    private readonly chains: Series[],
    private readonly independent: boolean,
  ) {
    this.coarse = new Jackknife(cutBlocks(chains, independent ? MANY_BLOCKS : FEW_BLOCKS));
    this.fine = independent ? this.coarse : new Jackknife(cutBlocks(chains, MANY_BLOCKS, 4));
    this.wholeChains = this.coarse.blocks.length === chains.length;
  }

  /** The derivatives of a scalar function by the recorded scalars; undefined if it depends on arrays. */
  gradientOf(value: Value): Float64Array | undefined {
    const { chains, coarse } = this;
    const mean = coarse.mean.slice(0, chains[0].scalarCount);
    const blank = new Float64Array(coarse.mean.length).fill(Number.NaN);
    const valueAt = (index: number, step: number): number => {
      blank.set(mean);
      blank[index] += step;
      return value(blank)[0];
    };
    const gradient = mean.map((centre, index) => {
      const scatter = coarse.blocks.reduce(
        (most, block) => Math.max(most, Math.abs(block.sum[index] / block.length - centre)),
        0,
      );
      const step = Math.max(1e-2 * scatter, 1e-7 * Math.abs(centre));
      // A quantity that was always 0, or never recorded, adds no noise, whatever its derivative.
      return step > 0 ? (valueAt(index, step) - valueAt(index, -step)) / (2 * step) : 0 * valueAt(index, 0);
    });
    return mean.length > 0 && gradient.every(Number.isFinite) ? gradient : undefined;
  }

  /** The binning curve of the linearised function. */
  binningCurve(gradient: Float64Array): BinningCurve {
    const curve: BinningCurve = { binLength: [], error: [] };
    for (let depth = 0; ; depth++) {
      const { variance, count } = projectedVariance(
        this.chains.flatMap((series) => series.levels[depth] ?? []),
        gradient,
      );
      if (count < (depth === 0 ? 2 : FEWEST_BLOCKS)) return curve;
      curve.binLength.push(2 ** depth);
      curve.error.push(Math.sqrt((variance * 2 ** depth) / this.coarse.length));
    }
  }

  /** `noise` is the error below which an entry of that size counts as constant. */
  errorBar(value: Value, curve: BinningCurve | undefined, noise: (mean: number) => number): ErrorBar {
    const { coarse, fine, wholeChains } = this;
    const long = coarse.of(value);
    const tooFew = coarse.blocks.length < FEWEST_BLOCKS;
    const varies = (entry: number): boolean => long.error[entry] > noise(long.mean[entry]);
    const constant = !long.error.some((_, entry) => varies(entry));
    const uncorrelated = { tau: 0.5, constant, fault: tooFew ? ("short" as const) : undefined };
    if (constant) return { ...long, ...uncorrelated };

    const short = this.independent ? long : fine.of(value);
    const withTails = ({ mean, error }: Resampled): Pick<Resampled, "mean" | "error"> => ({
      mean,
      error: error.map((plain, entry) => (varies(entry) ? plain * tailFactor(this.sharesOf(short, entry)) : plain)),
    });
    if (this.independent) return { ...withTails(long), ...uncorrelated };

    const naive = curve ? curve.error[0] ** 2 : this.naiveVariance(value, long);
    const tauOf = ({ error }: Resampled): number => (naive > 0 ? (0.5 * sumOfSquares(error)) / naive : 0.5);
    // Of an array, the entry with the largest error is tested.
    const noisiest = long.error.indexOf(long.error.reduce((most, error) => Math.max(most, error)));
    const residuals = short.residuals.map((residual) => residual[noisiest]);
    const scatter = disagreement(fine.blocks, residuals);
    if (scatter !== undefined) {
      const widening = Math.max(1, scatter / long.error[noisiest]);
      const widened = { ...long, error: long.error.map((error) => error * widening) };
      return { ...widened, tau: tauOf(widened), fault: "chains" };
    }

    const tau = Math.max(tauOf(long), 0.5);
    const lengthInTaus = ({ length, blocks }: Jackknife): number => length / blocks.length / tau;
    const stillRising = !wholeChains && sumOfSquares(long.error) > STILL_RISING * sumOfSquares(short.error);
    const chosen = !wholeChains && !stillRising && lengthInTaus(fine) >= LENGTH_IN_TAUS.short ? short : long;
    const result = { ...withTails(chosen), tau: tauOf(chosen) };
    if (drifts(fine.blocks, residuals, Math.max(long.error[noisiest], short.error[noisiest])))
      return { ...result, fault: "drift" };
    const tooShort = lengthInTaus(coarse) < (wholeChains ? LENGTH_IN_TAUS.wholeChain : LENGTH_IN_TAUS.long);
    return tooFew || stillRising || tooShort ? { ...result, fault: "short" } : result;
  }

  /** What each short block adds to the deviation of one entry. */
  private sharesOf({ residuals }: Resampled, entry: number): Float64Array {
    const { blocks, length } = this.fine;
    const shares = new Float64Array(blocks.length);
    for (let block = 0; block < blocks.length; block++)
      shares[block] = (residuals[block][entry] * blocks[block].length) / length;
    return shares;
  }

  /**
   * Σ error² over the entries if sweeps were independent. The few single records that are kept may hold none of some rare
   * events, which would then pass for a huge τ. But single sweeps scatter at least as much as the means of bins do.
   */
  private naiveVariance(value: Value, long: Resampled): number {
    const fromSamples = this.naiveVarianceFromSamples(value);
    const binLength = this.chains.reduce((most, series) => Math.max(most, series.binLength), 1);
    if (sumOfSquares(long.error) <= fromSamples * binLength) return fromSamples;
    const bins = new Jackknife(cutBlocks(this.chains, Infinity));
    return Math.max(fromSamples, sumOfSquares(bins.of(value).error) / binLength);
  }

  private naiveVarianceFromSamples(value: Value): number {
    const { mean, length } = this.coarse;
    const all = this.chains.flatMap((series) => series.samples);
    const samples = all.filter((_, index) => index % Math.ceil(all.length / 256) === 0);
    const centre = Float64Array.from(value(mean));
    const step = 1 / length;
    let squares = 0;
    for (const sample of samples) {
      const moved = value(mean.map((entry, index) => entry + step * (sample[index] - entry)));
      squares += sumOfSquares(centre.map((entry, index) => (moved[index] - entry) / step));
    }
    return squares / samples.length / length;
  }
}
