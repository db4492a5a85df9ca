import { packedMeasureKernel } from "../../../../shaders/classical/packed-measure.js";
import { packedUpdateKernel } from "../../../../shaders/classical/packed-update.js";
import { packedReverseKernel } from "../../../../shaders/classical/reverse.js";
import { CHUNK } from "../../../../shaders/classical/sums.js";
import { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { Gpu } from "../../../gpu/gpu.js";
import { HEAT_BATH, isHeatBathSweep } from "../kernels.js";
import { kernelOf, type LocalProblem, reversesAt } from "../options.js";
import type { PackedTorus } from "../packed.js";
import { startOf } from "../starts.js";
import { type Engine, type Members, SpinBatch } from "./batch.js";

export function packedBatch(gpu: Gpu, torus: PackedTorus, problem: LocalProblem, members: Members): SpinBatch {
  const { keys } = members;
  const { model, beta, options } = problem;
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
  const chunks = { invocations: keys.length * Math.ceil(torus.words / CHUNK), operations: 30 * words };
  const field = options.mix === false ? 0 : (model.h.uniform ?? 0);
  const [reverse, isDue] = [packedReverseKernel(torus), reversesAt(model, beta)];
  const counts = device.buffer(6 * keys.length);
  const engine: Engine = {
    model: torus.model,
    beta: torus.beta,
    words: torus.words,
    sums: 3,
    start: (random, index) => new Uint32Array(torus.start(startOf(options.start, index), random).buffer),
    sweep({ buffers, parameters }, sweep) {
      if (field !== 0 && isDue(sweep)) {
        const counted = { ...buffers, sums: counts };
        device.clear(counts);
        gpu.dispatch(measure, { buffers: counted, parameters: { ...parameters, firstSum: 0 }, ...chunks });
        gpu.dispatch(reverse, { buffers: counted, parameters: { ...parameters, betaField: beta * field }, ...chunks });
      }
      const { kernel, thresholds } = updates[Number(isHeatBathSweep(sweep))];
      for (const colour of [0, 1]) {
        gpu.dispatch(kernel, {
          buffers: { ...buffers, thresholds },
          parameters: { ...parameters, colour },
          invocations: words / 2,
          operations: 250 * words,
        });
      }
      gpu.dispatch(measure, { buffers, parameters, ...chunks });
    },
    fill: (totals, [broken, evenDown, oddDown]) => torus.fill(totals, broken, evenDown, oddDown),
    snapshot: (spins) => torus.snapshot(spins),
  };
  return new SpinBatch(device, engine, members);
}
