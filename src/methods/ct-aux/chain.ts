// One CT-AUX chain in f64. The weight of k vertices is (κ/2)^k Π_σ det N_σ⁻¹, with N⁻¹ = e^V − 𝒢 (e^V − 1) of size k × k.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import { Decisions } from "../fermions/decisions.js";
import type { Chain } from "../method.js";
import { Estimator } from "./estimator.js";
import { Inverse } from "./inverse.js";
import { capacityFor } from "./settings.js";
import type { CtSetup } from "./setup.js";
import { drawSlots, type Slots, type Vertices } from "./slots.js";
import { firstVertices } from "./start.js";
import { Tuning, type TuningState } from "./tuning.js";
import { type Update, updateFor } from "./updates.js";

/** The chain just after N was inverted afresh, when its vertices tell everything. */
type Anchor = { vertices: Vertices; random: Int32Array; tuning: TuningState };

/** N is too large to save, but its rounding errors are part of the chain's course. So `load` repeats the sweeps since the anchor. */
export type SavedChain = { vertices: Vertices; tuning: TuningState; anchor: Anchor };

/** An inversion costs half a sweep. */
const SWEEPS_PER_INVERSION = 16;

export class CtChain implements Chain<SavedChain> {
  private readonly tuning: Tuning;
  private readonly decisions: Decisions;
  private parts: { inverse: Inverse; update: Update; estimator: Estimator };
  private anchor: Anchor;

  constructor(
    private readonly setup: CtSetup,
    private readonly random: RandomStream,
    previous?: SavedChain,
    index = 0,
  ) {
    const vertices = previous?.vertices ?? firstVertices(setup, index, random);
    const order = Math.max(vertices.time.length, (setup.kappa + 0.46) * setup.action);
    this.tuning = new Tuning(setup, previous?.tuning);
    this.decisions = new Decisions(setup.table);
    this.parts = this.partsOn(new Inverse(setup, capacityFor(order, setup.tile)));
    this.invert(vertices);
    this.anchor = this.present();
  }

  /** Without a record nothing is measured. */
  sweep(record: Float64Array | undefined, warming: boolean): void {
    const { decisions, tuning, random } = this;
    const slots = drawSlots(this.setup, this.parts.inverse.vertices, tuning.state.candidateRate, random);
    this.visit(slots);
    const { inverse, estimator } = this.parts;
    const { vertices } = inverse;
    const inverting = tuning.state.sweeps % SWEEPS_PER_INVERSION === 0;
    const residuals = inverting ? [this.invert(vertices)] : [];
    if (record) {
      estimator.measure(decisions.sign, record);
      tuning.record(record, decisions.sign, decisions.balance);
    }
    // The flips follow the measurements, as they must on the GPU, whose host first sees the vertices with those.
    const flipped = inverse.direct.flipSites(vertices, random);
    if (flipped.accepted > 0) this.invert(flipped.vertices);
    const counts = {
      slots: slots.time.length,
      changes: decisions.changes,
      vertices: inverse.extent,
      flips: flipped.accepted,
    };
    tuning.afterSweep({ ...counts, reinversions: 0, residuals }, warming);
    if (inverting) this.anchor = this.present();
  }

  /** The moves of a sweep. They leave the rows compact and sorted. */
  visit(slots: Slots): void {
    const { tile } = this.setup;
    this.decisions.balance = this.decisions.changes = 0;
    for (let first = 0; first < slots.time.length; first += tile) {
      const count = Math.min(tile, slots.time.length - first);
      this.makeRoom(
        this.parts.inverse.extent + slots.row.subarray(first, first + count).filter((row) => row < 0).length,
      );
      this.parts.update.visit(slots, first, count, this.tuning.state.candidateRate);
    }
    this.parts.inverse.compact();
  }

  diagnostics(): Diagnostics {
    return this.tuning.diagnostics();
  }

  save(): SavedChain {
    const { vertices, tuning } = this.present();
    return { vertices, tuning, anchor: this.anchor };
  }

  load({ tuning, anchor }: SavedChain): void {
    this.makeRoom(anchor.vertices.time.length);
    this.invert(anchor.vertices);
    this.random.load(anchor.random);
    [this.anchor, this.tuning.state] = [anchor, { ...anchor.tuning }];
    while (this.tuning.state.sweeps < tuning.sweeps)
      this.sweep(undefined, this.tuning.state.sweeps < tuning.sweeps - tuning.measured);
  }

  private present(): Anchor {
    return { vertices: this.parts.inverse.vertices, random: this.random.save(), tuning: { ...this.tuning.state } };
  }

  private partsOn(inverse: Inverse): CtChain["parts"] {
    return {
      inverse,
      update: updateFor(this.setup, inverse, this.decisions),
      estimator: new Estimator(this.setup, inverse),
    };
  }

  private makeRoom(rows: number): void {
    if (rows > this.parts.inverse.capacity)
      this.parts = this.partsOn(this.parts.inverse.enlarged(capacityFor(1.05 * rows, this.setup.tile)));
  }

  /** N and the sign from the vertices alone. Returns the largest change of an entry. */
  private invert(vertices: Vertices): number {
    const { inverse } = this.parts;
    const { workspace } = inverse;
    let largest = 0;
    inverse.setVertices(vertices);
    this.decisions.sign = inverse.direct.invert(vertices, (spin, fresh) => {
      const matrix = inverse.of(spin);
      for (let row = 0; row < matrix.rows; row++) {
        for (let column = 0; column < matrix.rows; column++)
          largest = Math.max(
            largest,
            Math.abs(workspace.data[matrix.index(row, column)] - workspace.data[fresh.index(row, column)]),
          );
      }
      workspace.copy(matrix, fresh);
    });
    return largest;
  }
}
