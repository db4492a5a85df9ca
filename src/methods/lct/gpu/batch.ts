// A batch of chains in f32: the sweep of ../chain.ts, queued whole and read back once.
import { tallyAt } from "../../../../shaders/lct/visit.js";
import type { Diagnostics } from "../../../formats/results.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { Matrices } from "../../../gpu/matrices.js";
import { RandomStream } from "../../../random/stream.js";
import { threefry, type Words } from "../../../random/threefry.js";
import { DisplacedEstimators } from "../../fermions/gpu/displaced.js";
import { StableProducts } from "../../fermions/gpu/stable-product.js";
import { WickEstimators } from "../../fermions/gpu/wick.js";
import { proposeFlip } from "../../fermions/site-flips.js";
import type { Batch, Emit } from "../../method.js";
import { firstSlots, type LctSetup, measuredIntervals, scalarSign } from "../setup.js";
import { regridded, type Slots } from "../slots.js";
import { type SweepTally, Tuning, type TuningState } from "../tuning.js";
import { listCapacity, SlotLists } from "./slot-lists.js";
import { type TilePlace, Tiles } from "./tiles.js";

/** The empty slots are kept, since the rounding of the cached products depends on how slots fall into tiles. */
type Saved = { chains: Slots[]; tuning: TuningState };

export class LctBatch implements Batch<Saved> {
  readonly products: StableProducts;
  private readonly tuning: Tuning;
  private readonly lists: SlotLists;
  private readonly tiles: Tiles;
  private readonly wick: WickEstimators;
  private readonly displaced: DisplacedEstimators | undefined;
  private readonly chains: number;
  /** The packed products at each boundary, and a spare one at the end. */
  private readonly stack: Matrices[] = [];
  /** The slot counts of the next sweep, once it has been drawn. */
  private upcoming: Uint32Array | undefined;

  constructor(
    private readonly setup: LctSetup,
    private readonly algebra: BatchedAlgebra,
    private readonly keys: Words[],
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
    this.tuning = new Tuning(setup);
    this.lists = new SlotLists(algebra, setup, keys);
    this.tiles = new Tiles(algebra, setup, shape, keys);
    this.products = new StableProducts(algebra, shape, this.chains, trial?.starts);
    this.wick = new WickEstimators(algebra, system, layout, beta, this.chains);
    this.displaced = grid && new DisplacedEstimators(algebra, system, layout, this.wick, this.chains);
    this.install(keys.map((key) => firstSlots(setup, new RandomStream(key))));
  }

  async advance(sweeps: number, warming: boolean, emit: Emit): Promise<void> {
    const { lists, tuning, setup } = this;
    const hostMoves = setup.siteFlips > 0 || setup.scheme === "int";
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
      const flipped = setup.siteFlips > 0 ? await this.flipSites(randoms) : undefined;
      tuning.afterSweep({ ...tally, flips: flipped?.accepted ?? 0 }, warming);
      if (!hostMoves && tuning.intervals === lists.intervals) continue;
      const shiftOf = (chain: number): number => (setup.scheme === "int" ? randoms[chain].uniform() : 0);
      const chains = flipped?.chains ?? (await lists.download());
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

  async save(): Promise<Saved> {
    return { chains: await this.lists.download(), tuning: this.tuning.save() };
  }

  async load({ chains, tuning }: Saved): Promise<void> {
    this.tuning.load(tuning);
    this.install(chains);
  }

  dispose(): void {
    this.algebra.dispose();
  }

  /** Uploads the slots and caches their products, by the very operations of a sweep. */
  private install(chains: Slots[], capacity = listCapacity(this.setup, this.tuning.intervals)): void {
    const { lists, tiles, products, stack, setup } = this;
    const longest = lists.longest(lists.upload(chains, capacity));
    while (stack.length < lists.intervals + 2) stack.push(products.newPacked());
    products.setDecay(setup.system.basis.energies.map((energy) => Math.exp((-setup.beta * energy) / lists.intervals)));
    this.algebra.gpu.write(
      products.signs,
      Float32Array.from(chains, (slots) => scalarSign(setup.table, slots)),
    );
    products.reset();
    products.pack(stack[0]);
    longest.forEach((count, interval) => {
      for (const place of this.placesIn(interval, count)) {
        tiles.gather(place);
        tiles.propagate(products.q, place);
      }
      products.refactor();
      products.pack(stack[interval + 1]);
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

  private placesIn(interval: number, slots: number): TilePlace[] {
    const { present, intervals, capacity } = this.lists;
    const tile = this.setup.tile / this.setup.system.legs;
    return Array.from({ length: Math.ceil(slots / tile) }, (_, index) => ({
      ...present,
      parameters: { intervals, capacity, interval, first: index * tile },
    }));
  }

  private queueSweep(longest: number[], warming: boolean): void {
    const { algebra, lists, tiles, products, wick, stack, tuning, setup } = this;
    const measured = measuredIntervals(setup, lists.intervals);
    lists.advance();
    stack.unshift(...stack.splice(0, lists.intervals + 1).reverse());
    products.reset();
    algebra.clear(wick.records);
    this.refresh(0, warming);
    for (const buffer of [products.drifts, tiles.progress]) algebra.clear(buffer);
    longest.forEach((count, interval) => {
      const measuring = Number(interval >= measured.first && interval < measured.first + measured.count);
      if (interval === 0 || setup.system.spins === 2) tiles.copySigns(products.signs, "from");
      for (const place of this.placesIn(interval, count)) {
        tiles.gather(place);
        tiles.update(products.green, place, { sweep: tuning.sweeps, candidateRate: tuning.candidateRate, measuring });
        tiles.propagate(products.q, place);
      }
      // The sign of lct-int lies in its scalar weights, which a rebuild does not see.
      if (setup.scheme === "int") tiles.copySigns(products.signs, "to");
      products.refactor();
      this.refresh(interval + 1, warming);
      if (measuring) wick.measure(products.green, products.signs, !warming);
    });
  }

  /** Rebuilds G at a boundary, caches the product there, and measures the time-displaced functions if it lies on their grid. */
  private refresh(boundary: number, warming: boolean): void {
    const { products, stack } = this;
    const [left, right] = [stack[boundary], stack[stack.length - 1]];
    products.pack(right);
    products.rebuild(right, left);
    [stack[boundary], stack[stack.length - 1]] = [right, left];
    const step = (boundary * (this.setup.grid?.steps ?? 0)) / this.lists.intervals;
    if (!warming && Number.isInteger(step)) this.displaced?.measure(step, right, left, products.signs);
  }

  /** Call straight after a sweep, and install the slots that it returns. The device gives the weights and the host decides. */
  private async flipSites(randoms: RandomStream[]): Promise<{ chains: Slots[]; accepted: number }> {
    const { products, lists, stack } = this;
    const { system, table, siteFlips } = this.setup;
    const present = await products.logWeights();
    const chains = await lists.download();
    let accepted = 0;
    for (let attempt = 0; attempt < siteFlips; attempt++) {
      const flips = chains.map(({ label }, chain) => proposeFlip(label, system, table, randoms[chain]));
      const proposed = chains.map((slots, chain) => ({ ...slots, label: flips[chain].labels }));
      this.install(proposed);
      products.rebuild(stack[lists.intervals], stack[0]);
      (await products.logWeights()).forEach((logWeight, chain) => {
        if (!(logWeight + flips[chain].logRatio - present[chain] > -randoms[chain].exponential())) return;
        [chains[chain], present[chain]] = [proposed[chain], logWeight];
        accepted += 1 / this.chains;
      });
    }
    return { chains, accepted };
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
      [this.products.drifts, 4 * chains],
      [lists.upcoming.counts, chains * lists.intervals],
    );
    const [records, progress, drifts] = parts.map((bytes) => new Float32Array(bytes));
    this.upcoming = drawn ? new Uint32Array(parts[3]) : undefined;
    const drift = { count: 0, logSum: 0, sum: 0, largest: 0 };
    const tally = {
      slots: counts.reduce((sum, count) => sum + count, 0) / chains,
      changes: 0,
      vertices: 0,
      odd: 0,
      flips: 0,
      drift,
    };
    for (let chain = 0; chain < chains; chain++) {
      const record = new Float64Array(layout.length);
      const [, balance, changes, vertices] = progress.subarray(firstTally + 4 * chain);
      const [rebuilds, logSum, sum, largest] = drifts.subarray(4 * chain);
      if (rebuilds !== lists.intervals)
        throw new Error("The GPU did not complete a sweep, though it reported no error.");
      tally.changes += changes / chains;
      tally.vertices += vertices / chains;
      tally.odd += (vertices % 2) / chains;
      Object.assign(drift, {
        count: drift.count + rebuilds,
        logSum: drift.logSum + logSum,
        sum: drift.sum + sum,
        largest: Math.max(drift.largest, largest),
      });
      for (let index = 0; index < record.length; index++)
        record[index] = records[chain * record.length + index] / (index >= at.displacedSign ? 1 : measured);
      // In f32 only a freshly rebuilt G is measured.
      record[at.sign] = record[at.wickSign];
      record[at.kinetic] = record[at.wickKinetic];
      record[at.density] = record[at.wickDensity];
      record[at.interaction] = this.tuning.interactionFrom(record[at.sign], balance);
      if (!Number.isFinite(record.reduce((total, entry) => total + entry))) drift.largest = Number.NaN;
      finished.push(record);
    }
    return tally;
  }
}
