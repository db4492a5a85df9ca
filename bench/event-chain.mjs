// node bench/event-chain.mjs [disks million water decorrelation melting needles polymer field walk]
import { runParts, timedTask } from "./support.mjs";

const show = (value) => Number(value.toPrecision(3));
const run = (physics, method, sweeps, thermalization) =>
  timedTask({ ...physics, method, run: { sweeps, thermalization, chains: 1 } });
const eventChain = (more) => ({ type: "event-chain", ...more });
const local = (more) => ({ type: "local", ...more });
const hardDisks = (particles, packingFraction = 0.7) => ({ model: { type: "hard-disks", particles, packingFraction } });
const water = (molecules) => ({ temperature: 300, model: { type: "water", molecules, density: 0.97 } });

async function diskRate(particles, structure, sweeps, thermalization) {
  const task = await run(hardDisks(particles), eventChain({ structure }), sweeps, thermalization);
  const { contactEventRate, distancePerSweep } = task.diagnostics;
  const rate = (contactEventRate * distancePerSweep * particles * sweeps) / task.seconds;
  const memory = Math.round(process.resourceUsage().maxRSS / 1024);
  console.log(
    `${particles} disks, structure = ${structure}: ${rate.toExponential(2)} events a second, peak ${memory} MB`,
  );
}

/** The CPU seconds of one autocorrelation time, whose relative error is about √(2/blocks) ≈ 30%. */
async function correlationTime(label, physics, method, name, sweeps) {
  const task = await run(physics, method, sweeps, Math.ceil(sweeps / 10));
  const { tau, converged } = task.observables[name];
  const seconds = (tau * task.cpuSeconds) / sweeps;
  console.log(
    `${label}, ${JSON.stringify(method)}: τ(${name}) = ${show(tau)} sweeps = ${show(seconds)} s${converged ? "" : ", not converged"}`,
  );
  return seconds;
}

async function gain(label, physics, name, [chain, chainSweeps], [metropolis, metropolisSweeps]) {
  const fast = await correlationTime(label, physics, eventChain(chain), name, chainSweeps);
  const slow = await correlationTime(label, physics, local(metropolis), name, metropolisSweeps);
  console.log(`${label}: gain ${show(slow / fast)}`);
}

await runParts({
  async disks() {
    await diskRate(1024, false, 500, 50);
    await diskRate(1024, true, 200, 50);
  },
  /** Run it alone, for the sake of the peak memory. */
  async million() {
    await diskRate(2 ** 20, false, 2, 0);
    await diskRate(2 ** 20, true, 1, 0);
  },
  async water() {
    for (const molecules of [64, 216, 512, 1728]) {
      const sweeps = Math.ceil(3456 / molecules);
      const task = await run(water(molecules), eventChain({ cellVeto: true, longestLag: 2 }), sweeps, 2);
      const { distancePerSweep, coulombEventRate, coulombUnconfirmedRate } = task.diagnostics;
      const cost = (1e6 * task.cpuSeconds) / (3 * molecules * distancePerSweep * sweeps);
      console.log(
        `${molecules} molecules: ${show(cost)} µs/Å = ${show(cost / Math.log(molecules))} ln N; Coulomb events ${show(coulombEventRate)}/Å, unconfirmed ${show(coulombUnconfirmedRate)}/Å`,
      );
    }
  },
  /** From the slope of Φ between two short lags, which is all that minutes allow. */
  async decorrelation() {
    for (const [method, sweeps] of [
      [eventChain({ longestLag: 32 }), 400],
      [eventChain({ chain: "straight", longestLag: 32 }), 400],
    ]) {
      const { observables } = await run(water(32), method, sweeps, 200);
      const { mean, error } = observables.decorrelationDistance ?? {};
      console.log(`32 molecules, ${JSON.stringify(method)}: ${show(mean)} ± ${show(error)} Å`);
    }
  },
  melting: () => gain("224 disks at η = 0.69", hardDisks(224, 0.69), "psi6Real", [{}, 20000], [{ trials: 50 }, 20000]),
  needles: () =>
    gain(
      "96 needles",
      { model: { type: "needles", needles: 96, density: 6 } },
      "nematicOrder",
      [{ distance: 2 }, 5000],
      [{ trials: 50 }, 5000],
    ),
  async polymer() {
    for (const kappa of [10, 80])
      await gain(
        `16 beads, κ = ${kappa}`,
        { model: { type: "polymer", beads: 16, kappa } },
        "endToEndX",
        [{ distance: 10 }, 10000],
        [{ trials: 100 }, 10000],
      );
  },
});
