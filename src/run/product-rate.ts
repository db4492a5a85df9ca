// The speed of our own matrix product, against which the determinantal methods are measured.
import { BatchedAlgebra } from "../gpu/algebra.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Products } from "../gpu/variants.js";
import { Workspace } from "../linalg/workspace.js";

/** Operations a second in the best of several rounds, each of at least `seconds`. */
async function bestRate(operations: number, seconds: number, work: (calls: number) => unknown): Promise<number> {
  await work(1);
  let best = 0;
  for (let round = 0, calls = 1; round < 3; ) {
    const start = performance.now();
    await work(calls);
    const spent = (performance.now() - start) / 1000;
    best = Math.max(best, (calls * operations) / spent);
    if (spent < seconds) calls *= 2;
    else round++;
  }
  return best;
}

const entries = (length: number): Float32Array => new Float32Array(length).map((_, index) => Math.sin(index));

/** In f64, on one thread. */
export function cpuProductRate(seconds: number): Promise<number> {
  const [workspace, size] = [new Workspace(), 256];
  const [a, b, c] = [0, 1, 2].map(() => workspace.from(size, size, entries(size * size)));
  return bestRate(2 * size ** 3, seconds, (calls) => {
    for (let call = 0; call < calls; call++) workspace.multiply(c, a, b);
  });
}

/** In f32, on a batch that fills the device. Without `products`, by the kernel that the adapter gets by default. */
export async function gpuProductRate(gpu: Gpu, seconds: number, products?: Products): Promise<number> {
  const [count, size] = gpu.software ? [2, 512] : [8, 1024];
  const algebra = new BatchedAlgebra(gpu, undefined, products);
  try {
    const factor = algebra.from(1, size, size, entries(size * size)).sharedBy(count);
    const target = algebra.matrices(count, size, size);
    return await bestRate(2 * count * size ** 3, seconds, (calls) => {
      for (let call = 0; call < calls; call++) algebra.multiply(target, factor, factor);
      return gpu.finish();
    });
  } finally {
    algebra.dispose();
  }
}
