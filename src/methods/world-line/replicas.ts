// Replica exchange within one chain. Hotter copies of the system cross the barriers that trap the measured one, and hand
// their world lines down to it. At the inverse temperature λβ, world lines with their times as fractions of the whole weigh
//   λ^kinks × exp(−λ × action),   where action = β × the time average of the diagonal energy.
import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Evidence } from "../../stats/evidence.js";
import { hasTraps, type Terrain } from "./terrain.js";

/** Beyond these sizes, the copies would cost more than tenfold, and "auto" makes none. */
export const MOST_AUTOMATIC_SITES = 64;
const MOST_AUTOMATIC_REPLICAS = 32;
/** The barrier of the hottest copy, in units of its temperature. */
const HOTTEST_BARRIER = 1;
/** The distance between neighbours, in standard deviations of the logarithm of the weight. Half of the swaps then succeed. */
const SPACING = 1;

/** λ of the measured system, which is 1, and of each hotter copy. */
export function replicaScales(terrain: Terrain, beta: number, wanted: number | "auto"): number[] {
  const { sites, barrier, kinkRate } = terrain;
  if (wanted === "auto" && (sites > MOST_AUTOMATIC_SITES || !hasTraps(terrain, beta))) return [1];
  const hottest = Math.min(1 / 2, HOTTEST_BARRIER / Math.max(beta * barrier, (beta * kinkRate) / sites));
  // ∂ ln(weight)/∂ ln λ has the variance kinks + heat capacity, and the second is about ½ for each site.
  const scalesAt = (spacing: number): number[] => {
    const scales = [1];
    for (let scale = 1; scale > hottest; scales.push(scale))
      scale *= Math.exp(-spacing / Math.sqrt(sites / 2 + scale * beta * kinkRate));
    return scales;
  };
  if (wanted === "auto") {
    const scales = beta * kinkRate < MOST_AUTOMATIC_REPLICAS ** 2 ? scalesAt(SPACING) : [1];
    return scales.length <= MOST_AUTOMATIC_REPLICAS ? scales : [1];
  }
  // Where kinks dominate the variance, even steps in √λ are the best.
  const lowestRoot = Math.sqrt(hottest);
  return Array.from({ length: wanted }, (_, rung) => (1 - ((1 - lowestRoot) * rung) / Math.max(1, wanted - 1)) ** 2);
}

/** World lines without a worm, as a ladder sees them. */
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

export class ReplicaLadder<Lines extends Tradable> {
  private readonly lines: Lines[];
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
  ) {
    this.lines = [measured, ...replicas.map(({ lines }) => lines)];
    this.wasHottest = new Uint8Array(scales.length);
  }

  /**
   * Advances every copy, and then offers swaps to the even and to the odd pairs of neighbours, which keeps configurations
   * moving one way. If a copy is "busy", the measured world lines must rest until a later call has finished the round.
   */
  round(warming: boolean): "busy" | "kept" | "replaced" {
    const { scales, lines, replicas, wasHottest } = this;
    for (; this.next < replicas.length; this.next++) if (!replicas[this.next].advance(warming)) return "busy";
    this.next = 0;
    const kinks = lines.map((entry) => entry.kinks());
    const actions = lines.map((entry) => entry.action());
    let replaced = false;
    for (let parity = 0; parity < 2; parity++) {
      for (let cold = parity, hot = cold + 1; hot < scales.length; cold += 2, hot += 2) {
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

export function replicaEvidence({ replicaRoundTrips }: Diagnostics): Evidence {
  return {
    kind: "roundTrips",
    what: "to its hottest replica and back",
    perChain: replicaRoundTrips,
    remedies: ["longer", { raise: "method.replicas" }],
  };
}
