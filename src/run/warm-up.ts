// The automatic warm-up. docs/statistics.md has the rules and what they were measured to do.
//
// To see that a chain has settled takes some 100 autocorrelation times, but to settle takes only a few. So a walker
// whose sweeps are costly starts to measure as soon as it shows no drift, and stays under watch: until it has proved
// settled, its earliest measured sweeps can still be cut. Every decision rests on the walker's own sweeps so far, and
// none on how many are wanted.
import { emptySeries, type Series, withoutFirstBins } from "../stats/series.js";
import { type Settling, settlingOf } from "../stats/stationarity.js";

/** Bounds on the correlation of neighbouring bins: for a walker to have proved settled, to start measuring, and to be trusted meanwhile. */
const PROVEN = 0.5;
const CALM = 0.65;
const DRIFTING = 0.85;
const SHORTEST_PROOF = 64;
/** A walker waits for proof while its memory in bytes, times its sweeps, is below this. That is seldom more than a few seconds. */
const CHEAP_WORK = 2 ** 27;
const FEWEST_BINS = 32;
const BINS_BETWEEN_LOOKS = 8;

/** The state of a walker that began to measure without proof. Sweeps count from the start of its warm-up. */
export type Watch = {
  /** Sweeps made before it began to measure, and measured ones that were cut since. */
  tuned: number;
  dropped: number;
  /** It has still to prove settled. */
  open: boolean;
  /** The latest look saw a drift, or asked for more of a cut than it could make. */
  restless?: boolean;
};

/** The worst of all watched scalars. */
export interface Look {
  proven: boolean;
  calm: boolean;
  drifting: boolean;
  /** The sweeps from the start that should not count. */
  cut: number;
}

/** Pooled chains need fewer bins each to judge the warm-up. */
export function warmUpSeries(scalars: number, chains: number): Series {
  return emptySeries(scalars, scalars, chains < 4 ? 2 * FEWEST_BINS : FEWEST_BINS);
}

/** A walker's chains, the memory of each in bytes, and the chains of its whole task. */
export interface WalkerSize {
  chains: number;
  chainBytes: number;
  taskChains: number;
}

/** The fewest sweeps after which a walker may measure without proof. Many walkers together show a bias that none can see alone. */
export function earliestStart({ chains, chainBytes, taskChains }: WalkerSize): number {
  return Math.max(CHEAP_WORK / (chains * chainBytes), 16 * Math.log(taskChains / chains));
}

/** For forecasts: the shortest automatic warm-up of a walker, and one that is usual. */
export function expectedWarmUp(size: WalkerSize): { least: number; usual: number } {
  const series = warmUpSeries(0, size.chains);
  const usualProof = 4 * series.capacity;
  const unproven = nextLook(series, Math.min(earliestStart(size), usualProof));
  return { least: Math.min(SHORTEST_PROOF, unproven), usual: Math.min(usualProof, 1.5 * unproven) };
}

/** The first number of sweeps, from `least` on, at which the warm-up is judged. */
export function nextLook({ capacity }: Series, least: number): number {
  const binLength = 2 ** Math.max(0, Math.ceil(Math.log2(least / capacity)));
  const step = capacity > FEWEST_BINS ? BINS_BETWEEN_LOOKS : capacity;
  return Math.max(FEWEST_BINS, Math.ceil(least / (step * binLength)) * step * binLength);
}

/** `groups` holds the chains of each rung, and `watched` the places of the scalars in their records. */
export function lookAt(groups: Series[][], watched: number[], taskChains: number): Look {
  const findings = groups.flatMap((chains) => watched.map((index) => settlingOf(chains, index)));
  const allWithin = (bound: number): boolean =>
    findings.every(({ correlation, shifted }) => correlation <= bound && !shifted);
  const { bins, capacity, count } = groups[0][0];
  return {
    proven: bins.length === capacity && count >= SHORTEST_PROOF && allWithin(PROVEN),
    calm: allWithin(CALM),
    drifting: !allWithin(DRIFTING),
    cut: Math.max(0, ...findings.map((finding) => cutFor(finding, taskChains))),
  };
}

/**
 * Twice the relaxation that can be seen, or the time for an unseen one to fade. That falls as e^(−sweeps/τ), and must
 * fall further where many chains share it. A long τ gets a wider margin, since slower processes may hide behind it.
 */
function cutFor({ correlation, shifted, tau, relaxation }: Settling, chains: number): number {
  if (shifted) return Infinity;
  const fading = correlation > PROVEN ? tau * Math.max(1, Math.log((chains * tau) / 32)) : 0;
  return Math.max(2 * relaxation, fading);
}

/**
 * The measured series after a look at `sweeps`. A look judges the later half, and so may cut only the earlier one.
 * To drop the sweeps that look unsettled would keep the calm stretches, and make every variance too small.
 */
export function applyCut(watch: Watch, measured: Series[], { cut, drifting }: Look, sweeps: number): Series[] {
  const binsUpTo = (sweep: number): number => (sweep - watch.tuned - watch.dropped) / measured[0].binLength;
  const bins = Math.max(0, Math.min(Math.ceil(binsUpTo(cut)), Math.floor(binsUpTo(sweeps / 2))));
  watch.dropped += bins * measured[0].binLength;
  watch.restless = drifting || cut > watch.tuned + watch.dropped;
  return measured.map((series) => withoutFirstBins(series, bins));
}
