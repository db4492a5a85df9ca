// The worm's speed, memory and cost. Usage: node bench/bosons.mjs [speed] [memory] [cost] [canonical]
import { methods, models } from "../dist/src/index.js";
import { checkTask } from "../dist/src/job/check.js";
import { RandomStream, streamKey } from "../dist/src/random/stream.js";
import { runParts, timedTask } from "./support.mjs";

/** Superfluids near unit filling, with about the same number of kinks on a site. */
function superfluid(size, beta = 4) {
  const [type, U, mu] = size.length === 2 ? ["square", 8, 2] : ["cubic", 18, 6];
  return { beta, model: { type: "bose-hubbard", U, mu, nMax: 4 }, lattice: { type, size } };
}

/** A warm chain without the correlations, and a function that runs one sweep of it with its measurements. */
async function warmChain(job) {
  const { problem, method } = checkTask({ ...job, method: { type: "worm", correlations: false } }, { methods, models });
  const { measurements, createChain } = (await method.load()).prepare(problem, { backend: "cpu" });
  const chain = createChain(new RandomStream(streamKey({ seed: 1, task: 0, chain: 0 })));
  const record = new Float64Array(measurements.layout.length);
  const sweeps = Math.max(12, Math.ceil(4e4 / problem.lattice.siteCount / job.beta));
  for (let sweep = 0; sweep < sweeps; sweep++) chain.sweep(record, true);
  return { chain, sweep: () => chain.sweep(record, false), sites: problem.lattice.siteCount };
}

async function speed() {
  for (const size of [
    [8, 8],
    [32, 32],
    [128, 128],
    [8, 8, 8],
    [32, 32, 32],
  ]) {
    const { chain, sweep } = await warmChain(superfluid(size));
    const { updatesPerSweep, insertShare, deleteShare } = chain.diagnostics();
    const sweeps = Math.ceil(2e6 / updatesPerSweep);
    const rates = Array.from({ length: 7 }, () => {
      const start = performance.now();
      for (let done = 0; done < sweeps; done++) sweep();
      return (1000 * sweeps * updatesPerSweep) / (performance.now() - start);
    }).sort((first, second) => first - second);
    const kinks = (rates[3] * (insertShare + deleteShare)).toExponential(2);
    console.log(`${size.join("×")}: median ${rates[3].toExponential(2)} updates/s, ${kinks} kinks made or deleted/s`);
  }
}

async function memory() {
  for (const [side, beta] of [
    [16, 4],
    [16, 16],
    [16, 64],
    [32, 4],
    [64, 4],
    [64, 16],
  ]) {
    const { chain, sites } = await warmChain(superfluid([side, side], beta));
    const { kinks, words } = chain.lines;
    const bytes = words.byteLength;
    console.log(
      `${side}×${side}, β = ${beta}: ${(bytes / 1e6).toFixed(2)} MB, ${(bytes / sites / beta).toFixed(0)} bytes per site and unit of β, ${(bytes / kinks).toFixed(0)} per kink`,
    );
  }
}

/** error² × CPU seconds of an observable, with every default, as the mean over three seeds. */
async function costOf(job, name, sweeps) {
  let cost = 0;
  for (const seed of [1, 2, 3]) {
    const { observables, cpuSeconds } = await timedTask({ ...job, run: { seed, sweeps, chains: 1 } });
    cost += (observables[name].error ** 2 * cpuSeconds) / 3;
  }
  return cost.toExponential(1);
}

async function cost() {
  console.log(
    `8×8, U = 8, μ = 2, β = 4: cost of ⟨H⟩ per site ${await costOf(superfluid([8, 8]), "totalEnergy", 12_000)}`,
  );
}

async function canonical() {
  const job = {
    beta: 16,
    model: { type: "bose-hubbard", U: 4, particles: 16 },
    lattice: { type: "chain", size: [16] },
  };
  for (const method of [{ type: "worm" }, { type: "canonical-worm", set: "A" }, { type: "canonical-worm", set: "B" }]) {
    const figure = await costOf({ ...job, method }, "energy", method.set ? 1200 : 5000);
    console.log(
      `16 bosons on a 16-ring, U = 4, β = 16, ${method.type} ${method.set ?? ""}: cost of the energy ${figure}`,
    );
  }
}

await runParts({ speed, memory, cost, canonical });
