import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { bestCluster } from "../src/lattice/clusters.js";
import { determinant } from "../src/lattice/small-matrix.js";
import { clusterSizeAnalyses, neelAnalyses } from "../src/methods/dca/analyses.js";
import { Cluster, clusterOf } from "../src/methods/dca/cluster.js";
import { Convergence } from "../src/methods/dca/convergence.js";
import { Medium } from "../src/methods/dca/medium.js";
import { akima, pathThrough } from "../src/methods/dca/path.js";
import { exactDisplaced, pick } from "./support/ct-aux.js";
import { stream } from "./support/dense.js";
import { expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const job = (model, beta, lattice, method = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice,
  method: { type: "dca", ...method },
});
const problemOf = (given) => checkTask(given, BUILT_IN).problem;
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
/** A function on an even mesh of the square lattice's zone. */
const overZone = (value) =>
  Array.from({ length: 96 ** 2 }, (_, index) =>
    value((Math.PI * (index % 96)) / 48, (Math.PI * Math.floor(index / 96)) / 48),
  );

test.each([18, 26, 36, 56, 64, 84, 100])("the cubic cluster of %i sites is bipartite and compact", (sites) => {
  const vectors = bestCluster(3, sites);
  expect(Math.abs(determinant(vectors))).toBe(sites);
  const bonds = vectors.map((vector) => vector.reduce((sum, entry) => sum + Math.abs(entry), 0));
  expect(bonds.every((steps) => steps % 2 === 0 && steps >= 4)).toBe(true);
  expect(Math.min(...vectors.map((vector) => Math.hypot(...vector)))).toBeGreaterThan(0.8 * Math.cbrt(sites));
});

test("the square clusters of 2, 8 and 10 sites are the tilted squares", () => {
  for (const sites of [2, 8, 10])
    for (const vector of bestCluster(2, sites)) expect(Math.hypot(...vector) ** 2).toBeCloseTo(sites);
});

test("the patches of any superlattice together are the whole zone", () => {
  const entry = fc.integer({ min: -3, max: 3 });
  const superlattices = fc
    .tuple(fc.tuple(entry, entry), fc.tuple(entry, entry))
    .filter((vectors) => determinant(vectors) !== 0);
  const local = mean(
    overZone((x, y) => 1 / (1 + (2 * Math.cos(x) + 1.4 * Math.cos(y) - 1.2 * Math.cos(x) * Math.cos(y)) ** 2)),
  );
  const holds = (superlattice) => {
    const { model } = problemOf(job({ t: [1, 0.7], tPrime: -0.3 }, Math.PI, { type: "square", superlattice }));
    const { patches } = new Cluster(model, Math.PI);
    expect(
      mean(
        patches.map(({ nodes, weights }) =>
          nodes.reduce((sum, node, index) => sum + weights[index] / (1 + node ** 2), 0),
        ),
      ),
    ).toBeCloseTo(local, 6);
  };
  fc.assert(fc.property(superlattices, holds), { seed: 1, numRuns: 5 });
});

test("the patches of the 2 × 2 cluster are squares around their momenta", () => {
  const { patches, orbits, partners } = new Cluster(problemOf(job({}, 1, { type: "square", size: 2 })).model, 1);
  for (const [momentum, sign] of [-1, 0, 0, 1].entries())
    expect(patches[momentum].mean).toBeCloseTo((sign * 8) / Math.PI, 3);
  expect([orbits, partners]).toEqual([
    [[0], [1, 2], [1, 2], [3]],
    [3, 2, 1, 0],
  ]);
});

test("a static staggered self-energy gives the lattice the energy of its two bands", () => {
  const [beta, U, order, level] = [3, 0.8, 0.4, 0.3];
  const cluster = new Cluster(problemOf(job({}, beta, { type: "square", cluster: 8 })).model, beta);
  const parts = [0, 0, -U * order, 0].map((value) => new Float64Array(8 * 300).fill(value));
  const { density, kinetic } = new Medium(cluster, { parts, filling: 0.5, order }, { beta, U, level }).totals();
  const bands = (value) =>
    mean(
      overZone((x, y) => {
        const energy = -2 * (Math.cos(x) + Math.cos(y));
        const split = Math.hypot(energy, U * order);
        return value(
          energy ** 2 / split,
          ...[level - split, level + split].map((band) => 1 / (1 + Math.exp(beta * band))),
        );
      }),
    );
  expect(density).toBeCloseTo(
    bands((_, lower, upper) => lower + upper),
    6,
  );
  expect(kinetic).toBeCloseTo(
    bands((weight, lower, upper) => weight * (upper - lower)),
    6,
  );
});

test("Akima's spline does not overshoot a step, and the path follows a smooth function through the momenta", () => {
  expect([0.3, 0.8].map((place) => akima([0, 0, 0, 0, 1, 1], place))).toEqual([0, 0]);
  expect(akima([4, 1, 0, 1, 4, 9], 0.25)).toBeCloseTo(0.0625, 12);
  const { model, lattice } = problemOf(
    job({}, 1, {
      type: "square",
      superlattice: [
        [9, 3],
        [-1, 9],
      ],
    }),
  );
  const cluster = new Cluster(model, 1);
  const smooth = ([x, y]) => Math.cos(2 * Math.PI * x) + 0.5 * Math.cos(2 * Math.PI * y);
  const path = pathThrough(
    [
      [0, 0],
      [0.5, 0.5],
    ],
    cluster,
    lattice,
  );
  const values = path.interpolate(cluster.momenta.map(smooth));
  values.forEach((value, step) => {
    expect(Math.abs(value - smooth([step / 32, step / 32]))).toBeLessThan(step % 16 === 0 ? 1e-9 : 0.03);
  });
  expect(path.axis.points.at(-1)[0]).toBeCloseTo(Math.PI * Math.SQRT2);
});

describe("the convergence test", () => {
  const problem = problemOf(job({ U: 1 }, 1, { type: "chain", size: 8 }, { order: "antiferromagnetic", mixing: 1 }));
  const flat = (value, order = value) => ({
    parts: [0, 1, 2, 3].map(() => new Float64Array(64).fill(value)),
    filling: value,
    order,
  });
  /** Σ converges fast and the order with the given contraction, both to 0. */
  function loop(contraction, steps) {
    const random = stream(1);
    const next = (value, factor = 0.3) => factor * value + 0.01 * random.normal();
    let input = flat(1);
    return Array.from({ length: steps }, () => {
      const output = {
        parts: input.parts.map((part) => part.map((value) => next(value))),
        filling: next(input.filling),
        order: next(input.order, contraction),
      };
      const iteration = { input, output, errors: flat(0.01), sweeps: 100 };
      input = output;
      return iteration;
    });
  }

  test.each([0.4, 0.85])("waits until a mode with the contraction %f is lost in noise", (contraction) => {
    const iterations = loop(contraction, 120);
    const steps = iterations.findIndex((_, index) => new Convergence(problem, iterations.slice(0, index)).hasSettled);
    expect(steps).toBeGreaterThan(0);
    // What is left of the start in the plateau is no more than the noise that the mode has there anyway.
    expect(contraction ** (steps - 2)).toBeLessThan(0.01 / (1 - contraction));
    expect(Math.abs(new Convergence(problem, iterations.slice(0, steps)).contraction - contraction)).toBeLessThan(0.12);
  });

  test("widens the error of an order that the final run shows to be still decaying", () => {
    const convergence = new Convergence(problem, loop(0.6, 20));
    const { reproduced, factors } = convergence.verdictOn({
      input: flat(0, 0.04),
      output: flat(0, 0.024),
      errors: flat(0.001),
      sweeps: 40_000,
    });
    expect(reproduced).toBe(true);
    expect(0.001 * factors[1]).toBeGreaterThan(0.018);
    expect(factors[0]).toBeLessThan(7);
    expect(
      convergence.verdictOn({ input: flat(0, 0.2), output: flat(0, 0.12), errors: flat(0.001), sweeps: 40_000 })
        .reproduced,
    ).toBe(false);
  });
});

test("free fermions have the energy of the infinite lattice, at the μ of their density", async () => {
  const task = await runTask({
    ...job({ tPrime: -0.25, density: 0.8 }, 3, { type: "square", cluster: 4 }),
    run: { sweeps: 8, chains: 1, thermalization: 0 },
  });
  const band = overZone((x, y) => -2 * (Math.cos(x) + Math.cos(y)) + Math.cos(x) * Math.cos(y));
  const filled = band.map((energy) => 2 / (1 + Math.exp(3 * (energy - task.observables.chemicalPotential.mean))));
  expect(mean(filled)).toBeCloseTo(0.8, 5);
  expectAgreement(task, { density: 0.8, energy: mean(filled.map((entry, index) => entry * band[index])) }, 3e-6);
  expect(task.diagnostics).toMatchObject({ selfConsistent: 1, iterations: 8 });
});

test.each([
  ["doped, in the plain form", { U: 3, mu: 0.9, form: "plain" }, "paramagnetic"],
  ["half filled, with order allowed", { U: 3 }, "antiferromagnetic"],
])("without coarse graining the cluster is the finite lattice: %s", async (_, model, order) => {
  const given = job(
    model,
    order === "paramagnetic" ? 1.5 : 1.25,
    { type: "chain", size: 4 },
    { order, iterations: 1, times: 4, frequencies: 12 },
  );
  const cluster = clusterOf(problemOf(given).model, given.beta);
  cluster.storedPatches = cluster.momenta.map(([k]) => {
    const energy = -2 * Math.cos(2 * Math.PI * k);
    return { nodes: Float64Array.of(energy), weights: [1], mean: energy, variance: 0 };
  });
  const task = await runTask({ ...given, run: { sweeps: 1200, chains: 2 } });
  const exact = await exactDisplaced(given, { times: 4, frequencies: 12 });
  const names = [
    "energy",
    "kinetic",
    "density",
    "doubleOccupancy",
    "spinCorrelation",
    "greenTime",
    "greenReal",
    "greenImaginary",
  ];
  expectAgreement(
    task,
    { ...pick(exact, names), ...(order !== "paramagnetic" && { staggeredMagnetization: 0 }) },
    0.015,
  );
  expect(task.warnings.join()).toMatch(/not seen to settle in 1 iteration/);
});

test("DMFT orders below its Néel temperature, and starts from stored results", async () => {
  const given = job({ U: 8 }, 4, { type: "cubic", cluster: 1 }, { order: "antiferromagnetic" });
  const run = { sweeps: 400, chains: 1 };
  const task = await runTask({ ...given, run });
  expect(task.diagnostics.selfConsistent).toBe(1);
  expect(task.diagnostics.bathErrorFactor).toBeGreaterThan(1);
  expect(task.observables.staggeredMagnetization.mean).toBeGreaterThan(0.35);
  expect(task.observables.staggeredMagnetization.mean).toBeLessThan(0.48);
  const start = { text: JSON.stringify({ tasks: [task] }) };
  const { problem, method } = checkTask(
    { ...given, lattice: { type: "cubic", cluster: 2 }, method: { ...given.method, start } },
    BUILT_IN,
  );
  const { parts } = (await method.load()).nextStage(problem, []).input.selfEnergy;
  const stored = task.observables.selfEnergyImaginary.mean;
  expect([parts[1][1], parts[1][stored.length + 1]]).toEqual([
    expect.closeTo(stored[1], 9),
    expect.closeTo(stored[1], 9),
  ]);
});

const square = { type: "square", size: 2 };
test.each([
  [job({ U: 4 }, 2, { type: "honeycomb", size: 2 }), /one site in its cell/],
  [job({ U: 4 }, 2, { ...square, boundary: "open" }), /must be periodic/],
  [job({ U: 4 }, 2, { type: "square", size: 3 }, { order: "antiferromagnetic" }), /bipartite lattice and cluster/],
  [job({ U: 4, tPrime: 0.1 }, 2, square, { order: "antiferromagnetic" }), /no tPrime/],
  [job({ U: 4 }, 20, square, { frequencies: 10 }), /method\.frequencies to be at least 77/],
  [job({ U: 4 }, 2, square, { path: [[0], [0.5]] }), /needs 2 numbers/],
  [job({ U: 4 }, 2, square, { start: { text: "{" } }), /method\.start: holds no self-energy/],
  [job({ U: 4 }, 2, { type: "cubic", cluster: 9 }), /lattice\.cluster: must be even/],
  [job({ U: 4 }, 2, { ...square, cluster: 8 }), /together with size/],
])("refusal %#", (given, pattern) => expectRefusal(given, pattern));

describe("across a scan", () => {
  const estimate = (mean, error = 1e-3) => ({ mean, error, tau: 1, converged: true });
  const task = (sites, temperature, observables, selfConsistent = 1) => ({
    method: "dca",
    sites,
    job: { temperature, lattice: { type: "cubic", cluster: sites } },
    scan: { "lattice.cluster": sites, temperature },
    observables: { energy: estimate(0), ...observables },
    diagnostics: { selfConsistent },
  });

  test("each temperature is extrapolated in sites^(−2/3), without the single site", () => {
    const energyOf = (sites, temperature) => (sites === 1 ? 9 : temperature - 2 + 0.5 * sites ** (-2 / 3));
    const tasks = [0.5, 1].flatMap((temperature) =>
      [1, 18, 36, 64].map((sites) => task(sites, temperature, { energy: estimate(energyOf(sites, temperature)) })),
    );
    expect(clusterSizeAnalyses(tasks).map(({ title, values }) => [title, values.energy.mean])).toEqual([
      ["Infinite cluster (temperature = 0.5)", expect.closeTo(-1.5, 10)],
      ["Infinite cluster (temperature = 1)", expect.closeTo(-1, 10)],
    ]);
  });

  test("the Néel temperature of Weiss's theory lies within its error, and an unconverged order does not count", () => {
    const weiss = (temperature) =>
      Array.from({ length: 2000 }).reduce((order) => Math.tanh((2 * order) / temperature) / 2, 0.5);
    const scan = (temperatures) => [
      ...temperatures.map((temperature) =>
        task(1, temperature, { staggeredMagnetization: estimate(weiss(temperature)) }),
      ),
      task(1, 1.15, { staggeredMagnetization: estimate(0.1) }, 0),
    ];
    for (const temperatures of [
      [0.6, 0.75, 0.9, 1.3],
      [0.7, 0.85, 1.3],
      [0.9, 0.94, 0.97, 1.3],
    ]) {
      const { mean, error } = neelAnalyses(scan(temperatures))[0].values.neelTemperature;
      expect(Math.abs(mean - 1)).toBeLessThan(1.5 * error);
      expect(error).toBeLessThan(1 - temperatures.at(-2));
    }
    expect(neelAnalyses(scan([0.6, 1.3]))[0]).toMatchObject({
      values: {},
      notes: expect.arrayContaining([expect.stringMatching(/above 0.600 and below 1.30/)]),
    });
  });
});
