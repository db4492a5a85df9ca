// The GPU's sweep against the f64 chain with the same stream: the same vertices, N and measurements.
import { afterAll, describe, expect, test } from "vitest";
import { LLVMPIPE_LOOP } from "../src/gpu/adapter.js";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { CtChain } from "../src/methods/ct-aux/chain.js";
import { CtBatch } from "../src/methods/ct-aux/gpu/batch.js";
import { batchShape, scatteringParts } from "../src/methods/ct-aux/gpu/shape.js";
import { NO_VERTICES } from "../src/methods/ct-aux/slots.js";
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
    const chain = new CtChain(setup, new RandomStream(key), undefined, index);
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
    // The chains that start from the atomic limit then fill their buffers to the brim.
    const tight = 4 * Math.ceil(Math.max(...batch.chains.map(({ time }) => time.length)) / 4);
    batch.parts = batch.allocate(tight);
    for (const chain of batch.chains.keys()) if (chain % 2) batch.invert(chain);
    const { chains, signs, capacity } = await expectTwin(setup, batch, 12, 3);
    expect(new Set(chains.map(({ time }) => time.length)).size).toBeGreaterThan(4);
    expect(new Set(signs).size).toBe(2);
    expect(capacity).toBeGreaterThan(Math.max(40, tight));
    expect(batch.diagnostics().meanResidual).toBeLessThan(0.01);
    batch.dispose();
  });

  test("a site with more vertices than one invocation sums, in the hardware style", async () => {
    const setup = setupFor(ring(2, { U: 4 }, 4, { K: 300, tile: 64, siteFlips: 0 }), "gpu");
    const batch = batchFor(setup, "hardware", 1);
    await expectTwin(setup, batch, 1, 1);
    batch.dispose();
  });

  test("a thousand frequencies keep their phases", async () => {
    const setup = setupFor(ring(2, { U: 4, mu: 0.3 }, 6, { frequencies: 1000 }), "gpu");
    const batch = batchFor(setup, "software", 1);
    const records = [];
    await batch.advance(1, false, (_, record) => records.push(record));
    const exact = new Float64Array(setup.layout.length);
    new CtChain(setup, new RandomStream(keysFor(1)[0])).sweep(exact, false);
    const [found, expected] = [records[0], exact].map((record) => setup.layout.view(record, "scattering"));
    expect(largestDifference(found, expected)).toBeLessThan(1e-5 * Math.max(...expected.map(Math.abs)));
    batch.dispose();
  });

  test("a sweep is read back once, and a batch that is loaded again repeats it to the last bit", async () => {
    const setup = setupFor(triangle, "gpu");
    const [batch, restarted] = [0, 1].map(() => batchFor(setup, "software", 3));
    await batch.advance(2, true, () => {});
    await restarted.load(await batch.save());
    const outcomes = [];
    for (const runner of [batch, restarted]) {
      const [records, reads] = [[], gpu.counts.reads];
      await runner.advance(5, false, (_, record) => records.push(record));
      expect(gpu.counts.reads - reads).toBe(5);
      expect(runner.diagnostics().siteFlipAcceptance).toBeGreaterThan(0);
      outcomes.push([records, await runner.save()]);
      runner.dispose();
    }
    expect(outcomes[1]).toEqual(outcomes[0]);
  });

  // The residuals of the steps are 0.02; 0.1, 0.01; 0.4, 0.16, 0.026; and 2, 4, 16.
  test.each([
    [1.02, 1e-3, 0],
    [1.1, 2e-4, 0],
    [1.4, 1e-3, 0],
    [3, 2e-4, 1],
  ])(
    "N spoilt by a factor %f is reported, and restored to %f with %i inversions",
    async (factor, bound, inversions) => {
      const setup = setupFor(ring(3, { U: 5, mu: 0.5 }, 4, { tile: 16, siteFlips: 0 }), "gpu");
      const batch = batchFor(setup, "software", 2);
      await batch.advance(2, true, () => {});
      const saved = await batch.save();
      const noSlots = saved.chains.map(() => ({ ...NO_VERTICES, row: [], draws: [] }));
      const sound = await batch.sweep(noSlots);
      // Both spins of the second chain.
      const inverses = saved.inverses.map((values, problem) =>
        values.map((entry) => (problem < 2 ? 1 : factor) * entry),
      );
      await batch.load({ ...saved, inverses });
      const reads = gpu.counts.reads;
      const { residuals, reinversions, records } = await batch.sweep(noSlots);
      expect([reinversions, gpu.counts.reads - reads]).toEqual([inversions, 1 + inversions]);
      expect(largestDifference(residuals, [0, factor - 1])).toBeLessThan(5e-3);
      for (const [problem, values] of (await batch.save()).inverses.entries()) {
        const scale = Math.max(...saved.inverses[problem].map(Math.abs));
        expect(largestDifference(values, saved.inverses[problem])).toBeLessThan(bound * scale);
      }
      expect(records[0]).toEqual(sound.records[0]);
      expect(largestDifference(records[1], sound.records[1])).toBeLessThan(100 * bound);
      batch.dispose();
    },
  );
});

test("a small device splits the batch, or refuses", () => {
  const setup = setupFor(ring(16, { U: 8 }, 8, {}), "gpu");
  const device = (largestBuffer) => ({
    largestBuffer,
    memory: 1.5e9,
    software: false,
    longestLoop: Infinity,
    description: "a small GPU",
  });
  expect(batchShape(setup, device(2 ** 23)).largest).toBeLessThan(5);
  expect(() => batchShape(setup, device(2 ** 20))).toThrow(/vertices on 16 sites do not fit on a small GPU/);
});

test("llvmpipe's limit on loops splits the sums of S(iω) on llvmpipe alone", () => {
  expect([LLVMPIPE_LOOP, Infinity].map((longestLoop) => scatteringParts(1000, { longestLoop }))).toEqual([34, 16]);
});
