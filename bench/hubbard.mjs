// node bench/hubbard.mjs [product] [cost] [bss] [beta] [large] [gpu]
import { execFileSync } from "node:child_process";
import { formatEstimate } from "../dist/src/index.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { Workspace } from "../dist/src/linalg/workspace.js";
import { platform } from "../dist/src/node/platform.js";
import { streamKey } from "../dist/src/random/stream.js";
import { gpuProductRate } from "../dist/src/run/product-rate.js";
import { bestTime, cpuSeconds, runParts, timedTask } from "./support.mjs";

const hubbard = (side, beta, run) => ({
  beta,
  model: { type: "hubbard", U: 4 },
  lattice: { type: "square", size: side },
  run: { chains: 1, backend: "cpu", ...run },
});
const peakMemory = () => `${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB at the peak`;
const milliseconds = (task) => (1000 * task.cpuSeconds) / task.sweeps;

/** GFLOP/s of numpy's product with OpenBLAS's AVX2 kernel on one thread. */
function openBlas() {
  const script =
    "import numpy, timeit; a = numpy.random.rand(256, 256); print(min(timeit.repeat(lambda: a @ a, number=10, repeat=30)) / 10)";
  const env = { ...process.env, OPENBLAS_CORETYPE: "Haswell", OPENBLAS_NUM_THREADS: "1" };
  return (2 * 256 ** 3) / Number(execFileSync(process.env.PYTHON ?? "python3", ["-c", script], { env })) / 1e9;
}

/** The error comes from bins of 32 sweeps, about ten autocorrelation times. */
async function cost(method, side, sweeps) {
  const task = await timedTask({ ...hubbard(side, 4, { sweeps }), method });
  const { binLength, error } = task.history.binning.energy;
  const binned = error[binLength.indexOf(32)];
  const figure = (binned ** 2 * task.cpuSeconds).toExponential(1);
  const energy = formatEstimate(task.observables.energy.mean, binned);
  console.log(
    `${method.type}, bridge ${method.bridge}, ${side}×${side}, β = 4: energy ${energy}, ${milliseconds(task).toPrecision(3)} ms a sweep, cost ${figure}`,
  );
}

await runParts({
  product() {
    const workspace = new Workspace();
    const [a, b, c] = [0, 1, 2].map(() =>
      workspace.from(256, 256, Float64Array.from({ length: 256 ** 2 }, Math.random)),
    );
    const rounds = Array.from({ length: 3 }, () => [
      (2 * 256 ** 3) / bestTime(() => workspace.multiply(c, a, b), 5, 40) / 1e9,
      openBlas(),
    ]);
    const [ours, theirs] = [0, 1].map((side) => Math.max(...rounds.map((round) => round[side])));
    console.log(
      `f64 product, n = 256: ${ours.toFixed(1)} GFLOP/s, OpenBLAS ${theirs.toFixed(1)}, ratio ${(ours / theirs).toFixed(2)}`,
    );
  },

  async cost() {
    for (const [side, sweeps] of [
      [4, 40_000],
      [8, 10_000],
      [12, 3200],
    ])
      for (const bridge of [0, "auto"]) await cost({ type: "lct-aux", bridge }, side, sweeps);
  },

  bss: () => cost({ type: "bss", timeStep: 0.1, bridge: 0 }, 8, 10_000),

  async beta() {
    for (const type of ["lct-aux", "bss"]) {
      const times = [];
      for (const beta of [4, 16])
        times.push(
          milliseconds(
            await timedTask({ ...hubbard(8, beta, { sweeps: 1600 / beta, thermalization: 30 }), method: { type } }),
          ),
        );
      console.log(
        `${type}, 8×8: ${times[0].toFixed(1)} ms a sweep at β = 4, ${times[1].toFixed(1)} at β = 16, ratio ${(times[1] / times[0]).toFixed(2)}`,
      );
    }
  },

  async large() {
    const task = await timedTask(hubbard(24, 4, { sweeps: 4, thermalization: 4 }));
    const drift = task.diagnostics.maxDrift.toExponential(0);
    console.log(
      `24×24, one CPU chain: ${(milliseconds(task) / 1000).toFixed(1)} s a sweep, drift below ${drift}, ${peakMemory()}`,
    );
  },

  async gpu() {
    const gpu = await platform.openGpu({ allowSoftware: true });
    const { problem, method } = checkTask(hubbard(16, 4), BUILT_IN);
    const sampling = (await method.load()).prepare(problem, { backend: "gpu" });
    const chains = Number(process.env.CHAINS ?? sampling.batchShape(gpu).chains);
    const batch = await sampling.createBatch(
      gpu,
      Array.from({ length: chains }, (_, chain) => streamKey({ seed: 1, task: 0, chain })),
    );
    await batch.advance(2, true, () => {});
    const timed = [];
    for (let round = 0; round < 7; round++) {
      const [start, cpuStart, { dispatches }] = [performance.now(), cpuSeconds(), gpu.counts];
      await batch.advance(1, false, () => {});
      const seconds = (performance.now() - start) / 1000;
      timed.push({
        seconds,
        busy: (cpuSeconds() - cpuStart) / seconds,
        dispatches: gpu.counts.dispatches - dispatches,
      });
    }
    timed.sort((first, second) => first.seconds - second.seconds);
    const ceiling = await gpuProductRate(gpu, 0.5);
    const share = ({ seconds }) => `${((100 * chains * sampling.operations) / seconds / ceiling).toFixed(0)}%`;
    const median = timed[3];
    const sweep =
      `a median sweep of ${median.seconds.toFixed(1)} s with ${median.busy.toFixed(1)} cores busy and ${median.dispatches} dispatches, ` +
      `${share(median)} (${share(timed[6])} to ${share(timed[0])}) of the product's ${(ceiling / 1e9).toFixed(0)} GFLOP/s`;
    gpu.profile = new Map();
    await batch.advance(1, false, () => {});
    const memory = `${(gpu.counts.bytes / 1e6).toFixed(0)} MB of buffers, ${peakMemory()}`;
    console.log(
      `16×16, ${chains} chains on ${gpu.description}: ${sweep}, typical drift ${batch.diagnostics().typicalDrift.toExponential(0)}, ${memory}`,
    );
    const total = [...gpu.profile.values()].reduce((sum, time) => sum + time);
    for (const [name, time] of [...gpu.profile].sort((first, second) => second[1] - first[1]))
      console.log(`  ${((100 * time) / total).toFixed(1).padStart(5)}%  ${name}`);
    gpu.destroy();
  },
});
