// node bench/roofline.mjs
// Counts what a sweep of lct-aux at U = 4 and β = 4 dispatches to a graphics card, and from that estimates its time on two.
// Nothing runs: the kernels are those for hardware, and the device only counts.
import { BatchedAlgebra } from "../dist/src/gpu/algebra.js";
import { allVariants } from "../dist/src/gpu/variants.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { LctBatch } from "../dist/src/methods/lct/gpu/batch.js";
import { batchShape } from "../dist/src/methods/lct/gpu/shape.js";
import { sweepOperations } from "../dist/src/methods/lct/operations.js";
import { lctSetup } from "../dist/src/methods/lct/setup.js";
import { streamKey } from "../dist/src/random/stream.js";

/** Assumed: the rate of our products (a third of the peak), the memory's bandwidth, the cost of a dispatch, and ERGODIC_GPU_MEMORY. */
const CARDS = {
  "laptop GPU": { rate: 0.7e12, bandwidth: 80e9, dispatch: 10e-6, memory: 1.5e9 },
  "large card": { rate: 20e12, bandwidth: 900e9, dispatch: 5e-6, memory: 20e9 },
};
/** Assumed seconds of the steps that follow each other within a kernel, however many chains run. */
const SERIAL = { tile: 100e-6, "tile vectors": 40e-6, propagate: 20e-6, "qr panel": 50e-6, "triangular solve": 10e-6 };
/** Vertices and empty slots for each unit of β U V. */
const SLOTS = 2.75;

function estimate(size, name, { rate, bandwidth, dispatch, memory }) {
  const { problem } = checkTask(
    { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size } },
    BUILT_IN,
  );
  const setup = lctSetup("aux", problem, "gpu");
  const dispatched = [];
  const device = {
    software: false,
    variants: allVariants(false, 256),
    largestBuffer: 2 ** 31,
    memory,
    buffer: (content) => ({ size: 4 * (content.length ?? content) }),
    write() {},
    free() {},
    dispatch: ({ name }, { invocations, operations = invocations, traffic = 32 * invocations }) =>
      dispatched.push({ name, operations, traffic }),
  };
  const { chains } = batchShape(setup, device);
  const keys = Array.from({ length: chains }, (_, chain) => streamKey({ seed: 1, task: 0, chain }));
  const batch = new LctBatch(setup, new BatchedAlgebra(device), keys);
  const intervals = setup.intervals.first;
  const slots = (SLOTS * 16 * size ** 2) / intervals;
  dispatched.length = 0;
  // The longest list of the batch sets the number of tiles.
  batch.queueSweep(new Array(intervals).fill(slots + 2 * Math.sqrt(slots)), false);
  const total = (part, entries = dispatched) => entries.reduce((sum, entry) => sum + entry[part], 0);
  const inProducts =
    total(
      "operations",
      dispatched.filter(({ name }) => name === "product"),
    ) / total("operations");
  const seconds = dispatched.reduce(
    (sum, entry) =>
      sum + dispatch + Math.max(entry.operations / rate, entry.traffic / bandwidth, SERIAL[entry.name] ?? 0),
    0,
  );
  const giga = (value) => Number((value / 1e9).toPrecision(2));
  const needed = sweepOperations(setup);
  console.log(
    `${size}×${size} on a ${name}, ${chains} chains, ${dispatched.length} dispatches. For each chain: ${giga(needed)} GFLOP needed,`,
    `${giga(total("operations") / chains)} dispatched, ${(100 * inProducts).toFixed(0)}% in products, ${giga(total("traffic") / chains)} GB moved.`,
    `Estimate: ${Number((chains / seconds).toPrecision(2))} sweeps a second, ${((100 * chains * needed) / seconds / rate).toFixed(0)}% of the product rate`,
  );
}

for (const size of [16, 24, 32]) for (const [name, card] of Object.entries(CARDS)) estimate(size, name, card);
