// node bench/ct-aux-dispatch.mjs
// What a GPU sweep of ct-aux costs the host. The sweeps first run on an adapter, whose read-backs are kept. They are then
// repeated on Dawn's null back end, which validates every call and runs none, with those read-backs as its answers.
import { create } from "webgpu";
import { Gpu } from "../dist/src/gpu/gpu.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { openGpu } from "../dist/src/node/adapters.js";
import { streamKey } from "../dist/src/random/stream.js";
import { cpuSeconds } from "./support.mjs";

const SWEEPS = 16;
const ROUNDS = 30;
const impurity = { beta: 40, model: { type: "anderson", U: 4, bath: { energies: [-1, 1], couplings: [1, 1] } } };
const cluster = { beta: 10, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 4 } };
const CASES = [
  ["Impurity, βU = 160", impurity, 1],
  ["4×4, βU = 40", cluster, 1],
  ["4×4, βU = 40", cluster, 16],
];

const real = await openGpu({ allowSoftware: true });
const instance = create(["backend=null"]);
const idle = await Gpu.open(await instance.requestAdapter());
Object.assign(idle, { software: false, longestLoop: Infinity });

for (const [label, job, chains] of CASES) {
  const { problem, method } = checkTask({ ...job, method: { type: "ct-aux", siteFlips: 0 } }, BUILT_IN);
  const sampling = (await method.load()).prepare(problem, { backend: "gpu" });
  const keys = Array.from({ length: chains }, (_, chain) => streamKey({ seed: 1, task: 0, chain }));
  const source = await sampling.createBatch(real, keys);
  await source.advance(4, true, () => {});
  const start = await source.save();
  const answers = [];
  real.read = async (...parts) => {
    answers.push(await Gpu.prototype.read.apply(real, parts));
    return [...answers.at(-1)];
  };
  await source.advance(SWEEPS, false, () => {});
  source.dispose();

  const batch = await sampling.createBatch(idle, keys);
  let [best, dispatches] = [Infinity, 0];
  for (let round = 0; round < ROUNDS; round++) {
    await batch.load(start);
    const pending = answers.map((parts) => [...parts]);
    idle.read = async () => {
      idle.submit();
      await idle.device.queue.onSubmittedWorkDone();
      return pending.shift();
    };
    // The first sweep after loading records its calls.
    await batch.advance(1, false, () => {});
    const [seconds, before] = [cpuSeconds(), idle.counts.dispatches];
    await batch.advance(SWEEPS - 1, false, () => {});
    best = Math.min(best, (cpuSeconds() - seconds) / (SWEEPS - 1));
    dispatches = (idle.counts.dispatches - before) / (SWEEPS - 1);
  }
  batch.dispose();
  const counts = `${dispatches.toFixed(0)} dispatches and ${answers.length / SWEEPS} read-backs a sweep`;
  const times = `${(1e3 * best).toFixed(2)} ms in all, or ${((1e6 * best) / dispatches).toFixed(1)} µs a dispatch`;
  console.log(`${label}, ${chains} ${chains > 1 ? "chains" : "chain"}: ${counts}; ${times}`);
}
process.exit(0);
