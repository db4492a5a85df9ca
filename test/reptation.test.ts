import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { Configuration } from "../src/methods/reptation/configuration.js";
import { hopSystemOf } from "../src/methods/reptation/hop-system.js";
import { Jastrow, shellsOf } from "../src/methods/reptation/jastrow.js";
import { reptationSampler } from "../src/methods/reptation/sampler.js";
import { bounce, directed } from "../src/methods/reptation/slides.js";
import { twoLevelEnergy, Walks } from "../src/methods/reptation/walks.js";
import { RandomStream } from "../src/random/stream.js";
import { judge } from "../src/stats/verdict.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const ring = (size, model = {}) => ({
  beta: "inf",
  model: { type: "xxz", ...model },
  lattice: { type: "chain", size },
});
const cluster = (model) => ({
  beta: "inf",
  model: { type: "hubbard", form: "plain", particles: [3, 3], ...model },
  lattice: { type: "square", size: [4, 2], boundary: "open" },
});
const sample = (job, method, sweeps) =>
  runTask({ ...job, method: { type: "reptation", ...method }, run: { sweeps, chains: 2 } });
const only = (values, names) => Object.fromEntries(names.map((name) => [name, values[name]]));

describe("on all paths of three links between three states", () => {
  const propagator = [
    [0.9, 0.3, 0.1],
    [0.3, 0.5, 0.4],
    [0.1, 0.4, 1.3],
  ];
  const trial = [0.4, 1, 0.7];
  const rowSum = (x) => propagator[x].reduce((sum, entry, y) => sum + (entry * trial[y]) / trial[x], 0);
  const growth = (x, y) => (propagator[x][y] * trial[y]) / trial[x] / rowSum(x);
  const paths = Array.from({ length: 81 }, (_, code) => [27, 9, 3, 1].map((unit) => Math.floor(code / unit) % 3));
  const codeOf = (path) => path.reduce((code, x) => 3 * code + x);
  const weightOf = ([a, b, c, d]) => trial[a] * propagator[a][b] * propagator[b][c] * propagator[c][d] * trial[d];
  const slid = (path, side, y) => codeOf(side ? [...path.slice(1), y] : [y, ...path.slice(0, 3)]);
  const sliderOf = (path) => ({
    logWeightAt: (side) => Math.log(rowSum(path[1 + side])),
    propose: (side) => Math.log(rowSum(path[3 * side])),
    accept() {},
    slide() {},
  });

  test("bounces keep the weights", () => {
    const after = [0, 1].map(() => paths.map(() => 0));
    for (const [code, path] of paths.entries()) {
      for (const side of [0, 1]) {
        let chance = 0;
        for (let step = 0.5; step > 1e-14; step /= 2) {
          const course = { side, slides: 0, reversals: 0 };
          bounce(sliderOf(path), course, { uniform: () => chance + step });
          chance += step * course.slides;
        }
        after[1 - side][code] += weightOf(path) * (1 - chance);
        for (const y of [0, 1, 2])
          after[side][slid(path, side, y)] += weightOf(path) * chance * growth(path[3 * side], y);
      }
    }
    for (const side of after) paths.forEach((path, code) => void expect(side[code]).toBeCloseTo(weightOf(path), 12));
  });

  test.each([0, 0.8, 1])(
    "directed slides at α = %d visit a path as often as Π over the weight they return",
    (alpha) => {
      const outcome = (path, side, draw) => {
        const course = { side, slides: 0, reversals: 0 };
        return { weight: directed(sliderOf(path), course, { uniform: () => draw }, alpha), turns: course.reversals };
      };
      const arrivals = (path, side) => weightOf(path) / rowSum(path[1 + side]);
      const after = [0, 1].map(() => paths.map(() => 0));
      for (const path of paths) {
        for (const side of [0, 1]) {
          let chance = 0;
          for (let step = 0.5; step > 1e-14; step /= 2) chance += step * outcome(path, side, chance + step).turns;
          for (const y of [0, 1, 2])
            for (const next of [0, 1])
              after[next][slid(path, next, y)] +=
                arrivals(path, side) * (next === side ? 1 - chance : chance) * growth(path[3 * next], y);
        }
      }
      for (const [code, path] of paths.entries()) {
        for (const side of [0, 1]) expect(after[side][code]).toBeCloseTo(arrivals(path, side), 12);
        expect((after[0][code] + after[1][code]) * outcome(path, 0, 0.5).weight).toBeCloseTo(2 * weightOf(path), 12);
      }
    },
  );
});

test("summed over all states, the fast ratios give the exact fixed-node energy and its moments", () => {
  const { model, lattice } = checkTask({ ...cluster({ U: 4 }), method: { type: "reptation" } }, BUILT_IN).problem;
  const system = hopSystemOf(model, "auto");
  const jastrow = new Jastrow(8, shellsOf(lattice), [0.5]);
  const keyOf = (levels) => levels.reduce((key, level) => 2 * key + level);
  const first = new Configuration(system, jastrow);
  first.start(new RandomStream([1, 2, 3, 4]));
  // Every state is reached from another by a fast update. `ratio` is φ/ψ for the fixed-node state φ.
  const states = new Map([[keyOf(first.levels), { tables: first, density: 1, ratio: 1, hops: [] }]]);
  for (const { tables, density, hops } of states.values()) {
    for (const [move, from] of system.from.entries()) {
      const ratio = tables.multiplicity(from, system.to[move]) && tables.ratio(from, system.to[move]);
      if (ratio === 0) continue;
      const levels = tables.levels.with(from, 0).with(system.to[move], 1);
      if (!states.has(keyOf(levels))) {
        const next = new Configuration(system, jastrow);
        next.copy(tables);
        next.hop(move);
        next.evaluate();
        states.set(keyOf(levels), { tables: next, density: density * ratio ** 2, ratio: 1, hops: [] });
      }
      hops.push([states.get(keyOf(levels)), tables.rates[move]]);
    }
  }
  const all = [...states.values()];
  const total = (value) => all.reduce((sum, state) => sum + state.density * value(state), 0);
  expect(total(({ tables }) => tables.localEnergy) / total(() => 1)).toBeCloseTo(-6.516888, 5);
  let energy = -7;
  for (let round = 0; round < 150; round++) {
    for (const state of all) {
      const inflow = state.hops.reduce((sum, [other, rate]) => sum + rate * other.ratio, 0);
      state.ratio = inflow / (state.tables.totalRate + state.tables.localEnergy - energy);
    }
    energy = total(({ tables, ratio }) => ratio * tables.localEnergy) / total(({ ratio }) => ratio);
  }
  expect(energy).toBeCloseTo(-6.727232, 5);

  const walks = new Walks(system, 0);
  const row = ({ tables }, steps, factor) => {
    let sum = 0;
    walks.add(tables, steps, { add: (term, levels) => (sum += term && term * factor(levels)) });
    return sum;
  };
  const mixed = (power) =>
    total((state) => state.ratio * row(state, new Array(power).fill("shifted"), () => 1)) / total(({ ratio }) => ratio);
  expect(mixed(2)).toBeCloseTo(45.52193, 4);
  expect(mixed(3)).toBeCloseTo(-308.470989, 3);
  const pure = (...steps) =>
    total((state) => state.ratio * row(state, steps, (levels) => states.get(keyOf(levels)).ratio)) /
    total(({ ratio }) => ratio ** 2);
  const [one, two] = [pure("dropped"), pure("dropped", "dropped")];
  const three = pure("dropped", "shifted", "dropped") - energy * two;
  expect(energy + one).toBeCloseTo(-6.735555, 5);
  expect(twoLevelEnergy(energy + one, two - one ** 2, three - 3 * one * two + 2 * one ** 3)).toBeCloseTo(-6.778228, 5);
});

test.each(["bounce", "directed"])(
  "%s: a path of length 2 from a poor trial state has its exact energy",
  async (update) => {
    const task = await sample(
      ring(6),
      { update, jastrow: [], projection: 0.5, timeRange: 1, correlations: "none" },
      5000,
    );
    expectAgreement(task, { energy: -2.7962675 / 6 }, 0.0015);
    expect(task.warnings.join()).toMatch(/may not be the ground state/);
    expect(task.observables.energy.converged).toBe(false);
  },
);

test("spin 1 with uneven couplings, in a sector of its own, with the worm", async () => {
  const job = { ...ring(5, { spin: 1, Jxy: { each: [1, -0.7, 1.2, -0.9, -1] }, Jz: 0.4, D: 0.3, h: 1 }) };
  const exact = await exactValues(job);
  const method = { magnetization: Math.round(5 * exact.magnetization), offDiagonal: true, update: "directed" };
  expect(method.magnetization).not.toBe(0);
  const task = await sample(job, { ...method, wormWeight: 2 }, 1500);
  expectAgreement(task, only(exact, ["energy", "spinCorrelation", "transverseCorrelation"]), {
    energy: 0.001,
    default: 0.03,
  });
  expect(task.warnings.join()).not.toMatch(/Fixed-node/);
});

test("S(π, τ) of the Heisenberg ring, whose optimised trial state is close to exact", async () => {
  const task = await sample(ring(12), { correlations: "full", projection: 2, timeRange: 2, times: 2 }, 2500);
  const { mean, error } = task.observables.timeStructureFactor;
  const atPi = (values) => [6, 18, 30].map((index) => values[index]);
  const observables = { atPi: { mean: atPi(mean), error: atPi(error) } };
  expectAgreement({ observables }, { atPi: [0.982909, 0.603203, 0.410133] }, 0.02);
  expect(task.observables.variationalEnergy.mean).toBeLessThan(-0.4475);
});

test("a low level that shifts the whole path alike is noticed, and outlasted", async () => {
  // At projection = 2 the spins at the two ends are still off by 6%, though nothing drifts along the path.
  const job = { ...cluster({ U: 12, particles: [2, 2] }), lattice: { type: "chain", size: 4, boundary: "open" } };
  const short = await sample(job, { projection: 2 }, 6000);
  expect(short.warnings.join()).toMatch(/may not be the ground state/);
  const task = await sample(job, {}, 1000);
  expect(task.diagnostics.projection).toBeGreaterThanOrEqual(8);
  expectAgreement(task, only(await exactValues(job), ["energy", "spinCorrelation"]), 0.005);
});

test("the profile of a magnetized open chain is no part of its dispersion", async () => {
  const job = { ...ring(3), lattice: { type: "chain", size: 3, boundary: "open" } };
  const method = { magnetization: 0.5, jastrow: [], correlations: "full", projection: 3, timeRange: 1, times: 2 };
  const { mean, error } = (await sample(job, method, 2000)).observables.dispersion;
  // The levels above the lowest are at 1 and 1.5.
  expect(error[0]).toBeLessThan(0.15);
  expect(Math.abs(mean[0] - 1.25)).toBeLessThan(0.25 + 4 * error[0]);
  expect(mean[0]).toBeGreaterThan(0.7);
});

test("an open Hubbard chain has exact nodes, with a potential and V too", async () => {
  const job = {
    beta: "inf",
    model: { type: "hubbard", U: 3, V: 0.6, mu: { each: [0.4, 0, -0.3, 0.2, 0.1] }, particles: [2, 3], form: "plain" },
    lattice: { type: "chain", size: 5, boundary: "open" },
  };
  const task = await sample(job, { offDiagonal: true, projection: 3 }, 1500);
  const names = ["energy", "kinetic", "doubleOccupancy", "densityProfile", "spinCorrelation", "chargeCorrelation"];
  expectAgreement(task, only(await exactValues(job), [...names, "densityMatrix"]), { energy: 0.002, default: 0.04 });
  expect(task.observables.energy.converged).toBe(true);
});

test("the corrections to the fixed-node energy, which is labelled as an approximation", async () => {
  const task = await sample(
    cluster({ U: 4 }),
    { jastrow: [0.5], moments: "mixed", offDiagonal: true, projection: 2, correlations: "none" },
    1800,
  );
  expectAgreement(task, { energy: -6.727232 / 8, pureEnergy: -6.735555 / 8, mixedMomentEnergy: -6.779287 / 8 }, 0.003);
  expect(task.warnings.join()).toMatch(/Fixed-node approximation/);
  expect(task.observables.energy).toMatchObject({ converged: false, approximate: true });
  expect(task.observables.density.converged).toBe(true);
});

test("free fermions on a tilted cluster have no variance and never bounce", async () => {
  const lattice = {
    type: "square",
    superlattice: [
      [3, 3],
      [3, -3],
    ],
  };
  const job = { beta: "inf", model: { type: "hubbard", particles: [9, 9] }, lattice };
  const task = await sample(job, { jastrow: [], projection: 0.5, correlations: "none" }, 16);
  expectAgreement(task, { energy: -32 / 18 }, 1e-10);
  expect(task.diagnostics.slidesPerReversal).toBe(16 * 4 * task.diagnostics.links);
  expect(task.diagnostics.droppedHops).toBeGreaterThan(0);
  expect(task.warnings.join()).not.toMatch(/Fixed-node/);
});

test("a weak field that picks one of two Néel states lengthens the projection", async () => {
  // Nothing even in the order tells the two apart. At projection = 2 the energy is 7 errors too high.
  const job = ring(8, { Jz: 8, h: { each: [0.05, -0.02, 0, -0.03, 0, 0, 0.01, 0] } });
  const task = await runTask({
    ...job,
    method: { type: "reptation", magnetization: 0 },
    run: { sweeps: 600, chains: 4 },
  });
  expect(task.diagnostics.projection).toBeGreaterThan(8);
  expectAgreement(task, only(await exactValues(job), ["energy", "spinCorrelation"]), { energy: 0.001, default: 0.004 });
});

test("chains start from opposite orders, or with their quanta on opposite sides", () => {
  const startOf = (model, index) => {
    const { problem } = checkTask({ ...ring(8, model), method: { type: "reptation", magnetization: 0 } }, BUILT_IN);
    const calibration = { reference: 0, spread: 0, rate: 1, rowSums: [] };
    const input = { task: "project", jastrow: [], projection: 1e-3, calibration };
    const sampling = reptationSampler.prepare(problem, { backend: "cpu", input });
    return sampling
      .createChain(new RandomStream([1, 2, 3, 4]), undefined, index)
      .save()
      .levels.join("");
  };
  expect([1, 2].map((index) => startOf({ Jz: 3 }, index)).sort()).toEqual(["01010101", "10101010"]);
  const [far, near] = [1, 2].map((index) => startOf({ Jz: -3 }, index));
  expect([far.slice(3, 6), near[7] + near.slice(0, 2)]).toEqual(["111", "111"]);
});

test("hops and worms too rare for the run leave a bound, in any unit of energy", async () => {
  const tasks = [];
  for (const unit of [1, 2 ** -70])
    tasks.push(await sample(ring(6, { Jxy: unit, Jz: 2000 * unit }), { offDiagonal: true }, 200));
  const names = ["energy", "staggeredStructureFactor", "spinCorrelation", "transverseCorrelation"];
  expectAgreement(tasks[0], only(await exactValues(ring(6, { Jz: 2000 })), names), { energy: 0.05, default: 0.04 });
  expect(tasks[0].warnings.join()).toMatch(/No event that would change/);
  expect(tasks[1].warnings).toEqual(tasks[0].warnings);
  for (const part of ["mean", "error"])
    expect((2 ** 70 * tasks[1].observables.energy[part]) / tasks[0].observables.energy[part]).toBeCloseTo(1, 6);
});

test("what remains of an automatic projection is part of the error", () => {
  const estimate = (mean, error = 1e-3) => ({ mean, error, tau: 1, converged: true });
  const { problem } = checkTask({ ...ring(6), method: { type: "reptation" } }, BUILT_IN);
  const calibration = { spread: 1 };
  const run = (projection, observables) => ({
    stage: { input: { task: "project", projection, calibration } },
    observables,
  });
  const history = [
    { stage: { input: { task: "calibrate", jastrow: [] } }, observables: { energy: estimate(-0.4) } },
    run(1, { energy: estimate(-0.42) }),
    run(2, { energy: estimate(-0.48) }),
  ];
  // The energy is off by 0.08/4ᵏ after k doublings, and the first probe by 0.4, 0.04 and 0.004 along the path.
  const probe = {
    pure0: estimate(1),
    end0: estimate(0.4),
    halfway0: estimate(0.04),
    variance0: estimate(1),
    covariance0: estimate(0),
  };
  const final = run(4, { energy: estimate(-0.495), staggeredStructureFactor: estimate(1), ...probe });
  const concluded = reptationSampler.conclude(problem, history, { ...final, diagnostics: { projection: 4 } });
  const { observables } = judge({ observables: concluded.observables, warnings: [] }, concluded.evidence);
  expect(observables.energy.systematic).toBeCloseTo(0.005, 2);
  expect(observables.energy.systematic).toBeGreaterThan(0.003);
  expect(observables.staggeredStructureFactor.systematic).toBeCloseTo(2 * 0.004, 6);
});

test.each([
  [{ ...ring(6), beta: 2 }, {}, /beta = "inf"/],
  [ring(5), { magnetization: 0.5 }, /frustrated/],
  [ring(6, { h: 1 }), {}, /Set method.magnetization/],
  [ring(6, { Jz: -2 }), {}, /need not be 0/],
  [ring(6), { magnetization: 0.5 }, /from -3 to 3 in steps of 1/],
  [ring(4, { Jxy: { each: [1, 0, 1, 0] } }), {}, /do not join all/],
  [ring(6), { moments: "mixed" }, /spins have none/],
  [ring(6), { alpha: 0.5 }, /method.alpha applies/],
  [ring(6), { wormWeight: 2 }, /method.wormWeight applies/],
  [ring(6), { jastrow: [0, 1, 2, 3, 4] }, /has 4 distances/],
  [{ ...ring(6), model: { type: "hubbard", particles: [2, 3] } }, {}, /1 or 3 would close it/],
  [{ ...ring(4), model: { type: "hubbard", t: { each: [1, 0, 1, 0] }, particles: [2, 2] } }, {}, /does not join all/],
])("refusal %#", (job, method, message) =>
  expectRefusal({ ...job, method: { type: "reptation", ...method } }, message),
);
