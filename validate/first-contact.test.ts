// A sound device passes every check of its first contact, with any seed, in either style and with every product.
// One that compiles a kernel wrongly does not.
import { afterAll, describe, expect, test } from "vitest";
import { productFault } from "../src/gpu/product-check.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { openRoute } from "../src/node/adapters.js";
import { availableRoutes } from "../test/support/adapters.js";
import { FAULTS, JOBS, MORE_JOBS, onGpu, testFaults } from "../test/support/kernel-checks.js";

const SEEDS = [1, 2, 3, 4];

async function prepared(job) {
  const { problem, method } = checkTask(onGpu(job), BUILT_IN);
  const sampler = await method.load();
  const input = sampler.nextStage?.(problem, []).input;
  return { problem, prepare: (backend) => sampler.prepare(problem, { backend, input }) };
}

describe.each(await availableRoutes())("%s", async (route) => {
  const gpu = await openRoute(route);
  afterAll(() => gpu.destroy());

  test.each(gpu.variants.blockings)("%s products", async (blocking) => {
    expect(await productFault(gpu, blocking)).toBeUndefined();
  });

  test.each(Object.entries({ ...JOBS, ...MORE_JOBS }))("%s", async (_, job) => {
    const check = await (await prepared(job)).prepare("gpu").kernelCheck();
    const miniature = await prepared(check.job);
    for (const style of check.order === undefined ? ["software"] : ["software", "hardware"]) {
      gpu.variants = { ...gpu.variants, style };
      for (const seed of SEEDS)
        expect(await check.fault({ gpu, ...miniature, seed }), `${style}, ${seed}`).toBeUndefined();
    }
  });
});

testFaults(FAULTS);
