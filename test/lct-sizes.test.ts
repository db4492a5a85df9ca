// What fits on a device, and the runs that keep only some of their pencils.
import { afterAll, describe, expect, test } from "vitest";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { LctBatch } from "../src/methods/lct/gpu/batch.js";
import { batchShape, deviceCacheRoom } from "../src/methods/lct/gpu/shape.js";
import { sweepOperations } from "../src/methods/lct/operations.js";
import { openRoute } from "../src/node/adapters.js";
import { streamKey } from "../src/random/stream.js";
import { availableRoutes } from "./support/adapters.js";
import { stream } from "./support/dense.js";
import { chainFor, setupFor } from "./support/lct.js";

const hubbard = (type, size, beta, model, method = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type, size },
  method,
});
const card = (memory, more = {}) => ({
  description: "a card",
  software: false,
  longestLoop: Infinity,
  largestBuffer: 2 ** 31,
  memory,
  ...more,
});
const keysFor = (chains) => Array.from({ length: chains }, (_, chain) => streamKey({ seed: 2, task: 0, chain }));

const LONG_PRODUCTS = [
  [
    "site flips and time-displaced functions",
    hubbard("chain", 5, 3, { U: 5, mu: 0.6 }, { siteFlips: 1, timeDisplaced: true, bridge: 0.8 }),
  ],
  ["lct-int", hubbard("chain", 4, 3, { U: -3, mu: 0.3 }, { type: "lct-int", stabilization: 0.125 })],
  ["a projection", hubbard("chain", 6, "inf", { U: 4, particles: [3, 2] }, { projection: 1, stabilization: 0.13 })],
];

test.each([...LONG_PRODUCTS, ["bss", hubbard("chain", 4, 3, { U: 4 }, { type: "bss", stabilization: 0.1 })]])(
  "on the CPU, a sparse cache changes no bit with %s",
  (_, job) => {
    const setup = setupFor(job);
    if (setup.bridge) setup.bridge.travels = false;
    const [whole, sparse] = [Infinity, 0].map((room) => {
      const { chain, engine } = chainFor(setup, stream(1));
      chain.cursor.cache.room = room;
      chain.load(chain.save());
      let extensions = 0;
      const { extendPencils } = engine;
      engine.extendPencils = (...input) => {
        extensions++;
        extendPencils.apply(engine, input);
      };
      const record = new Float64Array(setup.layout.length);
      for (let sweep = 0; sweep < 4; sweep++) chain.sweep(record, false);
      return { outcome: [record, chain.save()], extensions };
    });
    expect(sparse.outcome).toEqual(whole.outcome);
    expect(sparse.extensions).toBeGreaterThan(whole.extensions);
  },
);

// The cache is the host's work, so one adapter will do.
describe("on a GPU", async () => {
  const gpu = await openRoute((await availableRoutes())[0]);
  afterAll(() => gpu.destroy());

  const sweptBatch = async (setup, chains, room) => {
    const before = gpu.counts.bytes;
    const batch = new LctBatch(setup, new BatchedAlgebra(gpu), keysFor(chains), room);
    const records = [];
    await batch.advance(2, false, (_, record) => records.push(Float64Array.from(record)));
    const found = { outcome: [records, await batch.save()], bytes: gpu.counts.bytes - before };
    batch.dispose();
    return found;
  };

  test.each(LONG_PRODUCTS)("a sparse cache changes no bit with %s", async (_, job) => {
    const setup = setupFor(job, "gpu");
    const [whole, sparse] = [await sweptBatch(setup, 2, Infinity), await sweptBatch(setup, 2, 0)];
    expect(sparse.outcome).toEqual(whole.outcome);
    expect(sparse.bytes).toBeLessThan(whole.bytes);
  });

  test.each([
    [
      "time-displaced functions",
      hubbard("square", 8, 3, { U: 0.2, mu: 0.3 }, { timeDisplaced: true, stabilization: 0.1 }),
    ],
    [
      "a projection",
      hubbard("square", 8, "inf", { U: 0.2, particles: [41, 25] }, { projection: 2, stabilization: 0.125 }),
    ],
  ])("a batch with %s takes most of the memory that it was planned for, and no more", async (_, job) => {
    const setup = setupFor(job, "gpu");
    const memory = 5e6;
    const { chains } = batchShape(setup, card(memory));
    const { bytes } = await sweptBatch(setup, chains, deviceCacheRoom(setup, memory, chains, chains));
    expect(bytes).toBeLessThanOrEqual(memory);
    expect(bytes).toBeGreaterThan(0.7 * memory);
  });
});

test.each([
  ["20×20×20 sites", hubbard("cubic", 20, 3, { U: 8 })],
  [
    "the ground state of 10,368 sites",
    hubbard("honeycomb", 72, "inf", { U: 3.7, particles: [5184, 5184] }, { projection: 28 }),
  ],
])("a card of 80 GB holds %s, and one of 8 GB names the size that it does hold", (_, job) => {
  const setup = setupFor(job, "gpu");
  const { chains, bytes } = batchShape(setup, card(72e9));
  expect(chains).toBeGreaterThanOrEqual(2);
  expect(chains * bytes).toBeLessThanOrEqual(72e9);
  expect(() => batchShape(setup, card(7e9))).toThrow(/sites do not fit on a card; at these parameters [3-7]\d{3} do/);
});

test("small buffers split the batch, and short loops limit the size only where a device has them", () => {
  const setup = setupFor(hubbard("square", 16, 4, { U: 4 }), "gpu");
  expect(batchShape(setup, card(1.5e9, { largestBuffer: 2 ** 21 }))).toMatchObject({ chains: 4, largest: 4 });
  expect(() => batchShape(setup, card(1.5e9, { largestBuffer: 2 ** 18 }))).toThrow(/256 sites .* 1\d\d do/);
  expect(() => batchShape(setup, card(1.5e9, { longestLoop: 1000 }))).toThrow(/256 sites do not fit/);
});

test("the CPU takes 16×16×16 sites, and names its limit for more", () => {
  const checked = (size) => checkTask({ ...hubbard("cubic", size, 3, { U: 8 }), run: { backend: "cpu" } }, BUILT_IN);
  const { method, problem } = checked(16);
  expect(method.memory(problem)).toBeLessThan(10e9);
  expect(() => checked(20)).toThrow(/takes up to 5\d{3} sites.*run\.backend = "gpu"/);
});

test("a GPU sweep of 16×16 sites at U = 4 and β = 4 needs at most 9 GFLOP", () => {
  expect(sweepOperations(setupFor(hubbard("square", 16, 4, { U: 4 }), "gpu"))).toBeLessThan(9e9);
});
