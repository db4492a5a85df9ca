// A first-order autoregressive process as a model and method from outside: its statistics are known exactly.
import { z } from "zod";
import { RecordLayout } from "../../src/index.js";

const parameters = z.strictObject({
  /** x ← memory x + noise has variance 1 and τ = ½ (1 + memory)/(1 − memory). */
  memory: z.number().default(0.5),
  start: z.number().optional(),
  /** Each chain is stuck at an offset of its own, of this size. */
  stuck: z.number().default(0),
  /** Probability of a negative weight. */
  negative: z.number().default(0),
  failAfter: z.number().optional(),
  /** Even and odd chains stay this far apart. */
  split: z.number().default(0),
  /** Everything is recorded in this unit. */
  unit: z.number().default(1),
});

const model = {
  name: "toy",
  summary: "Autoregressive process",
  parameters,
  latticeFree: true,
  athermal: true,
  build: (given) => ({ type: "toy", ...given }),
  hamiltonian: () => "H = x²/2",
};

const layout = new RecordLayout(["sign", "x", "square"], { powers: 2 });
const { at } = layout;
const observables = {
  x: layout.scalar("x"),
  variance: { value: (mean) => mean[at.square] - mean[at.x] ** 2 },
  sign: layout.scalar("sign"),
  powers: layout.array("powers", { name: "power", columns: ["power"], points: [[1], [3]] }),
};

function createChain({ memory, start, stuck, negative, failAfter, split, unit }, random, index) {
  let state = { x: start ?? random.normal(), offset: stuck * random.normal() + split * (index % 2), sweeps: 0 };
  return {
    sweep(record) {
      state.x = memory * state.x + Math.sqrt(1 - memory * memory) * random.normal();
      const x = ++state.sweeps > failAfter ? Number.NaN : unit * (state.x + state.offset);
      const sign = random.uniform() < negative ? -1 : 1;
      record.set([sign, sign * x, sign * x * x, sign * x, sign * x ** 3]);
    },
    diagnostics: () => ({ maxSweeps: state.sweeps }),
    save: () => ({ ...state }),
    load(saved) {
      state = { ...saved };
    },
  };
}

export const toyMethod = {
  name: "autoregression",
  summary: "Draws the process",
  references: ["None"],
  models: ["toy"],
  backends: ["cpu"],
  options: z.strictObject({}),
  observables: () => ({ x: "x", variance: "var x", sign: "weight", powers: "x and x³" }),
  refuses: () => undefined,
  memory: () => 100,
  priority: () => 1,
  load: async () => ({
    prepare: (problem) => ({
      measurements: {
        layout,
        observables,
        weight: { name: "sign", remedies: [{ action: "use fewer negative weights" }] },
      },
      createChain: (random, _, index) => createChain(problem.model, random, index),
    }),
  }),
};

export const toy = { models: [model], methods: [toyMethod] };
export const toyJob = (parameters, run) => ({ model: { type: "toy", ...parameters }, run });
