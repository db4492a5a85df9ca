// A batch of CT-AUX chains in f32. The host draws the slots, as for ../chain.ts. The device makes the moves, sorts the
// rows, corrects N and measures, and all of that is read back at once. N stays on the device.

import type { Diagnostics } from "../../../formats/results.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { Workspace } from "../../../linalg/workspace.js";
import { RandomStream } from "../../../random/stream.js";
import type { Words } from "../../../random/threefry.js";
import type { Batch, Emit } from "../../method.js";
import { DirectSolver } from "../direct.js";
import { capacityFor } from "../settings.js";
import type { CtSetup } from "../setup.js";
import { drawSlots, type Slots, type Vertices } from "../slots.js";
import { firstVertices } from "../start.js";
import { Tuning, type TuningState } from "../tuning.js";
import { Estimators } from "./estimators.js";
import { Inverses } from "./inverses.js";
import { readTogether } from "./readout.js";
import { firstCapacity } from "./shape.js";
import { type Tally, Tiles } from "./tiles.js";

export type SavedBatch = {
  chains: Vertices[];
  inverses: Float32Array[];
  signs: number[];
  randoms: Int32Array[];
  capacity: number;
  tuning: TuningState;
};

/** One sweep of every chain. The residuals are those that the moves had left, before any correction. */
interface Swept {
  tallies: Tally[];
  records: Float64Array[];
  residuals: number[];
  reinversions: number;
}

/** The running sign would never recover from one wrong ratio, so where there is a sign it is renewed this often. */
const SWEEPS_PER_SIGN_CHECK = 256;

export class CtBatch implements Batch<SavedBatch> {
  private readonly tuning: Tuning;
  private readonly randoms: RandomStream[];
  private chains: Vertices[];
  private signs: number[];
  private parts: { inverses: Inverses; tiles: Tiles; estimators: Estimators };
  private solver: DirectSolver | undefined;

  constructor(
    private readonly setup: CtSetup,
    private readonly algebra: BatchedAlgebra,
    keys: Words[],
    previous?: SavedBatch,
    firstIndex = 0,
  ) {
    this.tuning = new Tuning(setup, previous?.tuning);
    this.randoms = keys.map((key) => new RandomStream(key));
    this.chains =
      previous?.chains ?? this.randoms.map((random, chain) => firstVertices(setup, firstIndex + chain, random));
    this.signs = keys.map(() => 1);
    const order = Math.max(...this.chains.map(({ time }) => time.length));
    this.parts = this.allocate(Math.max(previous?.capacity ?? 4 * Math.ceil(order / 4), firstCapacity(setup)));
    for (const [chain, { time }] of this.chains.entries()) if (time.length > 0) this.invert(chain);
  }

  async advance(sweeps: number, warming: boolean, emit: Emit): Promise<void> {
    const { setup, tuning, randoms } = this;
    const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const slots = this.chains.map((vertices, chain) =>
        drawSlots(setup, vertices, tuning.state.candidateRate, randoms[chain]),
      );
      const { tallies, records, residuals, reinversions } = await this.sweep(slots);
      records.forEach((record, chain) => {
        const sign = this.signs[chain];
        for (let index = 0; index < record.length; index++) record[index] *= sign;
        tuning.record(record, sign, tallies[chain].balance);
        emit(chain, record);
      });
      const checkSigns =
        setup.system.spins === 2 && tuning.state.sweeps % SWEEPS_PER_SIGN_CHECK === SWEEPS_PER_SIGN_CHECK - 1;
      const flips = this.flipSites(checkSigns);
      const [slotCount, vertices] = [slots, this.chains].map((lists) => mean(lists.map(({ time }) => time.length)));
      const changes = mean(tallies.map((tally) => tally.changes));
      tuning.afterSweep(
        {
          slots: slotCount,
          changes,
          vertices,
          flips: mean(flips),
          reinversions: reinversions / slots.length,
          residuals,
        },
        warming,
      );
    }
  }

  /**
   * The moves and the measurements. Only two rare events take a second read-back: if a chain runs out of rows, the
   * buffers grow and the sweep is repeated, and if its N is beyond correction, it is inverted and measured afresh.
   */
  async sweep(slots: readonly Slots[]): Promise<Swept> {
    const { inverses, tiles, estimators } = this.parts;
    const { gpu } = this.algebra;
    tiles.visit(slots, this.signs, this.tuning.state.candidateRate);
    inverses.settle();
    estimators.measure(slots);
    const [tallies, settled, measured] = await readTogether(
      gpu,
      slots.length,
      tiles.outcome,
      inverses.outcome,
      estimators.outcome,
    );
    if (tallies.some(({ overflowed }) => overflowed)) {
      this.parts = this.allocate(capacityFor(1.05 * inverses.capacity, 0));
      for (const chain of this.chains.keys()) this.invert(chain);
      return this.sweep(slots);
    }
    this.chains = settled.map(({ vertices }) => vertices);
    this.signs = tallies.map(({ sign }) => sign);
    const lost = [...settled.keys()].filter((chain) => settled[chain].isLost);
    let records = measured;
    if (lost.length > 0) {
      for (const chain of lost) this.invert(chain);
      estimators.measure(slots);
      [records] = await readTogether(gpu, slots.length, estimators.outcome);
    }
    return { tallies, records, residuals: settled.map(({ residual }) => residual), reinversions: lost.length };
  }

  diagnostics(): Diagnostics {
    return this.tuning.diagnostics();
  }

  async save(): Promise<SavedBatch> {
    const { inverses } = this.parts;
    return {
      chains: [...this.chains],
      inverses: await inverses.download(this.chains),
      signs: [...this.signs],
      randoms: this.randoms.map((random) => random.save()),
      capacity: inverses.capacity,
      tuning: { ...this.tuning.state },
    };
  }

  async load({ chains, inverses, signs, randoms, capacity, tuning }: SavedBatch): Promise<void> {
    [this.chains, this.signs, this.tuning.state] = [[...chains], [...signs], { ...tuning }];
    for (const [chain, state] of randoms.entries()) this.randoms[chain].load(state);
    this.parts = this.allocate(capacity);
    inverses.forEach((values, problem) => {
      const order = Math.sqrt(values.length);
      this.parts.inverses.upload(problem, order, (row) => values.subarray(row * order, (row + 1) * order));
    });
  }

  dispose(): void {
    this.algebra.dispose();
  }

  /** Replaces every buffer. N is then zero. */
  private allocate(capacity: number): CtBatch["parts"] {
    const { setup, algebra } = this;
    algebra.dispose();
    const inverses = new Inverses(algebra, setup, this.chains.length, capacity);
    inverses.setVertices(this.chains);
    return { inverses, tiles: new Tiles(inverses, setup.tile), estimators: new Estimators(setup, inverses) };
  }

  private get direct(): DirectSolver {
    const { capacity } = this.parts.inverses;
    if (this.solver?.capacity !== capacity) this.solver = new DirectSolver(this.setup, new Workspace(), capacity);
    return this.solver;
  }

  /** One chain's N and sign from its vertices, in f64 on the host. */
  private invert(chain: number): void {
    const { direct } = this;
    this.signs[chain] = direct.invert(this.chains[chain], (spin, inverse) =>
      this.parts.inverses.upload(chain * this.setup.system.spins + spin, inverse.rows, (row) =>
        direct.workspace.data.subarray(inverse.index(row), inverse.index(row, inverse.columns)),
      ),
    );
  }

  /** Returns each chain's accepted flips. */
  private flipSites(invertAll: boolean): number[] {
    const flips = this.chains.map((vertices, chain) => {
      const flipped =
        this.setup.siteFlips > 0 ? this.direct.flipSites(vertices, this.randoms[chain]) : { vertices, accepted: 0 };
      this.chains[chain] = flipped.vertices;
      if (flipped.accepted > 0 || invertAll) this.invert(chain);
      return flipped.accepted;
    });
    if (flips.some(Boolean)) this.parts.inverses.setVertices(this.chains);
    return flips;
  }
}
