// A small cold magnet has states that matter and that no short path connects. Each of its chains therefore keeps hotter
// copies of itself and trades configurations with them, as in parallel tempering. Only the coldest copy is measured.
import type { Diagnostics } from "../../formats/results.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Chain, Problem, Sampling } from "../method.js";
import { once } from "../once.js";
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

/** What the coldest copy saves, with the others beside it. */
type Saved = Record<string, State> & { hotter: State[] };

class ReplicaChain implements Chain<Saved> {
  private readonly energies: Float64Array;
  private unused = new Float64Array(0);

  /** `copies` and `betas` run from the coldest to the hottest. */
  constructor(
    private readonly copies: Chain[],
    private readonly betas: number[],
    private readonly random: RandomStream,
  ) {
    this.energies = new Float64Array(copies.length);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { copies, betas, energies, random } = this;
    if (this.unused.length !== record.length) this.unused = new Float64Array(record.length);
    copies.forEach((copy, rung) => {
      copy.sweep(rung === 0 ? record : this.unused, warming);
      energies[rung] = (copy.logWeightRatio?.(0) ?? 0) / betas[rung];
    });
    for (let pass = 0; pass < SWAP_PASSES; pass++) {
      for (let hot = copies.length - 1, cold = hot - 1; cold >= 0; hot--, cold--) {
        const cost = (betas[cold] - betas[hot]) * (energies[hot] - energies[cold]);
        if (cost > random.exponential()) continue;
        copies[cold].exchange?.(copies[hot]);
        [energies[cold], energies[hot]] = [energies[hot], energies[cold]];
      }
    }
  }

  diagnostics(): Diagnostics {
    return { ...this.copies[0].diagnostics(), hotterCopies: this.copies.length - 1 };
  }

  get snapshot(): Chain["snapshot"] {
    return this.copies[0].snapshot?.bind(this.copies[0]);
  }

  save(): Saved {
    const [coldest, ...hotter] = this.copies.map((copy) => copy.save());
    return { ...(coldest as Record<string, State>), hotter };
  }

  load({ hotter, ...coldest }: Saved): void {
    for (const [rung, saved] of [coldest, ...hotter].entries()) this.copies[rung].load(saved);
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
    return new ReplicaChain([coldest, ...copies], [beta, ...hotter()], random);
  };
}
