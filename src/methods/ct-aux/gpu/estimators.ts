import { LIMITED } from "../../../../shaders/algebra/product.js";
import { equalTimeKernel, greenSumsKernel } from "../../../../shaders/ct-aux/green.js";
import { scatteringBlocksKernel, scatteringSumsKernel } from "../../../../shaders/ct-aux/scattering.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import { classMembers, WickEstimators } from "../../fermions/gpu/wick.js";
import { FIELDS } from "../../fermions/vertex.js";
import type { CtSetup } from "../setup.js";
import { siteStarts, type Vertices, writePhases } from "../slots.js";
import type { Inverses } from "./inverses.js";

/** Entries of N that one invocation may sum, well within llvmpipe's limit on loops. */
export const ENTRIES_PER_INVOCATION = 16_000;

/** The measurements of ../estimator.ts for a batch. */
export class Estimators {
  private readonly wick: WickEstimators;
  private readonly probeRows: Matrices;
  private readonly originColumns: Matrices;
  private readonly dressedColumns: Matrices;
  private readonly corrections: Matrices;
  private readonly green: Matrices;
  private readonly buffers: Record<
    "probes" | "originProbes" | "members" | "signs" | "starts" | "phases" | "blocks",
    GPUBuffer
  >;

  constructor(
    private readonly setup: CtSetup,
    private readonly inverses: Inverses,
  ) {
    const { algebra, capacity } = inverses;
    const { count, spins, sites } = inverses.sizes;
    const { system, layout, beta, times, origins, frequencies, classes } = setup;
    this.wick = new WickEstimators(algebra, system, layout, beta, count, "sites");
    [this.probeRows, this.originColumns, this.dressedColumns] = [times, origins, origins].map((steps) =>
      inverses.strips(steps * sites),
    );
    this.corrections = algebra.matrices(count * spins, times * sites, origins * sites);
    this.green = algebra.matrices(count * spins, sites, sites);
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
      signs: algebra.buffer(count),
      starts: algebra.buffer(count * (sites + 1)),
      phases: algebra.buffer(8 * count * capacity * quads(frequencies)),
      blocks: algebra.buffer(1),
    };
  }

  /** Holds each chain's record after `measure`, with Wick's estimators summed over the origins. */
  get records(): GPUBuffer {
    return this.wick.records;
  }

  measure(chains: readonly Vertices[], signs: readonly number[]): void {
    const { algebra } = this.inverses;
    algebra.gpu.write(this.buffers.signs, Float32Array.from(signs));
    algebra.clear(this.records);
    this.measureFrequencies(chains);
    this.measureTimes();
  }

  private measureFrequencies(chains: readonly Vertices[]): void {
    const { setup, inverses, buffers, records } = this;
    const { algebra, capacity, sizes } = inverses;
    const { count, spins, sites } = sizes;
    const { frequencies, layout, classes } = setup;
    const width = quads(frequencies);
    const phases = new Float32Array(8 * count * capacity * width);
    const starts = new Int32Array(count * (sites + 1));
    let fullest = 1;
    chains.forEach((vertices, chain) => {
      const own = siteStarts(vertices, sites);
      starts.set(own, chain * (sites + 1));
      for (let site = 0; site < sites; site++) fullest = Math.max(fullest, own[site + 1] - own[site]);
      for (const [row, time] of vertices.time.entries())
        writePhases(phases, 8 * width * (chain * capacity + row), 4 * width, frequencies, time);
    });
    algebra.gpu.write(buffers.phases, phases);
    algebra.gpu.write(buffers.starts, starts);

    const parts = Math.ceil(fullest ** 2 / ENTRIES_PER_INVOCATION);
    const invocations = count * spins * sites * sites * parts * width;
    if (32 * invocations > buffers.blocks.size) {
      algebra.free(buffers.blocks);
      buffers.blocks = algebra.buffer(8 * invocations);
    }
    const parameters = { ...sizes, width, parts };
    algebra.gpu.dispatch(scatteringBlocksKernel, {
      buffers: { ...inverses.buffers, ...buffers, inverse: inverses.matrices.buffer },
      parameters,
      invocations,
      operations: 16 * count * spins * capacity ** 2 * width,
    });
    algebra.gpu.dispatch(scatteringSumsKernel, {
      buffers: { ...buffers, records },
      parameters: {
        ...parameters,
        classes: classes.count,
        frequencies,
        recordLength: layout.length,
        at: layout.at.scattering,
        factor: 1 / setup.beta,
      },
      invocations: count * classes.count * width,
    });
  }

  private measureTimes(): void {
    const { inverses, buffers, probeRows, originColumns, dressedColumns, corrections, green, records } = this;
    const { algebra, sizes } = inverses;
    const { times, origins, layout, classes } = this.setup;
    inverses.propagators(probeRows, buffers.probes, 0, "scaled rows");
    inverses.propagators(originColumns, buffers.originProbes, 0, "columns");
    algebra.multiply(dressedColumns, originColumns, inverses.matrices.transposed, {
      bound: inverses.bound(LIMITED.columns | LIMITED.inner),
    });
    algebra.multiply(corrections, probeRows, dressedColumns.transposed, { bound: inverses.bound(LIMITED.inner) });
    const parameters = { ...sizes, ...corrections.parameters("corrections"), times, origins };
    algebra.gpu.dispatch(greenSumsKernel, {
      buffers: { ...buffers, corrections: corrections.buffer, records },
      parameters: { ...parameters, classes: classes.count, recordLength: layout.length, at: layout.at.greenSums },
      invocations: sizes.count * classes.count * times,
    });
    for (let origin = 0; origin < origins; origin++) {
      algebra.gpu.dispatch(equalTimeKernel, {
        buffers: { ...inverses.buffers, corrections: corrections.buffer, green: green.buffer },
        parameters: { ...parameters, ...green.parameters("green"), origin },
        invocations: sizes.count * sizes.spins * sizes.sites ** 2,
      });
      this.wick.measure(green, buffers.signs, true);
    }
  }
}
