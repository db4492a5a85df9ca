// node bench/runner.mjs [overhead] [threads] [memory], all on the job of examples/hubbard.toml
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { methods, parseJob, simulate } from "../dist/src/index.js";
import { ResultsFolder } from "../dist/src/node/folder/folder.js";
import { runParts } from "./support.mjs";

const example = fileURLToPath(new URL("../examples/hubbard.toml", import.meta.url));
const main = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const jobWith = (run) => ({ ...parseJob(readFileSync(example)), run: { backend: "cpu", thermalization: 20, ...run } });

async function inFolder(work) {
  const path = mkdtempSync(join(tmpdir(), "ergodic-"));
  return Promise.resolve(work(path)).finally(() => rmSync(path, { recursive: true }));
}

/** lct-aux with a clock around each sweep. */
function clocked(clock) {
  const method = methods.find(({ name }) => name === "lct-aux");
  const timed = (chain) => {
    const { sweep } = chain;
    chain.sweep = (...input) => {
      const start = performance.now();
      sweep.apply(chain, input);
      clock.inside += performance.now() - start;
    };
    return chain;
  };
  const load = async () => {
    const sampler = await method.load();
    const prepare = (...input) => {
      const sampling = sampler.prepare(...input);
      return { ...sampling, createChain: (...given) => timed(sampling.createChain(...given)) };
    };
    return { ...sampler, prepare };
  };
  return { ...method, load };
}

await runParts({
  /** Everything outside the sweeps counts: set-up, bins, progress, checkpoints, the final analysis and the results file. */
  overhead: () =>
    inFolder(async (path) => {
      const [clock, start] = [{ inside: 0 }, performance.now()];
      const folder = await ResultsFolder.open(path, console.error);
      const options = {
        methods: [clocked(clock)],
        store: folder.checkpoints,
        onProgress: (progress) => folder.noteProgress(progress),
      };
      await folder.writeResults(await simulate(jobWith({ seconds: 20, threads: 1 }), options));
      await folder.close();
      console.log(
        `runner overhead: ${(100 * (1 - clock.inside / (performance.now() - start))).toFixed(1)}% of a 20 s run`,
      );
    }),

  async threads() {
    const rates = [];
    for (const threads of [1, 2]) {
      const [task] = (await simulate(jobWith({ seconds: 10, threads, chains: 2 }), { onProgress() {} })).tasks;
      rates.push(task.sweeps / task.seconds);
    }
    console.log(
      `sweeps a second: ${rates[0].toFixed(0)} on one thread, ${rates[1].toFixed(0)} on two, ratio ${(rates[1] / rates[0]).toFixed(2)}`,
    );
  },

  async memory() {
    const peak = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';
    for (const sweeps of [1000, 10_000]) {
      const settings = [`run={sweeps=${sweeps},chains=2,threads=2,checkpointSeconds=2,backend=cpu}`].flatMap(
        (setting) => ["--set", setting],
      );
      const printed = await inFolder((path) =>
        execFileSync(process.execPath, ["--import", peak, main, "run", example, ...settings, "--out", path], {
          encoding: "utf8",
          stdio: "pipe",
        }),
      );
      console.log(
        `${sweeps} sweeps a chain: ${(Number(printed.trim().split("\n").pop()) / 1024).toFixed(0)} MB at the peak`,
      );
    }
  },
});
