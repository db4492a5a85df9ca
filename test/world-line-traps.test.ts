// Jobs that trap world lines, or whose events are too rare to be seen. Default settings must make each one right.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { MeronCount } from "../src/methods/meron/graphs.js";
import { GraphSwitches } from "../src/methods/meron/switches.js";
import { startsOf } from "../src/methods/world-line/starts.js";
import { decayBias, decayRate } from "../src/methods/worm/gaps.js";
import { bosonsOf } from "../src/methods/worm/system.js";
import { RandomStream } from "../src/random/stream.js";
import { bosons, ring } from "./support/bosons.js";
import { exactValues, expectAgreement, runTask } from "./support/runs.js";

const square = (side) => ({ type: "square", size: [side, side] });
const modelOf = (job) => checkTask(job, BUILT_IN).problem.model;
const sample = (job, method, sweeps, chains = 2) =>
  runTask({ ...job, method, run: { sweeps, chains, thermalization: 50 } });
/** Two hard-core species, which are the legs of a ladder. */
const twoSpecies = (beta, model, size = 4) =>
  bosons(beta, { nMax: 1, t: { leg: 1, rung: 0 }, ...model }, { type: "ladder", size: [size] });
const counterflow = twoSpecies(16, { V: { leg: 0, rung: 16 }, mu: 8 });

/** The observables that have a ceiling agree with `exact`. */
async function expectExact(job, method, sweeps, ceilings) {
  const exact = await exactValues(job);
  const task = await sample(job, method, sweeps);
  expectAgreement(task, Object.fromEntries(Object.keys(ceilings).map((name) => [name, exact[name]])), ceilings);
  return task;
}

describe("reflections alone move bound states", () => {
  const alone = { type: "worm", replicas: 1, correlations: false };

  test("counterflow", async () => {
    expectAgreement(
      await sample(counterflow, alone, 1000),
      { energy: -0.092684, stiffness: 0.029999 },
      { energy: 0.02, stiffness: 0.007 },
    );
  });

  test("two unlike species that attract", () => {
    const model = { t: { leg: 1, rung: 0.3 }, V: { leg: 0.15, rung: -12 }, mu: [-5.6, -5.9] };
    return expectExact(twoSpecies(6, model, 3), alone, 400, { density: 0.02, compressibility: 0.3, kinetic: 0.02 });
  });

  test("pairs of bosons with U < 0", () =>
    expectExact(bosons(8, { U: -12, V: 0.1, mu: -5.9, nMax: 2 }, ring(4)), alone, 400, {
      density: 0.03,
      stiffness: 0.03,
    }));
});

describe("replicas free", () => {
  test.each([
    ["counterflow", "sse", counterflow, 200, { stiffness: 0.015 }],
    ["attraction", "worm", bosons(8, { t: 0.1, U: -3, V: 0.02, mu: -2.95, nMax: 3 }, ring(4)), 200, { density: 0.08 }],
    [
      "a solid",
      "worm",
      bosons(6, { t: 0.2, V: 4, mu: [4.1, 3.9], nMax: 1 }, { type: "honeycomb", size: [2, 2] }),
      150,
      { totalEnergy: 0.02, densityProfile: 0.04 },
    ],
    [
      "an easy axis",
      "directed-loop",
      { beta: 8, model: { type: "xxz", Jxy: -0.2, Jz: 3, h: 3.1 }, lattice: ring(6) },
      400,
      { magnetization: 0.015 },
    ],
    [
      "clusters in a field",
      "loop",
      { beta: 10, model: { type: "xxz", h: 1.3 }, lattice: ring(6) },
      600,
      { magnetization: 0.01, energy: 0.01 },
    ],
    [
      "frustrated clusters",
      "loop",
      { beta: 8, model: { type: "xxz", Jxy: -0.2, Jz: 4, h: 0.1 }, lattice: ring(5) },
      600,
      { magnetization: 0.01, energy: 0.01 },
    ],
    [
      "coloured clusters in a field",
      "loop",
      { beta: 6, model: { type: "bilinear-biquadratic", J: 0.4, K: -1, h: 3.3 }, lattice: ring(4) },
      300,
      { magnetization: 0.05 },
    ],
  ])("%s under %s", async (_, type, job, sweeps, ceilings) => {
    const { diagnostics } = await expectExact(job, { type }, sweeps, ceilings);
    expect(diagnostics.replicaRoundTrips).toBeGreaterThan(4);
  });
});

test("a worm in a random potential is undone, and what it should have measured is marked", async () => {
  // On a frustrated ring, the two bonds of a site push the head in opposite directions.
  const job = { beta: 400, model: { type: "xxz", Jxy: -1, Jz: 8 }, lattice: ring(3) };
  const task = await sample(job, { type: "sse", replicas: 1 }, 30, 3);
  expect(task.diagnostics.abortedSweepFraction).toBeGreaterThan(0);
  expect(task.warnings.join()).toMatch(/a worm did not finish/);
});

describe("starts", () => {
  const startsFor = (job, spread) => {
    const model = modelOf(job);
    const starts = startsOf(bosonsOf(model), job.beta, spread, model.particles);
    return [0, 1, 2, 3].map((index) => starts(index, new RandomStream([5, 6, 7, index])).join(""));
  };

  test("a solid begins in both patterns and in disorder, at any size and at fixed N", () => {
    for (const filling of [{ mu: 8 }, { particles: 5000 }]) {
      const [first, second, third] = startsFor(bosons(4, { V: 8, nMax: 1, ...filling }, ring(10_000)), "near");
      expect([first, third].sort()).toEqual(["01".repeat(5000), "10".repeat(5000)]);
      expect(second).toMatch(/0011/);
    }
  });

  test("a fluid begins in different sectors", () => {
    const [, emptier, fuller] = startsFor(bosons(4, { U: 8, mu: 6 }, ring(4)), "near");
    expect([emptier, fuller]).toEqual(["1111", "2222"]);
  });

  test("no chain begins in a state that cannot be the stable one", () => {
    expect(startsFor(bosons(4, { t: 0.1, V: -4, mu: -7, nMax: 1 }, ring(12)), "near")).not.toContain("1".repeat(12));
  });

  test("a large solid that nothing frees is not taken for converged", async () => {
    const job = bosons(6, { t: 0.1, V: 4, U: 5, mu: 8, nMax: 3 }, square(10));
    const task = await runTask({
      ...job,
      method: { correlations: false },
      run: { sweeps: 64, chains: 3, thermalization: 10 },
    });
    expect(task.observables.densityProfile.converged).toBe(false);
  });
});

describe("unseen events", () => {
  test.each(["loop", "meron"])("hot fermions under %s", async (type) => {
    const job = { beta: 1e-5, model: { type: "spinless-fermions", V: 3 }, lattice: ring(4) };
    const task = await sample(job, { type }, 1000);
    expectAgreement(task, { energy: -1.06e-5 }, 0.02);
    expect(Math.abs(task.observables.energy.mean + 1.06e-5)).toBeLessThan(4 * task.observables.energy.error);
  });

  test.each([
    ["worm", {}, 1.99e-4],
    ["canonical-worm", { particles: 2 }, 9.04e-5],
  ])("doubly occupied sites at U = 10⁴ under %s", async (type, filling, potential) => {
    const task = await sample(bosons(1, { U: 1e4, mu: 1, nMax: 2, ...filling }, ring(4)), { type }, 100);
    expectAgreement(task, { potential }, 0.05);
  });

  test.each([
    ["loop", { type: "xxz", Jxy: 0.4, Jz: 0 }, 0.02],
    ["loop", { type: "tfim", J: 3, gamma: 0.02 }, 2],
    ["directed-loop", { type: "xxz", h: 4 }, 5],
    ["sse", { type: "bose-hubbard", t: 0.02, U: 4, mu: 2, nMax: 2 }, 5],
    ["worm", { type: "bose-hubbard", t: 0.02, U: 4, mu: 2, nMax: 2 }, 5],
    ["local-world-line", { type: "tfim", J: 3, gamma: 0.02 }, 2],
  ])("nothing is exact by accident under %s for %o", async (type, model, beta) => {
    const job = { beta, model, lattice: ring(4) };
    const [exact, { observables }] = [await exactValues(job), await sample(job, { type }, 100, 4)];
    for (const [name, { mean, error, converged }] of Object.entries(observables)) {
      if (!converged || !(name in exact)) continue;
      const [means, errors, targets] = [mean, error, exact[name]].map((entry) => [entry].flat());
      for (const [entry, target] of targets.entries())
        expect(Math.abs(means[entry] - target), `${name}[${entry}]`).toBeLessThanOrEqual(4.5 * errors[entry] + 1e-14);
    }
  });
});

describe("the gaps of a Mott insulator", () => {
  const mott = (beta) => bosons(beta, { U: 1, t: 0.04, mu: 0.38 }, square(8));

  test("are found where the two tails overlap", async () => {
    const task = await sample(mott(40), { correlations: false }, 600, 1);
    expectAgreement(task, { particleGap: 0.266, holeGap: 0.195 }, 0.012);
  });

  test("are not silently absent at a higher temperature", async () => {
    const { observables, warnings } = await sample(mott(20), { correlations: false }, 100, 1);
    expect(observables.particleGap).toBeUndefined();
    expect(warnings.join()).toMatch(/no particleGap and no holeGap.*Raise beta/);
  });

  test("the other tail is taken off, and a higher level shows in the error", () => {
    const grid = { points: 32, reach: 20, periodic: true, sharp: true };
    const greenWith = (higher) =>
      Array.from({ length: 64 }, (_, index) => {
        const time = (40 + (20 * (index < 32 ? index - 32 : index - 31)) / 32) % 40;
        return 3 * Math.exp(-0.27 * time) + 2 * Math.exp(-0.19 * (40 - time)) + higher * Math.exp(-0.5 * time);
      });
    expect(decayRate(greenWith(0), grid, 1)).toBeCloseTo(0.27, 6);
    expect(decayRate(greenWith(0), grid, -1)).toBeCloseTo(0.19, 6);
    const miss = decayRate(greenWith(1), grid, 1) - 0.27;
    expect(miss).toBeGreaterThan(0.005);
    expect(miss).toBeLessThan(2 * decayBias(greenWith(1), grid, 1));
  });
});

test("switching graphs one by one finds the clusters and merons of a full count", () => {
  const t = { each: [1, -0.8, 1.2, 1, 0.7, -1.3, 0.9] };
  const lattice = { type: "square", size: [3, 2], boundary: "open" };
  const model = modelOf({ beta: 1, model: { type: "spinless-fermions", V: 3, t }, lattice });
  const [count, switches] = [new MeronCount(model), new GraphSwitches(model)];
  const slot = fc.record({ graph: fc.nat(13), on: fc.boolean(), accepted: fc.boolean() });
  fc.assert(
    fc.property(fc.array(slot, { maxLength: 24, size: "max" }), (slots) => {
      const graphs = slots.map(({ graph }) => graph);
      const state = slots.map(({ on }) => on);
      const countOf = () => {
        count.count(graphs.filter((_, index) => state[index]));
        return count.clusters;
      };
      let index = 0;
      switches.offerAll(graphs, Uint8Array.from(state), (clusterChange, merons) => {
        const before = countOf();
        state[index] = !state[index];
        expect([clusterChange, merons]).toEqual([countOf() - before, count.merons]);
        if (!slots[index].accepted) state[index] = !state[index];
        return slots[index++].accepted;
      });
      expect(index).toBe(slots.length);
    }),
    { seed: 1 },
  );
});

test("discrete time has no error from its step by default", () => {
  const job = { beta: 0.69, model: { type: "tfim", J: 4.4, gamma: 3 }, lattice: ring(4) };
  return expectExact(job, { type: "local-world-line" }, 6000, { energy: 0.04 });
});

test("discrete time finds the slow kinks of a frustrated magnet in a weak field", () => {
  const job = { beta: 5.8, model: { type: "tfim", J: -2, gamma: 0.077 }, lattice: ring(3) };
  return expectExact(job, { type: "local-world-line" }, 1000, { energy: 0.004 });
});

test.each([
  ["loop", { type: "xyz" }, { Jx: -0.3, Jy: -0.2, Jz: 2, h: 1 }],
  ["sse", { type: "xxz" }, { Jxy: 0.3, Jz: 2, h: 1 }],
  ["worm", { type: "bose-hubbard", particles: 3 }, { t: 0.5, U: 2, V: 0.3, mu: 1 }],
  ["canonical-worm", { type: "bose-hubbard", particles: 3 }, { t: 0.5, U: 2, V: 0.3 }],
  ["meron", { type: "spinless-fermions" }, { t: 0.5, V: 2 }],
  ["local-world-line", { type: "xxz" }, { Jxy: 0.5, Jz: 1, h: 0.5 }],
])("%s gives the same in any unit of energy", async (type, model, couplings) => {
  // A power of two scales without rounding, so the same seed must take the same path.
  const inUnit = async (unit) => {
    const scaled = Object.fromEntries(Object.entries(couplings).map(([key, value]) => [key, value * unit]));
    const job = { beta: 2 / unit, model: { ...model, ...scaled }, lattice: ring(4) };
    const { mean, error, converged } = (await sample(job, { type }, 40)).observables.energy;
    return [mean / unit, error / unit, Number(converged)];
  };
  expect(await inUnit(2 ** -70)).toEqual((await inUnit(1)).map((value) => expect.closeTo(value, 9)));
});

test("the histogram of loops is the same in any unit of energy", async () => {
  const histogram = async (unit) => {
    const model = { type: "xxz", Jxy: 0.7 * unit, Jz: 0.4 * unit };
    const job = { beta: 2 / unit, model, lattice: { type: "chain", size: 6 }, method: { type: "loop" } };
    const { mean, axis } = (await runTask({ ...job, run: { sweeps: 100, chains: 1 } })).observables.loopSizes;
    return [...mean, ...axis.points.map(([length]) => Math.log1p(length * unit))];
  };
  expect(await histogram(1e-21)).toEqual((await histogram(1)).map((entry) => expect.closeTo(entry, 9)));
});

test("wang-landau bounds the magnetisation of a gapped magnet that never had one", async () => {
  const job = { beta: 14, model: { type: "xxz", h: 0.1 }, lattice: { type: "chain", size: 2, boundary: "open" } };
  const { magnetization, susceptibility } = await exactValues(job);
  const task = await runTask({ ...job, method: { type: "wang-landau" }, run: { sweeps: 300, chains: 2 } });
  expectAgreement(task, { magnetization, susceptibility }, { magnetization: 0.01, susceptibility: 0.1 });
  expect(Math.min(...task.observables.susceptibilityCurve.error)).toBeGreaterThan(1e-4);
});
