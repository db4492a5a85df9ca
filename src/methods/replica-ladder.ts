// Replica exchange within one chain. Hotter copies of the system cross the barriers that trap the measured one, and hand
// their configurations down to it. At the inverse temperature λβ, a configuration weighs
//   λ^kinks × exp(−λ × action).
// For world lines, with their times as fractions of the whole, the action is β × the time average of the diagonal energy.
// Classical spins have no kinks. Where every temperature is to be measured, `run/tempering.ts` swaps between tasks instead.
import type { Diagnostics } from "../formats/results.js";
import type { RandomStream } from "../random/stream.js";
import type { State } from "../state.js";

/** A configuration as a ladder sees it. World lines have no worm then. */
export interface Tradable {
  kinks(): number;
  action(): number;
  trade(other: this): void;
}

export interface Replica<Lines extends Tradable> {
  readonly lines: Lines;
  /** Bounded work towards the next configuration. Returns whether that is ready. */
  advance(warming: boolean): boolean;
  save(): State;
  load(saved: State): void;
}

export type SavedLadder = { replicas: State[]; wasHottest: Uint8Array; next: number; roundTrips: number };

/** The colder rung of each pair of neighbours that is offered a swap, pass by pass. */
export type SwapOrder = (pairs: number[]) => number[][];

/** Keeps configurations moving one way. */
const evenThenOdd: SwapOrder = (pairs) => [0, 1].map((parity) => pairs.filter((cold) => cold % 2 === parity));

export class ReplicaLadder<Lines extends Tradable> {
  private readonly lines: Lines[];
  private readonly passes: number[][];
  /** For the configuration on each rung: whether it has been at the top since it was last measured. */
  private readonly wasHottest: Uint8Array;
  /** The replica whose turn it is to advance. */
  private next = 0;
  private roundTrips = 0;

  /** `replicas` belong to `scales` from the second on. */
  constructor(
    private readonly scales: readonly number[],
    measured: Lines,
    private readonly replicas: Replica<Lines>[],
    private readonly random: RandomStream,
    order: SwapOrder = evenThenOdd,
  ) {
    this.passes = order([...replicas.keys()]);
    this.lines = [measured, ...replicas.map(({ lines }) => lines)];
    this.wasHottest = new Uint8Array(scales.length);
  }

  /**
   * Advances every copy, and then offers the swaps.
   * If a copy is "busy", the measured configuration must rest until a later call has finished the round.
   */
  round(warming: boolean): "busy" | "kept" | "replaced" {
    const { scales, lines, replicas, wasHottest } = this;
    for (; this.next < replicas.length; this.next++) if (!replicas[this.next].advance(warming)) return "busy";
    this.next = 0;
    const kinks = lines.map((entry) => entry.kinks());
    const actions = lines.map((entry) => entry.action());
    let replaced = false;
    for (const pass of this.passes) {
      for (const cold of pass) {
        const hot = cold + 1;
        const logRatio =
          (kinks[hot] - kinks[cold]) * Math.log(scales[cold] / scales[hot]) -
          (actions[hot] - actions[cold]) * (scales[cold] - scales[hot]);
        if (logRatio < -this.random.exponential()) continue;
        lines[cold].trade(lines[hot]);
        for (const list of [kinks, actions, wasHottest]) [list[cold], list[hot]] = [list[hot], list[cold]];
        replaced ||= cold === 0;
      }
      if (!warming) this.roundTrips += wasHottest[0];
      wasHottest[0] = 0;
      wasHottest[scales.length - 1] = 1;
    }
    return replaced ? "replaced" : "kept";
  }

  diagnostics(): Diagnostics {
    return { replicas: this.scales.length, replicaRoundTrips: this.roundTrips };
  }

  save(): SavedLadder {
    const { replicas, wasHottest, next, roundTrips } = this;
    return { replicas: replicas.map((replica) => replica.save()), wasHottest: wasHottest.slice(), next, roundTrips };
  }

  load(saved: SavedLadder): void {
    for (const [index, replica] of this.replicas.entries()) replica.load(saved.replicas[index]);
    this.wasHottest.set(saved.wasHottest);
    this.next = saved.next;
    this.roundTrips = saved.roundTrips;
  }
}
