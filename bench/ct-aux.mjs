// node bench/ct-aux.mjs [updates] [gpu] [memory]
// A proposal's useful work is that of the three products with N: 2k² for each empty slot's row, each accepted one's column,
// and each accepted move. Rates count nothing else, so that padding and bookkeeping only lower them.
// Each time is the best of several rounds, and so is the product's.
import { BatchedAlgebra } from "../dist/src/gpu/algebra.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { Workspace } from "../dist/src/linalg/workspace.js";
import { CtChain } from "../dist/src/methods/ct-aux/chain.js";
import { latticeImpurity } from "../dist/src/methods/ct-aux/finite-lattice.js";
import { CtBatch } from "../dist/src/methods/ct-aux/gpu/batch.js";
import { readTogether } from "../dist/src/methods/ct-aux/gpu/readout.js";
import { CtSetup } from "../dist/src/methods/ct-aux/setup.js";
import { drawSlots } from "../dist/src/methods/ct-aux/slots.js";
import { platform } from "../dist/src/node/platform.js";
import { RandomStream, streamKey } from "../dist/src/random/stream.js";
import { encodeCheckpoint } from "../dist/src/run/checkpoint.js";
import { cpuSeconds, runParts } from "./support.mjs";

const ORDERS = (process.env.ORDERS ?? "128,256,512,1024,2048").split(",").map(Number);
const keyOf = (chain) => streamKey({ seed: 1, task: 0, chain });

/** The half-filled 4 × 4 lattice at U = 8, with the β that gives about this order. */
function setupFor(order, method = {}, backend = "cpu", mu = 0) {
  const job = {
    beta: order / 61,
    model: { type: "hubbard", U: 8, mu },
    lattice: { type: "square", size: 4 },
    method: {
      type: "ct-aux",
      siteFlips: 0,
      ...(process.env.TILE && method.update !== "rank-1" && { tile: Number(process.env.TILE) }),
      ...method,
    },
  };
  const { model, beta, options } = checkTask(job, BUILT_IN).problem;
  return new CtSetup(latticeImpurity(model, beta), beta, options, backend);
}

function warmState(setup) {
  const random = new RandomStream(keyOf(0));
  const chain = new CtChain(setup, random);
  chain.tuning.state.candidateRate = setup.kappa + 0.445;
  for (let sweep = 0; sweep < 4; sweep++)
    chain.visit(drawSlots(setup, chain.parts.inverse.vertices, chain.tuning.state.candidateRate, random));
  const { inverse } = chain.parts;
  const state = { ...chain.save(), inverses: [inverse.workspace.read(inverse.of(0))] };
  return { state, slots: drawSlots(setup, state.vertices, state.tuning.candidateRate, random) };
}

function usefulOperations({ state, slots }, changes, vertices) {
  const before = new Set(state.vertices.time);
  const inserted = vertices.time.filter((time) => !before.has(time)).length;
  const order = (state.vertices.time.length + vertices.time.length) / 2;
  return 2 * order ** 2 * (slots.row.filter((row) => row < 0).length + inserted + changes);
}

function productRate(size) {
  const workspace = new Workspace();
  const [a, b, c] = [0, 1, 2].map(() =>
    workspace.from(size, size, Float64Array.from({ length: size ** 2 }, Math.random)),
  );
  const seconds = Array.from({ length: 50 }, () => {
    const begun = cpuSeconds();
    workspace.multiply(c, a, b);
    return cpuSeconds() - begun;
  });
  return (2 * size ** 3) / Math.min(...seconds) / 1e9;
}

await runParts({
  updates() {
    const ceiling = productRate(1024);
    console.log(`f64 product, n = 1024: ${ceiling.toFixed(1)} GFLOP/s. Microseconds for each proposal:`);
    for (const order of ORDERS) {
      const start = warmState(setupFor(order));
      let operations = 0;
      const [submatrix, delayed, rankOne] = ["submatrix", "delayed", "rank-1"].map((update) => {
        const chain = new CtChain(setupFor(order, { update }), new RandomStream(keyOf(1)));
        let best = Infinity;
        for (let round = 0; round < Math.min(40, Math.ceil(12 * (1024 / order) ** 3)); round++) {
          const { inverse } = chain.parts;
          inverse.setVertices(start.state.vertices);
          inverse.workspace.write(inverse.of(0), start.state.inverses[0]);
          chain.tuning.state = start.state.tuning;
          const begun = cpuSeconds();
          chain.visit(start.slots);
          best = Math.min(best, cpuSeconds() - begun);
        }
        operations = usefulOperations(start, chain.decisions.changes, chain.parts.inverse.vertices);
        return best;
      });
      const each = (seconds) => ((1e6 * seconds) / start.slots.time.length).toFixed(1);
      const rate = operations / submatrix / 1e9;
      console.log(
        `order ${start.state.vertices.time.length}: submatrix ${each(submatrix)}, delayed ${each(delayed)}, rank-1 ${each(rankOne)} (${(operations / rankOne / 1e9).toFixed(1)} GFLOP/s); gain ${(rankOne / submatrix).toFixed(1)}; ${rate.toFixed(1)} GFLOP/s, ${((100 * rate) / ceiling).toFixed(0)}% of the product`,
      );
    }
  },

  async gpu() {
    const gpu = await platform.openGpu({ allowSoftware: true });
    // A software adapter is timed by the CPU seconds of all its threads.
    const clock = gpu.software ? cpuSeconds : () => performance.now() / 1000;
    const timed = async (prepare, work, rounds = 16) => {
      let best = Infinity;
      for (let round = 0; round < rounds; round++) {
        await prepare();
        await gpu.finish();
        const begun = clock();
        await work();
        await gpu.finish();
        best = Math.min(best, clock() - begun);
      }
      return best;
    };
    const chains = 2;
    const algebra = new BatchedAlgebra(gpu);
    const [a, b, c] = [0, 1, 2].map(() =>
      algebra.from(chains, 1024, 1024, Float32Array.from({ length: chains * 1024 ** 2 }, Math.random)),
    );
    const ceiling =
      (chains * 2 * 1024 ** 3) /
      (await timed(
        () => {},
        () => algebra.multiply(c, a, b),
      )) /
      1e9;
    algebra.dispose();
    console.log(`${gpu.description}, ${chains} chains. f32 product, n = 1024: ${ceiling.toFixed(1)} GFLOP/s`);
    for (const order of ORDERS) {
      const start = warmState(setupFor(order));
      const each = (value) => new Array(chains).fill(value);
      const batch = new CtBatch(setupFor(order, {}, "gpu"), new BatchedAlgebra(gpu), each(0).map(keyOf));
      const { vertices, inverses, tuning } = start.state;
      const saved = {
        ...(await batch.save()),
        chains: each(vertices),
        inverses: each(Float32Array.from(inverses[0])),
        tuning,
      };
      let visited = [];
      const visit = async () => {
        const { tiles } = batch.parts;
        tiles.visit(each(start.slots), each(1), tuning.candidateRate);
        [visited] = await readTogether(gpu, chains, tiles.outcome);
      };
      const seconds = await timed(() => batch.load(saved), visit, order > 1024 ? 1 : 6);
      await batch.load(saved);
      const { residuals } = await batch.sweep(each(start.slots));
      const rate = (chains * usefulOperations(start, visited[0].changes, batch.chains[0])) / seconds / 1e9;
      console.log(
        `order ${vertices.time.length}: ${((1e6 * seconds) / (chains * start.slots.time.length)).toFixed(1)} µs a proposal; ${rate.toFixed(1)} GFLOP/s, ${((100 * rate) / ceiling).toFixed(0)}% of the product; residual ${residuals[0].toExponential(0)}`,
      );
      if (order === 1024) {
        await batch.load(saved);
        gpu.profile = new Map();
        await visit();
        await gpu.finish();
        const total = [...gpu.profile.values()].reduce((sum, time) => sum + time);
        console.log(
          [...gpu.profile].map(([name, time]) => `  ${name} ${((100 * time) / total).toFixed(0)}%`).join(","),
        );
        gpu.profile = undefined;
      }
      batch.dispose();
    }
    gpu.destroy();
  },

  /** Run it alone: the peak is that of the process. Slight doping makes it hold both spins. */
  async memory() {
    const setup = setupFor(2080, {}, "cpu", 0.01);
    const chain = new CtChain(setup, new RandomStream(keyOf(0)));
    for (let sweep = 0; sweep < 5; sweep++) chain.sweep(new Float64Array(setup.layout.length), true);
    const peak = () => (process.resourceUsage().maxRSS / 1024).toFixed(0);
    const sampling = peak();
    await encodeCheckpoint(chain.save());
    console.log(
      `order ${chain.parts.inverse.extent}, two spins: ${sampling} MB at the peak, ${peak()} MB with a checkpoint`,
    );
  },
});
