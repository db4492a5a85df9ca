// The world-line models and ensembles beyond XXZ spins at one temperature.
import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { simulate } from "../src/index.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { symmetricEigen } from "../src/linalg/eigen.js";
import { MeronCount } from "../src/methods/meron/graphs.js";
import { bosonRule } from "../src/methods/spins/flights/rules.js";
import { siteModelOf } from "../src/methods/spins/site-model.js";
import { decompose } from "../src/methods/spins/wired/decomposition.js";
import { fits, writeColours } from "../src/methods/spins/wired/tables.js";
import { RandomStream } from "../src/random/stream.js";
import { DIMERS, freeRing } from "./reference/dimers.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const chain = (size, boundary = "periodic") => ({ type: "chain", size, boundary });
const each = (...values) => ({ each: values });
const modelOf = (model, lattice = chain(2, "open")) => checkTask({ beta: 1, model, lattice }, BUILT_IN).problem.model;
const number = (min, max) => fc.integer({ min: 20 * min, max: 20 * max }).map((steps) => steps / 20);

/** Everything that both report. Ceilings are a share of the value, or of 1. */
async function expectExact(job, method, sweeps, { exactJob = job, ceiling = 0.06 } = {}) {
  const exact = await exactValues(exactJob);
  const task = await runTask({ ...job, method, run: { sweeps, chains: 2 } });
  const names = Object.keys(task.observables).filter((name) => name in exact && name !== "sign");
  const byName = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
  const share = (name) => ({ energy: ceiling / 3, specificHeat: 3 * ceiling, gap: 3 * ceiling })[name] ?? ceiling;
  expect(names.length).toBeGreaterThan(4);
  expectAgreement(
    task,
    byName((name) => exact[name]),
    byName((name) => share(name) * Math.max(1, ...[exact[name]].flat().map(Math.abs))),
  );
  return task;
}

describe("the graphs of a bond add up to a matrix with the levels of H", () => {
  function expectLevels(model, wanted) {
    const parts = decompose(modelOf(model));
    const { constant, rates } = parts.term(0);
    const size = parts.colours ** (2 * parts.strands);
    const legs = new Int32Array(4 * parts.strands);
    // Two strands of a site in a singlet are no spin 1: those states are lifted out of the way.
    const singlet = (a, b) => (a === 1 || a === 2) * (b === 1 || b === 2) * (a === b ? 0.5 : -0.5);
    const matrix = new Float64Array(size * size).map((_, index) => {
      const [before, after] = [Math.floor(index / size), index % size];
      writeColours(parts, before, legs, 0);
      writeColours(parts, after, legs, 2 * parts.strands);
      const sum = parts.graphs.reduce(
        (total, graph, kind) => total + rates[kind] * fits(graph, legs, parts.colours),
        0,
      );
      const [a, b, c, d] = [before >> 2, after >> 2, before & 3, after & 3];
      const lift = parts.strands === 2 ? 100 * (singlet(a, b) * (c === d) + singlet(c, d) * (a === b)) : 0;
      return constant * (before === after) - sum + lift;
    });
    expect(Math.min(...rates)).toBeGreaterThanOrEqual(0);
    const { values } = symmetricEigen(matrix, size);
    wanted.toSorted((a, b) => a - b).forEach((level, index) => void expect(values[index]).toBeCloseTo(level, 10));
  }
  const check = (...parts) => fc.assert(fc.property(...parts), { seed: 12, numRuns: 60 });

  test("XYZ", () =>
    check(number(-2, 2), number(-2, 2), number(-2, 2), (Jx, Jy, Jz) =>
      expectLevels(
        { type: "xyz", Jx, Jy, Jz },
        [Jz + Jx - Jy, Jz - Jx + Jy, Jx + Jy - Jz, -Jx - Jy - Jz].map((sum) => sum / 4),
      ),
    ));

  test("bilinear-biquadratic", () =>
    check(number(-2, 2), number(-2, 0), (J, K) =>
      expectLevels(
        { type: "bilinear-biquadratic", J, K },
        [-2, -1, -1, -1, 1, 1, 1, 1, 1].map((dot) => J * dot + K * dot * dot),
      ),
    ));

  test("SU(N)", () =>
    check(fc.integer({ min: 2, max: 5 }), (N) => {
      const swaps = Array.from({ length: N * N }, (_, index) => (index < (N * (N + 1)) / 2 ? 1 : -1));
      expectLevels(
        { type: "su-n", N, J: -0.6, representation: "fundamental" },
        swaps.map((swap) => -0.3 * (swap - 1 / N)),
      );
      const singlets = swaps.map((_, index) => (index === 0 ? N : 0));
      expectLevels(
        { type: "su-n", N, J: 0.6, representation: "conjugate" },
        singlets.map((size) => 0.3 * (1 / N - size)),
      );
    }));
});

describe("loops against exact", () => {
  const biquadratic = (J, K) => ({ type: "bilinear-biquadratic", J, K, h: 0.2 });
  test.each([
    ["XYZ in a field", 2, { type: "xyz", Jx: 1, Jy: each(0.4, -0.7, 0.9, 0), Jz: -0.3, h: 0.3 }, chain(4)],
    ["XYZ around an odd ring", 2, { type: "xyz", Jx: -1, Jy: -0.8, Jz: 1.4 }, chain(3)],
    ["XYZ of spin 1", 1.5, { type: "xyz", spin: 1, Jx: 0.3, Jy: -0.9, Jz: -1.2, h: 0.2 }, chain(3)],
    ["three states on a triangle", 1, biquadratic(-0.4, -1), chain(3)],
    ["the biquadratic ferromagnet", 1, biquadratic(-1, -0.4), chain(3)],
    ["the biquadratic antiferromagnet", 1, biquadratic(0.8, -0.5), chain(4)],
    [
      "SU(4) antiferromagnet",
      2,
      { type: "su-n", N: 4, representation: "conjugate", J: each(1, 0.6, 0.8) },
      chain(4, "open"),
    ],
    ["SU(3) ferromagnet", 3, { type: "su-n", N: 3, representation: "fundamental", J: -1 }, chain(5)],
  ])("%s", (_, beta, model, lattice) => expectExact({ beta, model, lattice }, { type: "loop" }, 11_000));

  test("the generator that stands for Sᶻ has tr T² = ½", async () => {
    const model = { type: "su-n", N: 4, representation: "conjugate" };
    const { spinCorrelation } = await exactValues({ beta: 1, model, lattice: chain(2, "open") });
    expect(spinCorrelation[0]).toBeCloseTo(1 / 8, 10);
  });

  test("fermions around an odd ring, with a sign", async () => {
    const model = { type: "spinless-fermions", t: each(1, -0.6, 0.8, 1, 0.9), V: 1.1 };
    const task = await expectExact({ beta: 1.2, model, lattice: chain(5) }, {}, 12_000);
    expect(task.observables.sign.mean).toBeLessThan(0.98);
  });

  test.each([
    [{ type: "xxz", Jxy: -0.05, Jz: 4 }, chain(3), /size of the magnetization changed only 0/],
    [{ type: "xyz", Jx: -0.02, Jy: -0.01, Jz: 4, h: 0.01 }, chain(3), /size of the magnetization changed only 0/],
    [{ type: "su-n", N: 40, representation: "conjugate", J: 0.05 }, chain(2, "open"), /exchange of colours only/],
  ])("frozen clusters without replicas are marked %#", async (model, lattice, message) => {
    const task = await runTask({
      beta: 8,
      model,
      lattice,
      method: { type: "loop", replicas: 1 },
      run: { sweeps: 300, chains: 1, thermalization: 50 },
    });
    expect(task.warnings.join()).toMatch(message);
    expect(task.observables.magnetizationSquared.converged).toBe(false);
  });
});

describe("merons", () => {
  const grid = { type: "square", size: [3, 2], boundary: "open" };
  const model = { type: "spinless-fermions", V: 2.6, t: each(1, -0.8, 1.2, 1, 0.7, 1.3, 0.9) };

  test("a set of graphs has the trace 2^clusters without a meron, and 0 with one", () => {
    const built = modelOf(model, grid);
    const { source, target } = built.lattice.bonds;
    const counter = new MeronCount(built);
    const trace = (graphs) => {
      const amplitudes = Matrix.eye(64);
      for (const graph of graphs) {
        const [i, j] = [source[graph >> 1], target[graph >> 1]];
        const before = amplitudes.clone();
        for (let state = 0; state < 64; state++) {
          const between = (state & ((1 << Math.max(i, j)) - (2 << Math.min(i, j))))
            .toString(2)
            .replaceAll("0", "").length;
          const hop = graph & 1 ? 0 : Math.sign(built.t.values[graph >> 1]) * (-1) ** between;
          const opposite = ((state >> i) ^ (state >> j)) & 1;
          for (let column = 0; column < 64; column++)
            amplitudes.set(
              state,
              column,
              opposite * (before.get(state, column) + hop * before.get(state ^ (1 << i) ^ (1 << j), column)),
            );
        }
      }
      return amplitudes.trace();
    };
    let withMerons = 0;
    const graph = fc.tuple(fc.nat(6), fc.nat(5)).map(([bond, kind]) => 2 * bond + Number(kind === 0));
    fc.assert(
      fc.property(fc.array(graph, { minLength: 7, maxLength: 12 }), (graphs) => {
        counter.count(graphs);
        withMerons += Number(counter.merons > 0);
        expect(trace(graphs) + 0).toBe(counter.merons > 0 ? 0 : 2 ** counter.clusters);
      }),
      { seed: 3, numRuns: 150 },
    );
    expect(withMerons).toBeGreaterThan(5);
  });

  test("are chosen where they apply, and agree with exact", async () => {
    const task = await expectExact(
      { beta: 3, model: { ...model, t: each(1.3, 1.1, 1.2, 1.25, 1.2, 1.3, 1.15) }, lattice: grid },
      {},
      3000,
    );
    expect(task.diagnostics.twoMeronWeight).toBeLessThan(0.5);
    expect(task.method).toBe("meron");
    expect(task.diagnostics.meronFreeFraction).toBeLessThan(0.9);
  });
});

describe("soft-core bosons", () => {
  const model = { type: "bose-hubbard", U: 4, V: 0.4, mu: each(0.7, 3, -4), t: each(1, 0.4) };

  test("the rates of a head and of its reverse differ by the energy of a boson", () => {
    const built = modelOf(model, chain(3, "open"));
    const rule = bosonRule(built, siteModelOf(built));
    for (const [site, bonds] of [[0], [0, 1], [1]].entries()) {
      const total = (level, change) =>
        bonds.reduce(
          (sum, bond) =>
            sum + rule.diagonal(bond, site, level, change, 2) + rule.horizontal(bond, site, level, change, 2),
          rule.bounce(site, level, change, 0.8),
        );
      for (const level of [0, 1, 2, 5])
        expect(total(level, 1) - total(level + 1, -1)).toBeCloseTo(4 * level - model.mu.each[site] + 0.8, 12);
    }
  });

  test("without interaction they need μ below the band, for the worm too", async () => {
    const { job, exact } = freeRing(-1, 4, 0.7, -2.5);
    expectAgreement(await runTask({ ...job, run: { sweeps: 6000, chains: 2 } }), exact, 0.04);
    await expectRefusal({ ...job, model: { ...job.model, mu: -2 } }, /below the band/);
  });

  test.each([
    [model, chain(3, "open")],
    [{ type: "bose-hubbard", U: 3, mu: 0.7 }, chain(3)],
  ])("agree with exact at a cutoff that is never reached %#", (bosons, lattice) => {
    const job = { beta: 1.5, model: bosons, lattice };
    return expectExact(job, { type: "directed-loop" }, 6000, { exactJob: { ...job, model: { ...bosons, nMax: 6 } } });
  });
});

test("the ground state on an endless axis of time", async () => {
  const method = { type: "directed-loop", groundState: "direct" };
  const task = await expectExact({ beta: "inf", model: { type: "xxz" }, lattice: chain(6) }, method, 2000);
  // The lowest triplet of the ring is at 0.6847, and higher ones lift the estimate by about 2%.
  expect(Math.abs(task.observables.gap.mean - 0.6847)).toBeLessThan(0.02 + 4 * task.observables.gap.error);
  const model = { type: "xxz", spin: 1, Jxy: each(-1, -0.7, -1.2), Jz: 0.3 };
  await expectExact({ beta: "inf", model, lattice: chain(3) }, method, 1500);
});

test.each([
  [{ type: "xxz", spin: 1, Jz: 0.7, h: 0.6, D: 0.3 }, chain(3, "open")],
  [{ type: "xxz", spin: 1, Jz: 1.2, D: -0.3 }, chain(4)],
  [{ type: "tfim", gamma: each(0.8, 0.5, 1.1, 0.7, 0.9) }, chain(5)],
])("Wang-Landau gives every temperature from one run %#", async (model, lattice) => {
  const { observables } = await expectExact(
    { beta: 2.5, model, lattice },
    { type: "wang-landau", temperatures: 4 },
    1000,
  );
  const curves = Object.keys(observables).filter((name) => name.endsWith("Curve"));
  const exact = await Promise.all(
    observables.entropyCurve.axis.points.map(([temperature]) => exactValues({ temperature, model, lattice })),
  );
  expectAgreement(
    { observables },
    Object.fromEntries(curves.map((name) => [name, exact.map((values) => values[name.slice(0, -5)])])),
    0.1,
  );
});

describe("discrete time", () => {
  // In the stronger field, world lines also wind at a magnetization other than 0.
  test.each([
    [0.6, 0.3, 0.02],
    [0.2, 0.9, 0.003],
  ])("equals the Trotter product of its step, on a ring with Jz = %f and h = %f", async (Jz, h, stepError) => {
    const [Jxy, step] = [[1, 0.7, 1.2, 0.9], 1];
    const half = (bonds, time) => {
      const matrix = new Float64Array(256).map((_, index) => {
        const [a, b] = [index >> 4, index & 15];
        const z = (site) => ((a >> (site % 4)) & 1) - 0.5;
        const flips = (bond) => z(bond) !== z(bond + 1) && (a ^ b) === ((1 << bond) | (1 << ((bond + 1) % 4)));
        const diagonal = (bond) => Jz * z(bond) * z(bond + 1) - (h * (z(bond) + z(bond + 1))) / 2;
        return bonds.reduce((sum, bond) => sum + (a === b ? diagonal(bond) : (flips(bond) * Jxy[bond]) / 2), 0);
      });
      const { values, vectors } = symmetricEigen(matrix, 16);
      const rows = Matrix.from1DArray(16, 16, vectors);
      return rows
        .transpose()
        .mmul(Matrix.diag(Array.from(values, (value) => Math.exp(-time * value))))
        .mmul(rows);
    };
    const logTrace = (time) =>
      Math.log(
        half([0, 2], time)
          .mmul(half([1, 3], time))
          .mpow(3)
          .trace(),
      );
    const energy = (logTrace(step - 1e-5) - logTrace(step + 1e-5)) / 2e-5 / (3 * 4);
    const job = { beta: 3, model: { type: "xxz", Jxy: each(...Jxy), Jz, h }, lattice: chain(4) };
    const task = await runTask({
      ...job,
      method: { type: "local-world-line", timeStep: step },
      run: { sweeps: 40_000, chains: 2 },
    });
    expectAgreement(task, { energy }, 0.003);
    expect(Math.abs(energy - (await exactValues(job)).energy)).toBeGreaterThan(stepError);
    expect(task.warnings.join()).toMatch(/error ∝ Δτ²/);
  });

  test("extrapolates to continuous time", async () => {
    const { job, exact } = DIMERS.tfim;
    const { analyses } = await simulate({
      ...job,
      method: { type: "local-world-line" },
      run: { sweeps: 20_000, chains: 2, threads: 1 },
      scan: { "method.timeStep": [0.15, 0.25, 0.3] },
    });
    expectAgreement({ observables: analyses[0].values }, exact, 0.01);
  });

  test("says when its sector is frozen", async () => {
    const job = {
      beta: 30,
      model: { type: "xxz" },
      lattice: chain(16),
      method: { type: "local-world-line", timeStep: 0.5 },
    };
    const task = await runTask({ ...job, run: { sweeps: 200, chains: 1, thermalization: 200 } });
    expect(task.warnings.join()).toMatch(/magnetization changed only.*winding number changed only/);
  });
});

// The stops of the conformance tests fall in a first stage, or in a model without merons or windings.
const calibration = { reference: -2, spread: 1, rate: 2, rowSums: [4] };
test.each([
  ["wang-landau", 2, { type: "xxz" }, chain(4), {}, 24],
  ["meron", 6, { type: "spinless-fermions", V: 2 }, { type: "square", size: [3, 2], boundary: "open" }, {}],
  ["local-world-line", 3, { type: "xxz", Jz: 0 }, chain(4), { timeStep: 0.5 }],
  [
    "reptation",
    "inf",
    { type: "xxz" },
    chain(4),
    { offDiagonal: true },
    { task: "project", jastrow: [], projection: 1, calibration },
  ],
])("a %s chain goes on from its saved state", async (type, beta, model, lattice, options, input) => {
  const { problem, method } = checkTask({ beta, model, lattice, method: { type, ...options } }, BUILT_IN);
  const { createChain, measurements } = (await method.load()).prepare(problem, { backend: "cpu", input });
  const course = (stops) => {
    const random = new RandomStream([5, 6, 7, 8]);
    let walker = createChain(random, type === "reptation" ? { levels: Int8Array.of(1, 0, 1, 0) } : undefined);
    const records = Array.from({ length: 24 }, (_, sweep) => {
      if (stops) {
        const [state, position] = [structuredClone(walker.save()), random.save()];
        walker = createChain(random);
        walker.load(state);
        random.load(position);
      }
      const record = new Float64Array(measurements.layout.length);
      walker.sweep(record, sweep < 12);
      return record;
    });
    return [records, walker.diagnostics()];
  };
  expect(course(true)).toEqual(course(false));
});

const direct = { type: "directed-loop", groundState: "direct" };
test.each([
  [{ type: "xyz", Jx: 1, Jy: 0.5 }, chain(3), {}, /frustrated.*"exact"/],
  [{ type: "bilinear-biquadratic", K: 0.3 }, chain(4), {}, /K > 0/],
  [{ type: "bilinear-biquadratic", K: -0.3 }, chain(3), {}, /J > 0 is frustrated/],
  [{ type: "bilinear-biquadratic", J: each(1, -1), K: -0.3 }, chain(3, "open"), {}, /one of the ranges/],
  [{ type: "su-n", N: 3 }, chain(4), {}, /model.representation/],
  [{ type: "su-n", N: 3, representation: "fundamental" }, chain(4), {}, /sign problem/],
  [{ type: "su-n", N: 3, representation: "conjugate" }, chain(3), { type: "exact" }, /two sublattices/],
  [{ type: "spinless-fermions", V: 1 }, chain(4), { type: "meron" }, /V ≥ 2\|t\|.*"loop"/],
  [{ type: "spinless-fermions", V: 3, mu: 1 }, chain(4), { type: "meron" }, /half filling/],
  [{ type: "spinless-fermions", V: 3 }, chain(3), { type: "meron" }, /two sublattices/],
  [{ type: "bose-hubbard", U: 2, nMax: 3 }, chain(4), { type: "directed-loop" }, /Remove model.nMax/],
  [{ type: "xxz" }, chain(4), direct, /applies with beta = "inf"/],
  [{ type: "xxz", h: 0.1 }, chain(4), direct, /in a field/, "inf"],
  [{ type: "xxz", Jz: 2 }, chain(4), direct, /\|Jz\| ≤ \|Jxy\|/, "inf"],
  [{ type: "xxz", spin: 1 }, chain(3, "open"), direct, /need not be 0/, "inf"],
  [{ type: "xxz" }, chain(4), { type: "wang-landau" }, /finite temperature/, "inf"],
  [{ type: "xxz" }, { type: "square", size: 4 }, { type: "local-world-line" }, /for a chain/],
])("refusal %#", (model, lattice, method, message, beta = 1) =>
  expectRefusal({ beta, model, lattice, method }, message),
);
