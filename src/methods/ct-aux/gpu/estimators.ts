import { LIMITED } from "../../../../shaders/algebra/product.js";
import { equalTimeKernel, greenSumsKernel } from "../../../../shaders/ct-aux/green.js";
import { phasesKernel } from "../../../../shaders/ct-aux/phases.js";
import { scatteringBlocksKernel, scatteringSumsKernel } from "../../../../shaders/ct-aux/scattering.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import { classMembers, WickEstimators } from "../../fermions/gpu/wick.js";
import { fermionLayout } from "../../fermions/observables.js";
import { FIELDS, termOf } from "../../fermions/vertex.js";
import type { CtSetup } from "../setup.js";
import type { Slots } from "../slots.js";
import type { Inverses } from "./inverses.js";
import type { Readout } from "./readout.js";
import { scatteringParts } from "./shape.js";

/** The measurements of ../estimator.ts for a batch. */
export class Estimators {
  /** It takes each origin of each chain for a chain of its own, and fills the part of a record before `greenSums`. */
  private readonly wick: WickEstimators;
  private readonly probeRows: Matrices;
  private readonly originColumns: Matrices;
  private readonly dressedColumns: Matrices;
  private readonly corrections: Matrices;
  private readonly green: Matrices;
  /** `records` has the rest of each chain's record. */
  private readonly buffers: Record<
    "probes" | "originProbes" | "members" | "positiveSigns" | "phases" | "blocks" | "records",
    GPUBuffer
  >;
  private readonly recordLength: number;
  /** The recorded dispatches, for each number of parts in which a block of S has been summed. */
  private readonly routines = new Map<number, () => void>();

  constructor(
    private readonly setup: CtSetup,
    private readonly inverses: Inverses,
  ) {
    const { algebra, capacity } = inverses;
    const { count, spins, sites } = inverses.sizes;
    const { system, layout, beta, times, origins, frequencies, classes } = setup;
    this.wick = new WickEstimators(algebra, system, fermionLayout(system), beta, count * origins, "sites");
    this.recordLength = layout.length - layout.at.greenSums;
    [this.probeRows, this.originColumns, this.dressedColumns] = [times, origins, origins].map((steps) =>
      inverses.strips(steps * sites),
    );
    this.corrections = algebra.matrices(count * spins, times * sites, origins * sites);
    this.green = algebra.matrices(count * origins * spins, sites, sites);
    const probesAt = (steps: number): GPUBuffer =>
      algebra.buffer(
        new Uint32Array(2 * steps * sites).map((_, word) =>
          word % 2 === 0
            ? setup.probeTime((Math.floor(word / (2 * sites)) * times) / steps)
            : FIELDS * ((word >> 1) % sites),
        ),
      );
    const classOf = Int32Array.from(classes.classOf.slice(0, spins).flatMap((part) => [...part]));
    const sizes = new Int32Array(classes.count);
    for (const index of classOf) sizes[index]++;
    this.buffers = {
      probes: probesAt(times),
      originProbes: probesAt(origins),
      members: algebra.buffer(classMembers({ classOf, sizes })),
      positiveSigns: algebra.buffer(new Float32Array(count * origins).fill(1)),
      phases: algebra.buffer(8 * count * capacity * quads(frequencies)),
      blocks: algebra.buffer(1),
      records: algebra.buffer(count * this.recordLength),
    };
  }

  /** Queues the measurements on settled rows. The vertices are among the sweep's `slots`, which so bound their number. */
  measure(slots: readonly Slots[]): void {
    const { setup, inverses, buffers, routines } = this;
    const { algebra, capacity } = inverses;
    const { count, spins, sites } = inverses.sizes;
    let fullest = 1;
    for (const { label } of slots) {
      const onSite = new Int32Array(sites);
      for (let slot = 0; slot < label.length; slot++) fullest = Math.max(fullest, ++onSite[termOf(label[slot])]);
    }
    const parts = scatteringParts(Math.min(fullest, capacity), algebra.gpu);
    const blockWords = 8 * count * spins * sites * sites * parts * quads(setup.frequencies);
    if (4 * blockWords > buffers.blocks.size) {
      algebra.free(buffers.blocks);
      buffers.blocks = algebra.buffer(blockWords);
      routines.clear();
    }
    const routine =
      routines.get(parts) ??
      algebra.gpu.routine(() => {
        this.measureFrequencies(parts);
        this.measureTimes();
      });
    routines.set(parts, routine);
    routine();
  }

  /** The results of `measure`: each chain's record, not yet multiplied by its sign. */
  get outcome(): Readout<Float64Array> {
    const { layout, origins } = this.setup;
    const { count } = this.inverses.sizes;
    const { wick } = this;
    const [wickLength, restLength] = [layout.at.greenSums, this.recordLength];
    return {
      parts: [
        [this.wick.records, count * origins * wickLength],
        [this.buffers.records, count * restLength],
      ],
      ofChain([wickBytes, restBytes], chain) {
        const record = new Float64Array(layout.length);
        const byOrigin = new Float32Array(wickBytes, 4 * chain * origins * wickLength);
        for (let origin = 0; origin < origins; origin++) {
          for (let index = 0; index < wickLength; index++)
            record[index] += byOrigin[origin * wickLength + index] / origins;
        }
        wick.complete(record);
        record.set(new Float32Array(restBytes, 4 * chain * restLength, restLength), wickLength);
        return record;
      },
    };
  }

  private measureFrequencies(parts: number): void {
    const { setup, inverses, buffers, recordLength } = this;
    const { algebra, capacity, sizes } = inverses;
    const { count, spins, sites } = sizes;
    const { frequencies, layout, classes } = setup;
    const width = quads(frequencies);
    const parameters = { ...sizes, width, parts };
    algebra.gpu.dispatch(phasesKernel, {
      buffers: { ...inverses.buffers, ...buffers },
      parameters,
      invocations: count * capacity * width,
    });
    algebra.gpu.dispatch(scatteringBlocksKernel, {
      buffers: { ...inverses.buffers, ...buffers, inverse: inverses.matrices.buffer },
      parameters,
      invocations: count * spins * sites * sites * parts * width,
      operations: 16 * count * spins * capacity ** 2 * width,
    });
    algebra.gpu.dispatch(scatteringSumsKernel, {
      buffers,
      parameters: {
        ...parameters,
        classes: classes.count,
        frequencies,
        recordLength,
        at: layout.at.scattering - layout.at.greenSums,
        factor: 1 / setup.beta,
      },
      invocations: count * classes.count * width,
    });
  }

  private measureTimes(): void {
    const { inverses, buffers, probeRows, originColumns, dressedColumns, corrections, green, recordLength } = this;
    const { algebra, sizes } = inverses;
    const { times, origins, classes } = this.setup;
    inverses.propagators(probeRows, buffers.probes, 0, "scaled rows");
    inverses.propagators(originColumns, buffers.originProbes, 0, "columns");
    algebra.multiply(dressedColumns, originColumns, inverses.matrices.transposed, {
      bound: inverses.bound(LIMITED.columns | LIMITED.inner),
    });
    algebra.multiply(corrections, probeRows, dressedColumns.transposed, { bound: inverses.bound(LIMITED.inner) });
    const parameters = { ...sizes, ...corrections.parameters("corrections"), times, origins };
    algebra.gpu.dispatch(greenSumsKernel, {
      buffers: { ...buffers, corrections: corrections.buffer },
      parameters: { ...parameters, classes: classes.count, recordLength },
      invocations: sizes.count * classes.count * times,
    });
    algebra.gpu.dispatch(equalTimeKernel, {
      buffers: { ...inverses.buffers, corrections: corrections.buffer, green: green.buffer },
      parameters: { ...parameters, ...green.parameters("green") },
      invocations: green.place.count * sizes.sites ** 2,
    });
    algebra.clear(this.wick.records);
    this.wick.measure(green, buffers.positiveSigns, true);
  }
}
