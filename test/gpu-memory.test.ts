// What a device's memory is taken to be, and the plans that follow from it.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { Gpu } from "../src/gpu/gpu.js";
import { assumedMemory, cardMemory, describedCard, sharedMemory } from "../src/gpu/memory.js";
import { check } from "../src/index.js";
import { bestProbe } from "../src/node/adapters.js";
import { connect } from "../src/node/dawn.js";
import { memoryOf } from "../src/node/gpu-memory.js";
import { cgroupPools } from "../src/node/host-memory.js";
import { platform } from "../src/node/platform.js";
import { ergodic, scratch, writeJob } from "./support/cli.js";
import { memoryStore } from "./support/runs.js";

const GIB = 2 ** 30;
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

const system = ({ platform = "linux", outputs = {}, files = {} }) => ({
  platform,
  host: () => ({ total: 32 * GIB, free: 20 * GIB }),
  output: (program) => outputs[program] ?? "",
  read: (path) => files[path] ?? "",
  list: () => ["card0", "card1", "card1-DP-1", "renderD128"],
});
const smi = (table) => ({ outputs: { "nvidia-smi": table } });
const vram = (card, total, used) => ({
  [`/sys/class/drm/card${card}/device/mem_info_vram_total`]: `${total * GIB}\n`,
  [`/sys/class/drm/card${card}/device/mem_info_vram_used`]: `${used * GIB}\n`,
});
const H100 = "nvidia-h100-80gb-hbm3, NVIDIA: 550.54.15";

test.each([
  ["an idle card", "nvidia", H100, smi("NVIDIA H100 80GB HBM3, 81920, 81000\nNVIDIA T400, 2048, 1900\n"), "card", 70],
  [
    "the fuller of two",
    "nvidia",
    H100,
    smi("NVIDIA H100 80GB HBM3, 81920, 81000\r\nNVIDIA H100 80GB HBM3, 81920, 26000\r\n"),
    "card",
    20,
  ],
  ["a chip that tells no size", "nvidia", "nvidia-gb10", smi("NVIDIA GB10, [N/A], [N/A]\n"), "assumed", 1.5e9 / GIB],
  ["no nvidia-smi", "nvidia", H100, {}, "assumed", 1.5e9 / GIB],
  [
    "a Radeon beside an APU",
    "amd",
    "amd-radeon-rx-7800-xt",
    { files: { ...vram(0, 0.5, 0), ...vram(1, 16, 1) } },
    "card",
    14,
  ],
  ["an APU alone", "amd", "amd-radeon-graphics", { files: vram(0, 0.5, 0) }, "assumed", 1.5e9 / GIB],
  [
    "an Arc on Windows",
    "intel",
    "intel-r-arc-tm-a770-graphics",
    { platform: "win32", outputs: { reg: "    HardwareInformation.qwMemorySize    REG_QWORD    0x400000000\r\n" } },
    "card",
    10,
  ],
  ["Intel's integrated graphics", "intel", "intel-r-iris-r-xe-graphics", { files: vram(1, 16, 1) }, "shared", 12],
  ["a Mac", "apple", "apple-m3-max, Metal driver on macOS", { platform: "darwin" }, "shared", 12],
])("%s", (_, vendor, description, facts, memoryKind, gibibytes) => {
  const found = memoryOf({ vendor, description, software: false }, system(facts));
  expect(found).toMatchObject({ memoryKind, memory: gibibytes * GIB });
});

test("ERGODIC_GPU_MEMORY overrides what was found", () => {
  const adapter = { vendor: "", description: "llvmpipe", software: true };
  expect(memoryOf(adapter, system({})).memoryKind).toBe("shared");
  vi.stubEnv("ERGODIC_GPU_MEMORY", "40");
  expect(memoryOf(adapter, system({}))).toEqual({ memory: 40e9, capacity: 40e9, memoryKind: "given" });
  vi.stubEnv("ERGODIC_GPU_MEMORY", "40 GB");
  expect(() => memoryOf(adapter, system({}))).toThrow(/must be a number of gigabytes/);
});

test("no budget exceeds what is free, and a shared one leaves room for its overdraft", () => {
  const pools = fc
    .tuple(fc.integer({ min: 1, max: 2000 }), fc.integer({ min: 0, max: 1000 }))
    .map(([size, share]) => ({ total: size * GIB, free: (size * GIB * share) / 1000 }));
  fc.assert(
    fc.property(pools, (pool) => {
      expect(cardMemory(pool).capacity).toBeLessThanOrEqual(pool.free);
      for (const { memory, capacity } of [sharedMemory(pool), assumedMemory(pool)]) {
        expect(1.25 * capacity).toBeLessThanOrEqual(pool.free);
        expect(memory).toBeLessThanOrEqual(capacity);
      }
    }),
    { seed: 1 },
  );
});

test.each([
  ["0::/slurm/job_7/step_0\n", "", ["memory.max", "memory.current", "inactive_file"], "max"],
  [
    "5:cpu:/\n4:memory:/slurm/job_7/step_0\n",
    "memory/",
    ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"],
    "",
  ],
])("the limit on a parent control group counts: %j", (membership, mount, [limit, used, cached], unlimited) => {
  const path = scratch();
  const group = `sys/fs/cgroup/${mount}slurm/job_7`;
  const files = {
    "proc/self/cgroup": membership,
    [`${group}/${limit}`]: "8000\n",
    [`${group}/${used}`]: "3000\n",
    [`${group}/memory.stat`]: `active_file 7\n${cached} 500\n`,
    [`${group}/step_0/${limit}`]: `${unlimited}\n`,
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), text);
  }
  expect(cgroupPools(path())).toEqual([{ total: 8000, free: 5500 }]);
});

test("buffers that outgrow the plan stop the run before they exhaust the host", async () => {
  const memory = { memory: 4000, capacity: 4000, memoryKind: "shared" };
  const gpu = await Gpu.open(await connect((await bestProbe()).route), memory);
  onTestFinished(() => gpu.destroy());
  const first = gpu.buffer(1000);
  expect(() => gpu.buffer(1000)).toThrow(/outgrown/);
  gpu.free(first);
  expect(gpu.buffer(1000).size).toBe(4000);
});

const magnet = (size, run) => ({
  beta: 0.4,
  model: { type: "ising" },
  lattice: { type: "square", size },
  method: { type: "local" },
  run: { sweeps: 10, ...run },
});

test("all batches of a task must fit on the card together", async () => {
  const refusal = await check(magnet(8192, { chains: 500 }), { gpuMemory: 2 }).catch((error) => error.message);
  expect(refusal).toMatch(/run.chains: 500 chains do not fit in the 1.5 GB that a described card of 2 GB has for them/);
  const most = Number(/At most (\d+) do/.exec(refusal)[1]);
  expect(most).toBe(Math.floor(1.5e9 / (8192 ** 2 / 8)));
  const [{ walkers, gpuMemory }] = await check(magnet(8192, { chains: most }), { gpuMemory: 2 });
  expect(walkers.length).toBeGreaterThan(1);
  expect(gpuMemory.needed / gpuMemory.available).toBeCloseTo(1, 1);
});

const cluster = {
  beta: 8,
  model: { type: "hubbard", U: 6 },
  lattice: { type: "square", size: 4 },
  method: { type: "ct-aux" },
};

test("a larger card gets more chains, but not in shards, which must agree, nor from a larger host", async () => {
  const chainsOn = async (options) => (await check(cluster, options))[0].job.run.chains;
  const [small, large] = [await chainsOn({ gpuMemory: 2 }), await chainsOn({ gpuMemory: 80 })];
  expect(large).toBeGreaterThan(small);
  expect(await chainsOn({ gpuMemory: 80, shard: { index: 1, count: 1 } })).toBe(small);
  const open = platform.openGpu;
  vi.spyOn(platform, "openGpu").mockImplementation(async () =>
    Object.assign(await open({ allowSoftware: true }), {
      software: false,
      largestBuffer: 2 ** 31,
      memory: 70e9,
      capacity: 70e9,
    }),
  );
  expect(await chainsOn({})).toBe(small);
});

test("the command plans for a described card, and times nothing", async () => {
  const job = writeJob(scratch()("job.json"), cluster);
  const { stdout } = await ergodic("check", job, "--gpu-memory", "80");
  expect(stdout).toMatch(/ct-aux on the GPU \(a described card of 80 GB\)/);
  expect(stdout).toMatch(/Expect [\d.]+ GB on the GPU, which has 70 GB for a task, and \d+ MB on the host\./);
  const { code, stderr } = await ergodic("check", job, "--gpu-memory", "80GB");
  expect([code, stderr]).toEqual([2, expect.stringMatching(/--gpu-memory: must be a number of gigabytes/)]);
});

const large = (type, size, beta, run = {}) => ({
  beta,
  model: { type: "hubbard", U: 8 },
  lattice: { type, size },
  run,
});

test("auto takes the card for a job that fits only there, and names both limits for one that fits nowhere", async () => {
  const [plan] = await check(large("cubic", 20, 3), { gpuMemory: 80 });
  expect(plan).toMatchObject({ backend: "gpu", sites: 8000, gpuMemory: { available: 70e9 } });
  expect(plan.gpuMemory.needed).toBeGreaterThan(10e9);
  await expect(check(large("cubic", 20, 3), { gpuMemory: 4 })).rejects.toThrow(
    /8000 sites do not fit on a described card of 4 GB; at these parameters \d{4} do.* The CPU cannot take the job either/,
  );
  await expect(check(large("cubic", 20, 3, { backend: "cpu" }), { gpuMemory: 80 })).rejects.toThrow(
    /it takes up to \d+ sites/,
  );
  vi.spyOn(platform, "openGpu").mockRejectedValue(new Error("None was found."));
  await expect(check(large("cubic", 20, 3))).rejects.toThrow(/No graphics card was found/);
});

test("auto takes a card only where single precision was measured, even if the CPU cannot hold the job", async () => {
  vi.spyOn(platform, "openGpu").mockResolvedValue({ ...describedCard(80), destroy() {} });
  const backendOf = async (job) => (await check(job))[0].backend;
  expect(await backendOf(large("square", 16, 8))).toBe("gpu");
  expect(await backendOf(large("square", 16, 9))).toBe("cpu");
  expect(await backendOf(large("square", 24, 2))).toBe("gpu");
  expect(await backendOf({ ...large("square", 24, 2), model: { type: "hubbard", U: 8, mu: -1 } })).toBe("cpu");
  await expect(check(large("cubic", 20, 3))).rejects.toThrow(/takes no GPU for this job.*set run\.backend = "gpu"/);
});

test("a full card leaves no memory rather than less than none, and auto takes the CPU", async () => {
  const full = cardMemory({ total: 80e9, free: 1e8 });
  expect(full.memory).toBe(0);
  vi.spyOn(platform, "openGpu").mockResolvedValue({ ...describedCard(80), ...full, destroy() {} });
  const notices = [];
  const [{ backend }] = await check(large("square", 8, 2), { onNotice: (notice) => notices.push(notice) });
  expect([backend, notices[0]]).toEqual(["cpu", expect.stringMatching(/little memory free\. ERGODIC_GPU_MEMORY/)]);
});

test("long records get few enough chains and bins for a checkpoint, or a refusal", async () => {
  const job = (size, run) => ({
    ...large("square", size, 12, { backend: "gpu", ...run }),
    method: { timeDisplaced: true },
  });
  const options = { gpuMemory: 80, store: memoryStore() };
  const [{ job: planned, memory }] = await check(job(16), options);
  expect(planned.run.chains).toBeGreaterThan(16);
  expect(memory).toSatisfy((bytes) => bytes > 0.5e9 && bytes < 1.1e9);
  await expect(check(job(16, { chains: 256 }), options)).rejects.toThrow(
    /a checkpoint holds 1\.9 GB\. Set run\.chains = \d+/,
  );
  await expect(check(job(70, { chains: 1 }), options)).rejects.toThrow(/measure fewer arrays/);
});

test("check without a described card has no remark on its options", async () => {
  const notices = [];
  await check(large("square", 4, 1), { gpuMemory: undefined, onNotice: (notice) => notices.push(notice) });
  expect(notices.join()).not.toMatch(/gpuMemory/);
});

test("auto takes the CPU for a job that fits only there, and says so", async () => {
  const notices = [];
  const job = { ...magnet(8000), lattice: { type: "triangular", size: 4200 }, run: { chains: 1 } };
  vi.spyOn(platform, "memory", "get").mockReturnValue(64e9);
  const [{ backend }] = await check(job, { gpuMemory: 1, onNotice: (notice) => notices.push(notice) });
  expect(backend).toBe("cpu");
  expect(notices[0]).toMatch(
    /^The job runs on the CPU, since 17640000 sites do not fit on a described card of 1 GB; about \d+ do/,
  );
});

test("the plan of a task with stages has room for the last, which measures more", async () => {
  const job = (timeDisplaced) => ({
    ...large("square", 32, 2, { backend: "gpu", chains: 1 }),
    model: { type: "hubbard", U: 4, density: 0.9 },
    method: { timeDisplaced },
  });
  const needed = async (timeDisplaced) => (await check(job(timeDisplaced), { gpuMemory: 80 }))[0].gpuMemory.needed;
  expect((await needed(true)) - (await needed(false))).toBeGreaterThan(8 * 2 * 4 * 1024 ** 2);
});
