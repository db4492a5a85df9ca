import type { Diagnostics } from "../../formats/results.js";
import type { State } from "../../state.js";
import type { Chain } from "../method.js";
import type { ReplicaLadder, SavedLadder } from "../replica-ladder.js";
import type { TradedLines } from "./ensemble.js";
import type { Observer } from "./observer.js";
import type { WorldLines } from "./operators.js";

interface Step<Saved extends State> {
  settled?(): boolean;
  diagnostics(): Diagnostics;
  save(): Saved;
  load(saved: Saved): void;
}

/** The diagonal update. It holds the kinks from one sweep to the next. */
export interface Placement<Saved extends State = State> extends Step<Saved> {
  /** Renews the diagonal operators, and fills `operators` and `end` of the world lines. */
  place(warming: boolean): void;
  /** Takes note of what the loops have made of the operators. */
  keep?(): void;
  /** Forgets its diagonal operators, after the kinks were changed without regard to them. */
  restart?(): void;
}

/** The off-diagonal update: it changes `start` and the vertices, but no operator's link or time. */
export interface LoopUpdate<Saved extends State = State> extends Step<Saved> {
  run(record: Float64Array, warming: boolean): void;
  /** Replaces plain estimators in the record by improved ones. */
  improve?(record: Float64Array, warming: boolean): void;
}

export type SavedChain = {
  start: Int8Array;
  placement: State;
  loops: State;
  sweeps: number;
  operators: number;
  ladder?: SavedLadder;
};

/** Moves of the measured world lines as a whole. */
export interface GlobalMoves {
  /** Returns whether it turned all spins over. */
  reverse?: (record: Float64Array) => boolean;
  ladder?: ReplicaLadder<TradedLines>;
}

const LADDER_ROUNDS = 3;

/** `sse`, `directed-loop` and `loop` are this one sweep with different parts. */
export class WorldLineChain implements Chain<SavedChain> {
  private sweeps = 0;
  private operatorSum = 0;

  constructor(
    private readonly lines: WorldLines,
    private readonly placement: Placement,
    private readonly loops: LoopUpdate,
    private readonly observer: Observer,
    private readonly moves: GlobalMoves,
  ) {}

  /** Times are fractions of β, so the world lines of another β are a valid start as they are. */
  inherit({ start, placement }: SavedChain): void {
    this.lines.start.set(start);
    this.placement.load(placement);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { lines, placement, loops } = this;
    placement.place(warming);
    loops.run(record, warming);
    placement.keep?.();
    lines.kinks.takeKinks(lines.operators);
    this.observer.measure(lines, record, warming);
    loops.improve?.(record, warming);
    if (!warming) {
      this.sweeps++;
      this.operatorSum += lines.operators.count;
    }
    const { reverse, ladder } = this.moves;
    let changed = reverse?.(record);
    for (let round = 0; ladder && round < LADDER_ROUNDS; round++)
      if (ladder.round(warming) === "replaced") changed = true;
    if (changed) placement.restart?.();
  }

  settled(): boolean {
    return (this.placement.settled?.() ?? true) && (this.loops.settled?.() ?? true);
  }

  diagnostics(): Diagnostics {
    if (this.sweeps === 0) return {};
    return {
      operators: this.operatorSum / this.sweeps,
      ...this.placement.diagnostics(),
      ...this.loops.diagnostics(),
      ...this.moves.ladder?.diagnostics(),
    };
  }

  save(): SavedChain {
    const { lines, placement, loops, sweeps, operatorSum } = this;
    return {
      start: lines.start.slice(),
      placement: placement.save(),
      loops: loops.save(),
      sweeps,
      operators: operatorSum,
      ...(this.moves.ladder && { ladder: this.moves.ladder.save() }),
    };
  }

  load(saved: SavedChain): void {
    this.inherit(saved);
    this.loops.load(saved.loops);
    if (saved.ladder) this.moves.ladder?.load(saved.ladder);
    this.sweeps = saved.sweeps;
    this.operatorSum = saved.operators;
  }
}
