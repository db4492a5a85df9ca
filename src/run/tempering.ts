// Parallel tempering (Hukushima and Nemoto, J. Phys. Soc. Jpn. 65, 1604), for any sampler that can give its weight.

import type { Diagnostics } from "../formats/results.js";
import type { Batch, Emit } from "../methods/method.js";
import { threefry, type Words } from "../random/threefry.js";
import type { State } from "../state.js";
import type { Evidence } from "../stats/evidence.js";
import type { TaskState } from "./task-state.js";
import type { WalkerState } from "./walker.js";

/** Which end of the ladder a configuration touched last. It only counts as rising once it has been at the hot end. */
const UNTOUCHED = 0;
const COOLING = 1;
const WARMING = 2;

type Counters = {
  sweeps: number;
  measured: number;
  roundTrips: number;
  /** For each pair of neighbouring rungs, over the measured sweeps. */
  attempts: Float64Array;
  accepted: Float64Array;
  /** For each rung and chain, the heading of the configuration that is there. */
  headings: Uint8Array;
};

type Saved = { rungs: State[]; counters: Counters };

/** One sampler for each temperature, hottest first. Chain c of each forms a ladder, and is emitted as rung × chains + c. */
export class Ladder implements Batch<Saved> {
  private counters: Counters;

  /** `keys` names the stream of each ladder's swaps, and `interval` counts the sweeps between them. */
  constructor(
    private readonly rungs: Batch[],
    private readonly betas: number[],
    private readonly keys: Words[],
    private readonly interval: number,
  ) {
    const pairs = (): Float64Array => new Float64Array(rungs.length - 1);
    this.counters = {
      sweeps: 0,
      measured: 0,
      roundTrips: 0,
      attempts: pairs(),
      accepted: pairs(),
      headings: new Uint8Array(rungs.length * keys.length),
    };
  }

  async advance(sweeps: number, warming: boolean, emit: Emit): Promise<void> {
    const { rungs, counters, interval, keys } = this;
    for (let left = sweeps; left > 0; ) {
      const length = Math.min(left, interval - (counters.sweeps % interval));
      for (const [rung, sampler] of rungs.entries())
        await sampler.advance(length, warming, (chain, record) => emit(rung * keys.length + chain, record));
      left -= length;
      counters.sweeps += length;
      if (!warming) counters.measured += length;
      if (counters.sweeps % interval === 0) await this.swap(counters.sweeps / interval, warming);
    }
  }

  settled(): boolean {
    return this.rungs.every((sampler) => sampler.settled?.() ?? true);
  }

  /** Named `rung:name`. A rung's swap rate is with its hotter neighbour, and the hottest rung's with its colder one. */
  diagnostics(): Diagnostics {
    const { attempts, accepted, roundTrips, measured } = this.counters;
    const entries = this.rungs.flatMap((sampler, rung) => {
      const pair = Math.max(0, rung - 1);
      const own = {
        ...sampler.diagnostics(),
        ...(measured > 0 && { swapRate: accepted[pair] / attempts[pair], roundTrips: roundTrips / this.keys.length }),
      };
      return Object.entries(own).map(([name, value]) => [`${rung}:${name}`, value]);
    });
    return Object.fromEntries(entries);
  }

  async save(): Promise<Saved> {
    const rungs: State[] = [];
    for (const sampler of this.rungs) rungs.push(await sampler.save());
    return { rungs, counters: structuredClone(this.counters) };
  }

  async load({ rungs, counters }: Saved): Promise<void> {
    for (const [rung, sampler] of this.rungs.entries()) await sampler.load(rungs[rung]);
    this.counters = structuredClone(counters);
  }

  dispose(): void {
    for (const sampler of this.rungs) sampler.dispose();
  }

  /**
   * Even and odd pairs take turns, which carries configurations across the ladder ballistically. Those of x at β and y at β′
   * are exchanged with probability min(1, w(x, β′) w(y, β) / w(x, β) w(y, β′)).
   */
  private async swap(round: number, warming: boolean): Promise<void> {
    const { rungs, betas, keys, counters } = this;
    const { headings } = counters;
    for (let pair = round % 2; pair + 1 < rungs.length; pair += 2) {
      const [hot, cold] = [rungs[pair], rungs[pair + 1]];
      if (!hot.logWeightRatios || !cold.logWeightRatios || !hot.exchange)
        throw new Error("The method declares tempering, but its sampler gives no weight.");
      const [cooled, heated] = [await hot.logWeightRatios(betas[pair + 1]), await cold.logWeightRatios(betas[pair])];
      const swaps = Uint8Array.from(keys, (key, chain) => {
        const [high, low] = threefry(key, [round >>> 0, Math.floor(round / 2 ** 32), pair, 0]);
        const logRatio = cooled[chain] + heated[chain];
        if (Number.isNaN(logRatio)) throw new Error("A weight for tempering is not a number.");
        return Number((high + (low + 0.5) / 2 ** 32) / 2 ** 32 < Math.exp(logRatio));
      });
      hot.exchange(cold, swaps);
      swaps.forEach((swapped, chain) => {
        const [here, there] = [pair * keys.length + chain, (pair + 1) * keys.length + chain];
        if (swapped) [headings[here], headings[there]] = [headings[there], headings[here]];
        if (warming) return;
        counters.attempts[pair]++;
        counters.accepted[pair] += swapped;
      });
    }
    for (let chain = 0, coldest = headings.length - keys.length; chain < keys.length; chain++, coldest++) {
      if (headings[chain] === WARMING && !warming) counters.roundTrips++;
      headings[chain] = COOLING;
      if (headings[coldest] !== UNTOUCHED) headings[coldest] = WARMING;
    }
  }
}

function partOf(walker: WalkerState, rung: number, rungs: number): WalkerState {
  const slice = <Entry>(all: Entry[]): Entry[] =>
    all.slice((rung * all.length) / rungs, ((rung + 1) * all.length) / rungs);
  const own = Object.entries(walker.diagnostics).filter(([name]) => name.startsWith(`${rung}:`));
  const diagnostics = Object.fromEntries(own.map(([name, value]) => [name.replace(/^\d+:/, ""), value]));
  return { ...walker, warmUp: slice(walker.warmUp), measured: slice(walker.measured), diagnostics, sampler: undefined };
}

/** The state of each task that a stored state stands for: itself, or the rungs of its ladder. Good for results only. */
export function rungsOf({ rungs, ...state }: TaskState): TaskState[] {
  if (!rungs) return [state];
  return rungs.map(({ job, scan, stream, place }, rung) => ({
    ...state,
    ...{ job: { ...job, run: state.job.run }, scan, stream, place },
    walkers: state.walkers.map((walker) => partOf(walker, rung, rungs.length)),
  }));
}

/** Without round trips the cold rungs have never been refreshed from the hot end, which is what tempering is for. */
export function temperingEvidence({ swapRate, roundTrips }: Diagnostics): Evidence[] {
  return [
    { kind: "swaps", share: swapRate },
    { kind: "tempering", roundTrips },
  ];
}
