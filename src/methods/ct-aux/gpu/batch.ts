// A batch of CT-AUX chains in f32. The host draws the slots, as for ../chain.ts, and keeps the lists of vertices;
// N stays on the device. A sweep is read back twice: after its moves, and after the refinement and the measurements.

import type { Diagnostics } from "../../../formats/results.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { Workspace } from "../../../linalg/workspace.js";
import { RandomStream } from "../../../random/stream.js";
import type { Words } from "../../../random/threefry.js";
import type { Batch, Emit } from "../../method.js";
import { DirectSolver } from "../direct.js";
import { capacityFor } from "../settings.js";
import type { CtSetup } from "../setup.js";
import { compacted, drawSlots, NO_VERTICES, type Slots, type Vertices } from "../slots.js";
import { Tuning, type TuningState } from "../tuning.js";
import { Estimators } from "./estimators.js";
import { Inverses } from "./inverses.js";
import { firstCapacity } from "./shape.js";
import { Tiles, type Visited } from "./tiles.js";

export type SavedBatch = {
  chains: Vertices[];
  inverses: Float32Array[];
  signs: number[];
  randoms: Int32Array[];
  capacity: number;
  tuning: TuningState;
};

/** A Newton-Schulz step squares the residual. Above the first bound that is not enough, and above the second it may not converge. */
const REPEAT_ABOVE = 0.03;
const INVERT_ABOVE = 0.5;
const MOST_STEPS = 3;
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
  ) {
    this.tuning = new Tuning(setup, previous?.tuning);
    this.randoms = keys.map((key) => new RandomStream(key));
    this.chains = previous?.chains ?? keys.map(() => NO_VERTICES);
    this.signs = keys.map(() => 1);
    this.parts = this.allocate(Math.max(previous?.capacity ?? 0, firstCapacity(setup)));
    if (previous) for (const chain of this.chains.keys()) this.invert(chain);
  }

  async advance(sweeps: number, warming: boolean, emit: Emit): Promise<void> {
    const { setup, tuning, randoms } = this;
    const { layout, origins, system } = setup;
    const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const slots = this.chains.map((vertices, chain) =>
        drawSlots(setup, vertices, tuning.state.candidateRate, randoms[chain]),
      );
      const visited = await this.visit(slots);
      const checkSigns =
        system.spins === 2 && tuning.state.sweeps % SWEEPS_PER_SIGN_CHECK === SWEEPS_PER_SIGN_CHECK - 1;
      const flips = this.flipSites(checkSigns);
      const { records, residuals, reinversions } = await this.refineAndMeasure();
      const record = new Float64Array(layout.length);
      visited.forEach(({ balance }, chain) => {
        for (let index = 0; index < record.length; index++)
          record[index] = records[chain * record.length + index] / (index < layout.at.greenSums ? origins : 1);
        tuning.record(record, this.signs[chain], balance);
        emit(chain, record);
      });
      const [slotCount, vertices] = [slots, this.chains].map((lists) => mean(lists.map(({ time }) => time.length)));
      const changes = mean(visited.map((outcome) => outcome.changes));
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

  /** The moves of a sweep. They leave the rows compact and sorted. No order is ever refused: the buffers grow instead. */
  async visit(slots: readonly Slots[]): Promise<Visited[]> {
    const { inverses, tiles } = this.parts;
    const visited = await tiles.visit(slots, this.signs, this.tuning.state.candidateRate);
    if (!visited) {
      this.parts = this.allocate(capacityFor(1.05 * inverses.capacity, 0));
      for (const chain of this.chains.keys()) this.invert(chain);
      return this.visit(slots);
    }
    const sorted = visited.map(({ rows, extent }) => compacted(rows, extent));
    this.chains = sorted.map(({ vertices }) => vertices);
    this.signs = visited.map(({ sign }) => sign);
    inverses.setVertices(this.chains);
    inverses.sort(sorted.map(({ origins }) => origins));
    return visited;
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

  /** `residuals` are those that the moves had left, before any correction. */
  private async refineAndMeasure(): Promise<{ records: Float32Array; residuals: number[]; reinversions: number }> {
    const { inverses, estimators } = this.parts;
    const { count, spins } = inverses.sizes;
    const rows = spins * inverses.capacity;
    const history: number[][] = [];
    const inverted = new Set<number>();
    for (let step = 1; ; step++) {
      if (step <= MOST_STEPS) inverses.refine();
      estimators.measure(this.chains, this.signs);
      const parts = await this.algebra.gpu.read(
        [estimators.records, count * this.setup.layout.length],
        [inverses.norms, count * rows],
      );
      const [records, norms] = parts.map((bytes) => new Float32Array(bytes));
      const residuals = this.chains.map((_, chain) =>
        norms.subarray(chain * rows, (chain + 1) * rows).reduce((most, norm) => Math.max(most, norm)),
      );
      history.push(residuals);
      if (step > MOST_STEPS || residuals.every((residual) => residual <= REPEAT_ABOVE))
        return { records, residuals: history[0], reinversions: inverted.size };
      residuals.forEach((residual, chain) => {
        if (residual <= (step < MOST_STEPS ? INVERT_ABOVE : REPEAT_ABOVE)) return;
        inverted.add(chain);
        this.invert(chain);
      });
    }
  }
}
