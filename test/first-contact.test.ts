// The checks before the first job on an adapter, against compilers that get one kernel wrong.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { check, simulate } from "../src/index.js";
import { platform } from "../src/node/platform.js";
import { Calibration } from "../src/run/calibration.js";
import { numbersOf } from "./support/cli.js";
import { FAULTS, firstContact, JOBS, onGpu, planted, testFaults, withCompiler } from "./support/kernel-checks.js";

function pretendHardware() {
  const open = platform.openGpu;
  vi.spyOn(platform, "openGpu").mockImplementation(async () => {
    const gpu = await open({ allowSoftware: true });
    return Object.assign(gpu, { software: false, variants: { ...gpu.variants, style: "hardware" } });
  });
}

async function withNotices(work, job) {
  const notices = [];
  const outcome = await work(job, { onNotice: (notice) => notices.push(notice) });
  return [outcome, notices.join("\n")];
}

// validate/first-contact.test.ts has a fault for every family.
testFaults(FAULTS.filter(([, kernel]) => ["random check", "product", "replicas", "cholesky"].includes(kernel)));

test("auto takes the CPU and says why, and remembers the outcome until it is old", async () => {
  const cache = firstContact();
  pretendHardware();
  const compiled = withCompiler(planted("packed update", "= thresholds[", "= 3u * thresholds["));
  const job = onGpu(JOBS.packed, "auto");
  for (const checks of [true, false]) {
    const [[plan], notices] = await withNotices(check, job);
    expect(plan.backend).toBe("cpu");
    expect(notices).toMatch(/The job runs on the CPU, since the kernels fail their check on .*energy averages/);
    expect(compiled.splice(0).includes("packed update")).toBe(checks);
  }
  const kept = readFileSync(cache("kernel-checks.json"), "utf8");
  writeFileSync(cache("kernel-checks.json"), kept.replaceAll(/"time":\d+/g, `"time":${Date.now() - 31 * 864e5}`));
  await check(job);
  expect(compiled).toContain("packed update");
});

test("a sound device is checked once for each driver, and gives the numbers that it gives unchecked", async () => {
  const cache = firstContact();
  const compiled = withCompiler((code) => code);
  const job = onGpu(JOBS.replicas);
  writeFileSync(cache("kernel-checks.json"), "{ cut sho");
  const checked = numbersOf(await simulate(job));
  expect(compiled.splice(0)).toEqual(["random check", "replicas"]);
  await check(job);
  expect(compiled).toEqual([]);
  const open = platform.openGpu;
  vi.spyOn(platform, "openGpu").mockImplementation(async (options) =>
    Object.assign(await open(options), { description: "a newer driver" }),
  );
  await check(job);
  expect(compiled.splice(0)).toEqual(["random check", "replicas"]);
  vi.stubEnv("ERGODIC_SKIP_KERNEL_CHECKS", "1");
  expect(numbersOf(await simulate(job))).toEqual(checked);
  expect(compiled).toEqual(["replicas"]);
});

test("where workgroups do not work, tiles and teams are dropped, and the job runs without them", async () => {
  firstContact();
  pretendHardware();
  const compiled = withCompiler((code, name) => {
    if (name === "product") return code.replace("staged[3][lane] = block[3]", "staged[3][lane] = block[2]");
    // This one does not even compile, which takes the device with it.
    return name === "tile" ? code.replace("storageBarrier();", "noSuchBarrier();") : code;
  });
  const job = { ...onGpu(JOBS["ct-aux"]), method: { type: "ct-aux", tile: 16 } };
  const [results, notices] = await withNotices(simulate, job);
  expect(notices).toMatch(/the "tiled" matrix product fails its check \(an entry is off by/);
  expect(notices).toMatch(
    /with a workgroup for each chain fail their check .* with few invocations for each chain are used/,
  );
  expect(compiled).toContain("tile");
  expect(results.tasks[0]).toMatchObject({ backend: "gpu", sweeps: 4 });
  expect(results.tasks[0].diagnostics.meanResidual).toBeLessThan(1e-3);
});

test("a timing does not choose a product that fails, however fast", async () => {
  firstContact();
  withCompiler((code) => (code.includes("@workgroup_size(256)") ? code.replace("* sum;", "* sum * 2.0;") : code));
  const stopwatch = vi
    .spyOn(Calibration.prototype, "time")
    .mockImplementation(async (_task, _device, { tuning }) => [{ "fine-tiled": 1e-3 }[tuning.products] ?? 0.1, 0.01]);
  const open = platform.openGpu;
  vi.spyOn(platform, "openGpu").mockImplementation(async (options) =>
    Object.assign(await open(options), {
      variants: { style: "software", blockings: ["wide", "narrow", "fine-tiled"] },
    }),
  );
  const job = {
    ...JOBS["ct-aux"],
    method: { type: "ct-aux", tile: 16 },
    run: { backend: "gpu", chains: 2, seconds: 1000 },
  };
  const [stop, notices] = [new AbortController(), []];
  const onNotice = (notice) => notices.push(notice) && notice.includes("chose") && stop.abort();
  await simulate(job, { signal: stop.signal, onNotice });
  expect(notices.join("\n")).toMatch(/"fine-tiled" matrix product fails[\s\S]*chose the GPU with 2 chains\./);
  expect(stopwatch.mock.calls.map(([, , { tuning }]) => tuning.products)).toEqual([undefined, "direct"]);
});
