import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { simulate } from "../src/index.js";
import { decodeCheckpoint } from "../src/run/checkpoint.js";
import { ergodic, numbersOf, readJson, scratch, smallJob, start, until, writeJob } from "./support/cli.js";
import { stream } from "./support/dense.js";

const onWindows = process.platform === "win32";

/** A job with no end in sight that saves often. */
function endless(run = {}) {
  const at = scratch();
  const job = smallJob({ sweeps: 1e9, checkpointSeconds: 0.05, ...run });
  const words = ["run", writeJob(at("job.json"), job), "--out", at("out")];
  const file = (kind) => at("out", "checkpoints", `00000000.${kind}`);
  const saved = async () => {
    const state = await readFile(file("checkpoint")).then(decodeCheckpoint, () => undefined);
    return Math.max(0, ...(state?.walkers.map((walker) => walker.measured[0]?.count ?? 0) ?? []));
  };
  /** Continues a little beyond every chain, which must give what an unbroken run gives. */
  const expectIntact = async (sweeps) => {
    const resumed = await ergodic(...words, "--set", `run.sweeps=${sweeps}`, "--json");
    expect(resumed.code, resumed.stderr).toBe(0);
    expect(numbersOf(JSON.parse(resumed.stdout))).toEqual(
      numbersOf(await simulate({ ...job, run: { ...job.run, sweeps } })),
    );
    return resumed;
  };
  return { at, words, file, saved, expectIntact };
}

function preload(path, code) {
  writeFileSync(path, code);
  return { env: { NODE_OPTIONS: `--import=${pathToFileURL(path)}` } };
}

test("kill -9 at random moments never loses a checkpoint, and leaves no lock in the way", async () => {
  const { words, saved, expectIntact } = endless({ checkpointSeconds: 0.004 });
  const random = stream(9);
  let reached = 0;
  for (let kill = 0; kill < 5; kill++) {
    const { child, ended } = start(words);
    // The first value seen must already be at least what was seen before the last kill.
    const seen = await until(async () => {
      const sweeps = await saved();
      expect(sweeps === 0 || sweeps >= reached).toBe(true);
      return sweeps > reached && sweeps;
    });
    await sleep(60 * random.uniform());
    reached = Math.max(seen, await saved());
    child.kill("SIGKILL");
    expect((await ended).code).toBe(null);
  }
  await expectIntact(Math.max(reached, await saved()) + 500);
});

test.skipIf(onWindows).each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s saves and prints what there is", async (signal, code) => {
  const { at, words, saved, expectIntact } = endless({ checkpointSeconds: 1000, threads: 2 });
  const { child, ended } = start(words);
  await until(() => existsSync(at("out", "progress.json")) && readJson(at("out", "progress.json"))[0]?.sweeps > 10);
  child.kill(signal);
  expect(await ended).toMatchObject({
    code,
    stdout: expect.stringMatching(/unfinished[\s\S]*energy/),
    stderr: expect.stringMatching(/same command continues/),
  });
  expect(await saved()).toBeGreaterThan(5);
  await expectIntact((await saved()) + 10);
});

test("a second process is refused, while status shows the first", async () => {
  const { at, words, saved } = endless();
  const { child } = start(words);
  await until(async () => (await saved()) > 0 && existsSync(at("out", "progress.json")));
  expect(await ergodic(...words)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`in use by process ${child.pid}`),
  });
  expect((await ergodic("status", at("out"))).stdout).toMatch(
    /: running, 0 of 1.*\n +task 1: (sampling|warm-up).*left[\s\S]*energy +-/,
  );
  child.kill("SIGKILL");
  expect(JSON.parse((await ergodic("status", at("out"), "--json")).stdout)).toMatchObject({
    running: false,
    tasks: [{ status: "unfinished" }],
  });
});

describe("a damaged checkpoint", () => {
  test.each([
    ["cut short", (bytes) => bytes.subarray(0, bytes.length - 100)],
    ["altered", (bytes) => bytes.map((byte, index) => (index === 5000 ? byte ^ 4 : byte))],
  ])("%s is named, and the previous one is used", async (_, damage) => {
    const { words, file, expectIntact } = endless({ checkpointSeconds: 0.005 });
    await ergodic(...words, "--set", "run.sweeps=200");
    writeFileSync(file("checkpoint"), damage(readFileSync(file("checkpoint"))));
    expect((await expectIntact(300)).stderr).toMatch(
      /00000000\.checkpoint is damaged.*00000000\.previous, is used instead/,
    );
    expect(existsSync(file("damaged"))).toBe(true);
  });

  test("with none to fall back on, or none at all, there is no fresh start", async () => {
    const { at, words, file } = endless({ sweeps: 20 });
    await ergodic(...words);
    const results = readFileSync(at("out", "results.json"));
    for (const kind of ["checkpoint", "previous"]) writeFileSync(file(kind), "");
    expect(await ergodic(...words)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/checkpoint is damaged.*previous is damaged/),
    });
    rmSync(at("out", "checkpoints"), { recursive: true });
    expect(await ergodic(...words)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no checkpoints to continue from/),
    });
    expect(readFileSync(at("out", "results.json"))).toEqual(results);
  });
});

test("changed physics in the same folder is refused with the key", async () => {
  const { words } = endless({ sweeps: 20 });
  await ergodic(...words);
  expect(await ergodic(...words, "--set", "model.mu=0")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/model\.mu: is 0 here, but -0\.5/),
  });
});

test.skipIf(onWindows)("a full disk ends with exit 1 and the last checkpoint intact", async () => {
  const { words, file, expectIntact } = endless();
  await ergodic(...words, "--set", "run.sweeps=50");
  const before = readFileSync(file("checkpoint"));
  // With a limit on the size of files, a write stops part-way as it does on a full disk.
  const { code, stderr } = await start(words, { prefix: ["sh", "-c", 'ulimit -f 16; exec "$0" "$@"'] }).ended;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/error: Cannot write .*disk or quota is full/)]);
  expect(readFileSync(file("checkpoint"))).toEqual(before);
  await expectIntact(100);
});

test("a crashed worker ends with exit 1 and the last checkpoint intact", async () => {
  const { at, words, saved, expectIntact } = endless({ threads: 2 });
  const crash = `import { existsSync } from "node:fs"; import { threadId } from "node:worker_threads";
    if (threadId === 2) setInterval(() => { if (existsSync(${JSON.stringify(at("now"))})) throw new Error("out of luck"); }, 5);`;
  const { ended } = start(words, preload(at("crash.mjs"), crash));
  await until(saved);
  writeFileSync(at("now"), "");
  expect(await ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/error: A worker thread crashed: out of luck/),
  });
  expect(readJson(at("out", "results.json")).tasks[0]).toMatchObject({
    status: "failed",
    observables: { energy: { converged: false } },
  });
  await expectIntact((await saved()) + 10);
});

test("a lost GPU device ends with exit 1 and the last checkpoint intact", async () => {
  const { at, words, saved, expectIntact } = endless({ backend: "gpu", thermalization: 2 });
  const lose = `import { existsSync } from "node:fs"; import { Gpu } from ${JSON.stringify(pathToFileURL("dist/src/gpu/gpu.js"))};
    const { dispatch } = Gpu.prototype;
    Gpu.prototype.dispatch = function (...input) { if (existsSync(${JSON.stringify(at("now"))})) this.device.destroy(); dispatch.apply(this, input); };`;
  // The bundled command has its own copy of Gpu.
  const { ended } = start(words, { ...preload(at("lose.mjs"), lose), main: "dist/src/node/cli/main.js" });
  await until(saved);
  writeFileSync(at("now"), "");
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/error: The GPU device was lost/) });
  await expectIntact((await saved()) + 2);
});
