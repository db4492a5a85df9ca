// node bench/event-chain.mjs [disks million water decorrelation melting needles polymer field walk]

import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { RandomStream, streamKey } from "../dist/src/random/stream.js";
import { fitLine } from "../dist/src/stats/line-fit.js";
import { runParts, timedTask } from "./support.mjs";

const show = (value) => Number(value.toPrecision(3));
const run = (physics, method, sweeps, thermalization) =>
  timedTask({ ...physics, method, run: { sweeps, thermalization, chains: 1 } });
const eventChain = (more) => ({ type: "event-chain", ...more });
const local = (more) => ({ type: "local", ...more });
const hardDisks = (particles, packingFraction = 0.7) => ({ model: { type: "hard-disks", particles, packingFraction } });
const water = (molecules, density = 0.97) => ({ temperature: 300, model: { type: "water", molecules, density } });

async function diskRate(particles, structure, sweeps, thermalization) {
  const task = await run(hardDisks(particles), eventChain({ structure }), sweeps, thermalization);
  const { contactEventRate, distancePerSweep } = task.diagnostics;
  const rate = (contactEventRate * distancePerSweep * particles * sweeps) / task.cpuSeconds;
  const memory = Math.round(process.resourceUsage().maxRSS / 1024);
  console.log(
    `${particles} disks, structure = ${structure}: ${rate.toExponential(2)} events a CPU second, peak ${memory} MB`,
  );
}

const cpuSeconds = () => process.cpuUsage().user / 1e6;

/** ½ + Σ C(t) up to five times itself, with its error (Madras and Sokal). */
function integratedTime(series) {
  const mean = series.reduce((sum, value) => sum + value) / series.length;
  const centred = Float64Array.from(series, (value) => value - mean);
  const covariance = (lag) => {
    let sum = 0;
    for (let index = lag; index < centred.length; index++) sum += centred[index] * centred[index - lag];
    return sum / (centred.length - lag);
  };
  const variance = covariance(0);
  let [tau, window] = [0.5, 0];
  while (window < Math.max(4, 5 * tau) && window < series.length / 4) tau += covariance(++window) / variance;
  return { tau, share: Math.sqrt((4 * window + 2) / series.length) };
}

/**
 * For a slow exponential decay with a known variance: τ from the mean squared change over the lag at which C falls to 0.9.
 * That needs far fewer autocorrelation times than the sum does.
 */
function decayTime(series, variance) {
  for (let lag = 1; ; lag = Math.ceil(1.2 * lag)) {
    const losses = series.slice(lag).map((value, index) => (value - series[index]) ** 2 / (2 * variance));
    const loss = losses.reduce((sum, each) => sum + each) / losses.length;
    if (loss < 0.1 && 20 * lag < series.length) continue;
    const { tau } = integratedTime(losses);
    const spread = Math.sqrt(losses.reduce((sum, each) => sum + (each / loss - 1) ** 2, 0) * 2 * tau) / losses.length;
    return { tau: -lag / Math.log(1 - loss), share: spread };
  }
}

/** Runs one chain for so many CPU seconds. Gives τ of a scalar in sweeps, its relative error, and the cost of a sweep. */
async function correlationTime(physics, options, name, seconds) {
  const { problem, method } = checkTask({ ...physics, method: options }, BUILT_IN);
  const { createChain, measurements } = (await method.load()).prepare(problem, { backend: "cpu" });
  const chain = createChain(new RandomStream(streamKey({ seed: 1, task: 0, chain: 0 })));
  const record = new Float64Array(measurements.layout.length);
  const sample = (budget, warming) => {
    const series = [];
    for (
      const end = cpuSeconds() + budget;
      series.length % 16 > 0 || cpuSeconds() < end;
      series.push(record[measurements.layout.at[name]])
    )
      chain.sweep(record.fill(0), warming);
    return series;
  };
  sample(0.1 * seconds, true);
  const variance =
    name === "endToEndX" && (await run(physics, eventChain(), 4000, 400)).observables.endToEndSquared.mean / 3;
  const start = cpuSeconds();
  const series = sample(seconds, false);
  return {
    seconds: (cpuSeconds() - start) / series.length,
    ...(variance ? decayTime(series, variance) : integratedTime(series)),
    ...chain.diagnostics(),
  };
}

async function gain(label, physics, name, [chain, chainSeconds], [metropolis, metropolisSeconds]) {
  const times = [
    await correlationTime(physics, eventChain(chain), name, chainSeconds),
    await correlationTime(physics, local(metropolis), name, metropolisSeconds),
  ];
  const [fast, slow] = times.map(({ tau, seconds }) => tau * seconds);
  const error = (slow / fast) * Math.hypot(...times.map(({ share }) => share));
  console.log(
    `${label}: τ(${name}) = ${show(fast)} s against ${show(slow)} s (${times.map(({ tau }) => show(tau))} sweeps), a gain of ${show(slow / fast)} ± ${show(error)}`,
  );
}

/** Fits τ ∝ sizeᶻ, with τ in units of the given diagnostic. The slope between successive sizes shows whether z has settled. */
async function scaling(label, physicsOf, methodOf, name, unit, secondsBySize) {
  const points = [];
  for (const [size, seconds] of Object.entries(secondsBySize)) {
    const { tau, share, ...diagnostics } = await correlationTime(
      physicsOf(Number(size)),
      methodOf(Number(size)),
      name,
      seconds,
    );
    points.push({ x: Math.log(size), y: Math.log(tau * diagnostics[unit]), error: share });
    console.log(
      `${label}, size ${size}: τ = ${show(tau * diagnostics[unit])} ± ${Math.round(100 * share)}% (${show(tau)} sweeps, ${show(tau * diagnostics.seconds)} s)`,
      points.length > 1 ? `slope ${slopeOf(points.slice(-2))}` : "",
    );
  }
  console.log(`${label}: exponent ${slopeOf(points)}`);
}

function slopeOf(points) {
  const { slope, slopeVariance } = fitLine(points);
  return `${show(slope)} ± ${show(Math.sqrt(slopeVariance))}`;
}

await runParts({
  async disks() {
    for (const structure of [false, true, false, true]) await diskRate(1024, structure, 150, 20);
  },
  /** Run it alone, for the sake of the peak memory. */
  async million() {
    await diskRate(2 ** 20, false, 2, 0);
    await diskRate(2 ** 20, true, 1, 0);
  },
  async water() {
    for (const molecules of [64, 216, 512, 1728]) {
      const sweeps = Math.ceil(1728 / molecules);
      const task = await run(water(molecules), eventChain({ cellVeto: true, longestLag: 2 }), Math.max(2, sweeps), 1);
      const { distancePerSweep, coulombEventRate, coulombUnconfirmedRate } = task.diagnostics;
      const cost = (1e6 * task.cpuSeconds) / (3 * molecules * distancePerSweep * task.sweeps);
      console.log(
        `${molecules} molecules: ${show(cost)} µs/Å = ${show(cost / Math.log(molecules))} ln N; Coulomb events ${show(coulombEventRate)}/Å, unconfirmed ${show(coulombUnconfirmedRate)}/Å`,
      );
    }
  },
  /** From the slope of Φ between 64 and 128 sweeps, after the librations have died away. */
  async decorrelation() {
    for (const method of [eventChain({ longestLag: 128 }), eventChain({ chain: "straight", longestLag: 128 })]) {
      const { observables } = await run(water(32, 0.997), method, 1200, 300);
      const { mean, error } = observables.decorrelationDistance ?? {};
      console.log(`32 molecules, ${JSON.stringify(method)}: ${show(mean)} ± ${show(error)} Å`);
    }
  },
  melting() {
    // In a box that is exactly square, Re Ψ6 is recorded as 0.
    const physics = { model: { ...hardDisks(72, 0.65).model, aspectRatio: 1 + 1e-9 } };
    return gain("72 disks at η = 0.65", physics, "psi6Real", [{ distance: 8 }, 4], [{ trials: 100 }, 8]);
  },
  needles: () =>
    gain(
      "96 needles at ρ = 6",
      { model: { type: "needles", needles: 96, density: 6 } },
      "nematicOrder",
      [{ distance: 4 }, 20],
      [{ trials: 100 }, 30],
    ),
  async polymer() {
    for (const kappa of [10, 80]) {
      const physics = { model: { type: "polymer", beads: 16, kappa } };
      for (const [method, seconds] of [
        [local({ trials: 200 }), 8],
        [eventChain({ distance: 5, chainLength: 20 }), 3],
        [eventChain({ distance: 2, chain: "newtonian" }), 2],
      ]) {
        const time = await correlationTime(physics, method, "endToEndX", seconds);
        console.log(
          `κ = ${kappa}, ${JSON.stringify(method)}: τ = ${show(time.tau * time.seconds)} s ± ${Math.round(100 * time.share)}%`,
        );
      }
    }
  },
  /** τ in sweeps of N² evaluations, at the transition. */
  async field() {
    const physicsOf = (size) => ({ model: { type: "sine-gordon", size, K: 0.85 } });
    for (const [label, method, seconds] of [
      ["Metropolis", local({ structure: false }), { 16: 3, 32: 16, 64: 100 }],
      [
        "Metropolis with clusters",
        local({ structure: false, clusters: true, trials: 1 }),
        { 16: 1, 32: 4, 64: 12, 128: 40 },
      ],
      ["event chains", eventChain({ structure: false, clusters: false }), { 16: 2, 32: 8, 64: 45 }],
      ["event chains with clusters", eventChain({ structure: false }), { 16: 1, 32: 3, 64: 8, 128: 25, 256: 80 }],
    ])
      await scaling(label, physicsOf, () => method, "orderParameter", "evaluationsPerSweep", seconds);
  },
  /** One rod between walls: the distance that it needs to forget its place, lifted and with random steps of up to 1. */
  async walk() {
    const physicsOf = (size) => ({
      model: { type: "hard-spheres", dimension: 1, particles: 1, box: [size + 1], walls: ["x"] },
    });
    const seconds = { 8: 1, 16: 1, 32: 1, 64: 1 };
    await scaling(
      "lifted",
      physicsOf,
      (size) => eventChain({ chainLength: size / 2, distance: size / 2 }),
      "centreOfMass",
      "distancePerSweep",
      seconds,
    );
    await scaling(
      "Metropolis",
      physicsOf,
      (size) => local({ step: 1, trials: size }),
      "centreOfMass",
      "distancePerSweep",
      seconds,
    );
  },
});
