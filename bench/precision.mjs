// node bench/precision.mjs [coupling] [size] [edge] [large]
// Where single precision holds for lct-aux. Two GPU chains warm up and sweep. Their G, as rebuilt in f32, is then compared
// with G in f64 from the same vertices. The drift is the error that the updates add between rebuilds.

import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { regridded } from "../dist/src/methods/lct/slots.js";
import { platform } from "../dist/src/node/platform.js";
import { RandomStream, streamKey } from "../dist/src/random/stream.js";
import { runParts } from "./support.mjs";

const gpu = await platform.openGpu({ allowSoftware: true });
const keys = [0, 1].map((chain) => streamKey({ seed: 1, task: 0, chain }));

async function compare(size, U, beta, mu, [warmUp, sweeps] = [5, 3]) {
  const job = {
    beta,
    model: { type: "hubbard", U, mu },
    lattice: { type: "square", size },
    method: { kappa: 1, siteFlips: 0 },
  };
  const { problem, method } = checkTask(job, BUILT_IN);
  const [single, double] = await Promise.all(
    ["gpu", "cpu"].map(async (backend) => (await method.load()).prepare(problem, { backend })),
  );
  const batch = await single.createBatch(gpu, keys);
  const label = `${size}×${size}, U = ${U}, β = ${beta}, μ = ${mu}:`;
  try {
    await batch.advance(warmUp, true, () => {});
    await batch.advance(sweeps, false, () => {});
    const { chains, tuning } = await batch.save();
    const greens = await batch.algebra.read(batch.products.green);
    const errors = chains.flatMap((slots, index) => {
      const chain = double.createChain(new RandomStream(keys[index]));
      chain.load({ vertices: regridded(slots, tuning.drift.intervals), tuning });
      return chain.greens.map((green, spin) => {
        const first = (index * chain.greens.length + spin) * size ** 4;
        return chain.engine.workspace
          .read(green)
          .reduce((most, entry, at) => Math.max(most, Math.abs(entry - greens[first + at])), 0);
      });
    });
    const { typicalDrift, meanDrift, stabilizationInterval } = batch.diagnostics();
    const [rebuilt, typical, mean] = [Math.max(...errors), typicalDrift, meanDrift].map((value) =>
      value.toExponential(0),
    );
    console.log(
      `${label} rebuilt G within ${rebuilt}; drift typically ${typical}, on average ${mean}, over τ = ${stabilizationInterval.toPrecision(2)}`,
    );
  } catch (error) {
    console.log(label, error.message);
  }
  batch.dispose();
}

console.log(gpu.description);
await runParts({
  async coupling() {
    for (const U of [4, 8, 12, 16, -8]) for (const mu of [0, -Math.abs(U) / 4]) await compare(4, U, 4, mu);
    for (const [U, beta] of [
      [4, 16],
      [8, 16],
      [4, 64],
    ])
      await compare(4, U, beta, 0);
    await compare(4, 4, 16, -1);
  },
  async size() {
    for (const [size, U, beta, mu] of [
      [8, 4, 4, 0],
      [8, 4, 4, -1],
      [8, 8, 4, 0],
      [8, 12, 2, 0],
      [8, 4, 16, 0],
      [12, 4, 4, 0],
      [12, 8, 2, 0],
      [16, 4, 2, 0],
      [16, 8, 1, 0],
      [24, 4, 0.5, 0],
    ])
      await compare(size, U, beta, mu);
  },
  async edge() {
    for (const mu of [0, -2]) await compare(8, 8, 8, mu, [3, 1]);
    await compare(8, 4, 32, 0, [3, 2]);
    await compare(8, 8, 16, -2, [3, 1]);
  },
  async large() {
    await compare(12, 4, 16, 0, [3, 1]);
    await compare(16, 4, 8, 0, [3, 1]);
    await compare(32, 4, 0.25, 0, [1, 1]);
  },
});
gpu.destroy();
