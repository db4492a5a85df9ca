// node bench/dispatch.mjs
// The host's time for a dispatch, on Dawn's null back end, which validates every call and runs none.
// The calls are those of one lct-aux sweep of 16×16 sites at U = 4 and β = 4, with the kernels of a graphics card.
import { create } from "webgpu";
import { Gpu } from "../dist/src/gpu/gpu.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { streamKey } from "../dist/src/random/stream.js";
import { cpuSeconds } from "./support.mjs";

const CHAINS = 8;

const instance = create(["backend=null"]);
const gpu = await Gpu.open(await instance.requestAdapter());
const job = { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 16 } };
const { problem, method } = checkTask(job, BUILT_IN);
const keys = Array.from({ length: CHAINS }, (_, chain) => streamKey({ seed: 1, task: 0, chain }));
const batch = await (await method.load()).prepare(problem, { backend: "gpu" }).createBatch(gpu, keys);
const { intervals } = batch.lists;
// An interval has as many empty slots as vertices, and the longest list of the batch sets the number of tiles.
const slots = (2 * (batch.setup.decoupling.kappa + 0.375) * 16 * 256) / intervals;
const sweep = () => batch.queueSweep(new Array(intervals).fill(slots + 2 * Math.sqrt(slots)), false);

/** CPU time, with the submissions and the collection of garbage, in the best of several rounds. */
async function report(label, work) {
  let [best, dispatches] = [Infinity, 0];
  for (let round = 0; round < 8; round++) {
    const [start, before] = [cpuSeconds(), gpu.counts.dispatches];
    for (let call = 0; call < 5; call++) work();
    await gpu.device.queue.onSubmittedWorkDone();
    dispatches = (gpu.counts.dispatches - before) / 5;
    best = Math.min(best, (cpuSeconds() - start) / (5 * dispatches));
  }
  console.log(`${label}: ${dispatches} dispatches, ${(1e6 * best).toFixed(1)} µs each`);
}

await report("A sweep as the method queues it", sweep);
await report("The whole sweep replayed", gpu.routine(sweep));
gpu.destroy();
process.exit(0);
