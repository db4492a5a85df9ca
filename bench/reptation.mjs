// node bench/reptation.mjs [updates] [slater] [merons]
import { formatEstimate } from "../dist/src/index.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { Configuration } from "../dist/src/methods/reptation/configuration.js";
import { hopSystemOf } from "../dist/src/methods/reptation/hop-system.js";
import { Jastrow, shellsOf } from "../dist/src/methods/reptation/jastrow.js";
import { RandomStream } from "../dist/src/random/stream.js";
import { runParts, timedTask } from "./support.mjs";

const timed = (job, sweeps) => timedTask({ ...job, run: { sweeps, chains: 1 } });
const cpuSeconds = () => process.cpuUsage().user / 1e6;

await runParts({
  /** The efficiency 1/(error² × CPU seconds) of the energy of 80 Heisenberg spins, with one trial state for all. */
  async updates() {
    const ring = { beta: "inf", model: { type: "xxz" }, lattice: { type: "chain", size: 80 } };
    const shared = { type: "reptation", projection: 2, times: 2, correlations: "none" };
    const jastrow = (await timed({ ...ring, method: shared }, 2)).observables.jastrow.mean;
    // The best length of a link depends on the update, so both are compared at a short one and a long one.
    let first;
    for (const linkTime of [0.125, 1]) {
      for (const alpha of [undefined, 0.5, 0.9, 1]) {
        const method = { ...shared, jastrow, linkTime, ...(alpha && { update: "directed", alpha }) };
        const { history, observables, cpuSeconds: cpu } = await timed({ ...ring, method }, 4096);
        // Bins of 16 sweeps are long enough, and many enough to fix the square of the error to 9%.
        const efficiency = 1 / (history.binning.energy.error[4] ** 2 * cpu);
        first ??= efficiency;
        console.log(
          `links of ${linkTime}, ${alpha ? `directed, α = ${alpha}` : "bounce"}: ${efficiency.toExponential(1)}, ${(efficiency / first).toFixed(2)} of the first; τ = ${observables.energy.tau.toFixed(1)}`,
        );
      }
    }
  },

  /** A hop with the new rates, at half filling on tilted clusters. */
  slater() {
    for (const side of [5, 7, 11, 15, 21]) {
      const sites = 2 * side ** 2;
      const model = { type: "hubbard", U: 4, particles: [sites / 2, sites / 2] };
      const lattice = {
        type: "square",
        superlattice: [
          [side, side],
          [side, -side],
        ],
      };
      const { problem } = checkTask({ beta: "inf", model, lattice, method: { type: "reptation" } }, BUILT_IN);
      const state = new Configuration(
        hopSystemOf(problem.model, "auto"),
        new Jastrow(sites, shellsOf(problem.lattice), [0.5]),
      );
      const random = new RandomStream([1, 2, 3, 4]);
      state.start(random);
      const hops = 1024 * Math.ceil(2e4 / sites ** 1.7);
      const begun = cpuSeconds();
      for (let hop = 0; hop < hops; hop++) {
        state.hop(state.draw(random));
        state.evaluate();
      }
      const each = (cpuSeconds() - begun) / hops;
      console.log(
        `${sites} sites: ${(1e6 * each).toFixed(1)} µs a hop, ${((1e9 * each) / sites ** 2).toFixed(2)} ns × sites²`,
      );
    }
  },

  /** Spinless fermions at V = 2t, by merons and by loops with the sign as a weight. */
  async merons() {
    for (const [size, beta] of [
      [4, 0.5],
      [4, 1],
      [6, 0.5],
      [6, 1],
      [8, 0.5],
      [8, 1],
    ]) {
      const job = { beta, model: { type: "spinless-fermions", V: 2 }, lattice: { type: "square", size } };
      const plain = await timed(
        { ...job, method: { type: "loop", correlations: "none" } },
        Math.round(2e6 / size ** 2 / beta),
      );
      const merons = await timed({ ...job, method: { type: "meron", correlations: false } }, 6000);
      const shown = ({ mean, error }) => formatEstimate(mean, error);
      const cost = ({ observables, cpuSeconds: cpu }) => observables.staggeredStructureFactor.error ** 2 * cpu;
      console.log(
        `${size}×${size}, β = ${beta}: sign ${shown(plain.observables.sign)}; S(π, π) ${shown(plain.observables.staggeredStructureFactor)} and ${shown(merons.observables.staggeredStructureFactor)}, meron-free ${merons.diagnostics.meronFreeFraction.toFixed(2)}; gain ${(cost(plain) / cost(merons)).toPrecision(2)}`,
      );
    }
  },
});
