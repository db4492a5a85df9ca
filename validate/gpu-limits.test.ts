// Limits that bind on llvmpipe alone.
import { afterAll, describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { openRoute } from "../src/node/adapters.js";
import { availableRoutes } from "../test/support/adapters.js";

describe.each(await availableRoutes())("%s", async (route) => {
  const gpu = await openRoute(route);
  afterAll(() => gpu.destroy());

  test("a site may have more than 400 bonds, except on llvmpipe, and their energy does not overflow", async () => {
    const sites = 700;
    const bonds = Array.from({ length: sites ** 2 }, (_, pair) => [Math.floor(pair / sites), pair % sites]);
    const lattice = { type: "graph", sites, bonds: bonds.filter(([first, second]) => first < second) };
    // One bond is stronger, so that the others fill the low half of their fixed-point numbers.
    const J = { each: lattice.bonds.map((_, bond) => (bond === 0 ? 1 : 1 - 2 ** -24)) };
    const job = { beta: 1, model: { type: "ising", J }, lattice, method: { type: "swendsen-wang" } };
    const { problem, method } = checkTask(job, BUILT_IN);
    const sampling = (await method.load()).prepare(problem, { backend: "gpu" });
    if (gpu.longestLoop < Infinity) return expect(() => sampling.batchShape(gpu)).toThrow("more than 400 bonds");
    expect(sampling.batchShape(gpu).chains).toBeGreaterThan(0);
    const batch = await sampling.createBatch(gpu, [[1, 2, 3, 4]]);
    await batch.advance(1, false, () => {});
    expect((await batch.logWeightRatios(0))[0] / lattice.bonds.length).toBeCloseTo(-1, 5);
    batch.dispose();
  });
});
