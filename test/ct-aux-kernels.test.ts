// The GPU's sweep against the f64 chain with the same stream: the same vertices, N and measurements.
import { afterAll, describe, expect, test } from "vitest";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { CtChain } from "../src/methods/ct-aux/chain.js";
import { CtBatch } from "../src/methods/ct-aux/gpu/batch.js";
import { batchShape } from "../src/methods/ct-aux/gpu/shape.js";
import { openRoute } from "../src/node/adapters.js";
import { RandomStream, streamKey } from "../src/random/stream.js";
import { availableRoutes } from "./support/adapters.js";
import { setupFor } from "./support/ct-aux.js";
import { largestDifference } from "./support/dense.js";

const keysFor = (chains) => Array.from({ length: chains }, (_, chain) => streamKey({ seed: 5, task: 0, chain }));
const ring = (size, model, beta, method) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size },
  method: { times: 6, frequencies: 5, ...method },
});
const triangle = ring(3, { U: 5, mu: 0.5 }, 9, { tile: 16, siteFlips: 1 });

async function expectTwin(setup, batch, chains, sweeps) {
  const records = [];
  await batch.advance(sweeps, false, (chain, record) => {
    records[chain] = Float64Array.from(record);
  });
  const saved = await batch.save();
  keysFor(chains).forEach((key, index) => {
    const chain = new CtChain(setup, new RandomStream(key));
    const record = new Float64Array(setup.layout.length);
    for (let sweep = 0; sweep < sweeps; sweep++) chain.sweep(record.fill(0), false);
    const [{ inverse: host }, { sign }] = [chain.parts, chain.decisions];
    const [{ vertices }, inverses] = [host, host.matrices.map((_, spin) => host.workspace.read(host.of(spin)))];
    expect(vertices.time.length).toBeGreaterThan(8);
    expect([saved.chains[index], saved.signs[index]]).toEqual([vertices, sign]);
    const relative = (entries, exact) =>
      largestDifference(
        Array.from(entries, (entry, place) => (entry - exact[place]) / Math.max(1, Math.abs(exact[place]))),
        exact.map(() => 0),
      );
    for (const [spin, inverse] of inverses.entries())
      expect(relative(saved.inverses[index * inverses.length + spin], inverse)).toBeLessThan(1e-3);
    expect(relative(records[index], record)).toBeLessThan(2e-3);
  });
  return saved;
}

describe.each(await availableRoutes())("%s", async (route) => {
  const gpu = await openRoute(route);
  afterAll(() => gpu.destroy());
  const batchFor = (setup, style, chains) =>
    new CtBatch(setup, new BatchedAlgebra(gpu, style, style === "hardware" ? "tiled" : "direct"), keysFor(chains));

  test("chains of different order and sign share a batch, whose buffers grow", async () => {
    const setup = setupFor(triangle, "gpu");
    const batch = batchFor(setup, "software", 12);
    batch.parts = batch.allocate(16);
    const { chains, signs, capacity } = await expectTwin(setup, batch, 12, 3);
    expect(new Set(chains.map(({ time }) => time.length)).size).toBeGreaterThan(4);
    expect(new Set(signs).size).toBe(2);
    expect(capacity).toBeGreaterThan(40);
    expect(batch.diagnostics().meanResidual).toBeLessThan(0.01);
    batch.dispose();
  });

  test("a site with more vertices than one invocation sums, in the hardware style", async () => {
    const setup = setupFor(ring(2, { U: 4 }, 4, { K: 300, tile: 64, siteFlips: 0 }), "gpu");
    const batch = batchFor(setup, "hardware", 1);
    await expectTwin(setup, batch, 1, 1);
    batch.dispose();
  });

  test.each([
    [1.1, undefined],
    [3, 1],
  ])("N spoilt by a factor %f is reported, and refined or inverted afresh", async (factor, reinversions) => {
    const setup = setupFor(triangle, "gpu");
    const batch = batchFor(setup, "software", 1);
    await batch.advance(1, true, () => {});
    const saved = await batch.save();
    await batch.load({ ...saved, inverses: saved.inverses.map((values) => values.map((entry) => factor * entry)) });
    const outcome = await batch.refineAndMeasure();
    expect(outcome.residuals[0]).toBeCloseTo(factor - 1, 2);
    expect(outcome.reinversions).toBe(reinversions ?? 0);
    expect(largestDifference((await batch.save()).inverses[0], saved.inverses[0])).toBeLessThan(1e-2);
    batch.dispose();
  });
});

test("a small device splits the batch, or refuses", () => {
  const setup = setupFor(ring(16, { U: 8 }, 8, {}), "gpu");
  const device = (largestBuffer) => ({ largestBuffer, memory: 1.5e9, software: false, description: "a small GPU" });
  expect(batchShape(setup, device(2 ** 23)).largest).toBeLessThan(5);
  expect(() => batchShape(setup, device(2 ** 20))).toThrow(/vertices on 16 sites do not fit on a small GPU/);
});
