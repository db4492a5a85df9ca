// node bench/products.mjs [sweep] [large] [kinds]
// The f32 product on the shapes that a 16×16 sweep of 8 chains makes, at order 4096, and by each kind of kernel.
// On a software adapter the rates are for one core's CPU time.
import { BatchedAlgebra } from "../dist/src/gpu/algebra.js";
import { productKinds } from "../dist/src/gpu/variants.js";
import { platform } from "../dist/src/node/platform.js";
import { cpuSeconds, runParts } from "./support.mjs";

const gpu = await platform.openGpu({ allowSoftware: true });
const clock = gpu.software ? cpuSeconds : () => performance.now() / 1000;
const TRANSPOSITIONS = ["AB", "ABᵀ", "AᵀB", "AᵀBᵀ"];

/** GFLOP/s in the best of some rounds. */
async function rate([count, rows, columns, inner, accumulate], transposition, products, rounds = 3) {
  const algebra = new BatchedAlgebra(gpu, undefined, products);
  const operand = (height, width, turned) => {
    const entries = new Float32Array(count * height * width).map((_, index) => Math.sin(index));
    return turned
      ? algebra.from(count, width, height, entries).transposed
      : algebra.from(count, height, width, entries);
  };
  const a = operand(rows, inner, transposition.startsWith("Aᵀ"));
  const b = operand(inner, columns, transposition.endsWith("ᵀ"));
  const c = algebra.matrices(count, rows, columns);
  const operations = 2 * count * rows * columns * inner;
  const calls = Math.ceil((gpu.software ? 1e9 : 1e11) / operations);
  let best = 0;
  for (let round = 0; round < rounds; round++) {
    await gpu.finish();
    const start = clock();
    for (let call = 0; call < calls; call++) algebra.multiply(c, a, b, { accumulate });
    await gpu.finish();
    best = Math.max(best, (calls * operations) / (clock() - start));
  }
  algebra.dispose();
  return (best / 1e9).toFixed(1);
}

async function report(shape, rounds) {
  const rates = [];
  for (const each of TRANSPOSITIONS) rates.push(`${each} ${await rate(shape, each, undefined, rounds)}`);
  console.log(`${shape[0]} × ${shape.slice(1, 4).join("×")}${shape[4] ? ", accumulating" : ""}: ${rates.join(", ")}`);
}

console.log(`${gpu.description}, GFLOP/s`);
await runParts({
  async sweep() {
    await report([2, 512, 512, 512]);
    await report([8, 64, 256, 256]);
    await report([8, 256, 256, 64, true]);
    await report([8, 256, 512, 32, true]);
    await report([8, 64, 64, 512]);
    await report([8, 256, 256, 512]);
  },
  large: () => report([1, gpu.software ? 256 : 4096, 4096, 4096], 2),
  async kinds() {
    for (const products of productKinds(gpu.variants))
      console.log(`${products}: ${await rate([2, 512, 512, 512], "AB", products)}`);
  },
});
gpu.destroy();
process.exit(0);
