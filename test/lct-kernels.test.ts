// The GPU's sweep against the f64 chain fed with the same random numbers: the same slots, decisions, G and measurements.
import { afterAll, describe, expect, test } from "vitest";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { Engine } from "../src/methods/lct/engine.js";
import { LctBatch } from "../src/methods/lct/gpu/batch.js";
import { TwinChain } from "../src/methods/lct/gpu/twin.js";
import { regridded } from "../src/methods/lct/slots.js";
import { openRoute } from "../src/node/adapters.js";
import { streamKey } from "../src/random/stream.js";
import { availableRoutes } from "./support/adapters.js";
import { largestDifference } from "./support/dense.js";
import { setupFor } from "./support/lct.js";

const keysFor = (chains) => Array.from({ length: chains }, (_, chain) => streamKey({ seed: 5, task: 0, chain }));

const uneven = (sites, scale, shift) => ({
  each: Array.from({ length: sites }, (_, site) => shift + scale * Math.cos(2.4 * site)),
});
const chainOf = (sites, model, beta, stabilization, method = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size: sites },
  // Most chains then lay a source in the first sweep, and lift it in the second.
  method: { stabilization, ...(method.type !== "lct-int" && { bridge: 0.7 }), ...method },
});

const cases = [
  ["one site", "software", 3, chainOf(1, { U: 5, mu: 0.4 }, 2, 0.5)],
  [
    "63 sites, doped, U of both signs",
    "software",
    2,
    chainOf(63, { U: uneven(63, 4, 1), mu: uneven(63, 0.3, -0.5), tPrime: 0.3, form: "plain" }, 0.5, 0.25),
  ],
  ["64 sites, half filled", "hardware", 2, chainOf(64, { U: 4 }, 0.5, 0.25)],
  ["65 sites, attractive", "software", 1, chainOf(65, { U: -3, mu: 0.3 }, 0.5, 0.25)],
  [
    "a bridge across time with one spin",
    "software",
    4,
    chainOf(6, { U: -4, mu: 0.3 }, 1, 0.125, { timeDisplaced: true }),
  ],
  ["257 sites", "software", 1, chainOf(257, { U: -1 }, 0.25, 0.25)],
  [
    "a triangle with negative weights",
    "hardware",
    16,
    chainOf(3, { U: 6, mu: 1 }, 4, 0.125, { siteFlips: 2, bridge: 0.3, timeDisplaced: true, times: 32 }),
  ],
  [
    "bss with V",
    "hardware",
    2,
    chainOf(5, { U: uneven(5, 3, 1), V: 0.4, mu: 0.3, form: "plain" }, 0.5, 0.25, { type: "bss", timeStep: 0.125 }),
  ],
  [
    "four-fermion terms",
    "software",
    2,
    chainOf(
      5,
      {
        U: 2,
        interactions: [
          { sites: [0, 3, 3, 1], W: 0.7 },
          { sites: [4, 2, 0, 1], W: -0.3 },
        ],
      },
      0.5,
      0.25,
    ),
  ],
  [
    "bss, which the CPU sweeps in the site basis",
    "software",
    2,
    chainOf(5, { U: { each: [4, -3, 0, 5, 2] }, mu: 0.3 }, 0.5, 0.25, { type: "bss", timeStep: 0.125, tile: 4 }),
  ],
  [
    "lct-int with negative weights",
    "software",
    6,
    chainOf(5, { U: uneven(5, 2, 8), mu: 0.7 }, 3, 0.5, { type: "lct-int" }),
  ],
  [
    "a projection from an open shell",
    "software",
    2,
    chainOf(4, { U: 3, particles: [2, 1] }, "inf", 0.25, { projection: 0.5 }),
  ],
  [
    "a projection with more particles of each spin than a panel holds",
    "hardware",
    1,
    chainOf(90, { U: 1, particles: [35, 67] }, "inf", 0.25, { projection: 0.25 }),
  ],
  [
    "a projection with one spin absent",
    "software",
    2,
    chainOf(4, { U: 3, particles: [3, 0] }, "inf", 0.25, { projection: 0.5 }),
  ],
];

describe.each(await availableRoutes())("%s", async (route) => {
  const gpu = await openRoute(route);
  afterAll(() => gpu.destroy());

  test.each(cases)("%s, in the %s style", async (name, style, chains, job) => {
    const setup = setupFor(job, "gpu");
    const { at, length } = setup.layout;
    const algebra = new BatchedAlgebra(gpu, style);
    const batch = new LctBatch(setup, algebra, keysFor(chains));
    const records = [];
    await batch.advance(2, false, (chain, record) => {
      records[chain] = Float64Array.from(record);
    });
    // Moves between sweeps leave G to be rebuilt at the start of the next.
    batch.pencils.rebuild(batch.cache.start);
    const [saved, greens] = [await batch.save(), await algebra.read(batch.pencils.green)];
    expect(batch.diagnostics().meanDrift).toBeLessThan(2e-4);
    batch.dispose();

    keysFor(chains).forEach((key, index) => {
      const engine = new Engine(setup);
      const chain = new TwinChain(setup, engine, key, index);
      const record = new Float64Array(length);
      for (let sweep = 0; sweep < 2; sweep++) chain.sweep(record.fill(0), false);
      const [device, host] = [regridded(saved.chains[index], setup.intervals.first), chain.save().vertices];
      expect(host.label.length).toBeGreaterThan(1);
      expect({ ...device, time: undefined }).toEqual({ ...host, time: undefined });
      expect(largestDifference(device.time, host.time)).toBeLessThan(1e-5);
      const place = (source) =>
        source && [source.boundary, source.factors.map((factor) => [factor.row, factor.column, factor.amplitude > 0])];
      expect(place(saved.sources?.[index] ?? undefined)).toEqual(place(chain.save().source));
      chain.load(chain.save());
      const green = chain.cursor.greens.flatMap((matrix) => [...engine.workspace.read(matrix)]);
      expect(largestDifference(greens.subarray(index * green.length, (index + 1) * green.length), green)).toBeLessThan(
        2e-4,
      );
      const relative = (entries) =>
        entries.subarray(at.wickSign).map((entry, place) => entry / Math.max(1, Math.abs(record[at.wickSign + place])));
      expect(largestDifference(relative(records[index]), relative(record))).toBeLessThan(1e-3);
      const balanced = (entries) => entries[at.interaction] - chain.tuning.interactionFrom(entries[at.sign], 0);
      expect(balanced(records[index])).toBeCloseTo(balanced(record), 3);
    });
    if (setup.bridge && chains > 2) expect(Math.max(...records.map((record) => record[at.bridged]))).toBeGreaterThan(0);
    if (name.includes("negative")) expect(Math.min(...records.map((record) => record[at.sign]))).toBeLessThan(0);
  });

  test("a sweep is read back once, and lists that overflow are drawn again without loss", async () => {
    const setup = setupFor(chainOf(1, { U: 5, mu: 0.4 }, 2, 0.5, { siteFlips: 0 }), "gpu");
    const [roomy, tight] = [0, 1].map(() => new LctBatch(setup, new BatchedAlgebra(gpu), keysFor(3)));
    tight.install((await tight.save()).chains, 1);
    for (const batch of [roomy, tight]) await batch.advance(3, false, () => {});
    expect(await tight.save()).toEqual(await roomy.save());
    const { reads } = gpu.counts;
    await roomy.advance(4, false, () => {});
    expect(gpu.counts.reads - reads).toBe(4);
  });
});
