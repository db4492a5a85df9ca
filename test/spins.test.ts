// The spin samplers against exact values.
import { describe, expect, test } from "vitest";
import spins, { REGIONS } from "./reference/spins.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const chain = (size, boundary = "periodic") => ({ type: "chain", size: [size], boundary });
const xxz = (model, lattice, beta) => ({ beta, model: { type: "xxz", ...model }, lattice });
const each = (...values) => ({ each: values });
const METHODS = ["sse", "directed-loop", "loop"];
const methodsFor = ({ model }) => (model.type === "tfim" ? ["loop"] : METHODS);
const sample = (job, method, sweeps) => runTask({ ...job, method, run: { sweeps, chains: 2, thermalization: 200 } });

describe("reference values", () => {
  test.each(spins)("$name", async ({ job, expect: exact }) => {
    for (const type of methodsFor(job))
      expectAgreement(await sample(job, { type, correlations: "none" }, 4000), exact, { energy: 0.02, default: 0.05 });
  });

  test("from exact", async () => {
    for (const { job, expect: exact } of spins)
      expectAgreement(await runTask({ ...job, method: { type: "exact" } }), exact, 0);
    for (const { job, expect: exact } of REGIONS) {
      const values = await exactValues(job);
      for (const [name, value] of Object.entries(exact))
        expect(Math.abs(values[name] - value), name).toBeLessThan(6e-6);
    }
  });
});

/** Compares everything that a sampler reports, of which `required` must be part. */
async function expectAllExact(job, methods, required = [], sweeps = 4000) {
  const exact = await exactValues(job);
  for (const method of methods) {
    const task = await sample(job, method, sweeps);
    const names = Object.keys(task.observables).filter((name) => name !== "loopSizes");
    expect(names).toEqual(expect.arrayContaining(required));
    const noisy = ["specificHeat", "binderRatio", "gap"];
    const ceiling = (name) => (noisy.includes(name) ? 0.15 : 0.06) * Math.max(1, ...[exact[name]].flat());
    const byName = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
    expectAgreement(
      task,
      byName((name) => exact[name]),
      byName(ceiling),
    );
  }
}

const full = (type, options = {}) => ({ type, correlations: "full", ...options });
const ALL = METHODS.map((type) => full(type));
const TRANSVERSE = [
  "transverseSusceptibility",
  "transverseCorrelation",
  "transverseStructureFactor",
  "transverseGreen",
];
const LONGITUDINAL = [
  "specificHeat",
  "binderRatio",
  "staggeredBinderRatio",
  "correlationLength",
  "gap",
  "timeCorrelation",
  "timeStructureFactor",
];

describe("every observable equals the exact one", () => {
  test("Heisenberg ring, with deterministic loops", () =>
    expectAllExact(xxz({}, chain(6), 2), [full("sse")], [...TRANSVERSE, ...LONGITUDINAL, "stiffness"]));

  test("easy-plane spin 1", () =>
    expectAllExact(xxz({ spin: 1, Jz: 0.6 }, chain(4), 1.2), ALL, [...TRANSVERSE, ...LONGITUDINAL, "stiffness"]));

  test("spin 3/2 in a field with open ends, for each scattering", () => {
    const scatterings = ["heat-bath", "fewest-bounces", "geometric"].map((scattering) => full("sse", { scattering }));
    return expectAllExact(
      xxz({ spin: 1.5, Jz: 0.8, h: -0.7 }, chain(3, "open"), 0.8),
      [...scatterings, full("directed-loop")],
      TRANSVERSE,
    );
  });

  test("couplings of either sign on each bond and site, some of them zero, and an uncoupled site", () => {
    const lattice = {
      type: "graph",
      sites: 5,
      bonds: [
        [0, 1],
        [1, 2],
        [2, 3],
        [3, 0],
        [1, 3],
      ],
    };
    const model = { Jxy: each(1, -0.6, 0, 0.8, 0), Jz: each(-1.4, 0.5, 0.7, 0, 0), h: each(0.5, -1, 0.2, 1.5, 0.9) };
    return expectAllExact(xxz(model, lattice, 1.3), ALL);
  });

  test("single-ion anisotropy of either sign", () =>
    expectAllExact(xxz({ spin: 1, Jz: 0.7, h: 0.3, D: each(0.6, -0.8, 0.3) }, chain(3, "open"), 1.2), [
      full("sse", { epsilon: 0 }),
      full("loop"),
    ]));

  test("couplings by type on a ladder", () =>
    expectAllExact(
      xxz({ Jxy: [-1, 0.6], Jz: { leg: -0.5, rung: 0.2 } }, { type: "ladder", size: [3] }, 2),
      [{ type: "directed-loop" }, { type: "loop" }],
      ["stiffness"],
    ));

  test("long loops undone", () =>
    expectAllExact(xxz({ h: 0.4 }, chain(4), 2), [{ type: "sse", longestLoop: 2, loops: 2 }]));

  test("transverse-field Ising spins, ordered either way or frustrated", async () => {
    const ising = (J, gamma, lattice) => ({ beta: 1.2, model: { type: "tfim", J, gamma }, lattice });
    await expectAllExact(ising(1, 1.3, chain(6)), [full("loop")], [...LONGITUDINAL, "transverseMagnetization"]);
    await expectAllExact(ising(-0.7, 1.1, chain(4)), [full("loop")], LONGITUDINAL);
    await expectAllExact(ising(-1, each(1, -0.7, 0), chain(3)), [full("loop")]);
  });

  test("soft-core bosons", async () => {
    const bosons = (t, lattice) => ({
      beta: 1.2,
      model: { type: "bose-hubbard", t, U: 3, V: 0.5, mu: { value: 1, disorder: 1 }, nMax: 3 },
      lattice,
    });
    await expectAllExact(
      bosons(-0.8, chain(4)),
      [{ type: "sse" }],
      ["densityMatrix", "condensateFraction", "superfluidFraction"],
    );
    await expectAllExact(bosons(0.8, chain(3)), [{ type: "sse", scattering: "geometric" }]);
  });
});

describe("ergodicity", () => {
  const energies = async (job, methods, sweeps, ceiling) => {
    const { energy, susceptibility } = await exactValues(job);
    for (const type of methods)
      expectAgreement(await sample(job, { type, correlations: "none" }, sweeps), { energy, susceptibility }, ceiling);
  };

  test("an odd ring whose loops would all turn back", () =>
    energies(xxz({ Jxy: -1 }, chain(3), 2), METHODS, 5000, 0.01));

  test("an even ring on which one bond turns them back", () =>
    energies(xxz({ Jxy: -1, Jz: each(-1, -1, -1, 1) }, chain(4), 5), METHODS, 5000, 0.015));

  test("an Ising-like ferromagnet in a weak field visits both directions", () =>
    energies(xxz({ Jxy: -0.3, Jz: -3, h: 0.05 }, chain(6), 6), METHODS, 2500, 0.25));

  test("worms pass Ising bonds to spins that move in time", async () => {
    const job = xxz({ Jxy: each(2, 0, 2), Jz: each(0, 3, 0) }, chain(4, "open"), 2);
    const { transverseSusceptibility } = await exactValues(job);
    for (const type of ["sse", "directed-loop"])
      expectAgreement(await sample(job, { type, correlations: "none" }, 8000), { transverseSusceptibility }, 0.008);
  });

  test("no couplings at all", () =>
    energies(xxz({ spin: 1, Jxy: 0, Jz: 0 }, chain(2, "open"), 1), METHODS, 2000, 0.02));

  test("a saturating field", async () => {
    for (const type of ["sse", "directed-loop"])
      expectAgreement(
        await sample(xxz({ spin: 1, h: -9 }, chain(4), 6), { type }, 200),
        { energy: -8, magnetization: -1, susceptibility: 0 },
        // Nothing ever changes, so these are the bounds of 400 sweeps.
        { default: 0.003, susceptibility: 0.01 },
      );
  });

  test("clusters that freeze in a field, without replicas, are not trusted", async () => {
    const task = await sample(xxz({ h: 3 }, chain(8), 12), { type: "loop", replicas: 1 }, 300);
    expect(task.warnings.join()).toMatch(/freeze.*directed-loop/);
    expect(task.observables.energy.converged).toBe(false);
  });

  test("a string that starts far too short grows during the measurement, without bias", async () => {
    const job = xxz({ spin: 1, Jxy: 0.2, Jz: 2 }, chain(4), 30);
    const run = { sweeps: 3000, chains: 1, thermalization: 0 };
    const task = await runTask({ ...job, method: { type: "sse", correlations: "none" }, run });
    expect(task.diagnostics.lateStringGrowths).toBeGreaterThan(0);
    expectAgreement(task, { energy: (await exactValues(job)).energy }, 0.003);
  });
});

describe("choice of method", () => {
  const chosen = async (job, method) => runTask({ ...job, method, run: { sweeps: 30, chains: 1, thermalization: 5 } });

  test.each([
    ["loop", {}],
    ["loop", { Jxy: -1, Jz: -2, h: 0.3 }],
    ["directed-loop", { h: 0.3 }],
    ["sse", { spin: 1, D: 0.5 }],
  ])("%s for %o", async (name, model) => expect((await chosen(xxz(model, chain(4), 1), {})).method).toBe(name));

  test("sse flips all loops at the isotropic points, unless it is told how to scatter", async () => {
    const worms = async (model, options) =>
      (await chosen(xxz(model, chain(32), 8), { type: "sse", loops: "auto", ...options })).diagnostics;
    for (const Jz of [1, -1]) {
      // Loops that are all flipped fill space and time exactly once.
      const { loopsPerSweep, meanLoopSize } = await worms({ Jz });
      expect(loopsPerSweep * meanLoopSize).toBeCloseTo(32 * 8, 8);
    }
    expect((await worms({}, { scattering: "heat-bath" })).bounceFraction).toBeGreaterThan(0.2);
  });

  test("frustration is refused with its cycle", async () => {
    for (const type of METHODS) {
      await expectRefusal(
        { ...xxz({}, chain(5), 1), method: { type } },
        /sign problem.*0 – . – . – . – . – 0.*"exact"/,
      );
      await expectRefusal(
        { ...xxz({ Jxy: each(-1, -1, 1, -1) }, chain(4), 1), method: { type } },
        /odd number of bonds with Jxy > 0/,
      );
    }
    await expectRefusal(xxz({}, { type: "triangular", size: 6 }, 1), /cycle of sites \d+ – \d+ – \d+ – \d+ has/);
  });

  test("what a method cannot do is refused with a remedy", async () => {
    const bosons = (model) => ({
      beta: 1,
      model: { type: "bose-hubbard", U: 4, ...model },
      lattice: chain(3),
      method: { type: "sse" },
    });
    const spinJob = (model, method, beta = 1) => ({ ...xxz(model, chain(4), beta), method });
    await expectRefusal(bosons({}), /Set model.nMax.*"worm"/);
    await expectRefusal(bosons({ nMax: 2, particles: 3 }), /grand-canonical/);
    await expectRefusal(bosons({ nMax: 2, t: -1 }), /frustrated/);
    await expectRefusal(spinJob({ spin: 1, D: 1 }, { type: "directed-loop" }), /single-ion.*"sse"/);
    await expectRefusal(spinJob({ h: 1 }, { type: "loop" }, "inf"), /freeze.*"directed-loop"/);
    await expectRefusal(spinJob({}, { type: "sse", scattering: "geometric", longestLoop: 9 }), /reversible/);
    await expectRefusal(spinJob({}, { type: "loop", timeSlices: 12 }), /method.timeSlices.*power of two/);
    await expectRefusal(spinJob({ spin: 0.7 }, {}), /model.spin.*0.5, 1, 1.5/);
    await expectRefusal(spinJob({}, { type: "sse" }, 1e12), /smaller beta/);
  });
});

describe("the ground state", () => {
  test.each([
    ["sse", xxz({}, chain(4), "inf"), { energy: -1 / 2, staggeredStructureFactor: 2 / 3 }],
    ["directed-loop", xxz({ h: 1.5 }, chain(4), "inf"), { energy: -5 / 8, magnetization: 1 / 4 }],
    [
      "loop",
      { beta: "inf", model: { type: "tfim", gamma: 2 }, lattice: chain(2, "open") },
      { energy: -Math.sqrt(17) / 2 },
    ],
  ])("by %s", async (type, job, exact) => {
    const task = await runTask({ ...job, method: { type, correlations: "none" }, run: { sweeps: 1000, chains: 1 } });
    expectAgreement(task, exact, 0.015);
    expect(task.diagnostics.doublings).toBeGreaterThanOrEqual(3);
    expect(task.observables.specificHeat).toBeUndefined();
    expect(task.warnings.join()).not.toMatch(/ground state/);
  });
});
