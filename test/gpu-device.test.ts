// Recordings, long dispatches and receipts.
import fc from "fast-check";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { kernel, writes } from "../shaders/kernel.js";
import { describeAdapter } from "../src/gpu/adapter.js";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { Gpu } from "../src/gpu/gpu.js";
import { productFault } from "../src/gpu/product-check.js";
import { allVariants, blockingFor, blockingsInUse, productKinds } from "../src/gpu/variants.js";
import { openRoute } from "../src/node/adapters.js";
import { connect } from "../src/node/dawn.js";
import { availableRoutes } from "./support/adapters.js";
import { randomEntries } from "./support/dense.js";
import { withDriver } from "./support/workgroups.js";

/** x ← 3 x + step + index, so that the outcome tells the order of the calls. */
const stepKernel = (type) =>
  kernel({
    name: `step ${type}`,
    buffers: { values: writes("f32") },
    parameters: { count: "u32", step: type },
    workgroupSize: 8,
    body: "if (index < given.count) { values[index] = 3.0 * values[index] + f32(given.step) + f32(index); }",
  });
const [whole, fractional] = [stepKernel("u32"), stepKernel("f32")];

describe.each(await availableRoutes())("%s", async (route) => {
  const gpu = await openRoute(route);
  afterAll(() => gpu.destroy());
  const step = (chosen, values, size, count = 2) =>
    gpu.dispatch(chosen, { buffers: { values }, parameters: { count, step: size }, invocations: count });
  const read = async (values, count = 2) => [...new Float32Array((await gpu.read([values, count]))[0])];

  test("a recording runs only when replayed, with overrides in each kernel's own type", async () => {
    const values = gpu.buffer(2);
    const recording = gpu.record(() => {
      step(whole, values, 1);
      step(fractional, values, 0.5);
    });
    expect(await read(values)).toEqual([0, 0]);
    gpu.replay(recording, { step: 2 });
    expect(await read(values)).toEqual([8, 12]);
    gpu.replay(recording);
    expect(await read(values)).toEqual([75.5, 115.5]);
    expect(() => gpu.replay(recording, { stop: 2 })).toThrow('No recorded kernel has a parameter "stop"');
  });

  test("routines nest, and the outer override wins", async () => {
    const values = gpu.buffer(2);
    let recorded = 0;
    const inner = gpu.routine(() => {
      recorded++;
      step(whole, values, 0);
    });
    const outer = gpu.routine(() => {
      inner({ step: 1 });
      inner({ step: 2 });
    });
    outer();
    expect((await read(values))[0]).toBe(5);
    outer({ step: 7 });
    inner();
    expect((await read(values))[0]).toBe(3 * (3 * (3 * 5 + 7) + 7));
    expect(recorded).toBe(1);
  });

  test("replays are counted, submitted and profiled as direct dispatches are", async () => {
    const values = gpu.buffer(2);
    const work = () => {
      for (let call = 0; call < 300; call++) step(whole, values, 0, 1);
    };
    const tally = async (run) => {
      const before = { ...gpu.counts };
      gpu.work.clear();
      run();
      await gpu.finish();
      const [dispatches, submissions] = ["dispatches", "submissions"].map((key) => gpu.counts[key] - before[key]);
      return { dispatches, submissions, work: [...gpu.work] };
    };
    const direct = await tally(work);
    expect(direct).toMatchObject({ dispatches: 300, submissions: 2 });
    expect(await tally(gpu.routine(work))).toEqual(direct);

    onTestFinished(() => {
      gpu.profile = undefined;
    });
    gpu.profile = new Map();
    const once = gpu.routine(() => step(fractional, values, 0));
    for (const size of [1, 2]) once({ step: size });
    expect((await read(values))[0]).toBe(5);
    expect([...gpu.profile.keys()]).toEqual(["step f32"]);
  });

  test("a freed buffer is refused, and so is a write within a recording", async () => {
    const [values, other] = [gpu.buffer(2), gpu.buffer(2)];
    const routine = gpu.routine(() => step(whole, values, 1));
    routine();
    gpu.free(other);
    routine();
    expect((await read(values))[0]).toBe(4);
    expect(() => gpu.record(() => gpu.write(values, new Float32Array(2)))).toThrow("holds only dispatches");
    gpu.free(values);
    expect(routine).toThrow('"step u32" uses a buffer that has been freed');
    expect(() => step(whole, values, 1)).toThrow("has been freed");
    await gpu.finish();
  });

  test("more workgroups than fit along one axis all run, once", async () => {
    const count = 8 * 65_536 + 3;
    const values = gpu.buffer(count);
    step(whole, values, 1, count);
    expect((await read(values, count)).every((value, index) => value === index + 1)).toBe(true);
  });

  test("a long product is split, and gives the same bits", async () => {
    const { operationsPerDispatch } = gpu;
    const algebra = new BatchedAlgebra(gpu, "software", "direct");
    onTestFinished(() => {
      gpu.operationsPerDispatch = operationsPerDispatch;
      algebra.dispose();
    });
    const [count, size] = [7, 203];
    const factor = algebra.from(count, size, size, randomEntries(count * size ** 2, 1));
    const product = async () => {
      const [target, before] = [algebra.matrices(count, size, size), gpu.counts.dispatches];
      gpu.work.clear();
      algebra.multiply(target, factor, factor, { accumulate: true });
      const { operations } = gpu.work.get("product");
      return {
        pieces: gpu.counts.dispatches - before,
        operations,
        bits: Buffer.from((await algebra.read(target)).buffer),
      };
    };
    const unsplit = await product();
    gpu.operationsPerDispatch = unsplit.operations / 3.5;
    const split = await product();
    expect([unsplit.pieces, split.pieces]).toEqual([1, 4]);
    expect(split.operations).toBeCloseTo(unsplit.operations, 3);
    expect(split.bits.equals(unsplit.bits)).toBe(true);
  });

  test("on a device with eight storage buffers, a kernel that binds all eight is still counted", async () => {
    const names = [..."abcdefgh"];
    const crowded = (name) =>
      kernel({
        name,
        buffers: Object.fromEntries(names.map((each) => [each, writes("f32")])),
        parameters: {},
        workgroupSize: 1,
        body: `// ${name}\n${names.map((each) => `${each}[0] += 1.0;`).join(" ")}`,
      });
    withDriver((name) => name !== "dropped");
    const adapter = await connect(route);
    Object.defineProperty(adapter, "limits", {
      value: new Proxy(adapter.limits, {
        get: (limits, name) => (name === "maxStorageBuffersPerShaderStage" ? 8 : limits[name]),
      }),
    });
    const small = await Gpu.open(adapter);
    onTestFinished(() => small.destroy());
    expect(small.device.limits.maxStorageBuffersPerShaderStage).toBe(8);
    const buffers = Object.fromEntries(names.map((name) => [name, small.buffer(1)]));
    for (let call = 0; call < 3; call++) small.dispatch(crowded("kept"), { buffers, parameters: {}, invocations: 1 });
    new BatchedAlgebra(small).clear(buffers.a);
    expect(new Float32Array((await small.read([buffers.h, 1]))[0])[0]).toBe(3);
    small.dispatch(crowded("dropped"), { buffers, parameters: {}, invocations: 1 });
    await expect(small.finish()).rejects.toThrow("skipped 1 dispatches");
  });

  // The algebra's own tests have the default blockings, and validate/first-contact.test.ts has all on every adapter.
  test.each(route === "gles" ? ["small-tiled", "fine-tiled", "large-tiled"] : [])("%s products", async (blocking) => {
    expect(gpu.variants.blockings).toContain(blocking);
    expect(await productFault(gpu, blocking)).toBeUndefined();
  });
});

test("a product takes only a blocking that is allowed, and that a check would have covered", () => {
  const all = allVariants(false, 256);
  const variants = fc.record({
    style: fc.constantFrom("software", "hardware"),
    blockings: fc.subarray(all.blockings, { minLength: 1 }),
  });
  const extent = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 900 }));
  const size = fc.record({ count: extent, rows: extent, columns: extent, inner: extent });
  fc.assert(
    fc.property(variants, size, fc.constantFrom(undefined, ...productKinds(all)), (allowed, extents, products) => {
      const order = 4 * Math.max(extents.rows, extents.columns, extents.inner);
      const blocking = blockingFor(extents, allowed, products);
      expect(allowed.blockings).toContain(blocking);
      expect(blockingsInUse(allowed, products, order)).toContain(blocking);
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(productKinds(allVariants(false, 128))).toEqual(["direct", "tiled", "small-tiled"]);
});

test.each([
  [{ device: "llvmpipe (LLVM 15.0.6, 256 bits)" }, 30_000],
  [{ vendor: "mesa", architecture: "software" }, 30_000],
  [{ isFallbackAdapter: true }, 30_000],
  [{ vendor: "google", architecture: "swiftshader", isFallbackAdapter: true }, Infinity],
  [{ vendor: "nvidia", architecture: "hopper" }, Infinity],
])("the longest loop on %j is %d", (info, longestLoop) => {
  expect(describeAdapter({ info }).longestLoop).toBe(longestLoop);
});

describe.each(await availableRoutes())("work in slices on %s", (route) => {
  /** Each step claims to be a slice of its own, and a write follows it. */
  async function queued(steps) {
    const gpu = await openRoute(route);
    onTestFinished(() => gpu.destroy());
    const [values, data] = [gpu.buffer(2), new Float32Array(1)];
    for (let step = 1; step <= steps; step++) {
      gpu.dispatch(whole, { buffers: { values }, parameters: { count: 2, step }, invocations: 2, operations: 1e10 });
      gpu.write(values, data.fill(step), 1);
    }
    data.fill(-1);
    return { gpu, values };
  }

  test("keeps its order and its data while it waits", async () => {
    const { gpu, values } = await queued(4);
    expect([...new Float32Array((await gpu.read([values, 2]))[0])]).toEqual([58, 4]);
  });

  test("is dropped, and nothing more is read, once the device is abandoned", async () => {
    const { gpu, values } = await queued(40);
    const submit = vi.spyOn(gpu.device.queue, "submit");
    const reading = gpu.read([values, 2]);
    gpu.abandon();
    await expect(reading).rejects.toThrow(/interrupted/);
    expect([submit.mock.calls.length, gpu.failed]).toEqual([0, true]);
  });
});
