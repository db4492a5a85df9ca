import { describe, expect, test } from "vitest";
import { simulate } from "../src/index.js";
import { emptyTally } from "../src/methods/long-range/motion.js";
import { movingOf } from "../src/methods/long-range/samplers.js";
import { shortTimeEstimates } from "../src/methods/long-range/tree/short-time.js";
import { RandomStream } from "../src/random/stream.js";
import { problemOf } from "./support/long-range.js";
import { expectAgreement, expectRefusal, memoryStore, runTask } from "./support/runs.js";

const type = "tree-metropolis";
const motionOf = (job, options) =>
  movingOf(problemOf({ ...job, method: { type, ...options } })).motionFor(new RandomStream([9, 8, 7, 6]));

/** The decision on every move, the final state, and the work done. */
function trajectory(job, options, sweeps = 3) {
  const motion = motionOf(job, options);
  const [{ judge }, decisions, tally] = [motion, [], emptyTally()];
  const accepts = judge.accepts.bind(judge);
  judge.accepts = (...move) => decisions[decisions.push(accepts(...move)) - 1];
  const state = motion.start();
  for (let sweep = 0; sweep < sweeps; sweep++) motion.sweep(state, job.beta, tally);
  return { moves: { decisions: decisions.map(Number).join(""), state: state.join() }, tally };
}

const spins = (model, lattice, beta) => ({ beta, model, lattice });
const fluid = (more, beta = 2) => ({
  beta,
  model: {
    type: "lennard-jones",
    dimension: 2,
    particles: 300,
    density: 0.35,
    cutoff: "none",
    start: "random",
    ...more,
  },
});

describe("the tree makes the moves of direct Metropolis, one by one", () => {
  test.each([
    ["Ising on a torus", spins({ type: "ising", decay: 2.8, images: "all" }, { type: "square", size: 16 }, 0.12)],
    [
      "Ising on uneven open sides",
      spins({ type: "ising", J: -1, h: 0.4, decay: 1 }, { type: "square", size: [13, 6], boundary: "open" }, 0.5),
    ],
    ["the mean field", spins({ type: "ising", couplings: "mean-field" }, { type: "square", size: 10 }, 1)],
    ["XY on a torus", spins({ type: "xy", decay: 2.8, images: "all" }, { type: "square", size: [12, 16] }, 0.3)],
    [
      "XY with a basis",
      spins(
        { type: "xy", decay: 2, images: "nearest" },
        { type: "honeycomb", size: [6, 5], boundary: ["periodic", "open"] },
        0.5,
      ),
    ],
    [
      "Heisenberg in a cube",
      spins({ type: "heisenberg", decay: 3.5, images: "all" }, { type: "cubic", size: [5, 4, 6] }, 0.3),
    ],
  ])("%s", (_, job) => {
    for (const dynamics of ["metropolis", "glauber"]) {
      const common = { dynamics, start: dynamics === "glauber" ? "ordered" : "random" };
      const direct = trajectory(job, { ...common, sum: "direct" });
      expect(direct.moves.decisions).toMatch(/01.*01.*01/);
      const others = [
        { sum: "stored-fields" },
        {},
        ...[1, 2, 3, 4].map((bounds) => ({ bounds, leaf: 1 })),
        { leaf: 8 },
      ];
      for (const options of others)
        expect(trajectory(job, { ...common, ...options }).moves, JSON.stringify(options)).toEqual(direct.moves);
    }
  });

  test.each([
    {},
    { density: 0.7, aspectRatio: 1.7, start: "lattice" },
    { dimension: 3 },
    { dimension: 1 },
    { cutoff: 2.5 },
  ])("Lennard-Jones with %j", (more) => {
    const direct = trajectory(fluid(more), { sum: "direct" });
    for (const leaf of [1, 8]) {
      const tree = trajectory(fluid(more), { leaf });
      expect(tree.moves).toEqual(direct.moves);
      expect(tree.tally.looks).toBeLessThan(direct.tally.looks);
    }
  });

  test("tighter bounds need less work, and all far less than the direct sum", () => {
    const job = spins({ type: "ising", decay: 2.8, images: "all" }, { type: "square", size: 32 }, 0.15);
    const looks = [1, 2, 3, 4].map((bounds) => trajectory(job, { bounds, leaf: 1 }, 2).tally.looks / 2048);
    expect(looks).toEqual([...looks].sort((first, second) => second - first));
    expect(looks[2]).toBeLessThan(100);
  });
});

test("the sampled tail of the Lennard-Jones energy and virial has no bias", () => {
  const job = fluid({ particles: 100 });
  const [motion, { box }] = [motionOf(job, {}), problemOf({ ...job, method: { type } }).model];
  const positions = motion.start();
  const wanted = [0, 0, 0];
  for (let i = 0; i < 100; i++) {
    for (let j = 0; j < i; j++) {
      const sixth = box.distanceSquared(positions, i, j) ** -3;
      wanted[0] += (4 * sixth * (sixth - 1)) / 100;
      wanted[2] += (24 * sixth * (2 * sixth - 1)) / 100;
    }
  }
  wanted[1] = wanted[0] ** 2;
  const records = Array.from({ length: 1000 }, () => new Float64Array(3));
  for (const record of records) motion.measure(positions, record);
  wanted.forEach((value, index) => {
    const moment = (power) => records.reduce((sum, record) => sum + (record[index] - value) ** power, 0) / 1000;
    expect(moment(2)).toBeLessThan(1e-4);
    expect(Math.abs(moment(1))).toBeLessThan(4 * Math.sqrt(moment(2) / 1000));
  });
});

describe("quenches and ramps", () => {
  const N = 5;
  const physics = {
    temperature: 1.2,
    model: { type: "ising", h: 0.15, decay: 1.5 },
    lattice: { type: "chain", size: N, boundary: "open" },
  };
  const states = [...Array(2 ** N).keys()];
  const spinsOf = (state) => Array.from({ length: N }, (_, site) => 1 - 2 * ((state >> site) & 1));
  const energies = states.map((state) =>
    spinsOf(state).reduce(
      (sum, s, i, all) =>
        all.slice(0, i).reduce((inner, other, j) => inner - s * other * (i - j) ** -1.5, sum - 0.15 * s),
      0,
    ),
  );

  /** Energy and magnetisation after each sweep of the master equation. */
  function evolve(start, temperatures, rate) {
    let weights = start;
    const mean = (value) => weights.reduce((sum, weight, state) => sum + (weight * value(state)) / N, 0);
    return [undefined, ...temperatures].map((temperature) => {
      for (let attempt = 0; attempt < N && temperature; attempt++) {
        const next = [...weights];
        for (const state of states) {
          for (let site = 0; site < N; site++) {
            const other = state ^ (1 << site);
            const flow = (weights[state] * rate((energies[other] - energies[state]) / temperature)) / N;
            next[state] -= flow;
            next[other] += flow;
          }
        }
        weights = next;
      }
      return [mean((state) => energies[state]), mean((state) => spinsOf(state).reduce((sum, s) => sum + s))];
    });
  }
  const expected = (course) => ({
    energy: course.at(-1)[0],
    energyInTime: course.map(([energy]) => energy),
    magnetizationInTime: course.map(([, m]) => m),
  });
  const ramp = {
    type,
    protocol: "ramp",
    duration: 4,
    startTemperature: 4,
    preparation: 2,
    start: "ordered",
    dynamics: "glauber",
    leaf: 1,
  };

  test("a quench from disorder follows the master equation", async () => {
    const task = await runTask({
      ...physics,
      method: { protocol: "quench", duration: 4, leaf: 1 },
      run: { sweeps: 3000 },
    });
    const course = evolve(
      states.map(() => 2 ** -N),
      [1.2, 1.2, 1.2, 1.2],
      (cost) => Math.min(1, Math.exp(-cost)),
    );
    expectAgreement(task, expected(course), 0.01);
    expect(task).toMatchObject({ method: type, unit: "histories", sweeps: 12_000, warnings: [] });
    expect(task.observables.energyInTime.axis.points.flat()).toEqual([0, 1, 2, 3, 4]);
  });

  test("so does a ramp after a preparation", async () => {
    const task = await runTask({ ...physics, method: ramp, run: { sweeps: 3000 } });
    const course = evolve(
      states.map((state) => Number(state === 0)),
      [4, 4, 3.3, 2.6, 1.9, 1.2],
      (cost) => 1 / (1 + Math.exp(cost)),
    );
    expectAgreement(task, expected(course.slice(2)), 0.01);
  });

  test("a history can be stopped at any sweep", async () => {
    const [job, store] = [{ ...physics, method: ramp, run: { sweeps: 10, chains: 2 } }, memoryStore()];
    for (const rounds of [2, 4, 9]) {
      const stop = new AbortController();
      let seen = 0;
      const options = { store, signal: stop.signal, onProgress: () => ++seen === rounds && stop.abort() };
      expect((await runTask({ ...job, run: { ...job.run, checkpointSeconds: 1e-9 } }, options)).status).toBe(
        "unfinished",
      );
    }
    expect((await runTask(job, { store })).observables).toEqual((await runTask(job)).observables);
  });

  test("the fit to a relaxation equals that to its exact curve, m = (1 − 1/N)^(N t) for free spins", async () => {
    const method = { protocol: "quench", duration: 4, start: "ordered", dynamics: "glauber", sum: "stored-fields" };
    const job = { beta: 1, model: { type: "ising", J: 0 }, lattice: { type: "chain", size: 200 }, method };
    const { tasks } = await simulate({ ...job, run: { sweeps: 200, threads: 1 } });
    // ln m = −1.0025 t, fitted by a line and by a parabola in ln t at t = 1, 2, 3, 4.
    expectAgreement(tasks[0], { relaxationExponent: 2.1102, relaxationCurvature: -1.07295 }, 0.2);
  });

  test("the short-time estimate is where the curvature changes sign", () => {
    const tasks = [4, 4.2, 4.4, 4.6].map((temperature) => ({
      scan: { temperature },
      observables: { relaxationCurvature: { mean: 0.1 * (4.33 - temperature), error: 1e-4 } },
    }));
    expect(shortTimeEstimates(tasks)[0].values.temperature.mean).toBeCloseTo(4.33, 10);
  });

  test.each([
    [{ protocol: "quench" }, /needs method.duration/],
    [{ duration: 5 }, /method.duration does not apply in equilibrium/],
    [{ protocol: "ramp", duration: 5 }, /needs method.startTemperature/],
    [{ protocol: "quench", duration: 5, startTemperature: 3 }, /needs method.preparation/],
    [{ sum: "direct", bounds: 2 }, /method.bounds does not apply/],
    [{ step: 0.5 }, /method.step does not apply/],
  ])("%j is refused", (method, pattern) => expectRefusal({ ...physics, method: { type, ...method } }, pattern));
});
