import { describe, expect, test } from "vitest";
import { z } from "zod";
import { RecordLayout, simulate } from "../src/index.js";
import { zeroOf } from "../src/methods/scans/crossings.js";
import { binderCrossings } from "../src/methods/scans/entries.js";
import { numbersOf, smallJob } from "./support/cli.js";
import { stream } from "./support/dense.js";
import { expectAgreement, expectRefusal, memoryStore } from "./support/runs.js";
import { toy, toyMethod } from "./support/toy.js";

// A walker on a line of five states. It starts in the shallow well, behind a barrier that only hot chains cross.
const ENERGIES = [0.3, 4, 8, 4, 0];
const layout = new RecordLayout(["energy", "deep"]);
const createChain = (beta, random) => ({
  state: 0,
  sweep(record) {
    const next = this.state + 2 * random.below(2) - 1;
    if (random.uniform() < Math.exp(-beta * (ENERGIES[next] - ENERGIES[this.state]))) this.state = next;
    record.set([ENERGIES[this.state], this.state === 4]);
  },
  logWeightRatio(other) {
    return (beta - other) * ENERGIES[this.state];
  },
  exchange(other) {
    [this.state, other.state] = [other.state, this.state];
  },
  diagnostics: () => ({ beta }),
  save() {
    return this.state;
  },
  load(state) {
    this.state = state;
  },
});
const measurements = { layout, observables: { energy: layout.scalar("energy"), deep: layout.scalar("deep") } };
const wells = {
  models: [{ ...toy.models[0], athermal: false, parameters: z.strictObject({ label: z.number().default(0) }) }],
  methods: [
    {
      ...toyMethod,
      tempers: () => true,
      load: async () => ({
        prepare: ({ beta }) => ({ measurements, createChain: (random) => createChain(beta, random) }),
      }),
    },
  ],
};
const BETAS = [0.7, 4, 0.1, 1.5, 0.3];
const job = (run, scan = {}) => ({
  model: { type: "toy" },
  run: { tempering: true, chains: 2, ...run },
  scan: { beta: BETAS, ...scan },
});

describe("parallel tempering", () => {
  test("gives Boltzmann's averages at every temperature, where a plain chain is stuck", async () => {
    const { tasks } = await simulate(job({ sweeps: 30_000 }), wells);
    expect(tasks.map((task) => [task.scan.beta, task.job.beta, task.diagnostics.beta])).toEqual(
      BETAS.map((beta) => [beta, beta, beta]),
    );
    for (const task of tasks) {
      const weights = ENERGIES.map((energy) => Math.exp(-task.job.beta * energy));
      const average = (values) =>
        weights.reduce((sum, weight, state) => sum + weight * values[state], 0) /
        weights.reduce((sum, weight) => sum + weight);
      expectAgreement(
        task,
        { energy: average(ENERGIES), deep: average([0, 0, 0, 0, 1]) },
        { energy: 0.03, deep: 0.02 },
      );
      expect(task.diagnostics).toMatchObject({
        swapRate: expect.toSatisfy((rate) => rate > 0.5 && rate < 1),
        roundTrips: expect.toSatisfy((trips) => trips > 1000 && trips < 15_000),
      });
    }
    expect((await simulate(job({ sweeps: 3000, tempering: false }), wells)).tasks[1].observables.deep.mean).toBe(0);
  });

  test("stops and resumes bit for bit, with a ladder for each value of the other keys", async () => {
    const ladders = (sweeps) => job({ sweeps, tempering: 3, thermalization: 10 }, { "model.label": [1, 2] });
    const store = memoryStore();
    await simulate(ladders(40), { ...wells, store });
    const resumed = await simulate(ladders(100), { ...wells, store });
    expect(numbersOf(resumed)).toEqual(numbersOf(await simulate(ladders(100), wells)));
    expect([store.files.size, resumed.tasks.map(({ scan }) => scan["model.label"]).join("")]).toEqual([
      2,
      "1212121212",
    ]);
    await expectRefusal({ ...ladders(100), scan: { beta: [1, 4], "model.label": [1, 2] } }, /run\.tempering/, {
      ...wells,
      store,
    });
  });

  test("warns when nothing gets through, and is refused where it cannot work", async () => {
    const { tasks } = await simulate(job({ sweeps: 3, thermalization: 0 }), wells);
    expect(tasks[0].warnings.join()).toMatch(/fewer than two round trips/);
    await expectRefusal({ ...job({}), scan: undefined, beta: 1 }, /run\.tempering: needs a \[scan\]/, wells);
    await expectRefusal(smallJob({ tempering: true }, { scan: { beta: [1, 2] } }), /run\.tempering: .* cannot swap/);
  });
});

describe("crossings", () => {
  // Both curves follow one scaling function of (x − 2.03) L, and meet again far away.
  const ratio = (size, x) => 2 + Math.tanh(0.4 * size * (x - 2.03));
  const points = Array.from({ length: 15 }, (_, index) => 1.3 + 0.1 * index);

  test("have honest errors", () => {
    const random = stream(1);
    const deviations = Array.from({ length: 400 }, () => {
      const { mean, error } = zeroOf(
        points.map((x) => ({ x, value: ratio(8, x) - ratio(4, x) + 0.02 * random.normal(), error: 0.02 })),
      );
      expect(error).toBeLessThan(0.03);
      return Math.abs(mean - 2.03) / error;
    });
    expect(Math.abs(deviations.filter((deviation) => deviation < 1).length / 400 - 0.7)).toBeLessThan(0.1);
  });

  test("come from a scan over size and one number, and are not invented", async () => {
    const tasksAt = (xs) =>
      [8, 4].flatMap((size) =>
        xs.map((x) => ({
          job: { run: {} },
          sites: size * size,
          scan: { "lattice.size": [size, size], beta: size, "model.h": x },
          observables: { binderRatio: { mean: ratio(size, x), error: 1e-3, converged: true } },
        })),
      );
    const [{ values }] = await binderCrossings(tasksAt(points));
    expect(values).toEqual({
      "model.h (4×4 and 8×8)": {
        mean: expect.closeTo(2.03, 2),
        error: expect.toSatisfy((error) => error < 0.004),
        converged: true,
      },
    });
    expect(await binderCrossings(tasksAt(points.slice(0, 5)))).toMatchObject([
      {
        values: expect.toSatisfy((found) => Object.keys(found).length === 0),
        notes: [expect.stringMatching(/do not clearly cross/)],
      },
    ]);
  });
});
