// The S = ½ Heisenberg antiferromagnet on the L×L square lattice at β = L. Parts: cost, scaling, large.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { RandomStream } from "../dist/src/random/stream.js";
import { runParts, timedTask } from "./support.mjs";

const METHODS = {
  sse: { type: "sse" },
  loop: { type: "loop" },
  "directed-loop": { type: "directed-loop" },
  "sse, fewest bounces": { type: "sse", scattering: "fewest-bounces" },
};

const jobFor = (side, method) => ({
  beta: side,
  model: { type: "xxz" },
  lattice: { type: "square", size: side },
  method,
});

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

async function bytesInUse() {
  collectGarbage();
  await new Promise((resolve) => setTimeout(resolve, 50));
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** One chain with its tables and all its measurements, outside the runner, so that its memory can be weighed. */
async function weighChain(side, method, warmUp, sweeps) {
  const { problem, method: entry } = checkTask(jobFor(side, method), BUILT_IN);
  const sampler = await entry.load();
  const before = await bytesInUse();
  const sampling = sampler.prepare(problem, { backend: "cpu" });
  const chain = sampling.createChain(new RandomStream([1, 2, 3, 4]));
  const record = new Float64Array(sampling.measurements.layout.length);
  for (let sweep = 0; sweep < warmUp; sweep++) chain.sweep(record.fill(0), true);
  const usage = process.cpuUsage();
  let energy = 0;
  for (let sweep = 0; sweep < sweeps; sweep++) {
    chain.sweep(record.fill(0), false);
    energy += record[sampling.measurements.layout.at.energy] / sweeps;
  }
  const seconds = process.cpuUsage(usage).user / 1e6 / sweeps;
  const bytes = (await bytesInUse()) - before;
  const { operators } = chain.diagnostics();
  return {
    L: side,
    operators: Math.round(operators),
    energy: +energy.toFixed(4),
    "ns/operator": Math.round((1e9 * seconds) / operators),
    "bytes/operator": +(bytes / operators).toFixed(1),
  };
}

await runParts({
  /** The error comes from bins of 64 sweeps, which are independent here and many enough to fix the cost to 10%. */
  async cost() {
    const rows = {};
    for (const [name, method] of Object.entries(METHODS)) {
      const task = await timedTask({ ...jobFor(16, method), run: { chains: 1, sweeps: 12_288, thermalization: 200 } });
      const { binLength, error } = task.history.binning.energy;
      const cost = error[binLength.indexOf(64)] ** 2 * task.cpuSeconds;
      rows[name] = {
        energy: +task.observables.energy.mean.toFixed(5),
        "ms/sweep": +((1000 * task.cpuSeconds) / task.sweeps).toFixed(2),
        "error² × seconds": cost.toExponential(1),
      };
    }
    console.table(rows);
  },

  async scaling() {
    const rows = [];
    for (const [name, method] of Object.entries(METHODS)) {
      rows.push({ method: name, ...(await weighChain(16, method, 300, 1000)) });
      rows.push({ method: name, ...(await weighChain(64, method, 80, 30)) });
    }
    console.table(rows);
  },

  async large() {
    console.table([await weighChain(128, METHODS.sse, 50, 10)]);
  },
});
