import { describe, expect, test } from "vitest";
import { maximumEntropy, withSpectra } from "../src/index.js";
import { buildLattice, latticeSchema } from "../src/lattice/build.js";
import { NAMED_CELLS } from "../src/lattice/cells.js";
import { momentumAxis } from "../src/lattice/pairs.js";
import { RandomStream } from "../src/random/stream.js";
import { spectrumMap } from "../src/report/spectrum-figures.js";
import { taskFigures } from "../src/report/task-figures.js";
import { spectrumOf } from "../src/spectra/spectrum.js";
import { ergodic, readJson, scratch, writeJob } from "./support/cli.js";
import { memoryStore, runTask } from "./support/runs.js";

const gauss = (x, centre, width) => Math.exp(-(((x - centre) / width) ** 2) / 2) / (width * Math.sqrt(2 * Math.PI));
const fine = Array.from({ length: 1601 }, (_, index) => index / 100 - 8);

/** Bins whose noise is correlated from one time to the next, and leaves the mean with this error. */
function noisy(times, value, error, count = 200) {
  const random = new RandomStream([11, 22, 33, 44]);
  const exact = times.map(value);
  return Array.from({ length: count }, () => {
    let noise = random.normal();
    return exact.map((entry) => {
      noise = 0.8 * noise + 0.6 * random.normal();
      return entry + error * Math.sqrt(count) * noise;
    });
  });
}

/** The weight and the mean frequency between two frequencies. */
function between({ frequencies, values }, low, high) {
  const moment = (power) =>
    values.reduce(
      (sum, value, i) => sum + (frequencies[i] > low && frequencies[i] < high ? value * frequencies[i] ** power : 0),
      0,
    );
  return { weight: moment(0) * (frequencies[1] - frequencies[0]), centre: moment(1) / moment(0) };
}
const peaksOf = ({ frequencies, values }) =>
  frequencies.filter((_, i) => values[i] > Math.max(values[i - 1], values[i + 1], 0.1 * Math.max(...values)));
const expectNear = (found, wanted, within) => expect(Math.abs(found - wanted)).toBeLessThan(within);

describe("a known spectrum", () => {
  const beta = 10;
  const times = Array.from({ length: 41 }, (_, index) => index / 4);
  const twoPeaks = (omega) => 0.35 * gauss(omega, -1.5, 0.35) + 0.65 * gauss(omega, 2.2, 0.5);
  const green = (temperature) => (time) =>
    -fine.reduce(
      (sum, omega) => sum + (twoPeaks(omega) * Math.exp(-time * omega)) / (1 + Math.exp(-omega / temperature)) / 100,
      0,
    );
  const fermion = (error, count) => ({
    kind: "fermion",
    beta,
    times,
    bins: noisy(times, green(1 / beta), error, count),
  });

  test("two peaks of a fermion come back", () => {
    const spectrum = maximumEntropy(fermion(1e-4));
    expect(spectrum.warnings).toEqual([]);
    expect(peaksOf(spectrum).length).toBe(2);
    expectNear(peaksOf(spectrum)[0], -1.5, 0.15);
    expectNear(peaksOf(spectrum)[1], 2.2, 0.2);
    expectNear(between(spectrum, -9, 0).weight, 0.35, 0.005);
    expectNear(between(spectrum, 0, 9).centre, 2.2, 0.02);
    const top = spectrum.values.indexOf(Math.max(...spectrum.values));
    expectNear(Math.log10(spectrum.errors[top] / spectrum.values[top]), -1.7, 0.7);
  });

  test("a symmetric function shares its weight between ω and −ω", () => {
    const grid = times.slice(0, 9);
    const value = (time) => Math.exp(-0.6 * time) + Math.exp(-0.6 * (2 - time));
    const spectrum = maximumEntropy({ kind: "symmetric", beta: 2, times: grid, bins: noisy(grid, value, 1e-6) });
    expectNear(between(spectrum, -1, 99).weight, 1, 0.03);
  });

  test.each([8, Infinity])("two peaks on one side come back at beta = %f", (coldness) => {
    const shape = (omega) => 0.6 * gauss(omega, 0.8, 0.15) + 0.4 * gauss(omega, 3, 0.4);
    const value = (time) =>
      fine
        .slice(801)
        .reduce((sum, w) => sum + (shape(w) * (Math.exp(-time * w) + Math.exp((time - coldness) * w))) / 100, 0);
    const grid = times.slice(0, 33);
    const spectrum = maximumEntropy({ kind: "symmetric", beta: coldness, times: grid, bins: noisy(grid, value, 2e-5) });
    expect(spectrum.warnings).toEqual([]);
    expect(peaksOf(spectrum).length).toBe(2);
    expectNear(between(spectrum, 0, 1.7).weight, 0.6, 0.02);
    expectNear(between(spectrum, 0, 1.7).centre, 0.8, 0.03);
    expectNear(between(spectrum, 1.7, 9).centre, 3, 0.1);
  });

  test("data that cannot support it get a warning", () => {
    const warningsOf = (data, options) => maximumEntropy(data, options).warnings.join();
    expect(warningsOf(fermion(0.03))).toMatch(/cannot tell one peak from two/);
    const hot = times.map((time) => time / 100);
    expect(warningsOf({ kind: "fermion", beta: 0.1, times: hot, bins: noisy(hot, green(10), 1e-4) })).toMatch(
      /one peak from two/,
    );
    expect(warningsOf(fermion(1e-4), { maxFrequency: 2 })).toMatch(/no positive spectrum.*highest frequency/);
    expect(warningsOf(fermion(1e-4, 8))).toMatch(/too few independent bins/);
  });

  test("a function that is lost in noise gives 0 with a doubt, and one that vanishes gives 0 without", () => {
    const doubtsOf = (size) => {
      const deviations = [1, -1].map((sign) => [1, -0.5, 0.3, 0.8].map((entry) => sign * size * entry));
      return spectrumOf({ times: [0, 1, 2, 3], mean: deviations[0], deviations }, "symmetric", 8, 4, 21).doubts;
    };
    expect([doubtsOf(0.01), doubtsOf(0)]).toEqual([["noise"], []]);
  });

  test("bad input is named", () => {
    expect(() => maximumEntropy({ ...fermion(1e-3), beta: 5 })).toThrow(/times: /);
    expect(() => maximumEntropy({ ...fermion(1e-3), kind: "boson" })).toThrow(/no positive weight/);
    expect(() => maximumEntropy(fermion(1e-3), { maxFrequency: -1 })).toThrow(/maxFrequency/);
  });
});

describe("from the bins of a run", () => {
  async function spectraOf(job, options) {
    const store = memoryStore();
    await runTask(job, { store });
    return (await withSpectra(await store.load((await store.list())[0]), options))[0];
  }
  function channel({ mean, axis }, momentum) {
    const entries = [...mean.keys()].filter(
      (index) => momentum === undefined || Math.abs(axis.points[index][0] - momentum) < 1e-9,
    );
    return {
      frequencies: entries.map((index) => axis.points[index].at(-1)),
      values: entries.map((index) => mean[index]),
    };
  }

  test("free fermions have A(k, ω) on their band", async () => {
    const model = { type: "hubbard", U: 0, mu: 0.3 };
    const job = {
      beta: 6,
      model,
      lattice: { type: "chain", size: 6 },
      method: { timeDisplaced: true },
      run: { sweeps: 8 },
    };
    const { observables } = await spectraOf(job, { observable: "greenTime", maxFrequency: 4 });
    expect(observables.spinSpectrum).toBeUndefined();
    for (const momentum of [0, Math.PI / 3, Math.PI]) {
      const level = -2 * Math.cos(momentum) - 0.3;
      expectNear(between(channel(observables.spectralFunction, momentum), level - 0.2, level + 0.2).weight, 1, 0.01);
    }
    const [{ cells }] = spectrumMap("A", observables.spectralFunction, NAMED_CELLS.chain);
    const top = cells.filter(({ x }) => x === 1).reduce((best, cell) => (cell.value > best.value ? cell : best));
    expectNear(top.y, 1.7, 0.03);
  });

  test("S(π, ω) of the Heisenberg ring peaks at its triplet gap", async () => {
    const method = { correlations: "full", timeSlices: 32 };
    const job = {
      beta: 12,
      model: { type: "xxz" },
      lattice: { type: "chain", size: 6 },
      method,
      run: { sweeps: 8000, chains: 2 },
    };
    const { observables, warnings } = await spectraOf(job);
    for (const name of ["dynamicStructureFactor", "transverseDynamicStructureFactor"])
      expectNear(between(channel(observables[name], Math.PI), 0, 1.5).centre, 0.6847, 0.08);
    // The height follows the noise that the fit is told of: it halves if that is overstated sixteen times.
    expect(Math.max(...channel(observables.dynamicStructureFactor, Math.PI).values)).toBeGreaterThan(0.9);
    expect(warnings.join()).not.toMatch(/no positive spectrum/);
    expectNear(
      between(channel(observables.dynamicStructureFactor, Math.PI), -1, 99).weight,
      observables.structureFactor.mean[3],
      0.03,
    );
  });

  test("the sine-Gordon field has the period of its own axis of time", async () => {
    const job = { model: { type: "sine-gordon", size: 16, K: 0.6 }, run: { sweeps: 600, chains: 1 } };
    const { observables, warnings } = await spectraOf(job);
    const { frequencies, values } = channel(observables.timeCorrelationSpectrum);
    const decayed = values.map((value, at) => value * 2 * Math.exp(-8 * frequencies[at]) * (at === 0 ? 0.5 : 1));
    const halfway = frequencies[1] * decayed.reduce((sum, value) => sum + value);
    expectNear(halfway, observables.timeCorrelation.mean[3], 4 * observables.timeCorrelation.error[3]);
    expect(warnings.join()).not.toMatch(/no positive spectrum/);
  });

  test("a Mott insulator has a particle peak and a negative hole peak", async () => {
    const model = { type: "bose-hubbard", t: 0.02, U: 4, mu: 1.5 };
    const job = {
      beta: 3,
      model,
      lattice: { type: "chain", size: 4 },
      method: { timePoints: 12 },
      run: { sweeps: 4000, chains: 2 },
    };
    const spectrum = channel((await spectraOf(job, { maxFrequency: 6 })).observables.spectralFunction);
    const [hole, particle] = [between(spectrum, -9, 0), between(spectrum, 0, 9)];
    expectNear(hole.centre, -1.46, 0.2);
    expectNear(particle.centre, 2.42, 0.2);
    expectNear(hole.weight + particle.weight, 1, 0.15);
  });
});

// A spectrum whose value is |k|/π shows where the path goes.
test.each([
  ["square", 5, [{ Γ: 0, "X M": undefined }]],
  ["triangular", 6, [{ Γ: 0, M: 2 / Math.sqrt(3), K: 4 / 3 }]],
  ["honeycomb", 6, [{ Γ: 0, M: 2 / 3, K: 4 / Math.sqrt(27) }]],
  ["kagome", 6, [{ Γ: 0, M: 1 / Math.sqrt(3), K: 2 / 3 }]],
  ["cubic", 4, [{ Γ: 0, X: 1, M: Math.SQRT2, R: Math.sqrt(3) }]],
  [
    "bilayer",
    4,
    [
      { Γ: 0, X: 1, M: Math.SQRT2 },
      { Γ: 1, X: Math.SQRT2, M: Math.sqrt(3) },
    ],
  ],
])("the map of a %s lattice names the corners of its own zone", (type, size, wanted) => {
  const { lattice } = buildLattice(latticeSchema.parse({ type, size }));
  const { columns, points: momenta } = momentumAxis(lattice);
  const points = momenta.flatMap((momentum) => [0, 1].map((frequency) => [...momentum, frequency]));
  const mean = points.map((point) => Math.hypot(...point.slice(0, -1)) / Math.PI);
  const spectrum = { mean, error: mean, axis: { name: "spectrum", columns: [...columns, "frequency"], points } };
  const task = { job: { lattice: { type, size } }, sites: lattice.siteCount, observables: { spectrum } };
  const found = taskFigures(task)
    .filter(({ cells }) => cells)
    .map(({ x, cells }) => x.ticks.map(({ at, label }) => [label, cells.find((cell) => cell.x === at)?.value]));
  expect(found).toEqual(
    wanted.map((corners) =>
      [...Object.entries(corners), ["Γ", corners.Γ]].map(([label, length]) => [
        label,
        length && expect.closeTo(length, 9),
      ]),
    ),
  );
});

test("the command adds spectra to a folder's results, and says what is missing", async () => {
  const at = scratch();
  const job = {
    beta: 4,
    model: { type: "xxz" },
    lattice: { type: "square", size: [4, 2] },
    method: { correlations: "full" },
  };
  await ergodic("run", writeJob(at("job.json"), { ...job, run: { sweeps: 300, chains: 1 } }), "--out", at("out"));
  expect(await ergodic("spectrum", at("out"), "--observable", "energy")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/one of timeCorrelation/),
  });
  expect(await ergodic("spectrum", at("out", "results.json"))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/holds no bins/),
  });
  const { stdout, stderr } = await ergodic(
    "spectrum",
    at("out"),
    "--observable",
    "timeStructureFactor",
    "--points",
    "21",
  );
  expect([stdout, stderr]).toEqual(["dynamicStructureFactor\n", expect.stringMatching(/is doubtful/)]);
  const { dynamicStructureFactor } = readJson(at("out", "results.json")).tasks[0].observables;
  expect(dynamicStructureFactor.converged).toBe(false);
  expect(spectrumMap("S", dynamicStructureFactor, NAMED_CELLS.square)[0].x.ticks).toEqual(
    ["Γ", "X", "M", "Γ"].map((label, index) => ({ label, at: [0, 2, 3, 4][index] })),
  );
});
