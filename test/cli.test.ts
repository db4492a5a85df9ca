import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { Writable } from "node:stream";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { methods, simulate, version } from "../src/index.js";
import { loadJob } from "../src/node/cli/job-file.js";
import { ProgressDisplay } from "../src/node/cli/progress.js";
import { targetFile } from "../src/node/cli/target-file.js";
import { formatEstimate } from "../src/numbers.js";
import { ergodic, numbersOf, readJson, scratch, smallJob, start, writeJob } from "./support/cli.js";

test("run prints the Hamiltonian and a table, with progress apart on stderr", async () => {
  const { code, stdout, stderr } = await ergodic(
    "run",
    writeJob(scratch()("job.json"), smallJob()),
    "--set",
    "model.U=3",
  );
  expect(code).toBe(0);
  expect(stdout).toMatch(/^H = .*U = 3.*\nchain of length 4.*\nlct-aux on the CPU/);
  expect(stdout).toMatch(/energy +-\d\.\d+\(\d+\)/);
  expect(stderr).toMatch(/^ *\d+% (sampling|warm-up)/);
});

test("--json, results.json and the library give the same results", async () => {
  const at = scratch();
  const printed = JSON.parse(
    (await ergodic("run", writeJob(at("job.json"), smallJob({ threads: 2 })), "--json", "--out", at("out"))).stdout,
  );
  expect(printed).toEqual(readJson(at("out", "results.json")));
  expect(printed).toMatchObject({
    formatVersion: 1,
    version: readJson("package.json").version,
    tasks: [{ method: "lct-aux", backend: "cpu", sites: 4, bonds: 4, chains: 2, sweeps: 400 }],
  });
  expect(printed.version).toBe(version);
  expect(numbersOf(await simulate(smallJob()))).toEqual(numbersOf(printed));
  expect(readdirSync(at("out")).sort()).toEqual(["checkpoints", "results.json"]);
});

test.each([
  [["run", "examples/hubbard.toml", "--set", "model.UU=4"], /Did you mean "U"/],
  [["run", "examples/hubbard.toml", "--set", "lattice.size=[2000,2000]"], /memory/],
  [["run", "examples/hubbard.toml", "--out", "package.json"], /--out: cannot use/],
  [["run", "examples/hubbard.toml", "--shard", "0/2"], /i from 1 to n/],
  [["check", "missing.toml"], /missing\.toml: no such file/],
  [["report", "examples"], /holds no results/],
  [["rnu"], /Did you mean run/],
])("%j exits 2 with the cause and no stack trace", async (words, pattern) => {
  expect(await ergodic(...words)).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.toSatisfy((text) => pattern.test(text) && !/\n +at /.test(text)),
  });
});

test("check and methods describe a job without running it", async () => {
  expect((await ergodic("check", "examples/hubbard-scan.toml")).stdout).toMatch(
    /\[beta = 3, model\.U = 6\][\s\S]*lct-aux[\s\S]*Expect .* of memory[\s\S]*valid: 6 tasks, about .* in all/,
  );
  const solved = writeJob(scratch()("job.json"), smallJob({}, { method: { type: "exact" } }));
  expect((await ergodic("check", solved, "--no-timing")).stdout).toSatisfy(
    (text) => /exact on the CPU/.test(text) && !/sweeps|Expect/.test(text),
  );
  const { stdout } = await ergodic("methods");
  for (const { name } of methods) expect(stdout).toContain(`  ${name} `);
  expect((await ergodic("methods", "lct-aux")).stdout).toMatch(/kappa = "auto"[\s\S]*doubleOccupancy/);
});

test("without Dawn the CPU still works, the GPU is refused, and devices says why", async () => {
  const at = scratch();
  writeFileSync(
    at("hooks.mjs"),
    'export const resolve = (name, context, next) => (name === "webgpu" ? Promise.reject(new Error("no binary")) : next(name, context));',
  );
  writeFileSync(at("hide.mjs"), 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);');
  const hidden = (...words) =>
    start(words, { env: { NODE_OPTIONS: `--import=${pathToFileURL(at("hide.mjs"))}` } }).ended;
  const job = writeJob(
    at("job.json"),
    smallJob({ sweeps: 2, thermalization: 0 }, { lattice: { type: "square", size: 8 } }),
  );
  expect(JSON.parse((await hidden("run", job, "--json")).stdout).tasks[0].backend).toBe("cpu");
  expect(await hidden("run", job, "--set", "run.backend=gpu")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/run\.backend.*Dawn.*did not load/),
  });
  expect((await hidden("devices")).stdout).toMatch(/did not load: no binary[\s\S]*"gpu" fails[\s\S]*apt install/);
});

test("the GPU back end names its adapter, says if it is software, and lets the process end", async () => {
  const { gpu } = JSON.parse((await ergodic("devices", "--json")).stdout);
  const job = writeJob(
    scratch()("job.json"),
    smallJob({ backend: "gpu", sweeps: 2, thermalization: 0, chains: 3, batch: 2 }),
  );
  const { code, stdout, stderr } = await ergodic("run", job, "--json");
  expect([code, JSON.parse(stdout).tasks[0]]).toMatchObject([
    0,
    { backend: "gpu", device: gpu.description, chains: 3, sweeps: 6 },
  ]);
  expect(stderr.includes("is a software adapter")).toBe(gpu.software);
});

test("a terminal gets a bar with the time left", () => {
  let shown = "";
  const terminal = Object.assign(new Writable(), { isTTY: true, columns: 100, write: (text) => (shown += text) });
  new ProgressDisplay(terminal).update({
    task: 0,
    taskCount: 1,
    phase: "sampling",
    stage: 0,
    elapsed: 5,
    secondsLeft: 15,
    sweeps: 70,
  });
  expect(shown).toBe(`\r${"█".repeat(5)}${"░".repeat(15)}  25% sampling, 15 s left, 70 sweeps\x1b[K`);
});

test("a stage of an outer loop shows no share, and an estimate that moves", () => {
  let shown = "";
  const log = Object.assign(new Writable(), { write: (text) => (shown += text) });
  const observables = { density: { mean: 1, error: 1e-6 }, doubleOccupancy: { mean: 0.1, error: 0.002 } };
  const progress = { task: 0, taskCount: 1, phase: "sampling", stage: 2, elapsed: 5, sweeps: 70 };
  new ProgressDisplay(log).update({ ...progress, result: { observables } });
  expect(shown).toMatch(/^stage 3, sampling, .* so far, 70 sweeps, doubleOccupancy 0\.100/);
});

test.each([
  [-1.80123, 0.00071, "-1.8012(7)"],
  [0.13234, 0.00124, "0.1323(12)"],
  [0.5, 0.00097, "0.5000(10)"],
  [-0.00001, 0.004, "0.000(4)"],
  [12.34, 1.5, "12.3(1.5)"],
  [3318.4, 41, "3320(40)"],
  [1.234e30, 5e27, "1.234(5)e30"],
  [1, 0, "1"],
])("%f ± %f is written %s", (mean, error, text) => {
  expect(formatEstimate(mean, error)).toBe(text);
});

test.each(readdirSync("examples").filter((name) => name.endsWith(".toml")))(
  "examples/%s starts to sample, and is in the manual",
  async (name) => {
    const stop = new AbortController();
    const job = await loadJob(`examples/${name}`, ["run.threads=1", "run.checkpointSeconds=0.01"]);
    // On a software adapter, each chain of a job for a graphics card takes seconds.
    if (job.run.backend === "gpu") job.run.chains = 1;
    const { tasks } = await simulate(job, {
      signal: stop.signal,
      onProgress: ({ phase }) => phase === "solving" || stop.abort(),
    });
    expect(Object.keys({ ...tasks[0].observables, ...tasks[0].diagnostics }).length).toBeGreaterThan(0);
    const pages = ["README.md", ...readdirSync("docs", { recursive: true }).map((page) => `docs/${page}`)].filter(
      (page) => page.endsWith(".md") && existsSync(page),
    );
    expect(pages.some((page) => readFileSync(page, "utf8").includes(name))).toBe(true);
  },
);

test("results given as a job are refused, and removing a key that is not there gets a note", async () => {
  const at = scratch();
  await expect(loadJob(writeJob(at("results.json"), { formatVersion: 1, tasks: [] }))).rejects.toThrow(
    /holds results, not a job/,
  );
  const printed = vi.spyOn(console, "error").mockImplementation(() => undefined);
  onTestFinished(() => printed.mockRestore());
  await loadJob(writeJob(at("job.json"), smallJob()), ["run.sweep=", "run.chains="]);
  expect(printed.mock.calls).toEqual([["note: --set run.sweep= removes nothing: the job has no such key."]]);
});

test("a report or table is not written under the name of another format, or into a missing folder", async () => {
  const at = scratch();
  await expect(targetFile(at(), at("job.toml"), "report.html")).rejects.toThrow(/--out: .*End the name in \.html/);
  await expect(targetFile(at(), at("table.xlsx"), "results.csv")).rejects.toThrow(/End the name in \.csv/);
  await expect(targetFile(at(), `${at("new")}/`, "results.csv")).rejects.toThrow(/--out: the folder .* does not exist/);
  expect(await targetFile(at(), at("bins.HDF5"), "results.h5")).toBe(at("bins.HDF5"));
  expect(await targetFile(at(), at("U4.5"), "results.csv")).toBe(at("U4.5"));
});
