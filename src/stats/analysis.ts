// From the chains' bins to estimates with errors, autocorrelation times and a verdict. docs/statistics.md has the rules.
import { disagreement, drifts } from "./convergence.js";
import { cutBlocks, Jackknife, type Resampled } from "./jackknife.js";
import { projectedVariance } from "./levels.js";
import type { Estimate, Measurements, Observable } from "./observable.js";
import { lacksQuantities, type Series } from "./series.js";
import { judge } from "./verdict.js";

/** The error as it would be judged from bins of each length. It levels off once bins are independent. */
export interface BinningCurve {
  binLength: number[];
  error: number[];
}

export interface Analysis {
  observables: Record<string, Estimate>;
  binning: Record<string, BinningCurve>;
  warnings: string[];
}

/** Few long blocks are safe against autocorrelation; many short ones give a steadier error. */
const FEW_BLOCKS = 24;
const MANY_BLOCKS = 96;
const FEWEST_BLOCKS = 16;

type Fault = "short" | "drift" | "chains";
type Value = (mean: Float64Array) => ArrayLike<number>;

/** The observable as a function of the raw means. Arrays that a series leaves out read as NaN. */
export function reweighted({ layout, weight }: Measurements, observable: Observable): Value {
  const weightAt = weight ? layout.at[weight.name] : -1;
  const divided = new Float64Array(layout.length).fill(Number.NaN);
  return (mean) => {
    const norm = weightAt < 0 ? 1 : mean[weightAt];
    for (let index = 0; index < mean.length; index++) divided[index] = index === weightAt ? norm : mean[index] / norm;
    const result = observable.value(divided);
    return typeof result === "number" ? [result] : result;
  };
}

function sumOfSquares(values: ArrayLike<number>): number {
  return Float64Array.from(values).reduce((sum, value) => sum + value * value, 0);
}

class Analyser {
  readonly coarse: Jackknife;
  private readonly fine: Jackknife;
  /** Every chain is one block, so the blocks are independent however short they are. */
  private readonly wholeChains: boolean;

  constructor(
    private readonly chains: Series[],
    private readonly independent: boolean,
  ) {
    this.coarse = new Jackknife(cutBlocks(chains, independent ? MANY_BLOCKS : FEW_BLOCKS));
    this.fine = independent ? this.coarse : new Jackknife(cutBlocks(chains, MANY_BLOCKS, 4));
    this.wholeChains = this.coarse.blocks.length === chains.length;
  }

  /** The binning curve of the linearised function; undefined if it depends on arrays. */
  binningCurve(value: Value): BinningCurve | undefined {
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
      const step = Math.max(1e-2 * scatter, 1e-7 * Math.abs(centre)) || 1e-9;
      return (valueAt(index, step) - valueAt(index, -step)) / (2 * step);
    });
    if (mean.length === 0 || !gradient.every(Number.isFinite)) return undefined;
    const curve: BinningCurve = { binLength: [], error: [] };
    for (let depth = 0; ; depth++) {
      const { variance, count } = projectedVariance(
        chains.flatMap((series) => series.levels[depth] ?? []),
        gradient,
      );
      if (count < (depth === 0 ? 2 : FEWEST_BLOCKS)) return curve;
      curve.binLength.push(2 ** depth);
      curve.error.push(Math.sqrt((variance * 2 ** depth) / coarse.length));
    }
  }

  /** Σ error² over the components if sweeps were independent, from a selection of single records. */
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

  /** `noise` is the error below which a value counts as constant. */
  estimate(
    value: Value,
    curve: BinningCurve | undefined,
    noise: (mean: number) => number,
  ): Resampled & { tau: number; fault?: Fault } {
    const { coarse, fine } = this;
    const long = coarse.of(value);
    const enough = coarse.blocks.length >= FEWEST_BLOCKS;
    if (this.independent || long.error.every((error, index) => error <= noise(long.mean[index])))
      return { ...long, tau: 0.5, fault: enough ? undefined : "short" };

    const short = fine.of(value);
    const naive = curve ? curve.error[0] ** 2 : this.naiveVarianceFromSamples(value);
    const tauOf = ({ error }: Resampled): number => (naive > 0 ? (0.5 * sumOfSquares(error)) / naive : 0.5);
    const tau = Math.max(tauOf(long), 0.5);
    const stillRising = !this.wholeChains && sumOfSquares(long.error) > 2.4 * sumOfSquares(short.error);
    const chosen = !this.wholeChains && !stillRising && fine.length / fine.blocks.length >= 64 * tau ? short : long;
    const tooShort = !enough || stillRising || coarse.length / coarse.blocks.length < (this.wholeChains ? 4 : 8) * tau;
    const result = { ...chosen, tau: tauOf(chosen), fault: tooShort ? ("short" as const) : undefined };

    // Of an array, the component with the largest error is tested.
    const noisiest = long.error.indexOf(long.error.reduce((most, error) => Math.max(most, error)));
    const residuals = short.residuals.map((residual) => residual[noisiest]);
    const scatter = disagreement(fine.blocks, residuals);
    if (scatter !== undefined) {
      const widening = Math.max(1, scatter / long.error[noisiest]);
      const widened = { ...long, error: long.error.map((error) => error * widening) };
      return { ...widened, tau: tauOf(widened), fault: "chains" };
    }
    return drifts(fine.blocks, residuals, Math.max(long.error[noisiest], short.error[noisiest]))
      ? { ...result, fault: "drift" }
      : result;
  }
}

function advice(fault: Fault, names: string[], sweepsPerChain: number, tau: number): string {
  const list = names.length > 4 ? `${names.slice(0, 3).join(", ")} and ${names.length - 3} more` : names.join(", ");
  if (fault === "chains") {
    return `The chains disagree on ${list}, so the error comes from their scatter, and any error may be too small. The run is too short, or they are stuck in different states: run for longer, or try another method.`;
  }
  if (fault === "drift") return `The start of the run differs from the rest in ${list}. Raise run.thermalization.`;
  return `The run is too short for a reliable error on ${list} (${Math.round(sweepsPerChain)} sweeps a chain, autocorrelation time ${tau.toPrecision(2)} or more). Run at least four times as long.`;
}

/** Series that hold only scalars give only the observables that depend on nothing else. */
export function analyse(measurements: Measurements, allChains: Series[]): Analysis {
  const chains = allChains.filter((series) => series.count > 0);
  const result: Analysis = { observables: {}, binning: {}, warnings: [] };
  const sweeps = chains.reduce((sum, series) => sum + series.count, 0);
  if (sweeps < 2)
    return { ...result, warnings: ["Fewer than two sweeps were measured, so there are no estimates. Run for longer."] };

  const { layout, weight, rounding, grain, trials, internal = [] } = measurements;
  const analyser = new Analyser(chains, trials !== undefined);
  const complete = chains[0].width === layout.length;
  const faults = new Map<Fault, string[]>();
  const undefinedNames: string[] = [];
  for (const [name, observable] of Object.entries(measurements.observables)) {
    if (observable.axis && !complete) continue;
    const applies = reweighted(measurements, { value: (mean) => Number(observable.applies?.(mean) ?? true) });
    if (!applies(analyser.coarse.mean)[0]) continue;
    const value = reweighted(measurements, observable);
    const curve = observable.axis ? undefined : analyser.binningCurve(value);
    const floor = (mean: number): number => (rounding?.(name) ?? 0) * Math.max(1, Math.abs(mean));
    const scale = observable.axis ? Math.sqrt(sumOfSquares(value(analyser.coarse.mean))) : 0;
    const noise = (mean: number): number => Math.max(floor(mean), 1e-12 * Math.max(Math.abs(mean), scale), 1e-15);
    const { mean, error, tau, fault } = analyser.estimate(value, curve, noise);
    if (![...mean, ...error, tau].every(Number.isFinite)) {
      if (complete && !internal.includes(name)) undefinedNames.push(name);
      continue;
    }
    const divided = reweighted(measurements, { value: (mean) => grain?.(name, mean) ?? 0 } as Observable);
    const found = divided(analyser.coarse.mean);
    const grains = found.length === 1 ? found[0] : found;
    const total = Array.from(error, (entry, index) => {
      const event = typeof grains === "number" ? grains : grains[index];
      const bound = (2 * event * Math.max(1, 2 * tau)) / sweeps;
      return Math.hypot(entry, floor(mean[index]), entry < 4 * bound ? bound : 0);
    });
    const quality = { tau, converged: !fault };
    result.observables[name] = observable.axis
      ? { mean: Array.from(mean, (entry) => entry + 0), error: total, ...quality, axis: observable.axis }
      : { mean: mean[0] + 0, error: total[0], ...quality };
    if (internal.includes(name)) continue;
    if (curve) result.binning[name] = curve;
    if (fault) faults.set(fault, [...(faults.get(fault) ?? []), name]);
  }
  for (const [fault, names] of faults) {
    const slowest = Math.max(...names.map((name) => result.observables[name].tau));
    result.warnings.push(
      trials
        ? `${Math.round(sweeps)} ${trials} are too few for reliable errors. Run for longer.`
        : advice(fault, names, sweeps / chains.length, slowest),
    );
  }
  // Chains in different states agree on a variance, such as the specific heat, that is none of theirs.
  if (faults.get("chains")?.some((name) => !result.observables[name].axis)) markUnconverged(result.observables);
  if (undefinedNames.length > 0) {
    const list = undefinedNames.join(", ");
    result.warnings.push(
      chains.some(lacksQuantities)
        ? `The bins of an earlier release lack what is needed for ${list}. A run in a new folder has it.`
        : `These data leave ${list} undefined. A longer run may help.`,
    );
  }

  const norm = weight && analyser.coarse.of((mean) => [mean[layout.at[weight.name]]]);
  if (!weight || !norm) return result;
  return { ...result, ...judge(result, [{ kind: "weight", ...weight, mean: norm.mean[0], error: norm.error[0] }]) };
}

function markUnconverged(observables: Record<string, Estimate>): void {
  for (const estimate of Object.values(observables)) estimate.converged = false;
}
