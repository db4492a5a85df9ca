// Long-range methods. Times are CPU time of one thread. The parts are named at the end.

import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { DirectSearch, remainingSums, SkippingSearch } from "../dist/src/methods/long-range/cluster/baselines.js";
import { Forest } from "../dist/src/methods/long-range/cluster/forest.js";
import { emptyTally } from "../dist/src/methods/long-range/motion.js";
import { movingOf } from "../dist/src/methods/long-range/samplers.js";
import { RandomStream } from "../dist/src/random/stream.js";
import { fitLine } from "../dist/src/stats/line-fit.js";
import { runParts, timedTask } from "./support.mjs";
import { windowedTime } from "./window.mjs";

const stream = () => new RandomStream([1, 2, 3, 4]);
const round = (value) => Number(value.toPrecision(3));
const print = (label, figures) =>
  console.log(
    label.padEnd(26),
    Object.entries(figures)
      .map(([name, value]) => `${name} ${round(value)}`)
      .join(", "),
  );

function seconds(work, calls = 1) {
  const start = process.cpuUsage();
  for (let call = 0; call < calls; call++) work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6 / calls;
}

async function chainOf(job) {
  const { problem, method } = checkTask(job, BUILT_IN);
  const sampling = (await method.load()).prepare(problem, { backend: "cpu" });
  const [chain, { layout }] = [sampling.createChain(stream()), sampling.measurements];
  const record = new Float64Array(layout.length);
  return { problem, chain, record, at: layout.at, sweep: (warming = false) => chain.sweep(record.fill(0), warming) };
}

const ring = (size) => ({ type: "chain", size });
const square = (size) => ({ type: "square", size });
const MEAN_FIELD = { temperature: 1, model: { type: "ising", couplings: "mean-field" } };
const INVERSE_SQUARE = { temperature: 1.5278, model: { type: "ising", decay: 2, images: "all" } };

async function poissonSweep(physics, power) {
  const sites = 2 ** power;
  const start = process.cpuUsage();
  const running = await chainOf({ ...physics, lattice: ring(sites) });
  const setUp = process.cpuUsage(start).user / 1e6;
  const sweeps = Math.max(2, 2 ** 22 / sites);
  seconds(() => running.sweep(true), Math.max(power < 24 ? 4 : 2, sweeps));
  return { ...running, setUp, time: seconds(running.sweep, sweeps) };
}

async function clusterSizes(physics) {
  for (let power = 10; power <= 24; power += 2) {
    const { chain, setUp, time } = await poissonSweep(physics, power);
    const megabytes = process.resourceUsage().maxRSS / 1024;
    const { pairsPerSite } = chain.diagnostics();
    print(`N = 2^${power}`, {
      "ns a site": (1e9 * time) / 2 ** power,
      "events a site": pairsPerSite,
      "set-up s": setUp,
      "peak MB": megabytes,
    });
  }
}

/** The baselines only find and turn clusters, while the Poisson sweep also measures. */
async function baselines() {
  let perPair = 0;
  for (const power of [10, 12, 14, 15, 19, 22]) {
    const { problem, chain, time } = await poissonSweep(MEAN_FIELD, power);
    const [table, { spins }, forest, random] = [problem.model.J.table(), chain.save(), new Forest(), stream()];
    const timeOf = (search, calls) => {
      const sweep = () => {
        forest.reset(spins.length);
        search.joinAll(spins, forest);
        forest.colour(spins, random);
      };
      return Math.min(seconds(sweep, calls), seconds(sweep, calls));
    };
    const skipping = timeOf(new SkippingSearch(table, remainingSums(table), 1, random), Math.ceil(2 ** (20 - power)));
    const timed = power <= 15;
    if (timed)
      perPair =
        timeOf(
          new DirectSearch(
            table.map((J) => -Math.expm1(-2 * J)),
            random,
          ),
          Math.ceil(4 ** (13 - power)),
        ) /
        4 ** power;
    print(`N = 2^${power}`, {
      "Poisson s": time,
      "gain over Luijten-Blöte": skipping / time,
      [`over Swendsen-Wang${timed ? "" : " (extrapolated as N²)"}`]: (perPair * 4 ** power) / time,
    });
  }
}

async function gpu() {
  const run = { backend: "gpu", chains: 4, sweeps: 10, thermalization: 4 };
  const task = await timedTask({ ...INVERSE_SQUARE, lattice: ring(2 ** 16), run });
  print(task.device, { "wall ns a site": (1e9 * task.seconds) / (task.sweeps * task.sites) });
}

/** At σ = 0.1, τ ∝ L^(z/2σ), with z = σ for Metropolis, σ/2 for many clusters and 0 for one. */
async function dynamics() {
  const physics = { temperature: 21.0013, model: { type: "ising", decay: 1.1, images: "all" } };
  const methods = {
    metropolis: [{ type: "tree-metropolis", sum: "stored-fields" }, [32, 64, 128, 256], 30_000],
    multi: [{}, [64, 256, 1024, 4096], 10_000],
    single: [{ update: "single" }, [64, 256, 1024, 4096], 5000],
  };
  for (const [name, [method, sizes, sweeps]] of Object.entries(methods)) {
    const points = [];
    for (const size of sizes) {
      const { record, at, sweep } = await chainOf({ ...physics, lattice: ring(size), method });
      seconds(() => sweep(true), 300);
      const series = { energy: [], absolute: [] };
      const time = seconds(() => {
        sweep();
        for (const part in series) series[part].push(record[at[part]]);
      }, sweeps);
      const [energy, { mean, error }] = [windowedTime(series.energy), windowedTime(series.absolute)];
      points.push({ x: Math.log(size), y: Math.log(mean), error: error / mean });
      print(`${name}, L = ${size}`, {
        "τ of E": energy.mean,
        "τ of |M|": mean,
        "±": error,
        "µs × τ": 1e6 * time * mean,
      });
    }
    print(name, { z: 0.2 * fitLine(points).slope });
  }
}

async function clock() {
  const law = (decay) => ({ decay, images: "nearest" });
  const systems = {
    ising: [{ temperature: 9.8, model: { type: "ising", decay: 2.8, images: "all" } }, [16, 64, 256, 1024]],
    tfim: [{ beta: 10, model: { type: "tfim", gamma: 5.2011, ...law(4) } }, [8, 16, 32, 64]],
    bosons: [{ beta: 10, model: { type: "bose-hubbard", U: 10, V: 7, ...law(3) } }, [8, 16, 32, 64]],
    xxz: [{ beta: 10, model: { type: "xxz", Jxy: -1, Jz: 1, ...law(3) } }, [8, 16, 32, 64]],
  };
  for (const [name, [physics, sides]] of Object.entries(systems)) {
    const worm = ["bosons", "xxz"].includes(name);
    const variants = worm ? [{ correlations: false }] : [{}, { near: 0 }, { near: 1e9 }];
    for (const [options, side] of variants.flatMap((each) => sides.map((length) => [each, length]))) {
      // One box for all pairs is plain Metropolis.
      if (options.near > 0 && side > 16) continue;
      const { chain, sweep } = await chainOf({
        ...physics,
        lattice: square(side),
        method: { type: "clock", ...options },
      });
      const sweeps = worm ? 20 : name === "tfim" ? 4 : Math.ceil(2 ** 18 / side ** 2);
      seconds(() => sweep(true), worm ? 2 * sweeps : sweeps);
      const time = seconds(sweep, sweeps);
      const { pairsPerUpdate, acceptance, updatesPerSweep } = chain.diagnostics();
      const updates = updatesPerSweep ?? side ** 2 * (name === "tfim" ? 3 + 20 * 5.2011 : 1);
      print(`${name} ${side}², near ${options.near ?? "auto"}`, {
        "pairs an update": pairsPerUpdate,
        ...(acceptance && { acceptance }),
        "ns an update": (1e9 * time) / updates,
      });
    }
  }
}

/** Seconds for each attempt. A baseline is stopped after so many attempts, which all cost alike. */
function attemptTime(job, state, options, most) {
  const { problem } = checkTask({ ...job, method: { type: "tree-metropolis", ...options } }, BUILT_IN);
  const motion = movingOf(problem).motionFor(stream());
  const accepts = motion.judge.accepts.bind(motion.judge);
  let [attempts, start] = [0, undefined];
  const enough = new Error();
  motion.judge.accepts = (site, move, threshold) => {
    if (++attempts === most) start = process.cpuUsage();
    if (attempts === 2 * most) throw enough;
    return accepts(site, move, threshold);
  };
  try {
    for (const copy = state.slice(); ; ) motion.sweep(copy, problem.beta, emptyTally());
  } catch (error) {
    if (error !== enough) throw error;
  }
  return process.cpuUsage(start).user / 1e6 / most;
}

async function treeOn(name, jobs) {
  for (const job of jobs) {
    const { problem } = checkTask({ ...job, method: { type: "tree-metropolis", ...job.method } }, BUILT_IN);
    const count = problem.lattice?.siteCount ?? problem.model.particles;
    const motion = movingOf(problem).motionFor(stream());
    let state = motion.start();
    if (job.model.type === "ising") {
      const { chain, sweep } = await chainOf({ ...job, method: {} });
      seconds(() => sweep(true), 12);
      state = Float64Array.from(chain.save().spins, (spin) => 1 - 2 * spin);
    } else seconds(() => motion.sweep(state, problem.beta, emptyTally()), 2);
    const [tally, sweeps] = [emptyTally(), Math.ceil(2 ** 16 / count)];
    if (count < 2 ** 16) seconds(() => motion.sweep(state, problem.beta, emptyTally()), sweeps);
    const time = seconds(() => motion.sweep(state, problem.beta, tally), sweeps) / count;
    const gainOver = (sum) => attemptTime(job, state, { sum }, Math.ceil((problem.lattice ? 1e8 : 1e7) / count)) / time;
    print(`${name}, N = ${count}`, {
      "µs an update": 1e6 * time,
      "looks an update": tally.looks / tally.attempts,
      "over log₂ N": tally.looks / tally.attempts / Math.log2(count),
      acceptance: tally.accepted / tally.attempts,
      "gain over direct": gainOver("direct"),
      ...(problem.lattice && { "over stored fields": gainOver("stored-fields") }),
    });
  }
}

const planes = (type, temperature, sides, method, decay = 2.8) =>
  sides.map((side) => ({ temperature, model: { type, decay, images: "all" }, lattice: square(side), method }));
const fluid = (particles) => ({
  temperature: 0.5,
  model: { type: "lennard-jones", dimension: 2, particles, density: 0.35, cutoff: "none" },
});

await runParts({
  "mean-field": () => clusterSizes(MEAN_FIELD),
  "inverse-square": () => clusterSizes(INVERSE_SQUARE),
  baselines,
  gpu,
  dynamics,
  clock,
  "tree-ising": () => treeOn("Ising at T = 9.8", planes("ising", 9.8, [32, 64, 128, 256, 512])),
  "tree-large": () => treeOn("Ising at T = 9.8", planes("ising", 9.8, [1024])),
  "tree-steep": () => treeOn("a = 3.5 at T = 5.5", planes("ising", 5.5, [32, 64, 128, 256, 512], {}, 3.5)),
  async "tree-other"() {
    await treeOn("Ising at T = 4.9", planes("ising", 4.9, [64, 512]));
    await treeOn("the same, bounds 2", planes("ising", 4.9, [512], { bounds: 2 }));
    await treeOn("XY at T = 4.87", planes("xy", 4.87, [32, 128, 512]));
    await treeOn("Lennard-Jones", [1024, 16_384, 131_072].map(fluid));
  },
});
