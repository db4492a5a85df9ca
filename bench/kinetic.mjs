// node bench/kinetic.mjs [ising] [xy] [clock] [heisenberg] [reversal] [disks] [long] [size] [blocks] [gpu]
// Costs are CPU time on one core. A gain is the physical time that a method covers in a CPU second, over that of direct dynamics.
import { formatEstimate } from "../dist/src/index.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { subjectsOf } from "../dist/src/methods/kinetic/processes.js";
import { RandomStream } from "../dist/src/random/stream.js";
import { fitLine } from "../dist/src/stats/line-fit.js";
import { cpuSeconds, runParts, timedTask } from "./support.mjs";

const short = (value) => (value >= 1e4 ? value.toExponential(1) : Number(value.toPrecision(3)));
const spins = (model, type, size, beta) => ({ beta, model, lattice: { type, size } });

/** Runs a process, escape after escape, without the runner: `warmUp` steps, and then for so many CPU seconds. */
function pace(job, method, seconds = 0.4, warmUp = 2e5) {
  const { problem } = checkTask({ ...job, method }, BUILT_IN);
  const walk = subjectsOf(problem)(new RandomStream([1, 22, 333, 4444])).process;
  let finished = 0;
  const leg = () => {
    const end = walk.steps + 2 ** 13;
    while (walk.steps < end) {
      walk.run(end - walk.steps, Infinity);
      if (!walk.escaped) continue;
      finished += walk.clock;
      walk.restart();
    }
  };
  walk.restart();
  while (walk.steps < warmUp) leg();
  // A step is an attempt of direct dynamics, and otherwise a move.
  const count = () => (method.type === "n-fold" ? walk.moves : walk.steps);
  const [start, attemptsBefore, stepsBefore] = [cpuSeconds(), finished + walk.clock, count()];
  while (cpuSeconds() < start + seconds) for (let legs = 0; legs < 4; legs++) leg();
  const [spent, attempts, steps] = [
    cpuSeconds() - start,
    finished + walk.clock - attemptsBefore,
    count() - stepsBefore,
  ];
  return { rate: attempts / spent, wait: attempts / steps, nanoseconds: (1e9 * spent) / steps };
}

/** Nanoseconds for a read that depends on the one before, in an array of so many words. */
function readLatency(words) {
  const next = new Int32Array(words).map((_, index) => index);
  const random = new RandomStream([1, 22, 333, 4444]);
  for (let index = words - 1; index > 0; index--) {
    const other = random.below(index);
    [next[index], next[other]] = [next[other], next[index]];
  }
  const start = cpuSeconds();
  let at = 0;
  for (let read = 0; read < 2e6; read++) at = next[at];
  return at >= 0 && (1e9 * (cpuSeconds() - start)) / 2e6;
}

function slope(points) {
  return fitLine(points.map(([x, y]) => ({ x, y: Math.log(y), error: 1 }))).slope.toFixed(2);
}

/** `law` names the abscissa against which the logarithm of the gain should be straight. */
function gains(title, values, jobsAt, law, abscissa, method = {}, warmUp = undefined) {
  console.log(title);
  const rows = values.map((value) => {
    const [job, directJob = job] = [jobsAt(value)].flat();
    const free = pace(job, { ...method, type: "n-fold" }, 0.4, warmUp);
    const direct = pace(directJob, { ...method, type: "direct-dynamics" }, 0.4, 2e6);
    const gain = free.rate / direct.rate;
    console.log(
      `  ${value}: gain ${short(gain)}, ${short(free.wait)} attempts a move, ${short(free.nanoseconds)} ns a move, ${short(direct.nanoseconds)} ns an attempt`,
    );
    return [abscissa(value), gain, free.wait];
  });
  console.log(
    `  slope against ${law}: ${slope(rows)} for ln gain, ${slope(rows.map(([x, , wait]) => [x, wait]))} for ln wait`,
  );
}

const equilibrium = { measure: "equilibrium" };
const crystal = (gap) => ({
  model: {
    type: "hard-disks",
    particles: 224,
    packingFraction: ((1 - gap) * Math.PI) / Math.sqrt(12),
    aspectRatio: 14 / (8 * Math.sqrt(3)),
  },
});

await runParts({
  ising() {
    const job = (beta) => spins({ type: "ising", h: -0.75 }, "square", 20, beta);
    const betas = [1.5, 2, 2.5, 3, 4];
    gains("Ising reversal, 20², h = −0.75, by β; 8J − 2|h| = 6.5", betas, job, "β", (beta) => beta);
    for (const [states, expected] of [
      [2, 9],
      [3, 11.5],
    ]) {
      const rows = betas.map((beta) => [
        beta,
        pace(job(beta), { type: "mcamc", states }).rate / pace(job(beta), { type: "direct-dynamics" }, 0.2).rate,
      ]);
      console.log(
        `  mcamc, s = ${states}: gains ${rows.map(([, gain]) => short(gain)).join(", ")}; slope ${slope(rows.slice(2))} from β = 2.5, expected ${expected}`,
      );
    }
  },

  xy() {
    const job = (beta) => spins({ type: "xy" }, "square", 32, beta);
    gains("XY in equilibrium, 32², by β", [10, 30, 100, 300, 1000, 10_000], job, "ln β", Math.log, equilibrium);
  },

  clock() {
    const jobs = (beta) => [{ type: "clock", q: 128 }, { type: "xy" }].map((model) => spins(model, "square", 32, beta));
    gains(
      "128-state clock against direct XY, 32², by β",
      [3, 6, 12, 25, 50, 100],
      jobs,
      "ln β",
      Math.log,
      equilibrium,
      5e4,
    );
  },

  heisenberg() {
    const job = (beta) => spins({ type: "heisenberg" }, "cubic", 10, beta);
    gains("Heisenberg in equilibrium, 10³, by β", [3, 10, 30, 100, 300, 1000], job, "ln β", Math.log, equilibrium);
  },

  reversal() {
    for (const h of [-5.6, -5.96, -7]) {
      const job = (beta) => spins({ type: "anisotropic-heisenberg", Jz: 2, h }, "cubic", 10, beta);
      gains(`Reversal of 10³ spins with Jz = 2, h = ${h}, by β`, [10, 30, 100, 300], job, "ln β", Math.log);
    }
  },

  disks() {
    gains("224 hard disks, by ε = 1 − ρ/ρcp", [0.1, 0.03, 0.01, 0.003, 0.001], crystal, "ln ε", Math.log, {}, 1e4);
  },

  async long() {
    const task = await timedTask({
      ...spins({ type: "ising", h: -0.75 }, "square", 20, 4),
      method: { type: "mcamc" },
      run: { sweeps: 100 },
    });
    const { mean, error } = task.observables.lifetime;
    console.log(
      `20², h = −0.75, T = 0.25: ${formatEstimate(mean, error)} sweeps from ${task.sweeps} escapes in ${short(task.seconds)} s`,
    );
  },

  size() {
    for (const [type, sides, beta] of [
      ["square", [16, 32, 64, 128, 256, 1024], 0.55],
      ["cubic", [8, 16, 32, 100], 0.3],
    ]) {
      for (const side of sides) {
        const costs = [beta, 4 * beta].map(
          (at) => pace(spins({ type: "ising", h: -0.05 }, type, side, at), { type: "n-fold" }, 0.3, 5e5).nanoseconds,
        );
        const latency = readLatency(3 * side ** (type === "square" ? 2 : 3));
        console.log(
          `n-fold, ${type} ${side}: ${costs.map(short).join(" and ")} ns a flip at β = ${beta} and ${4 * beta}; ${short(latency)} ns for one random read`,
        );
      }
    }
  },

  async blocks() {
    const job = spins({ type: "ising", h: -0.2857 }, "square", 128, 1 / (0.7 * 2.269185));
    for (const block of [1, 8, 32, 64]) {
      for (const type of ["direct-dynamics", "n-fold"]) {
        const task = await timedTask({ ...job, method: { type, block }, run: { sweeps: 1, chains: 2 } });
        const { lifetime, utilisation } = task.observables;
        const perRound = (utilisation.mean * lifetime.mean * 128 ** 2) / task.diagnostics.stepsPerEscape;
        console.log(
          `${type}, blocks of ${block}²: utilisation ${short(utilisation.mean)}, ${short(perRound)} attempts for each block and round`,
        );
      }
    }
  },

  async gpu() {
    const job = spins({ type: "ising", h: -0.75 }, "square", 16, 0.7);
    for (const [size, method, run] of [
      [16, {}, { backend: "cpu", sweeps: 1000 }],
      [16, {}, { backend: "gpu", chains: 256, sweeps: 16 }],
      [256, { block: 1 }, { backend: "gpu", chains: 1, sweeps: 4 }],
    ]) {
      const task = await timedTask({
        ...job,
        lattice: { type: "square", size },
        method: { type: "direct-dynamics", ...method },
        run,
      });
      const attempts = task.observables.lifetime.mean * task.sites * task.sweeps;
      console.log(
        `${task.device}, ${size}² ${JSON.stringify(method)}: ${short((1e9 * task.cpuSeconds) / attempts)} ns an attempt`,
      );
    }
  },
});
