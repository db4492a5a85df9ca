// node bench/scaling.mjs [family ...]
// Runs each family at its usual size and at ten times that, and compares time and memory with what `ergodic check` predicts.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { runParts } from "./support.mjs";

const main = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "ergodic-"));
const path = join(folder, "job.json");
const REPORT_PEAK = "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";
const SECONDS = 4;
const ONE_CHAIN = { chains: 1, threads: 1, backend: "cpu" };

function predicted(job) {
  writeFileSync(path, JSON.stringify(job));
  return JSON.parse(
    execFileSync(process.execPath, [main, "check", path, "--json"], { stdio: ["ignore", "pipe", "ignore"] }),
  ).tasks[0].forecast;
}

function compared(job) {
  const forecast = predicted(job);
  const start = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, ["--import", REPORT_PEAK, main, "run", path, "--json"], {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const seconds = (performance.now() - start) / 1000;
  const [task] = JSON.parse(stdout).tasks;
  return {
    forecast,
    seconds,
    bytes: 1024 * Number(/peak (\d+)/.exec(stderr)[1]),
    sweep: task.seconds / (task.sweeps || 1),
  };
}

function measured(job) {
  const run = { ...ONE_CHAIN, ...job.run };
  const { sweepSeconds } = job.method?.type === "exact" ? {} : predicted({ ...job, run: { ...run, seconds: SECONDS } });
  const sweeps = Math.max(3, Math.round(SECONDS / 2 / sweepSeconds));
  return compared({
    ...job,
    run: { ...run, ...(sweepSeconds && { sweeps, thermalization: run.thermalization ?? sweeps }) },
  });
}

/** `law` is the factor by which the algorithm's work for a sweep grows. */
const family =
  (law, jobOf, ...sizes) =>
  () => {
    const runs = sizes.map((size) => measured(jobOf(size)));
    const each = (show) => runs.map(show).join(" → ");
    console.log(
      `${sizes.join(" → ")}: a sweep takes ${(runs[1].sweep / runs[0].sweep).toPrecision(3)} times as long (law: ${law});`,
      `${each(({ bytes }) => (bytes / 1e6).toFixed(0))} MB; predicted over measured:`,
      `time ${each(({ forecast, seconds }) => (forecast.seconds / seconds).toFixed(2))},`,
      `memory ${each(({ forecast, bytes }) => (forecast.bytes / bytes).toFixed(2))}`,
    );
  };

const on = (type, size) => ({ lattice: { type, size } });
const hubbard = { model: { type: "hubbard", U: 4 } };
const ising = (type) => (size) => ({ beta: 0.42, model: { type: "ising" }, ...on("square", size), method: { type } });
const spins = (type) => (size) => ({ beta: 8, model: { type: "xxz" }, ...on("square", size), method: { type } });
const families = {
  "lct-aux": family(1000, (size) => ({ beta: 4, ...hubbard, ...on("square", size) }), [6, 6], [18, 20]),
  "lct-aux-beta": family(10, (beta) => ({ beta, ...hubbard, ...on("square", 8) }), 4, 40),
  "lct-aux-gpu": family(
    1000,
    (size) => ({ beta: 2, ...hubbard, ...on("square", size), run: { backend: "gpu", chains: 2 } }),
    [4, 6],
    [12, 20],
  ),
  bss: family(
    1000,
    (size) => ({ beta: 4, ...hubbard, ...on("square", size), method: { type: "bss" } }),
    [6, 6],
    [18, 20],
  ),
  "ct-aux": family(1000, (beta) => ({ beta, ...hubbard, ...on("square", 4), method: { type: "ct-aux" } }), 4, 40),
  local: family(10, ising("local"), 1024, 3264),
  "swendsen-wang": family(10, ising("swendsen-wang"), 256, 810),
  "lifted-worm": family(10, ising("lifted-worm"), 64, 202),
  loop: family(10, spins("loop"), 32, 102),
  "directed-loop": family(10, spins("directed-loop"), 16, 50),
  worm: family(
    10,
    (size) => ({ beta: 4, model: { type: "bose-hubbard", U: 8, mu: 2 }, ...on("square", size) }),
    16,
    50,
  ),
  "poisson-cluster": family(
    10,
    (size) => ({ temperature: 2, model: { type: "ising", decay: 2, images: "all" }, ...on("chain", size) }),
    2 ** 15,
    10 * 2 ** 15,
  ),
  "event-chain": family(
    10,
    (particles) => ({ model: { type: "hard-disks", particles, packingFraction: 0.65 } }),
    4096,
    40_960,
  ),
  exact: family(
    "about 400",
    (size) => ({ beta: 2, model: { type: "xxz" }, ...on("chain", size), method: { type: "exact" } }),
    15,
    18,
  ),
};
const ground = { beta: "inf", model: { type: "xxz" }, ...on("square", 6) };
const withOuterLoops = {
  "ground state": [ground, 4000],
  reptation: [{ ...ground, method: { type: "reptation" } }, 2000],
  "wang-landau": [{ ...ground, beta: 4, method: { type: "wang-landau" } }, 8000],
  projector: [{ beta: "inf", ...hubbard, ...on("chain", 14) }, 2000],
  density: [{ beta: 2, model: { ...hubbard.model, density: 0.8 }, ...on("square", 4) }, 4000],
  dca: [{ beta: 4, ...hubbard, lattice: { type: "square", cluster: 8 }, method: { type: "dca" } }, 1000],
};

await runParts({
  ...Object.fromEntries(
    Object.entries(families).map(([name, compare]) => [name, () => process.stdout.write(`${name}, `) && compare()]),
  ),
  "outer-loops"() {
    for (const [name, [job, sweeps]] of Object.entries(withOuterLoops)) {
      const { forecast, seconds } = compared({ ...job, run: { ...ONE_CHAIN, sweeps } });
      console.log(
        `${name}: ${seconds.toFixed(1)} s; predicted over measured ${(forecast.seconds / seconds).toFixed(2)}`,
      );
    }
  },
});
rmSync(folder, { recursive: true });
