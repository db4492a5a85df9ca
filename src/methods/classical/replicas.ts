// A small cold magnet has states that matter and that no short path connects. Each of its chains therefore keeps hotter
// copies of itself and trades configurations with them, as in parallel tempering. Only the coldest copy is measured.
import type { Diagnostics } from "../../formats/results.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Chain, Problem, Sampling } from "../method.js";
import { once } from "../once.js";
import { ReplicaLadder, type SavedLadder, type SwapOrder, type Tradable } from "../replica-ladder.js";
import { strongestSite } from "./scales.js";

/** A larger magnet would need more copies, and has so many traps that chains from different starts show them. */
const MOST_SITES = 64;
const MOST_COPIES = 24;
/** Up to this multiple of `hotBeta`, barriers are low enough. */
const STILL_FREE = 1.5;
/** The step between neighbouring copies in standard deviations of the energy, if the specific heat is about 1. */
const SPACING = 1.4;
/** Swaps cost far less than sweeps, so a sweep offers every pair of neighbours several. */
const SWAP_PASSES = 3;

/** The β up to which single spins move a small magnet freely: about that of the square lattice's transition. */
export function hotBeta(model: ClassicalModel): number {
  return (model.type === "ising" ? 1.8 : 3.2) / strongestSite(model);
}

/**
 * The β of each hotter copy, up to `hotBeta`. Continuous spins keep their specific heat, and need equal steps in ln T. That of
 * discrete spins falls at least as T, so equal steps in √T reach any β.
 */
export function hotterBetas(model: ClassicalModel, beta: number): number[] {
  const sites = model.lattice.siteCount;
  const hot = sites > MOST_SITES ? Infinity : hotBeta(model);
  if (beta <= STILL_FREE * hot) return [];
  const root = Math.sqrt(hot / beta);
  const isSmooth = model.q === 0 || (model.type === "clock" && beta < hot * model.q ** 2);
  const copies = Math.ceil((Math.sqrt(sites) * (isSmooth ? Math.log(beta / hot) : 2 * (1 - root))) / SPACING);
  if (copies > MOST_COPIES) return [];
  return Array.from({ length: copies }, (_, copy) => {
    const share = (copy + 1) / copies;
    return isSmooth ? beta * (hot / beta) ** share : hot / (root + share * (1 - root)) ** 2;
  });
}

/** From the hot end down, so that a state of low energy can reach the measured copy in one pass. */
const downwards: SwapOrder = (pairs) => new Array(SWAP_PASSES).fill(pairs.toReversed());

/** A chain at the inverse temperature `scale` × β. */
class TradedSpins implements Tradable {
  constructor(
    private readonly chain: Chain,
    private readonly scale: number,
  ) {}

  kinks(): number {
    return 0;
  }

  action(): number {
    return (this.chain.logWeightRatio?.(0) ?? 0) / this.scale;
  }

  trade(other: this): void {
    this.chain.exchange?.(other.chain);
  }
}

/** What the coldest copy saves, with the others beside it. */
type Saved = Record<string, State> & { ladder: SavedLadder };

class ReplicaChain implements Chain<Saved> {
  private readonly ladder: ReplicaLadder<TradedSpins>;
  private unused = new Float64Array(0);

  /** `scales` are the β of the coldest and of each hotter copy, relative to the first. */
  constructor(
    private readonly coldest: Chain,
    private readonly hotter: Chain[],
    scales: number[],
    random: RandomStream,
  ) {
    const replicas = hotter.map((copy, rung) => ({
      lines: new TradedSpins(copy, scales[rung + 1]),
      advance: (warming: boolean): boolean => {
        copy.sweep(this.unused, warming);
        return true;
      },
      save: () => copy.save(),
      load: (saved: State) => copy.load(saved),
    }));
    this.ladder = new ReplicaLadder(scales, new TradedSpins(coldest, 1), replicas, random, downwards);
  }

  sweep(record: Float64Array, warming: boolean): void {
    if (this.unused.length !== record.length) this.unused = new Float64Array(record.length);
    this.coldest.sweep(record, warming);
    this.ladder.round(warming);
  }

  diagnostics(): Diagnostics {
    return { ...this.coldest.diagnostics(), hotterCopies: this.hotter.length };
  }

  get snapshot(): Chain["snapshot"] {
    return this.coldest.snapshot?.bind(this.coldest);
  }

  save(): Saved {
    return { ...(this.coldest.save() as Record<string, State>), ladder: this.ladder.save() };
  }

  load({ ladder, ...coldest }: Saved): void {
    this.coldest.load(coldest);
    this.ladder.load(ladder);
  }
}

/** Makes a chain at any β, with `logWeightRatio` and `exchange`. */
export type ChainMaker = (beta: number, random: RandomStream, previous: State, index: number) => Chain;

/** `Sampling.createChain`, with hotter copies where they are of use. A ladder of `run.tempering` takes their place. */
export function withHotterCopies(
  { model, beta, job, options }: Problem<ClassicalModel, { mix?: boolean }>,
  make: ChainMaker,
): NonNullable<Sampling["createChain"]> {
  const hotter = once(() => (options.mix === false || job.run.tempering ? [] : hotterBetas(model, beta)));
  return (random, previous, index = 0) => {
    const coldest = make(beta, random, previous, index);
    if (hotter().length === 0) return coldest;
    const copies = hotter().map((each, rung) => make(each, random, undefined, index + rung + 1));
    return new ReplicaChain(coldest, copies, [1, ...hotter().map((each) => each / beta)], random);
  };
}
