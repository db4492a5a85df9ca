import { describe, expect, test } from "vitest";
import { windowedTime } from "../bench/window.mjs";
import { simulate } from "../src/index.js";
import { Boxes, Clock } from "../src/methods/long-range/clock/filter.js";
import { EventRates, HybridRates, PoissonEvents } from "../src/methods/long-range/cluster/events.js";
import { integerColumns, poissonThresholds } from "../src/methods/long-range/cluster/gpu.js";
import { fitJump, jumpFits } from "../src/methods/long-range/cluster/kosterlitz-thouless.js";
import { wormSampler } from "../src/methods/worm/sampler.js";
import { RandomStream } from "../src/random/stream.js";
import reference from "./reference/long-range.js";
import { BOXED_WORMS, exactOf, problemOf, WORM_JOBS, WORM_NAMES } from "./support/long-range.js";
import { expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const stream = () => new RandomStream([5, 6, 7, 8]);
const CEILING = {
  specificHeat: 0.1,
  susceptibility: 0.2,
  binderRatio: 0.1,
  staggeredStructureFactor: 0.06,
  staggeredSusceptibility: 0.1,
  default: 0.025,
};
const sample = (job, method, run) => runTask({ ...job, method, run: { sweeps: 6000, chains: 2, ...run } });
const ising = (beta, model, lattice) => ({ beta, model: { type: "ising", ...model }, lattice });
const chain = (size, boundary = "periodic") => ({ type: "chain", size, boundary });

const OPEN_KAGOME = ising(
  0.3,
  { J: 0.9, decay: 1.5, images: "nearest" },
  { type: "kagome", size: 2, boundary: ["open", "periodic"] },
);
const GIVEN = ising(
  0.8,
  {
    couplings: {
      pairs: [
        [0, 1, 2],
        [1, 4, 0.3],
        [0, 4, 0.5],
        [2, 4, 1],
      ],
    },
  },
  chain(5),
);

describe.each([
  ["poisson-cluster", {}],
  ["clock", { near: 0 }],
  ["tree-metropolis", { leaf: 4 }],
])("the reference values by %s", (type, options) => {
  const entries = reference.filter(({ job }) => type !== "tree-metropolis" || job.model.type === "ising");
  test.each(entries)("$name", async ({ job, expect: wanted }) => {
    expectAgreement(await sample(job, { type, ...options }), wanted, { ...CEILING, energy: 0.04 });
  });
});

describe("poisson-cluster", () => {
  const type = "poisson-cluster";

  test.each([
    { update: "single" },
    { update: "single", hybrid: 0.2 },
    { hybrid: 0.2 },
    { search: "luijten-bloete" },
    { search: "luijten-bloete", update: "single" },
    { search: "direct" },
    { search: "direct", update: "single" },
  ])("%j on a lattice with a basis and an open edge", async (options) => {
    const wanted = await exactOf(OPEN_KAGOME);
    const task = await sample(OPEN_KAGOME, { type, ...options });
    expectAgreement(
      task,
      { ...wanted, clusterSize: 12 * wanted.magnetizationSquared },
      { ...CEILING, clusterSize: 0.1 },
    );
  });

  describe.each(["cpu", "gpu"])("on the %s", (backend) => {
    const run = backend === "gpu" ? { backend, sweeps: 150, chains: 64, thermalization: 30 } : {};
    test.each([
      ["a basis and an open edge", OPEN_KAGOME],
      ["given pairs and a free site", GIVEN],
      ["the mean field", ising(1, { couplings: "mean-field" }, chain(50))],
      [
        "a tilted cell at high temperature",
        ising(
          0.02,
          { decay: 3, images: "all" },
          {
            type: "square",
            superlattice: [
              [3, 1],
              [-1, 3],
            ],
          },
        ),
      ],
      ["two sites", ising(0.3, { decay: 2, images: "all" }, chain(2))],
    ])("%s", async (_, job) => {
      expectAgreement(await sample(job, { type }, run), await exactOf(job), { ...CEILING, energy: 0.03 });
    });
  });

  test("on frozen spins the events that fall on opposed pairs are Poisson, with the mean β(E + ΣJ)", () => {
    const { model, beta } = problemOf(OPEN_KAGOME);
    const [table, draws] = [model.J.table(), 20_000];
    const spins = new Uint8Array(12).map((_, site) => (site * site) % 3);
    const { source, target, values } = table.terms();
    const wanted = values.reduce((sum, J, pair) => sum + 2 * beta * J * (spins[source[pair]] ^ spins[target[pair]]), 0);
    const [events, totals] = [new PoissonEvents(new HybridRates(table, beta, Infinity), stream()), {}];
    const counts = Array.from({ length: draws }, () => {
      events.coverAll(spins, totals);
      return beta * (totals.energy + table.total());
    });
    const moment = (power) => counts.reduce((sum, count) => sum + (count - wanted) ** power, 0) / draws;
    expect(Math.abs(moment(1))).toBeLessThan(4 * Math.sqrt(wanted / draws));
    expect(Math.abs(moment(2) - wanted)).toBeLessThan(4 * Math.sqrt((wanted + 2 * wanted ** 2) / draws));
  });

  test("the GPU's integer tables hold the couplings and the Poisson law", () => {
    for (const job of [OPEN_KAGOME, GIVEN, ising(1, { decay: 2, images: "all" }, chain(5000))]) {
      const table = problemOf(job).model.J.table();
      const rates = new EventRates(table, 1);
      const { first, columns } = integerColumns(rates);
      const { rows, start, targets } = table.layout;
      let worst = 0;
      for (let row = 0; row < rows; row++) {
        const [shares, count] = [new Map(), first[row + 1] - first[row]];
        const add = (outcome, share) => shares.set(outcome, (shares.get(outcome) ?? 0) + share / count);
        for (let word = 3 * first[row]; word < 3 * first[row + 1]; word += 3) {
          add(columns[word + 1], columns[word] / 2 ** 32);
          add(columns[word + 2], 1 - columns[word] / 2 ** 32);
        }
        for (let entry = start[row]; entry < start[row + 1]; entry++) {
          const share = shares.get(targets ? targets[entry] : entry - start[row]);
          worst = Math.max(worst, Math.abs(share - table.values[entry] / rates.heaviest));
        }
      }
      expect(worst).toBeLessThan(2 ** -32);
    }
    for (const mean of [0, 0.3, 2.2, 600])
      expect(poissonThresholds(mean).reduce((sum, word) => sum + 1 - word / 2 ** 32, 0)).toBeCloseTo(mean, 6);
  });

  test("the scaling fit recovers a known transition", () => {
    const points = [8, 10, 12, 14].flatMap((power) =>
      [1.48, 1.5, 1.52, 1.54, 1.56].map((temperature) => {
        const ell = power * Math.LN2 + 2;
        const x = (temperature / 1.53 - 1) * ell ** 2;
        return { size: 2 ** power, temperature, mean: (0.6 - 0.2 * x - 0.01 * x * x) / ell, error: 1e-3 };
      }),
    );
    const { temperature, logLength } = fitJump(points);
    expect(temperature.mean).toBeCloseTo(1.53, 5);
    expect(logLength.mean).toBeCloseTo(-2, 3);

    const tasks = points.map(({ size, temperature, mean }) => {
      const square = ((1 + mean - (size === 256 ? 0.02 : 0)) * temperature) / 2;
      return {
        job: { temperature, model: { J: 1, decay: 2, images: "all" }, lattice: { type: "chain" } },
        scan: { temperature, "lattice.size": size },
        sites: size,
        observables: { magnetizationSquared: { mean: square, error: 1e-3, converged: size > 256 } },
      };
    });
    const [{ values, notes }] = jumpFits(tasks);
    expect(values.temperature.mean).not.toBeCloseTo(1.53, 3);
    expect(notes.join(" ")).toMatch(/Without L = 256 it is 1\.530.*not converged/);
  });
});

describe("the transverse field", () => {
  const tfim = (beta, model, lattice) => ({ beta, model: { type: "tfim", ...model }, lattice });
  const uneven = { each: [0.9, 0, -1.4, 0.5, 2] };

  describe.each(["poisson-cluster", "clock"])("by %s", (type) => {
    test.each([
      ["uneven fields on an open chain", tfim(1.6, { J: 0.5, gamma: uneven, decay: 1.2 }, chain(5, "open"))],
      ["no field", tfim(0.4, { gamma: 0, couplings: GIVEN.model.couplings }, chain(5))],
      ["one site", tfim(1.1, { gamma: 0.8, decay: 2, images: "all" }, chain(1))],
      ["high temperature", tfim(0.05, { gamma: 3, couplings: "mean-field" }, chain(4))],
    ])("%s", async (_, job) => {
      expectAgreement(await sample(job, { type }), withoutStaggered(await exactOf(job)), { ...CEILING, energy: 0.05 });
    });
  });
  const withoutStaggered = (values) =>
    Object.fromEntries(Object.entries(values).filter(([name]) => !name.startsWith("staggered")));

  test("an antiferromagnet by the clock, with boxes", async () => {
    const job = tfim(1.5, { J: -0.8, gamma: 0.9, decay: 1.5, images: "all" }, chain(6));
    expectAgreement(await sample(job, { type: "clock", near: 1, box: 2 }), await exactOf(job), {
      ...CEILING,
      specificHeat: 0.2,
    });
  });
});

describe("clock", () => {
  test.each([
    [0, 1],
    [2, 3],
    [0, 40],
  ])("with near = %i and box = %i, a frozen move passes with probability Π exp(−[ΔU]⁺)", (near, size) => {
    const table = problemOf(ising(1, { J: 0.25, decay: 0.9 }, chain(12, "open"))).model.J.table();
    const [site, random, draws] = [4, stream(), 100_000];
    const boxes = new Boxes(table, near, size);
    const move = { costWith: (other) => 2 * Math.cos(other * other) };
    const costs = [0];
    boxes.entries.forEach((entry, rank) => {
      const [box, other] = [rank < near ? 0 : 1 + Math.floor((rank - near) / size), table.layout.partner(site, entry)];
      costs[box] = (costs[box] ?? 0) + (other < 0 ? 0 : table.values[entry] * move.costWith(other));
    });
    const wanted = Math.exp(-costs.reduce((sum, cost) => sum + Math.max(0, cost), 0));
    const clock = new Clock(boxes, random);
    let accepted = 0;
    for (let draw = 0; draw < draws; draw++) accepted += clock.accepts(site, move, 2, random.exponential());
    expect(wanted).toBeLessThan(0.99);
    expect(Math.abs(accepted / draws - wanted)).toBeLessThan(4 * Math.sqrt((wanted * (1 - wanted)) / draws));
  });

  test.each(["clock", "tree-metropolis"])("%s samples an antiferromagnet in a field", async (type) => {
    const job = ising(0.3, { J: -0.6, h: 1.1, decay: 2.2, images: "all" }, { type: "square", size: [4, 2] });
    expectAgreement(
      await sample(job, type === "clock" ? { type } : { type, leaf: 1, dynamics: "glauber" }),
      await exactOf(job),
      CEILING,
    );
  });

  test("two free spins do not keep their parity", async () => {
    const task = await sample(
      ising(1, { J: 0, couplings: "mean-field" }, chain(2)),
      { type: "clock" },
      { sweeps: 1000 },
    );
    expectAgreement(task, { magnetizationSquared: 0.5 }, 0.02);
  });

  test("a ladder of temperatures agrees with exact values", async () => {
    const { beta: _, ...job } = OPEN_KAGOME;
    const run = { sweeps: 3000, chains: 2, threads: 1, tempering: true };
    const { tasks } = await simulate({ ...job, method: { type: "clock" }, run, scan: { beta: [0.2, 0.3] } });
    for (const task of tasks) expectAgreement(task, await exactOf({ ...job, beta: task.job.beta }, ["energy"]), 0.03);
  });
});

describe("the worm", () => {
  test("finishes its tuning in a crystal, where the head bounces often", async () => {
    const model = { type: "bose-hubbard", nMax: 1, V: 5, mu: 22.5, decay: 3, images: "all" };
    const problem = problemOf({ beta: 4, model, lattice: { type: "square", size: 8 } });
    const { createChain, measurements } = wormSampler.prepare(problem, { backend: "cpu" });
    const [worm, record] = [createChain(stream()), new Float64Array(measurements.layout.length)];
    const settled = Array.from({ length: 900 }, () => {
      worm.sweep(record, true);
      return worm.settled();
    });
    expect(settled.slice(700)).not.toContain(false);
  });

  test.each(Object.entries(WORM_JOBS))("%s", async (_, job) => {
    const task = await sample(job, { type: "worm" }, { sweeps: 600, chains: 1 });
    expectAgreement(task, await exactOf(job, WORM_NAMES), { specificHeat: 0.15, default: 0.06 });
    expect("stiffness" in task.observables).toBe(
      job.model.type !== "xxz" && !job.model.hoppingDecay && job.lattice.boundary === "periodic",
    );
  });

  test.each(BOXED_WORMS)("%s, in boxes of %d", async (name, box) => {
    const task = await sample(WORM_JOBS[name], { type: "clock", box }, { sweeps: 600, chains: 1 });
    expectAgreement(task, await exactOf(WORM_JOBS[name], WORM_NAMES), { specificHeat: 0.15, default: 0.06 });
  });
});

test("the windowed autocorrelation time of an autoregressive series", () => {
  const random = stream();
  let value = 0;
  const series = new Float64Array(100_000).map(() => {
    value = 0.8 * value + random.normal();
    return value;
  });
  const { mean, error } = windowedTime(series);
  expect(error).toBeLessThan(0.2);
  expect(Math.abs(mean - 4.5)).toBeLessThan(4 * error);
  expect(windowedTime([1, 1, 1])).toBeUndefined();
});

describe("the choice of method", () => {
  const job = (model, method, run) => ({
    beta: 1,
    model: { type: "ising", decay: 3, images: "all", ...model },
    lattice: chain(6),
    method,
    run: { sweeps: 2, thermalization: 1, chains: 1, ...run },
  });

  test.each([
    [{}, "poisson-cluster"],
    [{ type: "tfim" }, "poisson-cluster"],
    [{ J: -1 }, "clock"],
    [{ h: 0.1 }, "clock"],
    [{ type: "xy" }, "clock"],
    [{ type: "xxz", Jxy: -1 }, "worm"],
    [{ type: "bose-hubbard", U: 4, V: 1 }, "worm"],
  ])("%j goes to %s", async (model, name) => expect((await runTask(job(model))).method).toBe(name));

  test.each([
    [job({ J: -1 }, { type: "poisson-cluster" }), /0 or more.*"clock"/],
    [job({ type: "xxz" }), /frustrated.*Jxy ≤ 0.*"exact"/],
    [job({ type: "bose-hubbard", nMax: 1, t: -1, hoppingDecay: 3 }), /frustrated/],
    [job({ type: "tfim" }, { update: "single" }), /method.update does not apply/],
    [job({ type: "tfim" }, {}, { backend: "gpu" }), /no GPU path/],
    [job({}, { hybrid: 2 }, { backend: "gpu" }), /method.hybrid does not apply/],
    [job({ J: 400 }, {}, { backend: "gpu" }), /beta: .*too many events/],
    [job({}, { type: "clock", timePoints: 4 }), /method.timePoints does not apply/],
    [job({ type: "xxz", Jxy: -1 }, { type: "clock", near: 4 }), /method.near does not apply/],
    [{ ...WORM_JOBS["given weights of both signs"], method: { type: "clock", box: 4 } }, /method.box .* power law/],
    [job({}, { type: "poisson-cluster" }, { tempering: true }), /tempering/],
    [{ ...job({ type: "tfim" }), beta: "inf" }, /finite temperature/],
  ])("refusal %#", (input, pattern) => expectRefusal(input, pattern));
});
