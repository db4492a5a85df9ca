import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rowFunction } from "../shaders/classical/rows.js";
import { kernel, reads, writes } from "../shaders/kernel.js";
import { check, simulate } from "../src/index.js";
import { buildLattice } from "../src/lattice/build.js";
import { colourClasses } from "../src/lattice/colouring.js";
import { adjacency } from "../src/lattice/graph.js";
import { boltzmann, transitionRow } from "../src/methods/classical/kernels.js";
import { KERNELS } from "../src/methods/classical/options.js";
import { isingTorus } from "../src/methods/exact/kaufman.js";
import { openRoute } from "../src/node/adapters.js";
import reference from "./reference/classical.js";
import { availableRoutes } from "./support/adapters.js";
import { enumerate, glass, openChain } from "./support/classical.js";
import { numbersOf } from "./support/cli.js";
import { largestDifference, randomEntries } from "./support/dense.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const matrixOf = (name, pi, shift = 0.3) =>
  Array.from(pi, (_, current) => {
    const row = new Float64Array(pi.length);
    transitionRow({ kernel: name, shift }, pi, current, row);
    return [...row];
  });

describe("kernels", () => {
  test.each(KERNELS)("%s keeps any distribution", (name) => {
    const holds = (energies, shift) => {
      const pi = boltzmann(Float64Array.from(energies), 0.5);
      const matrix = matrixOf(name, pi, shift / 20);
      expect(Math.min(...matrix.flat())).toBeGreaterThan(-1e-12);
      expect(
        largestDifference(
          matrix.map((row) => row.reduce((sum, entry) => sum + entry)),
          pi.map(() => 1),
        ),
      ).toBeLessThan(1e-9);
      expect(
        largestDifference(
          pi.map((_, to) => matrix.reduce((sum, row, from) => sum + pi[from] * row[to], 0)),
          pi,
        ),
      ).toBeLessThan(1e-14);
      const reversible = name !== "suwa-todo" && (name !== "shift" || shift === 10);
      if (reversible)
        for (const [from, row] of matrix.entries())
          expect(
            largestDifference(
              row.map((entry) => pi[from] * entry),
              pi.map((weight, to) => weight * matrix[to][from]),
            ),
          ).toBeLessThan(1e-14);
    };
    fc.assert(
      fc.property(fc.array(fc.nat(20), { minLength: 2, maxLength: 7 }), fc.integer({ min: 1, max: 19 }), holds),
      { seed: 1 },
    );
  });

  test("the flows for the weights 4, 3, 2, 1 are the published ones", () => {
    const flows = (name) =>
      matrixOf(name, Float64Array.of(0.4, 0.3, 0.2, 0.1), 0.5)
        .map((row, from) => row.map((entry) => Math.round(10 * (4 - from) * entry) / 10 + 0).join(""))
        .join(" ");
    expect([flows("suwa-todo"), flows("shift")]).toEqual(["0310 1011 2000 1000", "0220 2001 2000 0100"]);
  });

  test("the shaders' rows equal the host's on every adapter", async () => {
    const pi = [0, 1, 2, 3].map((seed) =>
      boltzmann(
        randomEntries(5, seed).map((energy) => Math.round(3 * energy)),
        1,
      ),
    );
    for (const route of await availableRoutes()) {
      const gpu = await openRoute(route);
      for (const name of KERNELS) {
        const rows = kernel({
          name,
          buffers: { given_pi: reads("f32"), out: writes("f32") },
          parameters: { shift: "f32" },
          workgroupSize: 20,
          declarations: `const Q = 5u;\n${rowFunction(name)}`,
          body: "for (var s = 0u; s < Q; s++) { pi[s] = given_pi[index / Q * Q + s]; } fillRow(index % Q, given.shift); for (var s = 0u; s < Q; s++) { out[index * Q + s] = row[s]; }",
        });
        const buffers = {
          given_pi: gpu.buffer(Float32Array.from(pi.flatMap((each) => [...each]))),
          out: gpu.buffer(100),
        };
        gpu.dispatch(rows, { buffers, parameters: { shift: 0.3 }, invocations: 20 });
        const device = new Float32Array((await gpu.read([buffers.out, 100]))[0]);
        expect(
          largestDifference(
            device,
            pi.flatMap((each) => matrixOf(name, each).flat()),
          ),
          name,
        ).toBeLessThan(1e-4);
      }
      gpu.destroy();
    }
  });
});

test("no colour class holds two neighbours, on any lattice", () => {
  const side = fc.integer({ min: 1, max: 7 });
  const holds = (type, size) => {
    const { siteCount, bonds } = buildLattice({ type, size }).lattice;
    const classes = colourClasses(adjacency(siteCount, bonds));
    const colourOf = (site) => classes.findIndex((members) => members.includes(site));
    expect(classes.flatMap((members) => [...members]).sort((a, b) => a - b)).toEqual([...new Array(siteCount).keys()]);
    expect(bonds.source.every((source, bond) => colourOf(source) !== colourOf(bonds.target[bond]))).toBe(true);
  };
  fc.assert(fc.property(fc.constantFrom("square", "triangular", "kagome"), fc.tuple(side, side), holds), {
    seed: 2,
    numRuns: 40,
  });
});

describe("exact", () => {
  test.each([glass("ising"), glass("potts", { q: 4 }), glass("potts", { q: 3, h: 0 }), glass("clock", { q: 5 })])(
    "equals enumeration for $model.type",
    async (job) => {
      const { absoluteMagnetization: _, ...wanted } = enumerate(job);
      expectAgreement(await runTask({ ...job, method: { type: "exact" } }), wanted, 0);
    },
  );

  test.each([glass("ising"), glass("potts", { q: 3 }), glass("clock", { q: 4, h: 0 })])(
    "equals enumeration for $model.type where Boltzmann factors underflow",
    async (job) => {
      const { absoluteMagnetization: _, specificHeat, ...wanted } = enumerate({ ...job, beta: 2000 });
      const task = await runTask({ ...job, beta: 2000, method: { type: "exact" } });
      expectAgreement(task, wanted, 0);
      expect(task.observables.specificHeat.mean).toBeCloseTo(specificHeat, 6);
    },
  );

  test("keeps the digits of a tiny specific heat, and the entropy of a long cold chain", async () => {
    const chain = (beta, model, size) =>
      exactValues({ beta, model, lattice: { type: "chain", size, boundary: "open" } });
    const { specificHeat } = await chain(30, { type: "ising", J: 0.7 }, 10);
    expect(specificHeat / (0.9 * (21 / Math.cosh(21)) ** 2)).toBeCloseTo(1, 9);
    // Neighbours differ, so that spins r apart have the correlation (−½)ʳ.
    const { magnetizationSquared } = await chain(1e6, { type: "potts", q: 3, J: -1 }, 2000);
    expect(magnetizationSquared).toBeCloseTo(1 / 3 / 2000 + 4 / 9 / 2000 ** 2, 14);
  });

  test.each([{ type: "ising" }, { type: "clock", q: 6 }])(
    "gives no Binder ratio where m of $type vanishes",
    async (model) => {
      const values = await exactValues({ beta: 500, model: { ...model, J: -1 }, lattice: { type: "chain", size: 6 } });
      expect(values).not.toHaveProperty("binderRatio");
      expect(values.staggeredBinderRatio).toBeCloseTo(1, 12);
    },
  );

  test.each(reference)("$name", async ({ job, expect: { magnetizationSquared, ...wanted } }) => {
    const values = await exactValues(job);
    const byKaufman = job.lattice.size[0] === 16;
    for (const [name, value] of Object.entries(
      byKaufman || !magnetizationSquared ? wanted : { ...wanted, magnetizationSquared },
    ))
      expect(values[name], name).toBeCloseTo(value, 8);
  });

  test.each([0.2, 0.44068679350977147, 0.9])(
    "Kaufman's solution equals the transfer matrix at β = %f",
    async (beta) => {
      const { energy, specificHeat } = await exactValues({
        beta,
        model: { type: "ising" },
        lattice: { type: "square", size: [3, 6] },
      });
      expect(isingTorus(3, 6, beta)).toEqual({
        energy: expect.closeTo(energy, 10),
        specificHeat: expect.closeTo(specificHeat, 10),
      });
    },
  );

  test("takes the imaginary field, and refuses what is too wide", async () => {
    const job = {
      beta: 0.44068679350977147,
      model: { type: "ising", imaginaryField: true },
      lattice: { type: "square", size: 4 },
    };
    expect((await exactValues(job)).energy).toBeCloseTo(-2.170140634, 8);
    await expectRefusal({ ...job, method: { type: "local" } }, /imaginary field.*"exact"/);
    await expectRefusal(
      { ...glass("potts", { J: 1, h: 0 }), lattice: { type: "square", size: 12 }, method: { type: "exact" } },
      /span 2\d spins, and 13 fit/,
    );
  });
});

const LENGTHS = { cpu: { sweeps: 8000, chains: 4 }, gpu: { sweeps: 500, chains: 67, thermalization: 150 } };

describe.each(["cpu", "gpu"])("on the %s", (backend) => {
  const sample = (job, method, run) => runTask({ ...job, method, run: { backend, ...LENGTHS[backend], ...run } });
  const types = backend === "cpu" ? ["local", "wolff", "swendsen-wang"] : ["local", "swendsen-wang"];

  test.each(reference.flatMap((entry) => types.map((type) => ({ ...entry, type }))))(
    "$name by $type",
    async ({ job, expect: wanted, type }) => {
      expectAgreement(await sample(job, { type }), wanted, { specificHeat: 0.06, default: 0.02 });
    },
  );

  test.each(KERNELS.flatMap((name) => ["sequential", "random"].map((order) => [name, order])))(
    "%s in %s order",
    async (name, order) => {
      const job = glass("potts", { q: 4, ...(order === "random" && { J: -0.8, h: 0.6 }) });
      const method = { type: "local", mix: false, kernel: name, order, ...(name === "shift" && { shift: 0.3 }) };
      const isLong = backend === "gpu" && name === "metropolized-gibbs" && order === "sequential";
      expectAgreement(await sample(job, method, isLong && { sweeps: 5000 }), enumerate(job), 0.02);
    },
  );

  test.each([
    ["an antiferromagnet in a field", { J: -1, h: 1.3 }, [4, 6], { kernel: "shift", shift: 0.2 }],
    ["words of 32 spins", { J: 0.9, h: -0.2 }, [2, 64], { start: "random" }],
    ["a row that ends inside a vector", { J: 1, h: 0.1 }, [10, 2], {}],
    ["four dimensions", { J: 0.3 }, [2, 2, 2, 2], { kernel: "heat-bath" }],
  ])("packed spins: %s", async (_, model, size, options) => {
    const job = { beta: 0.3, model: { type: "ising", ...model }, lattice: { type: "hypercubic", size } };
    expectAgreement(await sample(job, { type: "local", ...options }), await exactValues(job), {
      susceptibility: 0.06,
      default: 0.03,
    });
  });

  test.each([
    ["the 3×3 torus", { type: "square", size: 3 }, "metropolis"],
    ["a ring of 6", { type: "chain", size: 6 }, "suwa-todo"],
    ["the 2×2 chequerboard", { type: "square", size: 2 }, "metropolis"],
  ])("%s, on which a sequential kernel alone is not ergodic", async (_, lattice, name) => {
    const job = { beta: 0.4, model: { type: "ising" }, lattice };
    const { energy } = await exactValues(job);
    expectAgreement(
      await sample(
        job,
        { type: "local", mix: false, kernel: name },
        backend === "cpu" ? { sweeps: 200_000 } : { chains: 200, sweeps: 3200 },
      ),
      { energy },
      0.003,
    );
  });

  test.each(["xy", "heisenberg"])("%s spins by heat bath, and by clusters with improved estimators", async (type) => {
    for (const [field, method] of [
      [0.6, { type: "local", kernel: "heat-bath", order: "random" }],
      ...types.slice(1).map((name) => [0, { type: name }]),
    ]) {
      const { job, exact } = openChain(type, field);
      expectAgreement(await sample(job, method), exact, 0.01);
    }
  });

  test.each([glass("clock", { q: 5, h: 0 }), glass("ising", { h: 0 }), glass("potts", { q: 3, J: 1, h: 0.4 })])(
    "clusters of $model.type spins",
    async (job) => {
      for (const type of types.slice(1)) expectAgreement(await sample(job, { type }), enumerate(job), 0.02);
    },
  );

  test("tempering equilibrates a cold glass", async () => {
    const { beta: _, ...job } = glass("ising", { h: 0.05 });
    const run = {
      backend,
      tempering: 2,
      threads: 1,
      ...(backend === "cpu" ? { sweeps: 8000 } : { sweeps: 400, chains: 32, thermalization: 100 }),
    };
    const { tasks } = await simulate({ ...job, run, scan: { beta: [0.5, 1, 2, 3] } });
    for (const task of tasks)
      expectAgreement(task, enumerate({ ...job, beta: task.job.beta }), { susceptibility: 0.3, default: 0.04 });
  });
});

test("the GPU's generator leaves no bias at the critical point of 64×64", async () => {
  const job = { beta: 0.44068679350977147, model: { type: "ising" }, lattice: { type: "square", size: 64 } };
  const task = await runTask({
    ...job,
    method: { type: "local" },
    run: { backend: "gpu", chains: 32, sweeps: 8000, thermalization: 3000 },
  });
  expectAgreement(task, await exactValues(job), { energy: 0.003, specificHeat: 0.1 });
});

test("a size × temperature scan finds the critical point, on any number of threads", async () => {
  const job = {
    model: { type: "ising" },
    lattice: { type: "square" },
    scan: { "lattice.size": [6, 12], temperature: { from: 2.1, to: 2.4, points: 4 } },
  };
  const [one, two] = await Promise.all(
    [1, 2].map((threads) => simulate({ ...job, run: { sweeps: 3000, chains: 2, tempering: true, threads } })),
  );
  expect(numbersOf(two)).toEqual(numbersOf(one));
  const [{ mean, error }] = Object.values(one.analyses[0].values);
  // At these sizes the crossing lies about 0.02 below the critical point.
  expect([Math.abs(mean - 2.269) < 0.03 + 4 * error, error < 0.03]).toEqual([true, true]);
});

test.each([
  ["free spins", { type: "ising", J: 0 }, [2, 2]],
  ["two cold rings", { type: "potts", q: 2, J: [2, 0] }, [4, 2]],
])("wolff conserves no parity of its flips: %s", async (_, model, size) => {
  const job = { beta: 6, model, lattice: { type: "square", size } };
  const { binderRatio } = await exactValues(job);
  expectAgreement(await runTask({ ...job, method: { type: "wolff" }, run: { sweeps: 2000 } }), { binderRatio }, 0.06);
});

describe("an ordered magnet in a weak field", () => {
  const magnet = (model) => ({ beta: 1.6, model, lattice: { type: "square", size: 4 }, run: { sweeps: 2000 } });
  const unaided = { type: "local", mix: false };

  test.each([
    { type: "ising", h: -0.01 },
    { type: "potts", J: 2, h: 0.02 },
  ])("is turned over by the automatic method, and doubted where it is not: $type", async (model) => {
    const { magnetization } = await exactValues(magnet(model));
    const automatic = await runTask(magnet(model));
    expectAgreement(automatic, { magnetization }, 0.03);
    expect(automatic.observables.magnetization.converged).toBe(true);
    const local = await runTask({ ...magnet(model), method: { ...unaided, start: "ordered" } });
    expect(local.observables.magnetization.converged).toBe(false);
    expect(local.warnings.join()).toMatch(/turn over/);
  });

  test("is doubted in a random field of small sum, unless it does turn over", async () => {
    const job = magnet({
      type: "ising",
      h: { each: Array.from({ length: 16 }, (_, site) => (site % 3 ? 0.37 : -0.6)) },
    });
    const [cold, warm] = await Promise.all(
      [1.6, 0.3].map((beta) => runTask({ ...job, beta, method: { ...unaided, start: "ordered" } })),
    );
    expect([cold, warm].map(({ warnings }) => /turn over/.test(warnings.join()))).toEqual([true, false]);
  });

  test("is doubted if it is stuck against the field, and not if it lies along a strong one", async () => {
    const job = magnet({ type: "ising", h: 0.5 });
    const { tasks } = await simulate({
      ...job,
      method: { ...unaided, start: "random" },
      run: { sweeps: 200, chains: 1, threads: 1 },
      scan: { "run.seed": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] },
    });
    const against = tasks.map(({ observables }) => observables.magnetization.mean < 0);
    expect(new Set(against).size).toBe(2);
    expect(tasks.map(({ warnings }) => /turn over/.test(warnings.join()))).toEqual(against);
  });
});

test("clusters are chosen where they help, and a huge torus takes no lists", async () => {
  const chosen = async (model, lattice = { type: "triangular", size: 6 }) =>
    (await check({ beta: 1, model: { type: "ising", ...model }, lattice }))[0];
  const plans = await Promise.all([
    chosen({}),
    chosen({ J: -1 }),
    chosen({ h: 1 }),
    chosen({}, { type: "square", size: 8192 }),
  ]);
  expect(plans.map(({ job }) => job.method.type)).toEqual(["wolff", "local", "local", "local"]);
  expect(plans[3].memory / plans[3].job.run.chains).toBeLessThan(1e8);
  await expectRefusal(
    { ...openChain("xy", 0).job, method: { type: "local", kernel: "suwa-todo" } },
    /needs discrete states/,
  );
});
