// A chain on the CPU that draws the numbers which the shaders draw, and so makes the moves of a GPU chain in f64.
import { BRIDGE_PURPOSE } from "../../../../shaders/fermions/bridge.js";
import { RandomStream } from "../../../random/stream.js";
import { threefry, type Words } from "../../../random/threefry.js";
import { LctChain } from "../chain.js";
import type { Engine } from "../engine.js";
import type { LctSetup } from "../setup.js";
import type { SweepTally } from "../tuning.js";

/** The last word of a counter, as in shaders/lct/ and batch.ts. */
const PURPOSES = { slots: 0, decisions: 1, hostMoves: 2 };

/** As `uniforms` in shaders/random.ts. */
const uniformOf = (word: number): number => ((word >>> 9) + 0.5) / 2 ** 23;

/** Within an interval it follows the device. The first fields and the moves between sweeps are the host's. */
class ShaderStream extends RandomStream {
  private host: RandomStream | undefined;
  private intervalsBegun = 0;
  private slotsDrawn = 0;
  private decisionDraws = 0;
  /** The time, the column of the alias table and its outcome all come from one counter. */
  private slotWords: Words = [0, 0, 0, 0];
  /** Those that the bridge has yet to use at a boundary. */
  private bridgeWords: number[] = [];

  constructor(
    private readonly chainKey: Words,
    private readonly setup: LctSetup,
  ) {
    super(chainKey);
    this.host = new RandomStream(chainKey);
  }

  beginInterval(): void {
    this.intervalsBegun++;
    this.bridgeWords = [];
    [this.host, this.slotsDrawn, this.decisionDraws] = [undefined, 0, 0];
  }

  beginBridge(sweep: number, boundary: number): void {
    this.bridgeWords = [0, 1].flatMap((spin) => threefry(this.chainKey, [sweep, boundary, spin, BRIDGE_PURPOSE]));
  }

  beginHostMoves(): void {
    this.bridgeWords = [];
    this.host = new RandomStream(threefry(this.chainKey, [this.place[0], 0, 0, PURPOSES.hostMoves]));
  }

  override exponential(): number {
    if (this.host) return this.host.exponential();
    this.slotWords = threefry(this.chainKey, [...this.place, this.slotsDrawn++, PURPOSES.slots]);
    return -Math.log(uniformOf(this.slotWords[0]));
  }

  override below(count: number): number {
    return this.host?.below(count) ?? this.slotWords[1] % count;
  }

  override uniform(): number {
    const forBridge = this.bridgeWords.shift();
    if (forBridge !== undefined) return uniformOf(forBridge);
    return this.host?.uniform() ?? uniformOf(this.slotWords[2]);
  }

  override uniform32(): number {
    if (this.host) return this.host.uniform32();
    const [draw, perMove] = [this.decisionDraws++, this.setup.scheme === "int" ? 1 : 2];
    const words = threefry(this.chainKey, [...this.place, Math.floor(draw / perMove), PURPOSES.decisions]);
    return uniformOf(words[draw % perMove]);
  }

  private get place(): [sweep: number, interval: number] {
    const { first: intervals } = this.setup.intervals;
    return [Math.floor((this.intervalsBegun - 1) / intervals), (this.intervalsBegun - 1) % intervals];
  }
}

/** It follows measured sweeps only, which keep the first number of intervals. */
export class TwinChain extends LctChain {
  private readonly stream: ShaderStream;

  constructor(setup: LctSetup, engine: Engine, key: Words, index: number) {
    const stream = new ShaderStream(key, setup);
    super(setup, engine, stream, undefined, index);
    this.stream = stream;
  }

  /** The part of a record's interaction that depends on its sign alone. */
  interactionAt(sign: number): number {
    return this.tuning.interactionFrom(sign, 0);
  }

  protected override drawSlots(source: number): number {
    this.stream.beginInterval();
    return super.drawSlots(source);
  }

  protected override offerSource(tally: SweepTally): number {
    this.stream.beginBridge(this.tuning.sweeps, this.cursor.boundary);
    return super.offerSource(tally);
  }

  protected override moveGlobally(tally: SweepTally): void {
    this.stream.beginHostMoves();
    super.moveGlobally(tally);
  }
}
