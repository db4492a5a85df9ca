// node bench/classical.mjs [flips] [huge] [worm] [potts] [network] [lookup]

import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { isingTorus } from "../dist/src/methods/exact/kaufman.js";
import { Network } from "../dist/src/methods/tensor-network/network.js";
import { AliasTable } from "../dist/src/random/alias.js";
import { RandomStream } from "../dist/src/random/stream.js";
import { bestTime, runParts, timedTask } from "./support.mjs";

const CRITICAL = Math.log(1 + Math.SQRT2) / 2;
const square = (size, model = { type: "ising" }, beta = CRITICAL) => ({
  beta,
  model,
  lattice: { type: "square", size },
});
const short = (number) =>
  Math.abs(number) >= 1e4 || Math.abs(number) < 0.01 ? number.toExponential(1) : Number(number.toPrecision(3));

async function flipRate(label, job, run) {
  const task = await timedTask({
    ...job,
    method: { type: "local", ...job.method },
    run: { chains: 1, thermalization: 4, seconds: 1.5, ...run },
  });
  console.log(
    `${label}, ${task.chains} chains on ${task.device}: ${short((task.sites * task.sweeps) / task.seconds)} spin updates a second`,
  );
}

await runParts({
  async flips() {
    const potts = square(256, { type: "potts", q: 3 }, Math.log(1 + Math.sqrt(3)));
    for (const backend of ["cpu", "gpu"]) {
      await flipRate("Ising 1024²", square(1024), { backend });
      await flipRate("Ising 16²", square(16), { backend, chains: backend === "gpu" ? 4096 : 1, seconds: 2.5 });
      await flipRate("Potts 256²", potts, { backend });
      await flipRate("Swendsen-Wang, Ising 256²", { ...square(256), method: { type: "swendsen-wang" } }, { backend });
    }
  },

  async huge() {
    await flipRate("Ising 8192²", square(8192), { backend: "gpu", seconds: 6 });
    console.log(`${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB at the peak`);
  },

  /** Inefficiency is the squared relative error times the work, here relative to the lifted directed worm. */
  async worm() {
    const job = { beta: 0.1496947, model: { type: "ising" }, lattice: { type: "hypercubic", size: [8, 8, 8, 8] } };
    const worms = ["lifted-directed", "prokofev-svistunov", "lifted-berretti-sokal"].map((variant) => ({
      type: "lifted-worm",
      variant,
    }));
    let first;
    for (const method of [...worms, { type: "wolff" }]) {
      const { observables, diagnostics, sweeps, cpuSeconds } = await timedTask({
        ...job,
        method,
        run: { chains: 4, sweeps: 10_000, thermalization: 2000 },
      });
      const steps =
        sweeps *
        (diagnostics.wormLength * diagnostics.wormsPerSweep || diagnostics.clusterSize * diagnostics.clustersPerSweep);
      const costs = [steps, cpuSeconds].flatMap((work) =>
        ["energy", "susceptibility"].map((name) => work * (observables[name].error / observables[name].mean) ** 2),
      );
      first ??= costs;
      const [energy, susceptibility, energyInTime, susceptibilityInTime] = costs.map((cost, index) =>
        short(cost / first[index]),
      );
      const ratios = `in steps ${energy} (energy), ${susceptibility} (χ); in time ${energyInTime}, ${susceptibilityInTime}`;
      console.log(`${method.variant ?? method.type}: ${ratios}; ${short((1e9 * cpuSeconds) / steps)} ns a step`);
    }
  },

  async potts() {
    const job = square(12, { type: "potts", q: 4 }, Math.log(3));
    const kernels = ["metropolis", "heat-bath", "metropolized-gibbs", "iterated-gibbs", "suwa-todo", "shift"].map(
      (kernel) => ({ kernel }),
    );
    const points = [];
    for (const method of [...kernels, { kernel: "shift", shift: 0.2 }]) {
      const { observables, diagnostics } = await timedTask({
        ...job,
        method: { type: "local", ...method },
        run: { sweeps: 100_000, thermalization: 5000 },
      });
      points.push([diagnostics.rejectionRate, Math.log(observables.magnetizationSquared.tau)]);
      console.log(
        `${Object.values(method).join(" ")}: rejection ${diagnostics.rejectionRate.toFixed(3)}, τ(m²) ${short(observables.magnetizationSquared.tau)}`,
      );
    }
    const mean = (value) => points.reduce((sum, point) => sum + value(point), 0) / points.length;
    const slope =
      (mean(([x, y]) => x * y) - mean(([x]) => x) * mean(([, y]) => y)) /
      (mean(([x]) => x * x) - mean(([x]) => x) ** 2);
    console.log(`τ ∝ exp(${short(slope)} × rejection)`);
  },

  /** The asymptotic variance is error² × sweeps. */
  async network() {
    const job = square(16);
    const variances = ({ observables, sweeps }) =>
      ["energy", "specificHeat", "magnetizationSquared"]
        .map((name) => short(observables[name].error ** 2 * sweeps))
        .join(", ");
    console.log(
      `Metropolis: variances of e, C, m² ${variances(await timedTask({ ...job, method: { type: "local" }, run: { sweeps: 100_000 } }))}`,
    );
    const { model } = checkTask(job, BUILT_IN).problem;
    for (const bondDimension of [3, 4, 6, 8]) {
      const run = { chains: 1, sweeps: bondDimension > 6 ? 150 : 600, thermalization: 20 };
      const task = await timedTask({ ...job, method: { type: "tensor-network", bondDimension }, run });
      const network = new Network(model, CRITICAL, bondDimension);
      const [value, slope] = network.value(network.allPieces(undefined, true)).parts;
      const bias = short(-slope / value / 256 - isingTorus(16, 16, CRITICAL).energy);
      console.log(
        `d = ${bondDimension}: ${variances(task)}; ${short((1000 * task.cpuSeconds) / task.sweeps)} ms a sweep; plain truncation's energy is off by ${bias}`,
      );
    }
    for (const bondDimension of [2, 3, 4, 6]) {
      const imaginary = {
        ...square(16, { type: "ising", imaginaryField: true }),
        method: { bondDimension },
        run: { chains: 1, sweeps: 200, thermalization: 20 },
      };
      console.log(
        `imaginary field, d = ${bondDimension}: sign ${short((await timedTask(imaginary)).observables.sign.mean)}`,
      );
    }

    // Why a chain is needed: a product of N independent factors with mean 1 has the variance (4/3)^N − 1. Resampling after each factor leaves N/3.
    const random = new RandomStream([1, 2, 3, 4]);
    const [factors, samples, repeats] = [16, 1000, 400];
    const average = (count, draw) => Array.from({ length: count }, draw).reduce((sum, value) => sum + value) / count;
    const product = (draw) => Array.from({ length: factors }, draw).reduce((all, value) => all * value);
    const plain = average(repeats, () => (average(samples, () => product(() => 2 * random.uniform())) - 1) ** 2);
    const resampled = average(repeats, () => (product(() => average(samples, () => 2 * random.uniform())) - 1) ** 2);
    console.log(
      `product of ${factors} factors: variance ${short(samples * plain)} plain, ${short(samples * resampled)} with resampling`,
    );
  },

  lookup() {
    const random = new RandomStream([1, 2, 3, 4]);
    for (const size of [16, 1000, 100_000]) {
      const weights = Float64Array.from({ length: size }, () => random.uniform());
      const table = new AliasTable(weights);
      const cumulative = weights.slice();
      for (let index = 1; index < size; index++) cumulative[index] += cumulative[index - 1];
      const search = () => {
        const target = random.uniform() * cumulative[size - 1];
        let [low, high] = [0, size - 1];
        while (low < high) {
          const middle = (low + high) >> 1;
          if (cumulative[middle] < target) low = middle + 1;
          else high = middle;
        }
        return low;
      };
      const [alias, binary] = [() => table.draw(random), search].map((draw) => short(1e9 * bestTime(draw, 100_000, 5)));
      console.log(`${size} outcomes: alias ${alias} ns, binary search ${binary} ns`);
    }
  },
});
