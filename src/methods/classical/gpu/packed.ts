import { packedMeasureKernel } from "../../../../shaders/classical/packed-measure.js";
import { packedUpdateKernel } from "../../../../shaders/classical/packed-update.js";
import { CHUNK } from "../../../../shaders/classical/sums.js";
import { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { Gpu } from "../../../gpu/gpu.js";
import type { Words } from "../../../random/threefry.js";
import type { State } from "../../../state.js";
import { HEAT_BATH, isHeatBathSweep } from "../kernels.js";
import { kernelOf, type LocalProblem, startsOrdered } from "../options.js";
import type { PackedTorus } from "../packed.js";
import { type Engine, SpinBatch } from "./batch.js";

export function packedBatch(
  gpu: Gpu,
  torus: PackedTorus,
  keys: Words[],
  problem: LocalProblem,
  previous: State,
): SpinBatch {
  const device = new BatchedAlgebra(gpu);
  const updates = [kernelOf(problem), HEAT_BATH].map((choice) => {
    const classes = torus.flipClasses(choice);
    return {
      kernel: packedUpdateKernel(torus, classes),
      thresholds: device.buffer(Uint32Array.from(classes, ({ threshold }) => threshold)),
    };
  });
  const measure = packedMeasureKernel(torus);
  const words = keys.length * torus.words;
  const engine: Engine = {
    model: torus.model,
    beta: torus.beta,
    words: torus.words,
    sums: 3,
    start: (random) => new Uint32Array(torus.start(startsOrdered(problem), random).buffer),
    sweep({ buffers, parameters }, sweep) {
      const { kernel, thresholds } = updates[Number(isHeatBathSweep(sweep))];
      for (const colour of [0, 1]) {
        gpu.dispatch(kernel, {
          buffers: { ...buffers, thresholds },
          parameters: { ...parameters, colour },
          invocations: words / 2,
          operations: 250 * words,
        });
      }
      gpu.dispatch(measure, {
        buffers,
        parameters,
        invocations: keys.length * Math.ceil(torus.words / CHUNK),
        operations: 30 * words,
      });
    },
    fill: (totals, [broken, evenDown, oddDown]) => torus.fill(totals, broken, evenDown, oddDown),
    snapshot: (spins) => torus.snapshot(spins),
  };
  return new SpinBatch(device, engine, keys, previous);
}
