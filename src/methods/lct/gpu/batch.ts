// A batch of chains in f32: the sweep of ../chain.ts, queued whole and read back once.
import { tallyAt } from "../../../../shaders/lct/visit.js";
import type { Diagnostics } from "../../../formats/results.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { RandomStream } from "../../../random/stream.js";
import { threefry, type Words } from "../../../random/threefry.js";
import { BoundaryCache } from "../../fermions/boundary-cache.js";
import type { Source } from "../../fermions/bridge.js";
import { BatchedBridge, bridgeTallyOf } from "../../fermions/gpu/bridge.js";
import { DisplacedEstimators } from "../../fermions/gpu/displaced.js";
import { BatchedPencils, type DevicePencils } from "../../fermions/gpu/pencils.js";
import { WickEstimators } from "../../fermions/gpu/wick.js";
import type { Batch, Emit } from "../../method.js";
import { proposeGlobalMove } from "../global-moves.js";
import { gridStepAt, isMeasured, type LctSetup, mayHoldSource, measuredIntervals, scalarSign } from "../setup.js";
import { regridded, type Slots } from "../slots.js";
import { firstSlots } from "../start.js";
import { emptyTally, type SweepTally, Tuning, type TuningState } from "../tuning.js";
import { Propagation } from "./propagation.js";
import { type Lists, listCapacity, SlotLists } from "./slot-lists.js";
import { modelBuffers, type TilePlace } from "./slot-vectors.js";
import { Tiles } from "./tiles.js";

/** The empty slots are kept, since the rounding of the cached pencils depends on how slots fall into tiles. */
export type SavedLctBatch = { chains: Slots[]; sources?: (Source | null)[]; tuning: TuningState };

export class LctBatch implements Batch<SavedLctBatch> {
  readonly pencils: BatchedPencils;
  private readonly cache: BoundaryCache<DevicePencils>;
  private readonly propagation: Propagation;
  private readonly tuning: Tuning;
  private readonly lists: SlotLists;
  private readonly tiles: Tiles;
  private readonly wick: WickEstimators;
  private readonly displaced: DisplacedEstimators | undefined;
  private readonly bridge: BatchedBridge | undefined;
  /** For each chain, the weight of the measurements at a boundary. */
  private readonly weights: GPUBuffer;
  private readonly chains: number;
  /** The longest list of each interval, among the present slots and among those of the sweep before. */
  private longest: number[] = [];
  private earlierLongest: number[] = [];
  /** The slot counts of the next sweep, once it has been drawn. */
  private upcoming: Uint32Array | undefined;

  /** `cacheRoom` is the number of copies of their pencils that the chains may keep. */
  constructor(
    private readonly setup: LctSetup,
    private readonly algebra: BatchedAlgebra,
    private readonly keys: Words[],
    cacheRoom = Infinity,
    previous?: SavedLctBatch,
    firstIndex = 0,
  ) {
    const { system, layout, beta, tile, scheme, trial, grid } = setup;
    const { sites, spins, legs } = system;
    const shape = {
      sites,
      spins,
      tile,
      scheme,
      legs,
      moves: legs === 2 || scheme === "int" ? "paired" : "single",
    } as const;
    this.chains = keys.length;
    this.tuning = new Tuning(setup, previous?.tuning);
    this.lists = new SlotLists(algebra, setup, keys);
    this.pencils = new BatchedPencils(algebra, shape, this.chains, { trial: trial?.(), whole: grid !== undefined });
    this.bridge = setup.bridge && new BatchedBridge(algebra, setup.bridge, shape, this.pencils, keys);
    this.weights = this.bridge?.weights ?? this.pencils.signs;
    const model = modelBuffers(algebra, setup, keys);
    this.tiles = new Tiles(algebra, model, shape, this.chains, this.pencils.green);
    this.propagation = new Propagation(algebra, model, shape, this.chains, this.pencils.orbitals);
    this.cache = new BoundaryCache(this.pencils, cacheRoom, (interval) =>
      this.extendPencils(this.lists.earlier, interval, this.earlierLongest[interval]),
    );
    this.wick = new WickEstimators(algebra, system, layout, beta, this.chains);
    this.displaced = grid && new DisplacedEstimators(algebra, system, layout, this.wick, this.pencils, this.weights);
    this.install(
      keys.map((key, chain) => {
        const predecessor = previous && { vertices: previous.chains[chain], tuning: previous.tuning };
        return firstSlots(setup, this.tuning.intervals, new RandomStream(key), firstIndex + chain, predecessor);
      }),
    );
  }

  async advance(sweeps: number, warming: boolean, emit: Emit): Promise<void> {
    const { lists, tuning, setup } = this;
    const hostMoves = setup.globalMoves > 0 || setup.scheme === "int";
    // The warm-up may change the rate of candidates and the host the vertices; then the draw has to wait.
    const drawAhead = !warming && !hostMoves;
    const records: Float64Array[] = [];
    const handOver = (): void => {
      for (const [chain, record] of records.splice(0).entries()) emit(chain, record);
    };
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const counts = await this.drawnCounts();
      this.queueSweep(lists.longest(counts), warming);
      if (drawAhead) lists.draw(tuning.sweeps + 1, tuning.candidateRate);
      // The host bins the last sweep's records while the device works on this one.
      handOver();
      const tally = await this.collect(counts, records, drawAhead);
      const randoms = hostMoves
        ? this.keys.map((key) => new RandomStream(threefry(key, [tuning.sweeps, 0, 0, 2])))
        : [];
      const flipped = setup.globalMoves > 0 ? await this.moveGlobally(randoms, tally) : undefined;
      tuning.afterSweep(tally, warming);
      if (tuning.intervals !== lists.intervals) this.bridge?.upload([]);
      if (!hostMoves && tuning.intervals === lists.intervals) continue;
      const shiftOf = (chain: number): number => (setup.scheme === "int" ? randoms[chain].uniform() : 0);
      const chains = flipped ?? (await lists.download());
      this.install(chains.map((slots, chain) => regridded(slots, tuning.intervals, shiftOf(chain))));
    }
    handOver();
  }

  settled(): boolean {
    return this.tuning.settled;
  }

  diagnostics(): Diagnostics {
    return this.tuning.diagnostics();
  }

  async save(): Promise<SavedLctBatch> {
    const sources = await this.bridge?.download();
    return { chains: await this.lists.download(), ...(sources && { sources }), tuning: this.tuning.save() };
  }

  async load({ chains, sources = [], tuning }: SavedLctBatch): Promise<void> {
    this.tuning.load(tuning);
    this.bridge?.upload(sources);
    this.install(chains);
  }

  dispose(): void {
    this.algebra.dispose();
  }

  /** Uploads the slots and caches their pencils, by the very operations of a sweep. */
  private install(chains: Slots[], capacity = listCapacity(this.setup, this.tuning.intervals)): void {
    const { lists, pencils, cache, setup } = this;
    this.longest = lists.longest(lists.upload(chains, capacity));
    pencils.setDecay(setup.system.basis.energies.map((energy) => Math.exp(-this.duration * energy)));
    this.algebra.gpu.write(
      pencils.signs,
      Float32Array.from(chains, (slots) => scalarSign(setup.table, slots)),
    );
    pencils.reset();
    cache.clear(lists.intervals);
    cache.keep(0);
    this.longest.forEach((count, interval) => {
      this.extendPencils(lists.present, interval, count);
      cache.keep(interval + 1);
    });
    this.upcoming = undefined;
  }

  /** Draws the next sweep's slots unless that is done, and again in larger buffers if they did not fit: none is ever dropped. */
  private async drawnCounts(): Promise<Uint32Array> {
    const { lists, tuning } = this;
    if (!this.upcoming) {
      lists.draw(tuning.sweeps, tuning.candidateRate);
      this.upcoming = new Uint32Array(
        (await this.algebra.gpu.read([lists.upcoming.counts, this.chains * lists.intervals]))[0],
      );
    }
    const needed = Math.max(...lists.longest(this.upcoming));
    if (needed <= lists.capacity) return this.upcoming;
    this.install(await lists.download(), Math.ceil(1.25 * needed));
    return this.drawnCounts();
  }

  /** The length of an interval. */
  private get duration(): number {
    return this.setup.beta / this.lists.intervals;
  }

  /** Covers so many slots of an interval in steps of `span`. */
  private placesIn(lists: Lists, interval: number, slots: number, span: number): TilePlace[] {
    const { intervals, capacity } = this.lists;
    return Array.from({ length: Math.ceil(slots / span) }, (_, index) => ({
      ...lists,
      parameters: { intervals, capacity, interval, first: index * span },
    }));
  }

  private extendPencils(lists: Lists, interval: number, slots: number): void {
    const { propagation, duration } = this;
    this.bridge?.applyToPencils(interval, lists === this.lists.earlier);
    for (const place of this.placesIn(lists, interval, slots, propagation.span)) propagation.apply(place, duration);
    this.pencils.finishInterval();
  }

  private queueSweep(longest: number[], warming: boolean): void {
    const { algebra, lists, tiles, pencils, bridge, wick, tuning, setup, duration } = this;
    lists.advance();
    [this.earlierLongest, this.longest] = [this.longest, longest];
    this.cache.exchangeSides();
    pencils.reset();
    algebra.clear(wick.records);
    this.refresh(0, warming);
    for (const buffer of [pencils.drifts, tiles.progress]) algebra.clear(buffer);
    longest.forEach((count, interval) => {
      const measuring = Number(isMeasured(setup, interval, lists.intervals));
      const settings = { sweep: tuning.sweeps, candidateRate: tuning.candidateRate, measuring, duration };
      bridge?.pass(interval, lists.intervals);
      // A running sign of 0 keeps an interval with a source out of the balance.
      if (bridge) tiles.copySigns(bridge.plainSigns, "from");
      else if (interval === 0 || setup.system.spins === 2) tiles.copySigns(pencils.signs, "from");
      for (const place of this.placesIn(lists.present, interval, count, tiles.span)) tiles.update(place, settings);
      // The sign of lct-int lies in its scalar weights, which a rebuild does not see.
      if (setup.scheme === "int") tiles.copySigns(pencils.signs, "to");
      this.extendPencils(lists.present, interval, count);
      this.refresh(interval + 1, warming);
      if (measuring) wick.measure(pencils.green, this.weights, !warming);
    });
  }

  /** Rebuilds G at a boundary, caches the pencils there, offers a source, and measures the time-displaced functions if it lies on their grid. */
  private refresh(boundary: number, warming: boolean): void {
    const { setup, tuning } = this;
    const { intervals } = this.lists;
    this.pencils.rebuild(this.cache.left(boundary));
    this.cache.keep(boundary);
    this.bridge?.offer({
      strength: mayHoldSource(setup, boundary, intervals) ? tuning.bridgeStrength : 0,
      measuring: Number(isMeasured(setup, boundary, intervals)),
      sweep: tuning.sweeps,
      boundary,
      intervals,
    });
    const step = gridStepAt(setup, boundary, intervals);
    if (!warming && step !== undefined) this.displaced?.measure({ step });
  }

  /** Call straight after a sweep, and install the slots that it returns. The device gives the weights and the host decides. */
  private async moveGlobally(randoms: RandomStream[], tally: SweepTally): Promise<Slots[]> {
    const { pencils, lists, cache, setup } = this;
    const present = await pencils.logWeights();
    const chains = await lists.download();
    const sources = (await this.bridge?.download()) ?? [];
    tally.flipAttempts = setup.globalMoves * (1 - sources.filter(Boolean).length / this.chains);
    for (let attempt = 0; attempt < setup.globalMoves; attempt++) {
      const proposals = chains.map((slots, chain) =>
        sources[chain] ? undefined : proposeGlobalMove(setup, slots, randoms[chain]),
      );
      if (!proposals.some(Boolean)) continue;
      this.install(chains.map((slots, chain) => proposals[chain]?.slots ?? slots));
      pencils.rebuild(cache.start);
      (await pencils.logWeights()).forEach((logWeight, chain) => {
        const proposal = proposals[chain];
        if (!proposal || !(logWeight + proposal.logRatio - present[chain] > -randoms[chain].exponential())) return;
        [chains[chain], present[chain]] = [proposal.slots, logWeight];
        tally.flips += 1 / this.chains;
      });
    }
    return chains;
  }

  /** The one read-back of a sweep. Appends each chain's record to `finished`, and keeps the next counts if they have been drawn. */
  private async collect(counts: Uint32Array, finished: Float64Array[], drawn: boolean): Promise<SweepTally> {
    const { chains, lists } = this;
    const { layout, system } = this.setup;
    const { at } = layout;
    const measured = measuredIntervals(this.setup, lists.intervals).count;
    const firstTally = tallyAt(chains, system.spins);
    const parts = await this.algebra.gpu.read(
      [this.wick.records, chains * layout.length],
      [this.tiles.progress, firstTally + 4 * chains],
      [this.pencils.drifts, 4 * chains],
      [lists.upcoming.counts, chains * lists.intervals],
      ...(this.bridge ? [this.bridge.tallies] : []),
    );
    const [records, progress, drifts, , bridgeTallies] = parts.map((bytes) => new Float32Array(bytes));
    this.upcoming = drawn ? new Uint32Array(parts[3]) : undefined;
    const tally = { ...emptyTally(), slots: counts.reduce((sum, count) => sum + count, 0) / chains };
    const { drift } = tally;
    for (let chain = 0; chain < chains; chain++) {
      const record = new Float64Array(layout.length);
      const [, balance, changes, vertices] = progress.subarray(firstTally + 4 * chain);
      const [rebuilds, logSum, sum, largest] = drifts.subarray(4 * chain);
      const bridged = bridgeTallies && bridgeTallyOf(bridgeTallies, chain);
      if (rebuilds + (bridged?.lifts ?? 0) !== lists.intervals)
        throw new Error("The GPU did not complete a sweep, though it reported no error.");
      tally.changes += changes / chains;
      tally.vertices += vertices / chains;
      tally.bridge.plain += (bridged?.plain ?? 0) / chains;
      tally.bridge.sourced += (bridged?.sourced ?? 0) / chains;
      tally.odd += (vertices % 2) / chains;
      Object.assign(drift, {
        count: drift.count + rebuilds,
        logSum: drift.logSum + logSum,
        sum: drift.sum + sum,
        largest: Math.max(drift.largest, largest),
      });
      for (let index = 0; index < record.length; index++)
        record[index] = records[chain * record.length + index] / (index >= at.displacedSign ? 1 : measured);
      this.wick.complete(record);
      // In f32 only a freshly rebuilt G is measured.
      record[at.sign] = bridged ? bridged.plainSigns / measured : record[at.wickSign];
      if (bridged) record[at.bridged] = 1 - bridged.plainIntervals / measured;
      record[at.kinetic] = record[at.wickKinetic];
      record[at.density] = record[at.wickDensity];
      record[at.interaction] = this.tuning.interactionFrom(record[at.sign], balance);
      if (!Number.isFinite(record.reduce((total, entry) => total + entry))) drift.largest = Number.NaN;
      finished.push(record);
    }
    return tally;
  }
}
