import type { Diagnostics } from "../../../formats/results.js";
import type { State } from "../../../state.js";
import type { Chain } from "../../method.js";
import type { LoopUpdate } from "../chain.js";
import type { WorldLines } from "../operators.js";
import { type ExtendedString, TALLY } from "./extended-string.js";

/** The order changes by about √n in a pass, and a record is much longer than the string. */
const PASSES_PER_SWEEP = 8;
/** Crossings of the whole range of orders, over all chains, from which the weights are learned. */
export const WARM_UP_PASSAGES = 6;
/** An order that has hardly been seen borrows this many visits from the one below. */
const BORROWED = 8;

export type Saved = {
  start: Int8Array;
  string: ReturnType<ExtendedString["save"]>;
  loops: State;
  learned: Float64Array;
  passages: number[];
};

/** Each chain keeps its configuration, and gets the tallies of all and the credit for their passages. */
export function pooled(chains: Saved[]): Saved[] {
  const learned = chains[0]?.learned.map((_, index) => chains.reduce((sum, chain) => sum + chain.learned[index], 0));
  const total = chains.reduce((sum, { passages }) => sum + passages[0], 0);
  return chains.map((chain) => {
    // The parity of its own count tells which end a chain is heading for.
    const passages = total + ((total - chain.passages[0]) % 2);
    return { ...chain, learned, passages: [passages, passages] };
  });
}

/** Its record is the order, and then the tallies. */
export class WangLandauChain implements Chain<Saved> {
  /** The tallies of the warm-up, from which the weights come. */
  private readonly learned: Float64Array;
  private warmUpPassages = 0;

  /** `scratch` takes what the loop update would measure. */
  constructor(
    private readonly lines: WorldLines,
    private readonly string: ExtendedString,
    private readonly loops: LoopUpdate,
    private readonly scratch: Float64Array,
    private readonly passagesToLearn: number,
  ) {
    this.learned = new Float64Array(TALLY.width * string.boosts.length);
    this.flatten();
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { string, loops, lines } = this;
    string.tallies = warming ? this.learned : record.subarray(1);
    for (let pass = 0; pass < PASSES_PER_SWEEP; pass++) {
      string.place(warming);
      loops.run(this.scratch, warming);
      string.keep();
    }
    record[0] = lines.operators.count;
    if (!warming) return;
    this.flatten();
    this.warmUpPassages = string.passages;
  }

  /** f(n) = 1/g(n), as far as g is known, makes all orders equally likely. */
  private flatten(): void {
    const { learned } = this;
    const { boosts } = this.string;
    const { row, density: densities, levels } = this.lines.links;
    let density =
      row.reduce((sum, start) => sum + densities.subarray(start, start + levels ** 2).reduce((a, b) => a + b), 0) /
      levels ** 2;
    let diagonals = 0;
    for (let order = 0; order + 1 < boosts.length; order++) {
      const [at, next] = [TALLY.width * order, TALLY.width * (order + 1)];
      density = (learned[at + TALLY.density] + BORROWED * density) / (learned[at + TALLY.empties] + BORROWED);
      diagonals =
        (learned[next + TALLY.diagonals] + BORROWED * (diagonals + 1)) / (learned[next + TALLY.visits] + BORROWED);
      boosts[order] = diagonals / density;
    }
  }

  settled(): boolean {
    return this.string.passages >= this.passagesToLearn && (this.loops.settled?.() ?? true);
  }

  diagnostics(): Diagnostics {
    return { cutoff: this.string.boosts.length - 1, roundTrips: (this.string.passages - this.warmUpPassages) / 2 };
  }

  save(): Saved {
    const { lines, string, loops, learned, warmUpPassages } = this;
    return {
      start: lines.start.slice(),
      string: string.save(),
      loops: loops.save(),
      learned: learned.slice(),
      passages: [string.passages, warmUpPassages],
    };
  }

  load({ start, string, loops, learned, passages }: Saved): void {
    this.lines.start.set(start);
    this.string.load(string);
    this.loops.load(loops);
    this.learned.set(learned);
    [this.string.passages, this.warmUpPassages] = passages;
    this.flatten();
  }
}
